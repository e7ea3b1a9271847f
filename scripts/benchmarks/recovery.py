"""Calibrate to simulated markets whose parameters are known, and count how often it is right.

Five parameters are free. A drawn market has 2500 days, and the others 5000. The three studies take
turns, and every fit is added to a CSV file at once, so a study can be stopped and taken up again.
A width is high minus low for κ and σ_κ, and high over low for the others. `first` is the width of
the first explanation's own interval, and `in_one` counts the truths inside some explanation's own.
To measure an earlier release, run this file with that release on PYTHONPATH.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bubblemodel as bm
from bubblemodel._studies.calibration.search_space import SearchSpace

FREE = ["kappa", "sigma_kappa", "n_noise", "nu", "eta"]
PAPER = bm.Params()
FAST = bm.Params(kappa=0.2, eta=1, sigma_kappa=0.06, nu=0.43, n_noise=2100)
FIXED_STARTS = PAPER, PAPER.replace(eta=1, kappa=0.198, sigma_kappa=0.05)


class Elsewhere(bm.Params):
    """The paper's rules with other defaults, because a model's defaults are among the starts."""

    kappa: float = 0.17
    sigma_kappa: float = 0.001
    n_noise: int = 400
    nu: float = 0.4
    eta: float = 0.02


def drawn_market(seed):
    """Return a whole run with a real market's volatility, from parameters far from the starts."""
    rng = np.random.default_rng([seed, 1])
    space = SearchSpace(PAPER, FREE)
    while True:
        logs = rng.uniform(np.log([0.003, 20, 0.1, 0.003]), np.log([0.1, 50_000, 3, 1]))
        swing, traders, nu, eta = np.exp(logs)
        truth = bm.Params(
            kappa=PAPER.p * rng.uniform(0.85, 1.02),
            sigma_kappa=swing * np.sqrt(eta * (2 - eta)),
            n_noise=round(traders),
            nu=nu,
            eta=eta,
        )
        gaps = [np.abs(space.point(truth) - space.point(start)).max() for start in FIXED_STARTS]
        run = bm.simulate(truth, 2500, seed)
        if min(gaps) > 0.15 and run.breakdown_day is None and 0.005 < run.returns.std() < 0.03:
            return run


def studies(seed):
    """Yield each study's name, its market and the ``params`` that the fit is given."""
    yield "drawn", drawn_market(seed), PAPER
    yield "paper", bm.simulate(PAPER, seed=seed + 1000), Elsewhere()
    yield "fast", bm.simulate(FAST, seed=seed + 2000), PAPER


def fitted(study, market, start):
    """Return a row for each free parameter."""
    began = time.process_time()
    fit = bm.calibrate(market, FREE, seed=market.seed, params=start)
    seconds = time.process_time() - began
    truth = pd.Series(vars(market.params))[FREE]
    own = getattr(fit, "explanations", pd.concat({1: fit.estimates}))  # a release may have none
    inside = (own.low.unstack()[FREE] <= truth) & (truth <= own.high.unstack()[FREE])
    return fit.estimates.rename_axis("parameter").assign(
        truth=truth,
        study=study,
        seed=market.seed,
        rejected=fit.rejected,
        rivals=len(fit.rivals),
        runs=fit.runs,
        seconds=seconds,
        first_low=own.low[1],
        first_high=own.high[1],
        in_one=inside.any(),
    )


def summarise(rows):
    rows["covered"] = rows.truth.between(rows.low, rows.high)
    as_factor = rows.parameter.isin(["n_noise", "nu", "eta"])
    rows["width"] = (rows.high - rows.low).mask(as_factor, rows.high / rows.low)
    rows["first"] = (rows.first_high - rows.first_low).mask(
        as_factor, rows.first_high / rows.first_low
    )
    for study, part in rows.groupby("study", sort=False):
        fits = part.drop_duplicates("seed")
        print(
            f"\n{study}: {len(fits)} markets, {part.covered.mean():.1%} of intervals cover "
            f"({part.in_one.mean():.1%} in one explanation), "
            f"{fits.rejected.sum()} rejected, {(fits.rivals > 0).sum()} with rivals, "
            f"{fits.runs.mean():,.0f} runs and {fits.seconds.mean():.1f} s of CPU a fit"
        )
        summaries = {"covered": "sum", "in_one": "sum", "width": "median", "first": "median"}
        table = part.groupby("parameter", sort=False).agg(summaries)
        print(table.T.to_string(float_format="{:.3g}".format))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the CSV file of results")
    parser.add_argument("--markets", type=int, default=40, help="how many in each study")
    parser.add_argument("--only", choices=["drawn", "paper", "fast"], help="run one study")
    parser.add_argument("--seed", type=int, default=20_000, help="the first market's")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bm.BreakdownWarning)
    bm.calibrate(bm.simulate(days=500, seed=1), [], 1, params=Elsewhere())  # compiles, untimed
    done = set(pd.read_csv(options.file).seed) if options.file.exists() else set()
    for seed in range(options.seed, options.seed + options.markets):
        for study, market, start in studies(seed):
            if market.seed not in done and options.only in (None, study):
                rows = fitted(study, market, start)
                rows.to_csv(options.file, mode="a", header=not options.file.exists())
    summarise(pd.read_csv(options.file))


if __name__ == "__main__":
    main()
