"""Search variants for Franke and Westerhoff's coverage, alone and with dotcom-shaped bubbles.

Name variants to search only those. Each search takes about 30 seconds of one core, and its result
is judged on seeds that it never saw. docs/calibration.md has the definitions and the results.
"""

import math
import sys
import warnings

import numpy as np
import pandas as pd

import bubblemodel as bm
from bubblemodel._model.params import fields_of
from bubblemodel._stats.bubbles import FALL, RISE, episodes
from bubblemodel._stats.facts import correlations

DAYS, DOTCOM_DAYS = 6750, 5000
LAGS = [1, 5, 10, 25, 50, 100]
# Their 95% intervals for the S&P 500 of 1980 to 2007, in the order of `moments`.
LOW = np.array([-0.042, 0.269, 0.672, 0.106, 0.142, 0.118, 0.095, 0.074, 0.041])
HIGH = np.array([0.027, 0.334, 0.754, 0.280, 0.231, 0.200, 0.162, 0.148, 0.105])
# The NASDAQ around 2000, as notebook 5 measures it.
UP, DOWN, SIZE, DEPTH, DOUBLING = 358, 647, 3.5575, 0.7793, 148

GENERATIONS, CANDIDATES, RUNS, FRESH_RUNS = 36, 28, 24, 2000


class Saturating(bm.Params):
    """Imitation weakens as the crowd nears unanimity."""

    bend: float = bm.parameter(0.26, 0, 3, "how soon imitation saturates")

    def pulled(self, day, signal):
        pull = day.kappa * signal / (1 + self.bend * signal**2)
        return 0.5 * (self.p - pull), 0.5 * (self.p + pull)

    def switching(self, day):
        return self.pulled(day, day.opinion + day.momentum)


class TwoClocks(Saturating):
    """Herding has a slow part and a daily jitter."""

    jitter: float = bm.parameter(0.02, 0, 0.3, "daily jitter of herding")
    slow = bm.state("kappa")
    fresh = bm.luck()

    def herding(self, day, shock):
        day.slow += self.eta * (self.kappa - day.slow) + self.sigma_kappa * shock
        return day.slow + self.jitter * day.fresh


class Chasing(Saturating):
    """The crowd also follows the trend of the last months or years."""

    chase: float = bm.parameter(0.02, 0, 2, "weight of the long trend in the crowd's signal")
    memory: float = bm.parameter(250, 10, 3000, "days over which the trend is taken")
    trend = bm.state(0.0)

    def switching(self, day):
        day.trend += math.log1p(day.returns) - day.trend / self.memory
        return self.pulled(day, day.opinion + day.momentum + self.chase * day.trend)


class Extrapolating(Saturating):
    """The other investors slowly raise their share after a long rise, and cut it after a fall."""

    chase: float = bm.parameter(2.0, 0, 10, "how strongly investors extrapolate the trend")
    memory: float = bm.parameter(250, 10, 3000, "days over which they take the trend")
    trend, lean = bm.state(0.0), bm.state(0.0)

    def share(self, day):
        day.trend += math.log1p(day.returns) - day.trend / self.memory
        day.lean += (self.chase * math.tanh(day.trend) - day.lean) / self.memory
        return self.x / (self.x + (1 - self.x) * math.exp(-day.lean))


class Mania(bm.Params):
    """The other investors ignore the trend until a rise is large enough to notice, then pile in."""

    # A mania leaves calm runs as they are, so it keeps what the search "paper" finds.
    kappa, eta, sigma_kappa, nu, n_noise, sigma_r = 0.1962, 1, 0.0802, 0.1942, 1113, 0.0003916
    notice: float = bm.parameter(0.24, 0, 2, "the least rise that investors notice")
    chase: float = bm.parameter(3.5, 0, 10, "how far they then go")
    trend, lean = bm.state(0.0), bm.state(0.0)

    def share(self, day):
        day.trend += math.log1p(day.returns) - day.trend / 90
        day.lean += (self.chase * (day.trend > self.notice) - day.lean) / 250
        return self.x / (self.x + (1 - self.x) * math.exp(-day.lean))


# Each search: where it starts, what it frees, and whether it must keep its bubbles.
FAST = {"kappa": 0.204, "eta": 1, "sigma_kappa": 0.078, "nu": 0.234, "n_noise": 2173}
SLOW = {"kappa": 0.2, "eta": 0.004, "sigma_kappa": 0.0005, "nu": 0.7, "bend": 0.05}
CROWD = ["kappa", "sigma_kappa", "nu", "n_noise", "sigma_r"]
TREND = [*CROWD, "bend", "chase", "memory"]
SEARCHES = {
    "paper": (bm.Params(**FAST | {"kappa": 0.198}), CROWD, False),
    "saturating": (Saturating(**FAST), [*CROWD, "bend"], False),
    "two_clocks": (TwoClocks(**SLOW), [*CROWD, "bend", "eta", "jitter"], True),
    "chasing": (Chasing(**FAST | {"nu": 0.7}), TREND, True),
    "extrapolating": (Extrapolating(**FAST), TREND, True),
}
NOTICES = [0.22, 0.23, 0.24, 0.25, 0.26, 0.28]


