"""Checks of arguments, with messages that name the value, the cause and the mend."""

import math
import numbers
import secrets
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any


@dataclass(frozen=True)
class Range:
    """An interval of numbers. ``ends`` is written as in mathematics: "[]", "(]", "[)" or "()"."""

    low: float
    high: float
    ends: str = "[]"

    def __contains__(self, value: float) -> bool:
        above = value >= self.low if self.ends[0] == "[" else value > self.low
        below = value <= self.high if self.ends[1] == "]" else value < self.high
        return above and below

    def __str__(self) -> str:
        low, high = (
            f"{end:_}" if isinstance(end, int) else f"{end:g}" for end in (self.low, self.high)
        )
        return f"{self.ends[0]}{low}, {high}{self.ends[1]}"


def _number(name: str, value: Any, allowed: Range, kind: str) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(
            f"{name} = {value!r:.60} is of type {type(value).__name__}; give {kind} in {allowed}."
        )
    if value not in allowed:  # type: ignore[operator]
        raise ValueError(f"{name} = {value} is out of range; give {kind} in {allowed}.")


def real(name: str, value: Any, allowed: Range) -> float:
    """Return ``value`` as a float within ``allowed``."""
    if type(value) is float and allowed.low < value < allowed.high:  # a fit makes 300,000 checks
        return value
    _number(name, value, allowed, "a number")
    return float(value)


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return ``value`` as an int from ``low`` to ``high``. A float such as 1e4 passes."""
    if type(value) is int and low <= value <= high:
        return value
    allowed = Range(low, high, "[)" if high == math.inf else "[]")
    _number(name, value, allowed, "a whole number")
    if value != int(value):
        raise TypeError(f"{name} = {value} has a fraction; give a whole number in {allowed}.")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} = {value!r:.60} is unknown; choose one of {listed}.")
    return value


def seed(value: Any) -> int:
    """Return a valid seed: the one given, or a fresh one for None."""
    return secrets.randbelow(10**9) if value is None else whole("seed", value, 0)


def listed(name: str, values: Any, most: int = 1_000_000) -> list:
    """Return from one to ``most`` values as a list. One number or name is a list of one."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    items = list(islice(values, most + 1))  # a huge range would not fit in memory
    if not items:
        raise ValueError(f"{name} is empty; give at least one value.")
    if len(items) > most:
        raise ValueError(f"{name} is over the limit of {most:,} values; give fewer.")
    return items
