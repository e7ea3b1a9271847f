"""What ``self`` and ``day`` are in compiled code: rows of numbers, read and written by name."""

import hashlib
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.core.imputils import lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr, signature
from numba.extending import intrinsic, models, register_model

REAL, WHOLE = types.float64, types.int64
REST = types.CPointer(REAL)  # ``on_stack`` points such a field to the values after the record's own


class Window(types.Array):
    """The type of a history: an array that can only be read, and knows its name and length."""

    def __init__(self, field: str, days: int) -> None:
        self.field = field
        self.days = days
        super().__init__(REAL, 1, "C", readonly=True, name=f"history({field}, {days})")

    @property
    def key(self) -> tuple:
        return self.field, self.days


class Record(types.Type):
    """The type of a row of named fields of eight bytes. A window's field holds its address.

    ``limits`` has the most that some of its whole numbers can be, on either side of 0.
    """

    def __init__(
        self,
        title: str,
        fields: dict[str, types.Type],
        *,
        writable: bool,
        limits: dict[str, int] | None = None,
    ) -> None:
        self.title = title
        self.fields = fields
        self.writable = writable
        self.limits = limits or {}
        self._format = "".join("d" if kind == REAL else "q" for kind in fields.values())
        listed = ",".join(f"{name}:{kind}" for name, kind in fields.items())
        super().__init__(f"{title}{{{listed}}}{self.limits}")

    @property
    def mangling_args(self) -> tuple:
        """Name the type in machine code, briefly, but apart from records with other fields."""
        return self.title + hashlib.sha256(self.name.encode()).hexdigest()[:16], ()

    def slot(self, name: str) -> int:
        """Return the place of a field."""
        return list(self.fields).index(name)

    def pack(self, values: Iterable[Any]) -> np.ndarray:
        """Return the fields' values, given in order, in the form that ``on_stack`` takes."""
        return np.frombuffer(struct.pack(self._format, *values))


register_model(Window)(models.ArrayModel)


@lower_cast(Window, types.Array)
def _as_array(context: Any, builder: Any, window: Window, array: Any, value: Any) -> Any:
    """A variable may hold a history on one path, and another array on the next."""
    return value


@register_model(Record)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, record: Record) -> None:
        super().__init__(manager, record, manager.lookup(types.CPointer(REAL)).get_value_type())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> types.Type:
        if name not in record.fields:
            raise errors.TypingError(f"{record.title} has no {name!r}")
        return record.fields[name]


def _address(builder: Any, record: Record, pointer: Any, name: str) -> Any:
    address = builder.gep(pointer, [cgutils.intp_t(record.slot(name))], inbounds=True)
    if record.fields[name] == REAL:
        return address
    if record.fields[name] == REST:
        return builder.bitcast(address, address.type.as_pointer())
    return builder.bitcast(address, cgutils.intp_t.as_pointer())


@lower_getattr_generic(Record)
def _get(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    kind = record.fields[name]
    value = builder.load(_address(builder, record, pointer, name))
    if not isinstance(kind, Window):
        return value
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(value, array.data.type)
    size = cgutils.intp_t(8)
    shape = [cgutils.intp_t(kind.days)]
    context.populate_array(
        array, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None
    )
    return array._getvalue()


@lower_setattr_generic(Record)
def _set(context: Any, builder: Any, types_: Any, values: Any, name: str) -> None:
    record, given = types_.args
    if not record.writable or isinstance(record.fields[name], Window):
        raise errors.TypingError(f"{record.title}.{name} can't be changed")
    value = context.cast(builder, values[1], given, record.fields[name])
    builder.store(value, _address(builder, record, values[0], name))


@intrinsic
def on_stack(_: Any, packed: Any, kind: Any) -> Any:
    """Copy packed values to the stack, as a record, whose fields then cost what variables do."""
    record = kind.instance_type

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = context.make_array(packed)(context, builder, values[0]).data
        row = context.get_value_type(types.UniTuple(REAL, len(record.fields)))
        pointer = builder.bitcast(cgutils.alloca_once(builder, row), source.type)
        end = builder.gep(source, [cgutils.intp_t(len(record.fields))])
        for name, field in record.fields.items():
            value = end if field == REST else builder.load(_address(builder, record, source, name))
            builder.store(value, _address(builder, record, pointer, name))
        return pointer

    return signature(record, packed, kind), generate


@intrinsic
def copied_into(_: Any, room: Any, packed: Any, kind: Any) -> Any:
    """Copy packed values into ``room``, as a record. More fields may follow those that it knows."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        target = context.make_array(room)(context, builder, values[0])
        source = context.make_array(packed)(context, builder, values[1])
        cgutils.raw_memcpy(builder, target.data, source.data, source.nitems, 8)
        return target.data

    return signature(kind.instance_type, room, packed, kind), generate


@intrinsic
def slots(_: Any, record: Any, kind: Any) -> Any:
    """Return a record's fields as numbers of one kind, to be indexed by their places."""
    pointer = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(pointer))

    return signature(pointer, record, kind), generate
