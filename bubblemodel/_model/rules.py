"""The paper's model on one page: its parameters, five rules of behaviour, and the market.

Each day the crowd switches, herding moves, interest and the dividend are set, the rational
investors choose their share, and the market clears. A subclass of ``Params`` may replace any of
these rules. ``step.py`` calls them in turn, and keeps the books.
"""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from bubblemodel._checks import Range
from bubblemodel._model.fields import described

# Yesterday's market: the arrays of a Run, one number each, and t, the number of the new day.
Day: TypeAlias = Any

_ETA = math.log(10) / 20


@dataclass(frozen=True, kw_only=True, repr=False)
class Paper:
    """What the paper assumes. ``Params`` adds the checks and the conveniences."""

    kappa: float = described(0.196, "μ_κ", Range(0, 2), "mean strength of herding, and its start")
    p: float = described(0.2, "p", Range(0, 1, "(]"), "switching rate: a position lasts 2/p days")
    theta: float = described(0.95, "θ", Range(0, 1, "[)"), "memory of momentum: 1/(1 − θ) days")
    nu: float = described(
        1.0, "ν", Range(0, 1e9, "(]"), "starting wealth of noise traders over rational investors'"
    )
    eta: float = described(
        _ETA, "η", Range(0, 1, "(]"), "rate at which herding reverts to its mean"
    )
    sigma_kappa: float = described(
        0.02 * math.sqrt(2 * _ETA), "σ_κ", Range(0, 1), "daily shock to herding; 0 holds it still"
    )
    n_noise: int = described(5000, "N_noise", Range(1, 10**12), "number of noise traders")
    x: float = described(
        0.3, "x", Range(0, 1, "()"), "share of rational investors' wealth in the risky asset"
    )
    r: float = described(1.6e-4, "r", Range(0, 0.1), "mean daily dividend yield")
    sigma_r: float = described(
        9.5e-4, "σ_r", Range(0, 1), "standard deviation of the dividend yield"
    )
    r_f: float = described(8e-5, "R_f", Range(-0.1, 0.1), "daily risk-free return")

    def switching(self, day: Day) -> tuple[float, float]:
        """Return the chances that a bull sells and that a bear buys (section 2.2).

        Left alone, each trader switches now and then. Herding pulls them towards the majority
        and the trend. A chance outside [0, 1] is clipped afterwards.
        """
        pull = day.kappa * (day.opinion + day.momentum)
        return 0.5 * (self.p - pull), 0.5 * (self.p + pull)

    def herding(self, day: Day, shock: float) -> float:
        """Return today's κ, which wanders around its mean (section 4.4). ``shock`` is N(0, 1)."""
        return day.kappa + self.eta * (self.kappa - day.kappa) + self.sigma_kappa * shock

    def interest(self, day: Day) -> float:
        """Return what cash earns from yesterday to today (section 2.1)."""
        return self.r_f

    def dividend(self, day: Day, shock: float) -> float:
        """Return today's dividend over yesterday's price (section 2.1). ``shock`` is N(0, 1)."""
        return self.r + self.sigma_r * shock

    def share(self, day: Day) -> float:
        """Return the share of their wealth that rational investors want in the asset (section 2.1).

        They choose last, so here ``day`` already has today's opinion and κ.
        """
        return self.x

    def clearing(
        self, day: Day, before: float, wanted: float, r_f: float, dividend: float
    ) -> tuple[float, float]:
        """Return the factor by which the price grows, and the investors' share then (section 3).

        Opinion has moved from ``before`` to ``day.opinion``, and the rational investors' wish from
        ``day.share`` to ``wanted``. Each group's demand is what it wants today, less today's value
        of what it holds. The price grows by the one factor at which the two demands cancel.
        """
        bulls = (1 + before) / 2
        bears = (1 - before) / 2
        crowd_cash = ((1 + r_f) * bears + dividend * bulls) * day.wealth_noise
        investors_cash = (1 + r_f) * (1 - day.share) + dividend * day.share  # a unit of wealth's

        bid = (1 + day.opinion) * crowd_cash + 2 * wanted * investors_cash * day.wealth_rational
        offered = (1 - day.opinion) * (bulls * day.wealth_noise)
        offered += 2 * day.share * (1 - wanted) * day.wealth_rational
        return bid / offered, wanted

    def neutral_clearing(self, day: Day) -> float:
        """Return the price at which the day's holdings would clear if opinion went to 0.

        Here ``day`` is the day that has just closed. Investors whose share has moved go back to x,
        or their own selling would shift the yardstick. This measure of a bubble is not the paper's.
        """
        bid = (1 - day.opinion) * day.wealth_noise
        bid += 4 * self.x * (1 - day.share) * day.wealth_rational
        offered = (1 + day.opinion) * day.wealth_noise
        offered += 4 * day.share * (1 - self.x) * day.wealth_rational
        return day.price * (bid / offered)
