"""The record of one simulated market."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bubblemodel._model import rules
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BreakdownWarning(UserWarning):
    """A run ended early, because the market could no longer clear or a rule failed."""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One history of the market, as ``simulate`` and ``deterministic`` return it.

    Attributes
    ----------
    price, opinion, kappa, momentum, wealth_rational, wealth_noise : ndarray
        P, s, κ, H, W and Wⁿ on days 0 to ``days``.
    returns, dividend_yield : ndarray
        The price return and the dividend over yesterday's price, on days 1 to ``days``.
    share, neutral_price : ndarray
        The rational investors' share in the asset, and the price at which the day's holdings would
        clear if opinion went to 0 and that share to x, on days 0 to ``days``.
    state : dict of ndarray
        Each ``state`` of a variant, at the end of days 0 to ``days``.
    params : Params
    seed : int or None
        What ``simulate`` needs to replay the run. None for a deterministic run.
    clipped_days : int
        The number of days on which a switching probability had to be clipped to [0, 1].
    breakdown_day : int or None
        The first day on which the market did not clear, or a variant's rule gave an impossible
        value. The arrays end the day before.

    Examples
    --------
    >>> run = bm.simulate(days=250, seed=1)
    >>> run.days, len(run.price), len(run.returns)
    (250, 251, 250)
    """

    price: np.ndarray
    opinion: np.ndarray
    kappa: np.ndarray
    momentum: np.ndarray
    wealth_rational: np.ndarray
    wealth_noise: np.ndarray
    returns: np.ndarray
    dividend_yield: np.ndarray
    params: Params
    seed: int | None
    clipped_days: int
    breakdown_day: int | None

    @property
    def share(self) -> np.ndarray:
        return np.full(len(self.price), self.params.x)

    @property
    def neutral_price(self) -> np.ndarray:
        return rules.neutral_price(self, self.params.x)

    @property
    def state(self) -> dict[str, np.ndarray]:
        return {}

    @property
    def days(self) -> int:
        """The last valid day: the number of days asked for, unless the run broke down."""
        return len(self.returns)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each day. Day 0 has no return and no dividend, so those two are NaN."""
        days = pd.RangeIndex(self.days + 1, name="day")
        arrays = {name: getattr(self, name) for name in ARRAYS}
        return pd.DataFrame(
            {
                name: pd.Series(array, days[len(days) - len(array) :])
                for name, array in arrays.items()
            },
            index=days,
        )

    def plot(
        self, *, window: tuple[int, int] | None = None, pinned: "Run | None" = None
    ) -> "Figure":
        """Draw the six panels of the paper's Fig. 1.

        ``window`` is the first and last day to show, and ``pinned`` a run to trace faintly behind.
        """
        from bubblemodel.plots._market import market  # only drawing should load Matplotlib

        return market(self, window, pinned)

    def __repr__(self) -> str:
        broke = "" if self.breakdown_day is None else f", broke down on day {self.breakdown_day}"
        return f"<Run of {self.days} days, {self.params!r}, seed={self.seed}{broke}>"


# The web page fills these in too. Each pair is a cause and its mend.
BREAKDOWN = "The model broke down on day {day}: {cause}. The run ends on day {last}. Try {mend}."
OVERFLOW = (
    "a price or a wealth was about to leave the range of floating-point numbers",
    "fewer days, or smaller r, r_f or sigma_r",
)
NO_PRICE = (
    "no positive price clears the market and leaves both groups solvent (opinion {opinion:+.2f}, "
    "noise traders {ratio:,.4g} times as rich as rational investors)",
    "a lower kappa, nu or sigma_r, or fewer days",
)


@dataclass(frozen=True, eq=False, repr=False)
class VariantRun(Run):
    """The ``Run`` of a variant, which also records the share and its own state."""

    _own: dict[str, np.ndarray]
    _fault: tuple[str, float] | None  # the rule or state that ended the run, and its value

    @property
    def share(self) -> np.ndarray:
        return self._own["share"]

    @property
    def state(self) -> dict[str, np.ndarray]:
        return {name: self._own[name] for name in self.params._states}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each day, with further columns for the share and the state."""
        return super().to_frame().join(pd.DataFrame(self._own))


def describe_breakdown(run: Run) -> str:
    """Say in plain words why a run ended early."""
    levels = np.array([run.price[-1], run.wealth_rational[-1], run.wealth_noise[-1]])
    if isinstance(run, VariantRun) and run._fault:
        name, value = run._fault
        kind = "state" if name in run.params._states else "rule"
        cause = f"the {kind} {type(run.params).__name__}.{name} gave {value:.6g}"
        mend = "keeping it " + ("above 0 and below 1" if name == "share" else "finite")
    elif np.abs(np.log10(levels)).max() > 130:
        cause, mend = OVERFLOW
    else:
        cause, mend = NO_PRICE
        cause = cause.format(opinion=run.opinion[-1], ratio=levels[2] / levels[1])
    return BREAKDOWN.format(day=run.breakdown_day, cause=cause, last=run.days, mend=mend)
