"""Notebook 3's two long computations: the shape of every rise, and the settings left open."""

import itertools
import warnings

import numpy as np
import pandas as pd
from scipy import signal

import bubblemodel as bm
from scripts.watcher import ROOT

RISES = ROOT / "notebooks" / "results" / "simulation_rises.csv"
SETTINGS = ROOT / "notebooks" / "results" / "simulation_settings.csv"


def quickens(rise):
    """Say if setbacks of 3% come ever sooner, or return None if there are fewer than four."""
    gaps = np.diff(signal.find_peaks(-np.log(rise), prominence=0.03)[0])
    if len(gaps) < 3:
        return None
    return bool(np.polyfit(range(len(gaps)), np.log(gaps), 1)[0] < 0)


def count_shapes(price):
    """Count the rises of 30 days or more, and those of each shape."""
    episodes = bm.find_bubbles(price).query("rise_days >= 30")
    rises = [price[episode.start : episode.peak + 1] for episode in episodes.itertuples()]
    quickening = [quickens(rise) for rise in rises]
    return {
        "rises": len(rises),
        "super_exponential": sum(bm.fit_super_exponential(rise).qualifies for rise in rises),
        "with_setbacks": len(rises) - quickening.count(None),
        "quickening": quickening.count(True),
        "log_periodic": sum(bm.fit_lppls(rise).qualifies for rise in rises),
    }


def shapes(runs):
    """Return two rows for each run: its own, and a random walk's of equal drift and volatility."""
    rows = []
    for seed in bm.ensemble(runs=runs, seed=1).seed:
        price = bm.simulate(seed=seed).price
        steps = np.diff(np.log(price))
        walk = np.random.default_rng(seed + 1000).normal(steps.mean(), steps.std(), len(steps))
        rows.append({"seed": seed, "source": "model"} | count_shapes(price))
        rows.append({"seed": seed, "source": "random walk"} | count_shapes(np.exp(walk.cumsum())))
    return pd.DataFrame(rows)


def summary(runs, **changes):
    """Return the tail index, the crowd's wins and the breakdowns of runs at one setting."""
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        table = bm.ensemble(bm.Params(**changes), runs=runs, seed=1)
    low, middle, high = table.tail_index.quantile([0.05, 0.5, 0.95]).round(4)
    return changes | {
        "runs": runs,
        "tail_low": low,
        "tail_index": middle,
        "tail_high": high,
        "crowd_gains": table.noise_wins.sum(),
        "breakdowns": table.breakdown_day.notna().sum(),
    }


def main():
    RISES.parent.mkdir(exist_ok=True)
    shapes(80).to_csv(RISES, index=False)
    grid = itertools.product([100, 1000, 5000, 20_000], [0.001, 0.005, 0.0096])
    rows = [summary(200, n_noise=crowd, sigma_kappa=shock) for crowd, shock in grid]
    rows += [summary(2000, nu=2), summary(2000, kappa=0.25)]
    pd.DataFrame(rows).to_csv(SETTINGS, index=False)  # an empty cell is a default


if __name__ == "__main__":
    main()
