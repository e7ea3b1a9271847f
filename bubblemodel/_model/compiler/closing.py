"""The closed form of a function: its text, with every outside name resolved and every array copied.

Nothing in it changes afterwards, and nothing outside it matters. So its digest can be the key of a
cache, and whoever gets it, be it Numba, a worker or the browser, computes the same.
"""

import builtins
import cmath
import collections
import functools
import hashlib
import inspect
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import numba
import numpy as np

from bubblemodel._model.compiler import unusual
from bubblemodel._model.compiler.reading import Text, read

# What these modules hold never changes, so a name stands for the thing.
FIXED = {module.__name__: module for module in (builtins, math, cmath, operator, np, np.linalg)}
# Numba has its own version of such a library's function, or none. Their Python is of no use to it.
_LIBRARIES = ("numba", "numpy", "pandas", "scipy", "sympy")
_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.dtype)
_NO_SOURCE = (
    "{call} needs the rule's source, which Python has not kept. Define the class in a file, or in "
    "a notebook's cell without a magic such as %%time"
)
_UNSEEDED = (
    "it draws random numbers that no seed could replay. Declare mood = bm.luck() in the class, and "
    "read day.mood, a new normal each day"
)


class Refusal(Exception):
    """Why a function has no closed form, and where."""


@dataclass(frozen=True)
class Itself:
    """Stands for the function in which it is read."""


@dataclass(frozen=True, eq=False)
class Module:
    """As much of a module as a function reads."""

    name: str
    members: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Foreign:
    """Anything else that Numba may know how to use, such as a C function. It is taken on trust."""

    value: Any


@dataclass(frozen=True, eq=False)
class Function:
    """A closed function. Its values are plain data, the members of ``FIXED``, or closed forms."""

    text: Text
    outside: dict[str, Any]
    defaults: tuple
    keyword_defaults: dict[str, Any]
    jit: dict[str, Any] | None  # its author's options, if the author compiled it with Numba
    ours: bool  # whether it is part of the paper's model
    digest: str


def parts(value: Any) -> list:
    """Return a closed value, and all that it holds at any depth."""
    if isinstance(value, Function):
        inner = [*value.outside.values(), *value.defaults, *value.keyword_defaults.values()]
    elif isinstance(value, Module):
        inner = list(value.members.values())
    else:
        inner = list(value) if isinstance(value, tuple) else []
    return [value, *(part for each in inner for part in parts(each))]


def no_source(call: str) -> str:
    """Return the cause and the mend for a call of a method in a rule without source."""
    return _NO_SOURCE.format(call=call)


