"""Search for a short model that passes the exam on the NASDAQ, and on a market that it never saw.

The rules, which were set before the search:

1. Each entrant is tuned on the NASDAQ alone, by the same search. The aim is the likelihood of
   the exam's statistics, which falls as a model gets wider, where its p-value would rise.
2. Each then sits the exam with fresh seeds. Our entry is the likeliest of the crowds that are not
   rejected, and are no wider than GARCH.
3. The entry is carried to another market by one number: the size of its crowd is set so that its
   median run has that market's volatility. Asymmetric GARCH is carried likewise, by its level.
4. It wins if it is not rejected on any market, and GARCH, fitted afresh to each, is on some.

``python -m scripts.studies.prize FILE ...`` carries the saved entry to other price files instead.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import bubblemodel as bm
from bubblemodel._studies.exam.compare import measure
from bubblemodel._studies.exam.questions import answers, evened
from bubblemodel._workers import Workers, run_seeds
from scripts.studies._entrants import CROWDS, RIVALS, fitted_asymmetric_garch

TABLE = Path(__file__).parents[2] / "notebooks" / "results" / "prize.csv"
ENTRANTS = CROWDS | RIVALS
ROUNDS, SETTINGS, KEPT, RUNS = 12, 36, 9, 50
EXAM_RUNS, EXAM_SEED = 1000, 2
RIDGE = 0.1  # 50 runs can't pin down the correlations of 15 statistics


def likelihood(data, rows):
    """Return the log density of the data's statistics, under a normal law fitted to the runs'."""
    whole = evened(rows[np.isfinite(rows).all(axis=1)])
    if len(whole) < len(rows) / 2 or not whole.std(axis=0).all():
        return -np.inf
    scores = (evened(data) - whole.mean(axis=0)) / whole.std(axis=0)
    correlation = (1 - RIDGE) * np.corrcoef(whole.T) + RIDGE * np.eye(len(data))
    density = stats.multivariate_normal(cov=correlation).logpdf(scores)
    return density - np.log(whole.std(axis=0)).sum() + np.log(len(whole) / len(rows))


def measured(models, days, runs, seed):
    """Return the exam's statistics, by model and run."""
    with Workers(None, len(models) * runs, "measuring") as workers:
        batches = workers.measure(measure, models, run_seeds(seed, runs), days)
        return np.vstack(list(batches)).reshape(len(models), runs, -1)


def setting(model, ranges, point):
    """Return the model at a point of the unit cube, whose edges are the ranges on log scales."""
    low, high = np.array(list(ranges.values())).T
    values = [float(f"{value:.4g}") for value in low * (high / low) ** point]
    values = dict(zip(ranges, values, strict=True))
    if "n_noise" in values:
        values["n_noise"] = round(values["n_noise"])
    return model.replace(**values)


def tuned(model, ranges, prices):
    """Tune by the cross-entropy method: draw settings, keep the best, and draw again near those."""
    rng = np.random.default_rng(1)
    data = answers(prices.to_numpy(copy=True))
    centre = np.full(len(ranges), 0.5)
    spread = np.eye(len(ranges)) / 16
    for turn in range(ROUNDS):
        points = rng.multivariate_normal(centre, spread, SETTINGS, method="cholesky").clip(0, 1)
        models = [setting(model, ranges, point) for point in points]
        samples = measured(models, len(prices) - 1, RUNS, seed=100 + turn)
        best = points[np.argsort([-likelihood(data, rows) for rows in samples])[:KEPT]]
        steps = best - centre  # from the old centre, so that a moving search stays wide
        spread = 0.4 * spread + 0.6 * steps.T @ steps / KEPT
        centre = best.mean(axis=0)
    return setting(model, ranges, centre)


def carried(model, prices):
    """Turn a model's one dial until its median run has the volatility of these prices."""
    dial = "level" if hasattr(model, "level") else "n_noise"
    ranges = {dial: (getattr(model, dial) / 5, getattr(model, dial) * 5)}
    wanted = bm.stylized_facts(prices).volatility

    def gap(point):
        (rows,) = measured([setting(model, ranges, point)], len(prices) - 1, runs=200, seed=3)
        return np.log(np.nanmedian(rows[:, 0]) / wanted)

    if gap(0) * gap(1) > 0:
        raise ValueError(
            f"No {dial} within a factor of 5 gives {model!r} a volatility of {wanted:.2%}, "
            "so it can't be carried to these prices."
        )
    return setting(model, ranges, optimize.brentq(gap, 0, 1, xtol=0.005))


def examined(prices, models):
    """Return a row for each model, for the exam's baselines, and for a fitted asymmetric GARCH."""
    fitted = {"asymmetric GARCH, fitted": fitted_asymmetric_garch(prices)}
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        exam = bm.compare(prices, models | fitted, EXAM_RUNS, EXAM_SEED)
    data = answers(prices.to_numpy(copy=True))
    table = exam.table[["p_value", "width", "broken", "furthest"]].copy()
    table["likelihood"] = [likelihood(data, exam.runs.loc[name].to_numpy()) for name in table.index]
    table["settings"] = ""
    for name, model in models.items():
        values = {field: getattr(model, field) for field in ENTRANTS[name][1]}
        table.loc[name, "settings"] = json.dumps(values)
    return table


def entry(at_home):
    """Return the name of the likeliest crowd that is neither rejected nor wider than GARCH."""
    crowds = at_home.loc[list(CROWDS)]
    fit = (crowds.p_value > 0.05) & (crowds.width <= at_home.width["GARCH"])
    return crowds.likelihood[fit].idxmax()


def saved(table, name):
    """Return the model in a row of one market's table."""
    return ENTRANTS[name][0].replace(**json.loads(table.settings[name]))


def abroad(prices, at_home):
    """Carry the entry and the rivals to another market, and examine them there."""
    names = [entry(at_home), *RIVALS]
    return examined(prices, {name: carried(saved(at_home, name), prices) for name in names})


def read():
    """Return the saved table, by market and model."""
    return pd.read_csv(TABLE, index_col=["market", "model"]).sort_index()


def main():
    nasdaq = bm.load_index("nasdaq")
    at_home = examined(nasdaq, {name: tuned(*ENTRANTS[name], nasdaq) for name in ENTRANTS})
    at_home["tried"] = pd.Series(ROUNDS * SETTINGS, list(ENTRANTS))
    markets = {"NASDAQ": at_home, "S&P 500": abroad(bm.load_index("sp500"), at_home)}
    table = pd.concat(markets, names=["market"]).astype({"tried": "Int64"})
    table.round(4).to_csv(TABLE, lineterminator="\n")


if __name__ == "__main__":
    for path in sys.argv[1:]:
        table = abroad(bm.read_prices(path), read().loc["NASDAQ"])
        print(path, table.round(3).to_string(), sep="\n")
    if not sys.argv[1:]:
        main()
