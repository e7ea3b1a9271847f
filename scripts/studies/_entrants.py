"""The models that the search for the prize tries, and the range of each parameter that it tunes."""

import math

import numpy as np
from arch import arch_model

import bubblemodel as bm


class Huddling(bm.Params):
    """After falls, the crowd herds more, and more erratically."""

    huddle: float = bm.parameter(0.1, 0, 10, "rise of herding with recent falls")
    fear: float = bm.parameter(100.0, 0, 10_000, "rise of its shocks with recent falls")
    memory: float = bm.parameter(15.0, 1, 250, "days for which a fall is remembered")
    nerves = bm.state(0.0)

    def herding(self, day, shock):
        day.nerves += (max(-day.returns, 0) - day.nerves) / self.memory
        usual = super().herding(day, shock * (1 + self.fear * day.nerves))
        return usual + self.eta * self.huddle * day.nerves


class Restless(bm.Params):
    """The paper's crowd, on a clock that runs faster after falls."""

    idle: float = bm.parameter(0.1, 0, 1, "share of the crowd that pays attention in calm times")
    fear: float = bm.parameter(1000.0, 0, 100_000, "rise of attention with recent squared falls")
    memory: float = bm.parameter(15.0, 1, 250, "days for which a fall is remembered")
    nerves = bm.state(0.0)

    def switching(self, day):
        day.nerves += (min(day.returns, 0) ** 2 - day.nerves) / self.memory
        attention = min(self.idle + self.fear * day.nerves, 1 / self.p)
        sell, buy = super().switching(day)
        return attention * sell, attention * buy


class OnlyNervous(bm.examples.Nervous):
    """The nervous crowd without its doubts, and with the paper's momentum."""

    doubt = 0
    theta = bm.Params.theta


class NervousWithNews(OnlyNervous, bm.examples.Dividends):
    """The nervous crowd, in the market with dividends of its own and investors who seek value."""


class NervousOnTwoClocks(OnlyNervous, bm.examples.TwoClocks):
    """The nervous crowd, with a slow mood."""


class AsymmetricGarch(bm.Params):
    """GARCH with t shocks, in which a fall adds more variance than a rise. Nobody trades.

    This is the form of Glosten, Jagannathan and Runkle. It is written as a market so that it can
    sit the exam. The t shock's χ² is Wilson and Hilferty's cube of a normal.
    """

    drift: float = bm.parameter(3.4e-4, -0.01, 0.01, "mean log return")
    level: float = bm.parameter(0.015, 0, 10, "long-run volatility")
    start: float = bm.parameter(1.0, 0, 100, "the first day's variance over the long run's")
    fading: float = bm.parameter(0.01, 0, 1, "share of excess variance that fades each day")
    reaction: float = bm.parameter(0.09, 0, 1, "mean weight of the last squared move")
    tilt: float = bm.parameter(0.5, -1, 1, "extra weight of a fall, and less of a rise")
    degrees: float = bm.parameter(9.0, 3, 500, "degrees of freedom of the shocks")
    variance = bm.state("start")  # in units of level²
    normal = bm.luck()
    mixing = bm.luck()

    def clearing(self, day, before, wanted, r_f, dividend):
        spread = 2 / (9 * self.degrees)
        chi_squared = self.degrees * max(1 - spread + math.sqrt(spread) * day.mixing, 0.1) ** 3
        move = day.normal * math.sqrt(day.variance * (self.degrees - 2) / chi_squared)
        weight = self.reaction * (1 + self.tilt if move < 0 else 1 - self.tilt)
        kept = 1 - self.fading - self.reaction
        day.variance = self.next_variance(day.variance, move, weight, kept)
        return math.exp(self.drift + self.level * move), wanted

    def next_variance(self, variance, move, weight, kept):
        return self.fading + weight * move**2 + kept * variance


class ThresholdGarch(AsymmetricGarch):
    """Zakoian's form, in which volatility follows the size of a move, as nerves do."""

    def next_variance(self, variance, move, weight, kept):
        size = abs(move) * math.sqrt(math.pi / 2)
        return (self.fading + weight * size + kept * math.sqrt(variance)) ** 2