class Closer:
    """Closes functions whose ``self`` is a ``model``, and can tell when its work is out of date.

    ``methods`` are those of the model's methods that are closed already.
    """

    def __init__(self, model: type, methods: dict[str, Function] | None = None) -> None:
        self._model = model
        self._methods = methods or {}
        self._callers: list[FunctionType] = []
        self._place = ""  # of the name that is being resolved
        self._seen: list[tuple[Callable, Any]] = []
        self._copies: list[tuple[Any, Any]] = []

    def look(self, function: Callable, *arguments: Any) -> Any:
        """Return ``function(*arguments)``. All that a closed form rests on is fetched this way."""
        fetch = functools.partial(function, *arguments)
        self._seen.append((fetch, fetch()))
        return self._seen[-1][1]

    def current(self) -> bool:
        """Whether closing the same functions again would give the same. This is much quicker."""
        try:
            unmoved = all(fetch() is value for fetch, value in self._seen)
        except (Refusal, LookupError, AttributeError):
            return False
        return unmoved and all(_same(array, copy) for array, copy in self._copies)

    def close(self, given: Any) -> Function:
        """Return a function's closed form as of now."""
        function, jit = _unwrapped(given)
        if jit is not None:
            self.look(lambda: _unwrapped(given)[0])
        self.look(getattr, function, "__code__")
        text = read(function)
        for name, line in text.rebinds.items():
            self._place = text.place(line)
            self._refuse(f"it assigns to {name}, which lies outside it. Keep that in a bm.state()")

        if text.code.co_kwonlyargcount and text.code.co_flags & inspect.CO_VARARGS:
            self._refuse(f"{function.__name__} has arguments after *args. Name each one")

        self._callers.append(function)
        outside: dict[str, Any] = {}
        for (name, *path), line in text.reads.items():
            self._place = text.place(line)
            self._add(outside, name, path, self.look(self._meaning, function, name), text)
        defaults = self._value("a default", self.look(getattr, function, "__defaults__") or ())
        named = self.look(getattr, function, "__kwdefaults__") or {}
        keywords = {name: self._value(name, self.look(named.get, name)) for name in named}
        self._callers.pop()

        ours = str(function.__module__).startswith("bubblemodel._model.")
        digest = hashlib.sha256(text.digest)
        _digest(digest, (outside, defaults, keywords, repr(jit), ours))
        return Function(text, outside, defaults, keywords, jit, ours, digest.hexdigest())

    def _add(self, found: dict, name: str, path: list[str], value: Any, text: Text) -> None:
        """Resolve ``name`` into ``found``. Of a module, resolve the ``path`` of attributes too."""
        if name in found and not isinstance(found[name], Module):
            return
        if not isinstance(value, ModuleType):
            found[name] = self._value(name, value)
            return
        if "random" in value.__name__.split("."):
            self._refuse(_UNSEEDED)
        members = found.setdefault(name, Module(value.__name__, {})).members
        if path and not hasattr(value, path[0]):
            self._refuse(f"{name} has no {path[0]!r}. Check its spelling")
        if path:
            self._add(members, path[0], path[1:], self.look(getattr, value, path[0]), text)
            return
        # The module itself is handed on, so any attribute in the text may be read from it.
        for member in sorted(text.attributes & vars(value).keys()):
            if not isinstance(vars(value)[member], ModuleType):
                members[member] = self._value(member, self.look(getattr, value, member))

    def _meaning(self, function: FunctionType, name: str) -> Any:
        """Look a name up as Python does."""
        cells = {}
        if function.__closure__:
            cells = dict(zip(function.__code__.co_freevars, function.__closure__, strict=True))
        owner, _, method = name.rpartition(".")
        try:
            if owner == "self":
                return self._methods.get(method) or self._method(self._model.__mro__, method)
            if owner == "super" and "__class__" not in cells:
                self._refuse(
                    "super() knows no class here, as the rule was added to it later, as "
                    "%autoreload may do. Define the class again, as importlib.reload does"
                )
            if owner == "super":
                return self._method(self._after(cells["__class__"].cell_contents), method)
            if name in cells:
                return cells[name].cell_contents
            if name in function.__globals__:
                return function.__globals__[name]
            return vars(builtins)[name]
        except (KeyError, ValueError):  # the second is an empty cell's
            self._refuse(f"{name} is not defined. Check its spelling, or define it first")

    def _after(self, owner: type) -> tuple[type, ...]:
        """Return the classes in which ``super()`` looks from a method of ``owner``."""
        order = self._model.__mro__
        if owner in order:
            return order[order.index(owner) + 1 :]
        # A reloaded module has made the class anew, and put its methods into the old one.
        names = [(each.__module__, each.__qualname__) for each in order]
        return order[names.index((owner.__module__, owner.__qualname__)) + 1 :]

    def _method(self, classes: tuple[type, ...], name: str) -> Any:
        for owner in classes:
            if name in vars(owner):
                method = vars(owner)[name]
                if isinstance(method, FunctionType) or numba.extending.is_jitted(method):
                    return method
                self._refuse(f"{name} is no plain method. Write it as def {name}(self, ...)")
        self._refuse(f"{self._model.__name__} has no method {name!r}. Check its spelling")

    def _value(self, name: str, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            self._copies.append((value, _frozen(value)))
            return self._copies[-1][1]
        if type(value) in _PLAIN or isinstance(value, Function | np.dtype):
            return value
        if isinstance(value, tuple):
            if not hasattr(value, "_make") and unusual.hides_items(value):
                self._refuse(f"{name} is a tuple with operators of its own. Give a plain tuple")
            items = [self._value(name, item) for item in value]
            if hasattr(value, "_fields") and not hasattr(value, "_make"):  # as SciPy's results
                return _named_tuple(type(value).__name__, value._fields)._make(items)
            return getattr(value, "_make", tuple)(items)
        if isinstance(value, list | dict | set):
            kind = type(value).__name__
            self._refuse(f"{name} is a {kind}. Give a rule numbers, tuples and NumPy arrays")
        if value is super:
            self._refuse(self._super_cause())
        origins = f"{getattr(value, '__module__', type(value).__module__)}".split(".")
        origins += type(getattr(value, "__self__", None)).__module__.split(".")
        if "random" in origins or "_random" in origins:
            self._refuse(_UNSEEDED)
        if _fixed_name(value):
            return value

        function, _ = _unwrapped(value)
        if not isinstance(function, FunctionType) or _in_library(function):
            return Foreign(value)
        if function is self._callers[-1]:
            return Itself()
        if function in self._callers:
            self._refuse(f"{name} leads back to itself through another function. Write a loop")
        return self.close(value)

    def _super_cause(self) -> str:
        if read(self._callers[-1]).tree is None:
            return no_source("super()")
        return "super is used in another way. To build on a parent's rule, write super().rule(day)"

    def _refuse(self, cause: str) -> NoReturn:
        raise Refusal(f"{self._place}: {cause}.")


def _unwrapped(value: Any) -> tuple[Any, dict[str, Any] | None]:
    """Return the Python function inside one that Numba compiled, and the options that it had.

    The compiled one holds its globals as they were at its first call.
    """
    if numba.extending.is_jitted(value):
        fixed = [] if value._can_compile else list(value.nopython_signatures)
        return value.py_func, {**value.targetoptions, "locals": value.locals, "signatures": fixed}
    if isinstance(value, numba.np.ufunc.dufunc.DUFunc):
        fixed = list(value._dispatcher.overloads) if value._frozen else []
        return value._dispatcher.py_func, {"vectorize": True, "signatures": fixed}
    return value, None


@functools.cache
def _named_tuple(name: str, fields: tuple[str, ...]) -> Any:
    return collections.namedtuple(name, fields)


def _in_library(function: FunctionType) -> bool:
    return str(function.__module__).partition(".")[0] in _LIBRARIES


def _frozen(array: np.ndarray | np.generic) -> Any:
    copy = array if isinstance(array, np.number) else array.copy()  # which would lose a subclass
    if isinstance(copy, np.ndarray):
        copy.flags.writeable = False
    return copy


def _same(array: np.ndarray, copy: np.ndarray) -> bool:
    alike = array.shape == copy.shape and array.dtype == copy.dtype
    return alike and array.tobytes() == copy.tobytes()


def _fixed_name(value: Any) -> str | None:
    """Return the full name of a member of ``FIXED``."""
    name = getattr(value, "__name__", None)
    if isinstance(name, str) and not inspect.ismodule(value):
        for title, module in FIXED.items():
            if vars(module).get(name) is value:
                return f"{title}.{name}"
    return None


def _digest(digest: Any, value: Any) -> None:
    """Feed a closed value to a hash, so that no two that differ feed it the same."""
    if isinstance(value, Function):
        digest.update(value.digest.encode())
    elif isinstance(value, Module):
        _digest(digest, (value.name, value.members))
    elif isinstance(value, dict):
        _digest(digest, tuple(value.items()))
    elif isinstance(value, tuple):
        digest.update(f"({len(value)}{getattr(value, '_fields', '')}".encode())
        for item in value:
            _digest(digest, item)
    elif isinstance(value, np.ndarray | np.generic):
        digest.update(f"{type(value)}{value.dtype.descr}{value.shape}".encode())
        digest.update(value.tobytes())
    elif isinstance(value, Foreign):
        digest.update(f"<{id(value.value)}>".encode())  # a compiled loop keeps the value alive
    else:
        digest.update(f"{_fixed_name(value) or repr(value)},".encode())
