"""Run a loop of ``loops.py`` in plain Python, on the same records that compiled code has."""

import ctypes
import dis
import functools
import re
import traceback
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.boxing import unbox_array
from numba.extending import NativeValue, unbox
from numpy.lib.mixins import NDArrayOperatorsMixin

from bubblemodel._model.compiler import guards
from bubblemodel._model.compiler.guards import NoValue, Stop
from bubblemodel._model.compiler.records import REAL, Record, Window
from bubblemodel._model.compiler.stopping import CLOSED

# Python's words for a sum without a finite, real value. The last two are those of Python 3.14.
_NO_RESULT = re.compile(
    r"math (domain|range) error|\(34, |complex|convert float (NaN|inf)"
    r"|expected a .*input|in range from"
)


def loop(template: Callable, names: dict[str, Any]) -> Callable:
    """Return a copy of ``template`` with these ``names``, whose errors read as the guards' do."""
    ours = {"on_stack": _on_stack, "copied_into": _copied_into, "slots": _slots}
    function = FunctionType(template.__code__, template.__globals__ | ours | names)

    def run(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Warning:
            raise
        except Exception as error:
            raise _with_line(error) from None

    return run


def _with_line(error: Exception) -> Exception:
    """Return an error as a guard would raise it. One that a rule raised itself stays as it is."""
    frames = traceback.walk_tb(error.__traceback__)
    inside = [(frame, line) for frame, line in frames if CLOSED in frame.f_globals]
    users = [(frame, line) for frame, line in inside if not frame.f_globals[CLOSED].ours]
    if not inside or any(isinstance(each, Stop) for each in error.args):
        return error
    frame, line = (users or inside)[-1]
    step = next(s for s in dis.get_instructions(frame.f_code) if s.offset >= frame.f_lasti)
    if step.opname == "RAISE_VARARGS":
        return error

    kind = next(each for each in type(error).__mro__ if each.__module__ == "builtins")
    cause = f"fails in Python: {error}".rstrip(".")
    if isinstance(error, _OutsideHistory):
        cause = str(error)
    elif kind is IndexError and "out of" in cause:
        cause = guards.PAST_THE_END
    elif kind is ZeroDivisionError:
        cause = guards.BY_ZERO
        kind = kind if step.argrepr.rstrip("=") in ("//", "%") else NoValue
    elif _NO_RESULT.search(cause):
        cause = guards.NO_RESULT
        kind = NoValue
    elif kind is StopIteration:  # which would end the caller's own loop in silence
        kind = RuntimeError
    text = frame.f_globals[CLOSED].text
    return kind(Stop(text.code.co_name, text.place(line), cause))


class _Row:
    """A record's fields, as ``reals`` and as ``wholes``. ``_row_class`` gives them their names."""

    __slots__ = ("_address", "_reals", "_wholes")

    def __init__(self, packed: np.ndarray) -> None:
        row = packed.copy()
        self._address = row.ctypes.data
        self._reals = row.data
        self._wholes = row.view(np.int64).data


def _on_stack(packed: np.ndarray, record: Record) -> _Row:
    return _row_class(record)(packed)


def _copied_into(_: np.ndarray, packed: np.ndarray, record: Record) -> _Row:
    return _on_stack(packed, record)


def _slots(row: _Row, kind: Any) -> memoryview:
    return row._reals if kind == REAL else row._wholes


@functools.cache
def _row_class(record: Record) -> type:
    fields = {name: _field(record.slot(name), kind) for name, kind in record.fields.items()}
    return type(record.title, (_Row,), fields | {"__slots__": (), "_numba_type_": record})


def _field(slot: int, kind: Any) -> property:
    if isinstance(kind, Window):
        return property(lambda row: _History(kind, row._wholes[slot]))  # type: ignore[abstract]
    if kind == REAL:
        return property(
            lambda row: row._reals[slot], lambda row, x: row._reals.__setitem__(slot, float(x))
        )
    return property(lambda row: row._wholes[slot], lambda row, x: row._wholes.__setitem__(slot, x))


@unbox(Record)
def _unbox_row(record: Record, row: Any, python: Any) -> NativeValue:
    """Let a helper that its author compiled take ``self`` or ``day`` from Python."""
    given = python.pyapi.object_getattr_string(row, "_address")
    address = python.pyapi.long_as_voidptr(given)
    python.pyapi.decref(given)
    return NativeValue(python.builder.bitcast(address, python.context.get_value_type(record)))


class _OutsideHistory(IndexError):
    pass


class _History(NDArrayOperatorsMixin):
    """An array that can't be read beyond its ends, and whose single days are Python's numbers."""

    def __init__(self, window: Window, address: int) -> None:
        self._numba_type_ = window
        self._values = np.asarray((ctypes.c_double * window.days).from_address(address))
        self._values.flags.writeable = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._values, dtype, copy=copy)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._values, name)

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[float]:
        return iter(self._values.tolist())

    def __getitem__(self, index: Any) -> Any:
        days = len(self)
        if isinstance(index, slice):
            within = all(0 <= (end or 0) <= days for end in (index.start, index.stop))
        elif isinstance(index, int):
            within = 0 <= index < days
        else:
            places = np.asarray(index)
            within = places.dtype.kind not in "iu" or not guards.any_outside(places, 0, days)
        if not within:
            raise _OutsideHistory(guards.outside_history(self._numba_type_.field, days))
        found = self._values[index]
        return found if found.ndim else found.item()


@unbox(Window)
def _unbox_history(window: Window, history: Any, python: Any) -> NativeValue:
    values = python.pyapi.object_getattr_string(history, "_values")
    python.pyapi.decref(values)  # the history holds it
    return unbox_array(window, values, python)
