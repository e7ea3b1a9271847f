"""The named models of the course. Each is a ``Params``, to be run, changed or built upon.

>>> class Both(bm.examples.Warned, bm.examples.SlowHerding):
...     heed = 0.0002
>>> bm.simulate(Both(), days=250, seed=1)
<Run of 250 days, Both(), seed=1>
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

from bubblemodel._model.fields import luck, parameter, state
from bubblemodel._model.params import Params
from bubblemodel._model.rules import Day

__all__ = ["Dividends", "FastHerding", "Informed", "Nervous", "SlowHerding", "TwoClocks", "Warned"]

# A group's wealth, the share of it that it holds in the asset, and the a and b of its wish.
_Group: TypeAlias = tuple[float, float, float, float]


class FastHerding(Params):
    """The paper's rules, with herding that forgets itself from one day to the next.

    >>> bm.examples.FastHerding().eta
    1.0
    """

    kappa = 0.198
    eta = 1
    sigma_kappa = 0.05


class SlowHerding(Params):
    """The paper's rules, with herding that swings as widely, but ten times as slowly.

    >>> round(bm.Params().eta / bm.examples.SlowHerding().eta)
    10
    """

    eta = Params.eta / 10
    sigma_kappa = Params.sigma_kappa / math.sqrt(10)


class TwoClocks(Params):
    """Herding is a slow mood plus a fresh jitter each day. The first three fields are the mood's.

    >>> list(bm.simulate(bm.examples.TwoClocks(), seed=1).state)
    ['slow']
    """

    kappa = 0.197
    eta = 0.004
    sigma_kappa = 0.0005
    jitter: float = parameter(0.02, 0, 0.2, "daily jitter of herding")
    slow = state("kappa")
    fresh = luck()

    def herding(self, day: Day, shock: float) -> float:
        day.slow += self.eta * (self.kappa - day.slow) + self.sigma_kappa * shock
        return day.slow + self.jitter * day.fresh


class Informed(Params):
    """The rational investors see today's herding, and ride the move that it will bring.

    >>> print(f"{bm.simulate(bm.examples.Informed(), seed=1).price[-1]:.4f}")
    1.6428
    """

    insight: float = parameter(2.0, 0, 30, "how far investors act on today's herding")

    def share(self, day: Day) -> float:
        wanted = self.x + self.insight * (day.kappa - self.p) * day.opinion
        return min(max(wanted, 0.01), 0.95)


class Warned(Params):
    """A public warning lowers herding while over 70% of the crowd are bulls.

    In the end it lowers κ by ``heed / eta``, so scale ``heed`` with ``eta``.

    >>> run = bm.simulate(seed=6)
    >>> bool(run.branch(3700, params=bm.examples.Warned()).price.max() < run.price.max())
    True
    """

    heed: float = parameter(0.002, 0, 0.02, "daily fall of herding under a warning")

    def herding(self, day: Day, shock: float) -> float:
        return super().herding(day, shock) - (self.heed if day.opinion > 0.4 else 0)


class Nervous(Params):
    """After falls, the crowd heeds rumours. It also leans against the trend. Tuned on the NASDAQ.

    >>> list(bm.simulate(bm.examples.Nervous(), seed=1).state)
    ['nerves']
    """

    kappa = 0.2003
    eta = 1
    sigma_kappa = 0.01275
    theta = 0.766
    nu = 0.4281
    n_noise = 2564
    fear: float = parameter(1.222, 0, 3, "how far recent falls make the crowd heed rumours")
    memory: float = parameter(7.257, 1, 250, "days for which a fall is remembered")
    doubt: float = parameter(0.1639, 0, 1, "how far the crowd leans against momentum")
    nerves = state(0.0)
    rumour = luck()

    def switching(self, day: Day) -> tuple[float, float]:
        day.nerves += (max(-day.returns, 0) - day.nerves) / self.memory
        urge = self.fear * day.nerves * day.rumour + self.doubt * day.momentum
        sell, buy = super().switching(day)
        return sell + urge, buy - urge


class Dividends(Params):
    """The dividend follows its own path, and the rational investors buy when the asset is cheap.

    This is the form and the settings of later work by Sornette's group (Westphal and Sornette;
    Cividino, Westphal and Sornette, Phys. Rev. Research 5, 013009). We have both second-hand, from
    others' code, and have not seen the papers. ``sigma_r`` plays no part.

    The investors want ``x``, or what a ``share`` rule gives, times the return that they expect
    above the day's interest, over their ``caution``. That is the same excess return on day 0.

    A branch carries on the dividend and the caution. So investors answer to a new ``r_f``,
    ``expected`` or ``x``, but a new ``r`` only draws a warning: it is the first dividend. A branch
    from another model starts the dividend afresh at ``r``, and the caution as if the price were 1.
    If the price is far from 1 by then, it jumps.

    >>> run = bm.deterministic(bm.examples.Dividends(), days=100, opinion=0.1)
    >>> print(f"{run.price[-1]:.4f}")
    0.9900
    """

    n_noise = 1000
    r_f = 4e-5
    eta = 0.11
    sigma_kappa = 0.002
    r_d: float = parameter(1.6e-4, 0, 1e-3, "mean daily growth of the dividend")
    sigma_d: float = parameter(1.6e-5, 0, 0.05, "daily shock to the dividend's growth")
    expected: float = parameter(1.6e-4, 0, 1e-3, "daily price return that investors expect")
    payout = state("r")
    rate = state("r_f")  # the day's interest
    caution = state()  # 0 until it is set, on day 0

    def dividend(self, day: Day, shock: float) -> float:
        day.payout *= 1 + self.r_d + self.sigma_d * shock
        return day.payout / day.price

    def groups(self, day: Day, before: float, after: float, wanted: float) -> Sequence[_Group]:
        """Return who trades, as opinion goes from ``before`` to ``after``.

        If the price grows by the factor g, a group wants the share a + b/g. The rational investors
        come first, and a subclass may add groups at the end.
        """
        if day.caution == 0:
            day.caution = self.expected - self.r_f + self.r * (1 + self.r_d)
            if day.caution <= 0:
                raise ValueError(
                    "r_f is at least expected + r(1 + r_d), so the investors start with no reason "
                    "to hold the asset. Lower r_f, or raise expected or r."
                )
        next_yield = day.payout * (1 + self.r_d) / day.price
        a = wanted * (self.expected - day.rate) / day.caution
        b = wanted * next_yield / day.caution
        investors = day.wealth_rational, day.share, a, b
        crowd = day.wealth_noise, (1 + before) / 2, (1 + after) / 2, 0.0
        return investors, crowd

    def clearing(
        self, day: Day, before: float, wanted: float, r_f: float, dividend: float
    ) -> tuple[float, float]:
        day.rate = r_f
        groups = self.groups(day, before, day.opinion, wanted)
        growth = _growth(groups, r_f, dividend)
        _, _, a, b = groups[0]
        return growth, a + b / growth

    def neutral_clearing(self, day: Day) -> float:
        return day.price * _growth(self.groups(day, day.opinion, 0.0, self.x), 0.0, 0.0)


def _growth(groups: Sequence[_Group], r_f: float, dividend: float) -> float:
    """Return the g at which demands cancel: the positive root of offered g² − bid g − bargain."""
    offered = bid = bargain = 0.0
    for wealth, share, a, b in groups:
        held = wealth * share
        cash = wealth * ((1 - share) * (1 + r_f) + share * dividend)
        offered += held * (1 - a)
        bid += a * cash + b * held
        bargain += b * cash
    return (bid + math.sqrt(bid**2 + 4 * offered * bargain)) / (2 * offered)