def fitted_asymmetric_garch(prices):
    """Fit it by maximum likelihood, with the mean held at the data's as the exam's GARCH has it."""
    log_returns = np.diff(np.log(prices.to_numpy()))
    percents = 100 * (log_returns - log_returns.mean())
    fit = arch_model(percents, mean="Zero", o=1, dist="t").fit(disp="off")
    omega, alpha, gamma, beta, degrees = fit.params
    reaction = alpha + gamma / 2
    fading = max(1 - reaction - beta, 1e-6)
    level = math.sqrt(omega / fading) / 100
    return AsymmetricGarch(
        drift=log_returns.mean(),
        level=level,
        start=(log_returns.std() / level) ** 2,
        fading=fading,
        reaction=reaction,
        tilt=min(gamma / 2 / reaction, 1),
        degrees=degrees,
    )


_CROWD = {"kappa": (0.18, 0.205), "nu": (0.1, 5), "n_noise": (500, 100_000)}
_FAST = _CROWD | {"sigma_kappa": (0.003, 0.15)}
_ANY_SPEED = _CROWD | {"sigma_kappa": (0.001, 0.15), "eta": (0.03, 1)}
_SLOW = _CROWD | {"sigma_kappa": (1e-4, 0.003), "eta": (0.001, 0.1)}
_MEMORY = {"memory": (3, 60)}
_RUMOURS = _FAST | _MEMORY | {"fear": (0.2, 2)}
# Drawn around the result for "rumours alone", which the first try with doubt had failed to reach.
_NARROWER = {"kappa": (0.197, 0.205), "nu": (0.25, 1.3), "n_noise": (1500, 10_000)}
_NARROWER |= {"sigma_kappa": (0.005, 0.045), "memory": (3, 15), "fear": (0.5, 2)}
_GARCH = {"level": (0.008, 0.03), "fading": (0.002, 0.05), "reaction": (0.02, 0.3)}
_GARCH |= {"tilt": (0.4, 1), "degrees": (5, 50)}

CROWDS = {
    "the paper's rules": (bm.Params(), _ANY_SPEED | {"theta": (0.5, 0.99), "x": (0.1, 0.9)}),
    "the paper's rules, fast": (
        bm.examples.FastHerding(),
        _FAST | {"theta": (0.5, 0.99), "x": (0.1, 0.9)},
    ),
    "two clocks": (bm.examples.TwoClocks(), _SLOW | {"jitter": (0.005, 0.15)}),
    "informed investors": (bm.examples.Informed(), _ANY_SPEED | {"insight": (0.3, 10)}),
    "huddling crowd": (
        Huddling(eta=1),
        _FAST | _MEMORY | {"huddle": (0.01, 3), "fear": (20, 3000)},
    ),
    "restless crowd": (
        Restless(eta=1),
        _FAST | _MEMORY | {"n_noise": (100, 10_000), "idle": (0.01, 1), "fear": (300, 30_000)},
    ),
    "rumours alone": (OnlyNervous(), _RUMOURS),
    "rumours and news": (NervousWithNews(), _RUMOURS | {"sigma_d": (0.001, 0.03)}),
    "rumours and two clocks": (
        NervousOnTwoClocks(),
        _RUMOURS | _SLOW | {"jitter": (0.003, 0.1)},
    ),
    "nervous crowd, first try": (
        bm.examples.Nervous(),
        _RUMOURS | {"doubt": (0.01, 0.5), "theta": (0.5, 0.99)},
    ),
    "nervous crowd": (
        bm.examples.Nervous(),
        _NARROWER | {"doubt": (0.02, 0.3), "theta": (0.7, 0.99)},
    ),
}
RIVALS = {
    "asymmetric GARCH": (AsymmetricGarch(), _GARCH),
    "threshold GARCH": (ThresholdGarch(), _GARCH),
}
