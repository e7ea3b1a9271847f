"""What an explorer is set to. ``js/state.js`` is its counterpart in the browser."""

import functools
from dataclasses import dataclass, replace
from typing import Any, Self

from bubblemodel import _checks
from bubblemodel._model.params import Params, fields_of
from bubblemodel._model.run import Run
from bubblemodel._model.simulate import simulate_quietly

DAYS = 5000
MAX_DAYS = 100_000  # beyond this a frame can't keep up with the hand
SEED = 6  # picked for its clear bubbles


def prefix(model: type[Params]) -> str:
    """Return what stands before a model's name in a user's code."""
    if model is Params:
        return "bm."
    return "bm.examples." if model.__module__ == "bubblemodel.examples" else ""


@dataclass(frozen=True)
class Market:
    """A run that is simulated only if it is asked for, since the browser seldom needs Python's."""

    params: Params
    days: int = DAYS
    seed: int = SEED

    @functools.cached_property
    def run(self) -> Run:
        return simulate_quietly(self.params, self.days, self.seed)

    @property
    def code(self) -> str:
        params = f"{prefix(type(self.params))}{self.params!r}"
        return f"bm.simulate({params}, days={self.days}, seed={self.seed})"

    def plain(self) -> dict[str, Any]:
        """Return the values for JSON. A seed goes as text, since it may have any length."""
        values = {name: getattr(self.params, name) for name in fields_of(self.params)}
        return {"params": values, "seed": str(self.seed)}

    def changed(self, changes: dict[str, Any], days: int) -> Self:
        """Return the market with some of ``plain``'s values changed: itself, if they are equal."""
        params = self.params.replace(**changes.get("params", {}))
        seed = _checks.seed(int(changes.get("seed", self.seed)))
        other = replace(self, params=params, days=days, seed=seed)
        return self if other == self else other


@dataclass(frozen=True)
class State:
    market: Market
    pin: Market | None = None
    window: tuple[int, ...] | None = None  # the first and last day of a zoom
    futures: int | None = None  # the day from which a fan is drawn

    def plain(self) -> dict[str, Any]:
        """Return the values for JSON."""
        return self.market.plain() | {
            "days": self.market.days,
            "pin": self.pin.plain() if self.pin else None,
            "window": list(self.window) if self.window else None,
            "futures": self.futures,
        }

    def changed(self, changes: dict[str, Any]) -> "State":
        """Return the state with some of ``plain``'s values changed."""
        wanted = self.plain() | changes
        days = _checks.whole("days", wanted["days"], 1, MAX_DAYS)
        pin = None
        if wanted["pin"]:
            pin = (self.pin or self.market).changed(wanted["pin"], days)
        window = tuple(wanted["window"]) if wanted["window"] else None
        return State(self.market.changed(changes, days), pin, window, wanted["futures"])
