"""Values that Numba takes for a plainer kind, so that it passes over what sets them apart."""

import inspect
from typing import Any

import numpy as np
from numba import types

_TAKEN = np.ndarray, np.generic, float, int, tuple  # with all their subclasses
_LIKE_ARRAYS = np.memmap, np.recarray, np.record  # whose own methods change no number
_MAKERS = "collections", "namedtuple_", "enum"  # modules that write the usual special methods
_FOR_SHOW = "__repr__", "__str__", "__format__", "__annotate__", "__annotate_func__"
_FOR_MAKING = "__new__", "__init__", "__getnewargs__", "__getnewargs_ex__", "__array_finalize__"

REDEFINED = "reads a {}, whose class has operators of its own; use plain numbers, tuples or arrays"
_DEFAULTED = "leaves out a named tuple's default; give every field"
_BYTES = "uses bytes, whose items Numba holds as unsigned; use a tuple"
_STORED = "keeps an iterator in a list or tuple, where Numba copies it; make a list of it first"


def redefining_class(value: Any) -> type | None:
    """Return a value's class, or the class that it is, if that redefines its base's behaviour."""
    made = value if isinstance(value, type) else type(value)
    if not issubclass(made, _TAKEN) or made in _LIKE_ARRAYS:
        return None
    inherited = [name for base in _TAKEN if issubclass(made, base) for name in dir(base)]
    used = {*inherited, *getattr(made, "_fields", ())}
    harmless = _FOR_SHOW if value is made else _FOR_SHOW + _FOR_MAKING
    for owner in made.__mro__:
        for name, member in vars(owner).items():
            member = getattr(member, "fget", getattr(member, "__func__", member))
            written = inspect.isfunction(member) and not str(member.__module__).startswith(_MAKERS)
            if written and name not in harmless and (name.startswith("__") or name in used):
                return made
    return None


def hides_items(value: tuple) -> bool:
    """Return whether a tuple would behave otherwise as a plain one of the same items."""
    names = "getitem", "iter", "len", "contains", "add", "mul", "rmul", "eq", "lt", "gt"
    return any(getattr(type(value), f"__{n}__") is not getattr(tuple, f"__{n}__") for n in names)


def cause_in(kind: Any) -> str | None:
    """Return why a variable of one of Numba's types may hold another value than in Python."""
    if isinstance(kind, types.BaseNamedTuple) and len(kind) != len(kind.fields):
        return _DEFAULTED
    if isinstance(kind, types.Bytes):
        return _BYTES
    if isinstance(kind, types.BaseTuple):
        items = list(kind)
    elif isinstance(kind, types.DictType):
        items = [kind.value_type]
    else:
        items = [kind.dtype] if isinstance(kind, types.List) else []
    return _STORED if any(isinstance(each, types.IteratorType) for each in items) else None