def moments(price):
    """Return Franke and Westerhoff's nine moments."""
    returns = 100 * np.diff(np.log(price))
    sizes = np.abs(returns)
    k = len(sizes) // 20
    top = np.partition(sizes, -k - 1)[-k - 1 :]
    around = correlations(sizes, np.add.outer(LAGS, [-1, 0, 1]).ravel()[1:])
    memory = [around[:2].mean(), *around[2:].reshape(-1, 3).mean(axis=1)]
    first = correlations(returns, np.array([1]))[0]
    return np.array([first, np.log(top[1:] / top[0]).mean(), sizes.mean(), *memory])


def likeness(price):
    """Return 1 or more if a peak is as large, deep and long as the NASDAQ's, and less if none."""
    best = 0.0
    for peak in episodes(price, RISE, FALL)[:, 1]:
        size = price[peak] / price[max(peak - UP, 0) : peak].min()
        left = price[peak : peak + DOWN + 1].min() / price[peak]
        below = np.flatnonzero(price[:peak] < price[peak] / 2)
        doubling = peak - below[-1] if len(below) else 0
        shares = math.log(size, SIZE), math.log(left, 1 - DEPTH), doubling / DOUBLING
        best = max(best, min(shares))
    return best


def measure(params, seeds):
    """Return each run's moments, which a breakdown makes NaN, and its likeness."""
    runs = (bm.simulate(params, DAYS, seed) for seed in seeds)
    rows = [
        [
            *(LOW * np.nan if run.breakdown_day else moments(run.price)),
            likeness(run.price[: DOTCOM_DAYS + 1]),
        ]
        for run in runs
    ]
    return np.array(rows)[:, :-1], np.array(rows)[:, -1]


def promise(found, alike, bubbles):
    """Return a smooth stand-in for the logarithm of coverage, less a fine for too few bubbles.

    Counting would give most candidates 0. So the runs are taken as a normal cloud, and the box of
    intervals as a bell of about its size.
    """
    found = found[np.isfinite(found).all(axis=1)]
    if len(found) < len(alike) / 2:
        return -math.inf
    misses = (found - (LOW + HIGH) / 2) / (0.3 * (HIGH - LOW))
    spread, mean = np.cov(misses, rowvar=False) + np.eye(len(LOW)), misses.mean(axis=0)
    score = -0.5 * (mean @ np.linalg.solve(spread, mean) + np.linalg.slogdet(spread)[1])
    shortfall = 1 - np.sort(alike)[-len(alike) // 4 :].mean()
    return score + math.log(len(found) / len(alike)) - 12 * bubbles * max(shortfall, 0)


def moved(start, free, step):
    """Return ``start`` with each free parameter scaled by exp(step), and κ by far less."""
    changes = {}
    for name, each in zip(free, step, strict=True):
        value = getattr(start, name) * math.exp(each / (20 if name == "kappa" else 1))
        highest = fields_of(start)[name].metadata["allowed"].high
        value = float(f"{min(value, highest):.4g}")
        changes[name] = math.ceil(value) if name == "n_noise" else value
    return start.replace(**changes)


def climb(score, size):
    """Move a normal cloud of candidates towards its best quarter, with new luck each time."""
    rng = np.random.default_rng(0)
    centre, covariance = np.zeros(size), 0.3**2 * np.eye(size)
    for generation in range(GENERATIONS):
        steps = rng.standard_normal((CANDIDATES, size)) @ np.linalg.cholesky(covariance).T
        seeds = range(generation * RUNS, (generation + 1) * RUNS)
        scores = [score(centre + step, seeds) for step in steps]
        best = steps[np.argsort(scores)[-CANDIDATES // 4 :]]
        centre += best.mean(axis=0)
        covariance += 0.2 * (best.T @ best / len(best) - covariance)
    return centre


def search(start, free, bubbles):
    """Return the most promising parameters near ``start``."""

    def score(step, seeds):
        return promise(*measure(moved(start, free, step), seeds), bubbles)

    return moved(start, free, climb(score, len(free)))


def judge(params, first_seed=10**6, runs=FRESH_RUNS):
    """Return the percentages of fresh runs with all nine moments inside, a bubble, and both."""
    found, alike = measure(params, range(first_seed, first_seed + runs))
    covered, dotcom = ((found >= LOW) & (found <= HIGH)).all(axis=1), alike >= 1
    shares = {"coverage": covered, "dotcom": dotcom, "both": covered & dotcom}
    return 100 * pd.DataFrame(shares | {"broken": np.isnan(found[:, 0])}).mean()


def trade_off():
    """Print what each threshold gives, and return the mania whose lesser percentage is highest."""
    table = pd.DataFrame([judge(Mania(notice=notice), 0, 1000) for notice in NOTICES], NOTICES)
    print(table)
    return Mania(notice=table[["coverage", "dotcom"]].min(axis=1).idxmax())


def main():
    warnings.simplefilter("ignore", bm.BreakdownWarning)
    for name in sys.argv[1:] or [*SEARCHES, "mania"]:
        found = trade_off() if name == "mania" else search(*SEARCHES[name])
        print(f"{name}: {found}\n  {judge(found).round(1).to_dict()}", flush=True)


if __name__ == "__main__":
    main()
