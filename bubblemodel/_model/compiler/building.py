"""Hand closed functions to Numba, and keep the machine code of a model's loops on disk."""

import builtins
import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from bubblemodel._compiling import compiled, inlined
from bubblemodel._model.compiler import closing
from bubblemodel._model.compiler.closing import Foreign, Function, Itself, Module
from bubblemodel._model.compiler.guarding import Guarded
from bubblemodel._model.compiler.kinds import Given
from bubblemodel._model.compiler.stopping import CLOSED

KEPT = 200  # loops on disk, at about 100 kB each
_EMBEDDED = 10**6  # bytes. Numba holds a larger array by its address, which dies with the process.
# Numba's defaults. Left unsaid, each is taken from whichever function happens to call first.
_OWN_WAYS = {"forceinline": False, "fastmath": False, "error_model": "python", "_nrt": True}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # Python never calls these
_built: dict[str, Any] = {}


def built(closed: Function, given: Given = frozenset()) -> Any:
    """Return a function that Numba compiles when it is first called. Models share it.

    ``given`` names the arguments that are NumPy's numbers in Python, which Numba can't see.
    """
    title = _title(closed.digest, given)
    if title not in _built:
        _built[title] = _build(closed, given)
    return _built[title]


def _title(name: str, given: Given) -> str:
    """Code from the disk is linked by name, so two functions that differ must not share one."""
    listed = sorted(
        f"{name}_{kind.__name__}_{kind.__module__}" for name, kinds in given for kind in kinds
    )
    return "_".join(["f", name, *listed])


def loop(
    template: Callable, title: str, names: dict[str, Any], *, keep: bool, **options: Any
) -> Any:
    """Compile a copy of ``template`` with constant ``names``, and these options of Numba's.

    Call it with one set of types only: two processes that add different ones to Numba's cache
    at the same time can mix them up.
    """
    function = FunctionType(template.__code__, template.__globals__ | names)
    function.__qualname__ = f"loop_{title}"
    # Without reference counts, since an error in a rule would leave the arrays' too high.
    return compiled(function, cache=keep, _nrt=False, **options)


def uncompiled(closed: Function) -> Any:
    """Return the function for Python to run. What its author compiled stays compiled."""
    return _build(closed, plain=True) if closed.jit is None else built(closed)


def _build(closed: Function, given: Given = frozenset(), *, plain: bool = False) -> Any:
    make = uncompiled if plain else built
    code, defaults = _without_keyword_only(closed)
    names = {name: _value(value, make) for name, value in closed.outside.items()}
    cells = {name: CellType(names.get(name)) for name in code.co_freevars}
    names |= {"__name__": __name__, "__builtins__": builtins, CLOSED: closed}
    defaults = _value(defaults, make)
    function = FunctionType(code, names, None, defaults, tuple(cells.values()))
    function.__qualname__ = _title(closed.digest, given)
    if closed.jit is not None:
        function.__module__ = None  # type: ignore[assignment]  # or objmode reads our module's names

    own_names = [name for name, value in closed.outside.items() if isinstance(value, Itself)]
    twin = functools.partial(built, closed)  # the guards read what is noted here
    vars(function).update(given=given, recursive=bool(own_names), twin=twin, inner=_inner)
    vars(function)["authors_own"] = closed.jit is not None
    vars(function)["guarded"] = closed.jit is None and not closed.ours
    ready: Any = function if plain else _dispatcher(function, closed, recursive=bool(own_names))
    for name in own_names:
        names[name] = ready
        cells.get(name, CellType()).cell_contents = ready
    if closed.jit and closed.jit["signatures"]:
        add = ready.add if "vectorize" in closed.jit else ready.compile
        for signature in closed.jit["signatures"]:
            add(signature)
        ready.disable_compile()
    return ready


def _inner(defined: Any, name: str, given: Given = frozenset()) -> Any:
    """Return a function that a rule defines and hands on, such as a lambda, with the guards."""
    title = _title(name, given)
    if title not in _built:
        function = FunctionType(
            defined.__code__, defined.__globals__, None, defined.__defaults__, defined.__closure__
        )
        function.__qualname__ = title
        twin = functools.partial(_inner, defined, name)
        vars(function).update(given=given, recursive=False, twin=twin, inner=_inner, guarded=True)
        _built[title] = _guarded(function)
    return _built[title]


def _guarded(function: Callable, **options: Any) -> Any:
    options = _OWN_WAYS | {"boundscheck": True} | options
    return compiled(function, cache=False, pipeline_class=Guarded, **options)


def _value(value: Any, make: Callable) -> Any:
    if isinstance(value, Function):
        return make(value)
    if isinstance(value, Module):
        return closing.FIXED.get(value.name) or _module(value, make)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)([_value(each, make) for each in value])
    return value.value if isinstance(value, Foreign) else value


def _module(closed: Module, make: Callable) -> ModuleType:
    module = ModuleType(closed.name)
    vars(module).update({name: _value(each, make) for name, each in closed.members.items()})
    return module


def _without_keyword_only(closed: Function) -> tuple[CodeType, tuple]:
    """Return the code and its defaults, with the arguments after a * made ordinary ones.

    Numba would bind those to the wrong values.
    """
    code = closed.text.code
    count = code.co_argcount + code.co_kwonlyargcount
    later = [
        closed.keyword_defaults.get(name) for name in code.co_varnames[code.co_argcount : count]
    ]
    return code.replace(co_argcount=count, co_kwonlyargcount=0), (*closed.defaults, *later)


def _dispatcher(function: Callable, closed: Function, *, recursive: bool) -> Any:
    """A function that its author compiled keeps Numba's arithmetic, as when Python calls it."""
    if closed.jit is not None:
        options = {name: value for name, value in closed.jit.items() if name != "signatures"}
        if options.pop("vectorize", False):
            return numba.vectorize(function)
        options["boundscheck"] = not closed.ours
        return numba.jit(**_OWN_WAYS | options)(function)
    if closed.ours:
        return inlined(function, **_INNER)
    is_method = closed.text.code.co_varnames[:1] == ("self",)
    options = dict.fromkeys(_INNER, is_method)  # any other function may be passed as a value
    return _guarded(function, forceinline=not recursive, **options)


def storable(closed: Function) -> bool:
    """Whether the machine code of a function would mean the same in another process."""
    for part in closing.parts(closed):
        large = isinstance(part, np.ndarray) and part.nbytes > _EMBEDDED
        if large or isinstance(part, Foreign) or hasattr(part, "_fields"):
            return False
        if isinstance(part, Itself):  # Numba links a call of itself only where it compiles it
            return False
        if isinstance(part, Function) and part.jit and {"vectorize", "parallel"} & set(part.jit):
            return False
    return True


def on_disk(loop: Any, title: str) -> bool:
    """Whether an earlier process has kept a loop beside ``loop`` whose title starts so."""
    return any(_files(loop, f"*.loop_{title}*.nbc"))


def tidy(loop: Any) -> None:
    """Remove all but the newest loops from the folder in which this one is kept."""
    with contextlib.suppress(OSError):  # another process may be tidying too
        files = sorted(_files(loop, "*.loop_*.nb[ic]"), key=lambda path: -path.stat().st_mtime)
        for path in files[2 * KEPT :]:
            path.unlink()


def _files(loop: Any, pattern: str) -> list[Path]:
    folder = loop.stats.cache_path
    return [] if folder is None else list(Path(folder).glob(pattern))
