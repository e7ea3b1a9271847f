"""Franke and Westerhoff's contest, like for like: three models, each tuned by the same search.

Notebook 6 defines the moments and their intervals, and draws the table. Each entrant is judged on
seeds that its search never saw, in four successive spans of 27 years. docs/calibration.md has the
method. It takes about two minutes of one core.
"""

import json
import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

import bubblemodel as bm
from bubblemodel._studies.exam.baselines import Garch
from scripts.studies._lessons import RESULTS, definitions

TABLE = RESULTS / "contest.csv"
DAYS, YEARS, SPANS = 6750, 27, 4
GENERATIONS, CANDIDATES, RUNS = 36, 28, 24
FRESH = range(10**6, 10**6 + 2000)
SLICE = 100  # the first fresh runs, which a test repeats
BURN_IN = 500  # days, for the two models whose start leaves no lasting mark


def our_returns(settings, days, seed):
    """Return the log returns of the paper's rules with fast herding, and NaN after a breakdown."""
    params = bm.examples.FastHerding(**settings)
    returns = np.diff(np.log(bm.simulate(params, days, seed).price))
    return np.pad(returns, (0, days - len(returns)), constant_values=np.nan)


def their_returns(settings, days, seed):
    """Return those of their discrete choice with herding, predisposition and misalignment.

    We have its equations and its published parameters at second hand.
    """
    shocks = np.random.default_rng(seed).standard_normal(BURN_IN + days)
    return np.diff(_their_log_prices(shocks, **settings))[-days:]


@njit
def _their_log_prices(
    shocks, reversion, trend, predisposition, herding, misalignment, calm_noise, wild_noise
):
    path = np.zeros(len(shocks) + 2)
    appeal = 0.0
    for t, shock in enumerate(shocks, 1):
        fundamentalists = 1 / (1 + math.exp(-appeal))
        chartists = 1 - fundamentalists
        appeal = predisposition + herding * (fundamentalists - chartists)
        appeal += misalignment * path[t] ** 2
        demand = chartists * trend * (path[t] - path[t - 1]) - fundamentalists * reversion * path[t]
        noise = math.hypot(fundamentalists * calm_noise, chartists * wild_noise)
        path[t + 1] = path[t] + 0.01 * (demand + noise * shock)
    return path


def garch_returns(settings, days, seed):
    """Return those of GARCH(1, 1) with t shocks. ``fading`` is 1 − α − β."""
    variance = settings["volatility"] ** 2
    garch = Garch(
        mean=0.0,
        omega=variance * settings["fading"],
        alpha=settings["alpha"],
        beta=1 - settings["alpha"] - settings["fading"],
        degrees=2 + settings["degrees_over_2"],
        first_variance=variance,
    )
    return garch.log_returns(BURN_IN + days, seed)[-days:]


class Model(NamedTuple):
    """A model, where its search starts, and the shorter strides of its sensitive settings."""

    returns: Callable
    start: dict
    strides: dict


OURS = Model(
    our_returns,
    {
        "kappa": 0.198,
        "sigma_kappa": 0.078,
        "nu": 0.234,
        "n_noise": 2173,
        "sigma_r": bm.Params.sigma_r,
    },
    {"kappa": 0.05},
)
THEIRS = Model(
    their_returns,
    {
        "reversion": 0.12,
        "trend": 1.5,
        "predisposition": -0.327,
        "herding": 1.79,
        "misalignment": 18.43,
        "calm_noise": 0.758,
        "wild_noise": 2.087,
    },
    {"predisposition": 0.7, "herding": 0.3, "calm_noise": 0.2, "wild_noise": 0.4},
)
GARCH = Model(
    garch_returns,
    {"volatility": 0.01, "alpha": 0.06, "fading": 0.01, "degrees_over_2": 5.0},
    {"volatility": 0.3},
)
PUBLISHED = "their model, as published"
ENTRANTS = {"their model, tuned": THEIRS, "our model, tuned": OURS, "GARCH, tuned": GARCH}


def measure(model, settings, seeds, spans=1):
    """Return the moments by run and span. A span that a run doesn't finish has NaN."""
    moments = definitions("06").contest_moments
    runs = (model.returns(settings, spans * DAYS, seed) for seed in seeds)
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        return np.array([[moments(span) for span in np.split(run, spans)] for run in runs])


def promise(found):
    """Return a smooth stand-in for the logarithm of coverage.

    Counting would give most candidates 0. So the runs are taken as a normal cloud, and the box of
    intervals as a bell of about its size.
    """
    lesson = definitions("06")
    whole = found[np.isfinite(found).all(axis=1)]
    if len(whole) < len(found) / 2:
        return -math.inf
    misses = (whole - (lesson.LOW + lesson.HIGH) / 2) / (0.3 * (lesson.HIGH - lesson.LOW))
    mean = misses.mean(axis=0)
    spread = np.cov(misses, rowvar=False) + np.eye(len(mean))
    score = -0.5 * (mean @ np.linalg.solve(spread, mean) + np.linalg.slogdet(spread)[1])
    return score + math.log(len(whole) / len(found))


def moved(model, step):
    """Return the start with each setting scaled by exp(stride × step), to four digits."""
    settings = {}
    for (name, value), each in zip(model.start.items(), step, strict=True):
        scaled = value * math.exp(model.strides.get(name, 1) * each)
        settings[name] = math.ceil(scaled) if isinstance(value, int) else float(f"{scaled:.4g}")
    return settings


def tuned(model):
    """Move a normal cloud of candidates towards its best quarter, with new luck each time."""
    rng = np.random.default_rng(0)
    size = len(model.start)
    centre = np.zeros(size)
    covariance = 0.3**2 * np.eye(size)
    for generation in range(GENERATIONS):
        steps = rng.standard_normal((CANDIDATES, size)) @ np.linalg.cholesky(covariance).T
        seeds = range(generation * RUNS, (generation + 1) * RUNS)
        candidates = [moved(model, centre + step) for step in steps]
        scores = [promise(measure(model, each, seeds)[:, 0]) for each in candidates]
        best = steps[np.argsort(scores)[-CANDIDATES // 4 :]]
        centre += best.mean(axis=0)
        covariance += 0.2 * (best.T @ best / len(best) - covariance)
    return moved(model, centre)


def judged(model, settings, seeds):
    """Return a row for each span, with the number of runs that have every moment inside."""
    found = measure(model, settings, seeds, SPANS)
    covered = definitions("06").all_inside(found)
    return pd.DataFrame(
        {
            "age": YEARS * np.arange(SPANS),
            "runs": len(seeds),
            "covered": covered.sum(axis=0),
            "covered_in_slice": covered[:SLICE].sum(axis=0),
            "broken": np.isnan(found).any(axis=2).sum(axis=0),
            "settings": json.dumps(settings),
        }
    )


def main():
    tables = {name: judged(model, tuned(model), FRESH) for name, model in ENTRANTS.items()}
    tables[PUBLISHED] = judged(THEIRS, THEIRS.start, FRESH)
    RESULTS.mkdir(exist_ok=True)
    pd.concat(tables, names=["entrant"]).droplevel(1).to_csv(TABLE)


if __name__ == "__main__":
    main()
