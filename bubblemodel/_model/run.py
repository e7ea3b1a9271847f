"""The record of one simulated market."""

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bubblemodel._model.compiler.guards import Stop
from bubblemodel._model.fields import ARRAYS, MARKET
from bubblemodel._model.loops import CLIPPED
from bubblemodel._model.params import Params
from bubblemodel._model.rules import Paper
from bubblemodel._model.stretch import Fault, Stretch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BreakdownWarning(UserWarning):
    """A run ended early, because the market could no longer clear or a rule failed."""


class Leg(NamedTuple):
    """The parameters and the seed that make the days after ``day``, up to the next leg.

    ``digest`` names the rules as they were then, with all the outside values that they read.
    """

    day: int
    params: Params
    seed: int | None
    digest: str = ""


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
        What ``simulate`` needs to replay the run. None for a deterministic run. A ``branch`` has
        the parameters and the seed of its last days.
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
    # For branches. A run that was built by hand, or pickled by an early release, has the defaults.
    _legs: tuple[Leg, ...] = field(default=(), kw_only=True)
    _days_asked: int = field(default=0, kw_only=True)
    _marks: bytes | None = field(default=None, kw_only=True)  # of each day from 0

    @property
    def share(self) -> np.ndarray:
        return np.full(len(self.price), self.params.x)

    @property
    def neutral_price(self) -> np.ndarray:
        return np.asarray(Paper.neutral_clearing(self.params, self))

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

    def branch(
        self,
        day: int,
        seed: int | None = None,
        params: Params | None = None,
        days: int | None = None,
    ) -> "Run":
        """Return a run with the same past up to and including ``day``, and another future.

        With neither ``seed`` nor ``params`` it equals this run. So ``params`` alone is a paired
        experiment: the same luck meets other parameters or rules. Outside values that a rule reads
        stay as they were for this run, unless ``params`` is given.

        Parameters
        ----------
        day : int
            From 0 to ``run.days``.
        seed : int, optional
            Each later day gets the luck that this seed gives that day.
        params : Params, optional
            Any model. Prices, wealths, opinion, κ and states carry on from ``day``; a state that
            is new starts there. ``nu`` is only a starting value, so changing it gives a warning.
            With another ``n_noise`` the share of bulls carries on, to the nearest trader.
        days : int, optional
            How many days follow ``day``. By default the branch is as long as the run was to be.

        Examples
        --------
        >>> run = bm.simulate(seed=6)
        >>> calmer = run.branch(3800, params=bm.Params(kappa=0.18))
        >>> calmer
        <Run of 5000 days, Params(), seed=6; after day 3800 Params(kappa=0.18), seed=6>
        >>> bool(calmer.price[3800] == run.price[3800])
        True
        """
        from bubblemodel._model.branching import branch  # which builds runs, and so imports this

        return announced(branch(self, day, seed, params, days))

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
        first, *later = legs_of(self)
        branches = [f"; after day {leg.day} {leg.params!r}, seed={leg.seed}" for leg in later]
        story = f"{first.params!r}, seed={first.seed}{''.join(branches)}"
        return f"<Run of {self.days} days, {story}{broke}>"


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
GUARDED = "an if for that case, or NumPy's np.divide or np.exp, which go on with infinity"
FINITE = "keeping it finite"
MENDS = {
    "share": "keeping it above 0 and below 1",
    "clearing": "keeping the price's growth above 0, and both numbers finite",
    "neutral_clearing": "keeping it above 0 and finite",
}


@dataclass(frozen=True, eq=False, repr=False)
class VariantRun(Run):
    """A ``Run`` that also records the share, a variant's state, and perhaps the neutral price."""

    _own: dict[str, np.ndarray]
    _fault: Fault | None

    @property
    def share(self) -> np.ndarray:
        return self._own["share"]

    @property
    def neutral_price(self) -> np.ndarray:
        if "neutral_price" in self._own:
            return self._own["neutral_price"]
        return super().neutral_price

    @property
    def state(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in self._own.items() if name not in MARKET}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each day, with further columns for the share and the state."""
        return super().to_frame().join(pd.DataFrame({"share": self.share, **self.state}))


def legs_of(run: Run) -> tuple[Leg, ...]:
    """Return what made the run: one leg, and one more for each time that it branched."""
    recorded = run._legs and run._legs[-1][1:3] == (run.params, run.seed)
    return run._legs if recorded else (Leg(0, run.params, run.seed),)


def assembled(stretch: Stretch, legs: tuple[Leg, ...], days_asked: int) -> Run:
    """Return the run of a stretch that starts on day 0."""
    rows, marks, broke_down, fault = stretch
    fields = {
        "price": rows["price"],
        "opinion": rows["opinion"],
        "kappa": rows["kappa"],
        "momentum": rows["momentum"],
        "wealth_rational": rows["wealth_rational"],
        "wealth_noise": rows["wealth_noise"],
        "returns": rows["returns"][1:],
        "dividend_yield": rows["dividend_yield"][1:],
        "params": legs[-1].params,
        "seed": legs[-1].seed,
        "clipped_days": marks.count(CLIPPED),
        "breakdown_day": len(marks) if broke_down else None,
        "_legs": legs,
        "_days_asked": days_asked,
        "_marks": marks,
    }
    is_variant = len(rows) > len(ARRAYS)
    if is_variant:
        fields["_own"] = {name: values for name, values in rows.items() if name not in ARRAYS}
        fields["_fault"] = fault
    run = object.__new__(VariantRun if is_variant else Run)
    object.__setattr__(run, "__dict__", fields)  # a frozen class's __init__ is slow
    return run


def announced(run: Run) -> Run:
    """Warn the caller's caller if the run broke down."""
    if run.breakdown_day is not None:
        warnings.warn(describe_breakdown(run), BreakdownWarning, stacklevel=3)
    return run


def describe_breakdown(run: Run) -> str:
    """Say in plain words why a run ended early."""
    levels = np.array([run.price[-1], run.wealth_rational[-1], run.wealth_noise[-1]])
    if isinstance(run, VariantRun) and run._fault:
        cause, mend = describe_fault(run.params, *run._fault)
    elif np.abs(np.log10(levels)).max() > 130:
        cause, mend = OVERFLOW
    else:
        cause, mend = NO_PRICE
        cause = cause.format(opinion=run.opinion[-1], ratio=levels[2] / levels[1])
    return BREAKDOWN.format(day=run.breakdown_day, cause=cause, last=run.days, mend=mend)


def describe_fault(params: Params, name: str, value: float | Stop) -> tuple[str, str]:
    """Return the cause and the mend of a breakdown that a variant's rule or state brought about."""
    model = type(params).__name__
    if isinstance(value, Stop):
        return f"{model}.{name}, {value.place}, {value.cause}", GUARDED
    kind = "state" if name in params._states else "rule"
    return f"the {kind} {model}.{name} gave {value:.6g}", MENDS.get(name, FINITE)
