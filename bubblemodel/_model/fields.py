"""What a model declares beside its rules: parameters, state, luck and history."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from bubblemodel import _checks
from bubblemodel._checks import Range

# A run records these every day. Rules read them from ``day``, and the next three as well.
ARRAYS = (
    "price", "opinion", "kappa", "momentum",
    "wealth_rational", "wealth_noise", "returns", "dividend_yield",
)  # fmt: skip
MARKET = (*ARRAYS, "share", "neutral_price", "t")

_FINITE = Range(-math.inf, math.inf, "()")


@dataclass(frozen=True)
class State:
    """A number that rules carry from day to day. See ``state``."""

    start: float | str


@dataclass(frozen=True)
class Luck:
    """A daily standard normal. See ``luck``."""


@dataclass(frozen=True)
class History:
    """The last values of one of the day's numbers. See ``history``."""

    source: str
    days: int


def described(default: float, symbol: str, allowed: Range, meaning: str) -> Any:
    """Return a dataclass field that knows its range, and what to call itself."""
    about = {"symbol": symbol, "allowed": allowed, "meaning": meaning}
    return dataclasses.field(default=default, metadata=about)


def parameter(default: float, lowest: float, highest: float, meaning: str) -> Any:
    """Add a parameter to a subclass of ``Params``. Its rules read it from ``self``.

    The range, ends included, is also that of its slider and of a calibration's search. Annotate
    it as ``int`` to allow whole numbers only.

    >>> class Informed(bm.Params):
    ...     insight: float = bm.parameter(2.0, 0, 30, "how far investors act on today's herding")
    ...     def share(self, day):
    ...         wanted = self.x + self.insight * (day.kappa - self.p) * day.opinion
    ...         return min(max(wanted, 0.01), 0.95)
    >>> Informed(insight=5, nu=2)
    Informed(nu=2.0, insight=5.0)
    """
    lowest = _checks.real("lowest", lowest, _FINITE)
    allowed = Range(lowest, _checks.real("highest", highest, Range(lowest, math.inf, "()")))
    if not isinstance(meaning, str):
        raise TypeError(f"meaning = {meaning!r:.60} is not text; say in a few words what it does.")
    return described(_checks.real("default", default, allowed), "", allowed, meaning)


def state(start: float | str = 0.0) -> Any:
    """Give a subclass of ``Params`` a number that its rules read from ``day``, and may change.

    It starts at ``start``: a number, or the name of a parameter. ``Run.state`` has its history.

    >>> class Value(bm.Params):
    ...     trend = bm.state(1.0)
    ...     def share(self, day):
    ...         day.trend += (day.price - day.trend) / 1000
    ...         return min(self.x * (day.trend / day.price) ** 0.5, 0.95)
    """
    return State(start if isinstance(start, str) else _checks.real("start", start, _FINITE))


def luck() -> Any:
    """Give a subclass of ``Params`` a new standard normal each day, to be read from ``day``.

    Its stream depends on the seed and its name alone, so the paper's four shocks stay as they
    are, and variants that use the same name share the same luck. ``deterministic`` makes it 0.

    >>> class Jittery(bm.Params):
    ...     mood = bm.luck()
    ...     def herding(self, day, shock):
    ...         return self.kappa + 0.02 * day.mood
    """
    return Luck()


def history(source: str, days: int) -> Any:
    """Let the rules of a subclass of ``Params`` read the last ``days`` values of ``source``.

    ``source`` names one of a run's arrays, or a state. Rules read the history from ``day`` as an
    array whose item 0 is yesterday's value. Before day 0 it holds the starting value.

    >>> class Average(bm.Params):
    ...     past = bm.history("price", 250)
    ...     def share(self, day):
    ...         return min(self.x * (day.past.mean() / day.past[0]) ** 0.25, 0.95)
    """
    if not isinstance(source, str):
        raise TypeError(f'source = {source!r:.60} is not a name; write bm.history("price", 250).')
    return History(source, _checks.whole("days", days, 1, 10**6))
