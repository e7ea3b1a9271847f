"""The places where a compiled rule would silently compute something other than Python does.

Numba's whole numbers wrap at 64 bits, its ``math`` gives NaN where Python's raises an error, and a
variable that was never set reads as 0. ``guarding.py`` writes these tests into a rule.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types

from bubblemodel._model.compiler import rewriting

# What a rule did wrong. The browser says the same.
BY_ZERO = "divides by zero"
NO_RESULT = "takes a root, logarithm, power or the like that has no finite, real value"
NOT_FINITE = "rounds NaN or infinity"
PAST_THE_END = "reads past the end of an array"
UNSET = "reads a variable that has no value yet"
FRACTION = "uses a fraction where Python needs a whole number; use // or round()"
NARROWED = "mixes a list, set or dict of whole numbers with a fraction; write its 0 as 0.0"
HIDDEN = "passes *arguments, picks a function as it runs, or hands on a built-in one; write it out"
CAUGHT = "catches an error; test for the case with if"

WHOLE = types.Integer, types.Boolean
NUMBER = *WHOLE, types.Float


def outside_history(name: str, days: int) -> str:
    """Return the cause and the mend for reading a history beyond its ends."""
    return (
        f"reads outside day.{name}, which holds {days} days, from day.{name}[0] for yesterday to "
        f"day.{name}[{days - 1}]; stay within them, or declare a longer history"
    )


class NoValue(ArithmeticError):
    """A rule met a sum without a value, such as the logarithm of −1. That ends the run."""


class Doubt(Exception):
    """Compiled code can't be sure of Python's result, so Python has to run these days."""


@dataclass(frozen=True)
class _Guard:
    fails: Callable  # of the operands, as floats
    error: type[Exception]
    cause: str
    operands: type | tuple[type, ...] = NUMBER

    def __post_init__(self) -> None:
        # Code from the disk is linked by name, so no two tests may both be called <lambda>.
        self.fails.__qualname__ = f"guard_{self.fails.__code__.co_firstlineno}"


_LIMIT = 2.0**63 * (1 - 1e-12)  # a little less, because the guards work in floats
TOO_LARGE = (
    "makes a whole number beyond 2**63, which compiled code can't hold; "
    "use a float, as in 2.0**n for 2**n"
)


def _overflow(fails: Callable) -> _Guard:
    return _Guard(fails, OverflowError, TOO_LARGE, WHOLE)


_ZERO = _Guard(lambda a, b: b == 0, ZeroDivisionError, BY_ZERO)
_QUOTIENT = [_ZERO, _overflow(lambda a, b: b == -1 and a < -_LIMIT)]
_BACKWARDS = _Guard(lambda a, b: b < 0, ValueError, "shifts by a negative count", WHOLE)
_POWER = [
    _Guard(
        lambda a, b: b < 0,
        ValueError,
        "raises a whole number to a negative power; use a float, as in 2.0**n for 2**n",
        WHOLE,
    ),
    _overflow(lambda a, b: abs(a) ** b > _LIMIT),
    _Guard(lambda a, b: a == 0 and -math.inf < b < 0, NoValue, BY_ZERO),
]
_TO_WHOLE = [
    _Guard(lambda a: not math.isfinite(a), NoValue, NOT_FINITE, types.Float),
    _Guard(lambda a: abs(a) > _LIMIT, OverflowError, TOO_LARGE, types.Float),
]
BEFORE: dict[Any, list[_Guard]] = {
    operator.truediv: [_Guard(lambda a, b: b == 0, NoValue, BY_ZERO)],
    operator.lshift: [_BACKWARDS, _overflow(lambda a, b: a != 0 and abs(a) * 2**b > _LIMIT)],
    operator.rshift: [_BACKWARDS, _overflow(lambda a, b: b > 63)],
    operator.invert: [
        _Guard(lambda a: True, TypeError, "applies ~ to a truth value; write not", types.Boolean)
    ],
    rewriting.is_set: [_Guard(lambda a: a == 0, UnboundLocalError, UNSET)],
    operator.mod: [_ZERO],
    **dict.fromkeys((operator.floordiv, divmod), _QUOTIENT),
    **dict.fromkeys((operator.pow, pow), _POWER),
    np.power: _POWER[:1],
    **dict.fromkeys((int, round, math.floor, math.ceil, math.trunc), _TO_WHOLE),
}
# These are judged by their result.
AFTER = {operator.pow, pow, *filter(callable, vars(math).values())} - {math.nextafter}


def is_not_finite(number: float) -> bool:
    """Whether a number is NaN or infinite."""
    return not abs(number) < math.inf


def from_nowhere(result: float, a: float, b: float) -> bool:
    """Python's own test for an error in ``math``: no operand explains this NaN or infinity."""
    if math.isnan(result):
        return not (math.isnan(a) or math.isnan(b))
    return math.isfinite(a) and math.isfinite(b)


def outside(index: float, first: float, end: float) -> bool:
    """Whether an index or a result is out of its range."""
    return not first <= index < end


def any_outside(values: np.ndarray, first: float, end: float) -> bool:
    """Whether any of an array's values is out of their range."""
    for value in values.flat:  # noqa: SIM110, as a loop compiles far more quickly
        if not first <= value < end:
            return True
    return False


def beyond_flat(flat: Any, index: float) -> bool:
    """Numba checks no index of ``array.flat``."""
    return not 0 <= index < len(flat)


def is_fraction(number: float) -> bool:
    """Numba would cut it to a whole number."""
    return bool(number != np.floor(number))


def any_fraction(values: np.ndarray) -> bool:
    """Whether any of an array's values is no whole number."""
    for value in values.flat:  # noqa: SIM110
        if value != np.floor(value):
            return True
    return False


def sticks_out(part: slice, days: float) -> bool:
    """Whether a slice reads beyond a history."""
    for end in part.start, part.stop:
        given = abs(float(end)) < _LIMIT  # Numba stands the extremes in for an open end
        if given and not 0 <= end <= days:
            return True
    return False


@dataclass(frozen=True)
class Stop:
    """The one argument of an error that a guard raised."""

    function: str
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.function}, {self.place}, {self.cause}"
