"""Numba's settings, shared by everything that is compiled.

Compiled code is written as plain loops. One ``np.partition``, or one array assigned to a slice,
takes Numba longer than all the loops of a file, and every new installation waits for that.
"""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable, *, cache: bool = True, **options: Any) -> Any:
    """Compile ``function`` at its first call. It releases the GIL, and divides as NumPy does.

    The machine code is kept on disk for the next start, unless no folder can be written to.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    options.setdefault("no_cfunc_wrapper", True)
    options.setdefault("forceinline", False)  # left unsaid, it is taken from the first caller
    try:
        return njit(cache=cache, **options)(function)
    except RuntimeError:  # Numba found nowhere to put the cache
        return njit(**options)(function)


def inlined(function: Callable, **options: Any) -> Any:
    """Compile ``function`` into the compiled functions that call it, and so into their cache."""
    return compiled(function, cache=False, forceinline=True, **options)
