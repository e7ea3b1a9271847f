"""Calibrate to simulated markets whose parameters are known, and count how often it is right.

A number after the command limits the markets in each study.
"""

import sys
import warnings

import pandas as pd

import bubblemodel as bm

USUAL = ["kappa", "sigma_kappa", "n_noise", "nu"]
STUDIES = {
    "the paper's region": (bm.Params(), USUAL, 100),
    "few traders": (bm.Params(kappa=0.19, sigma_kappa=0.003, n_noise=25, nu=0.15), USUAL, 50),
    "the other parameters": (bm.Params(), ["theta", "eta", "x", "r", "sigma_r", "r_f"], 30),
}


def study(truth, free, markets):
    # The search starts well away from the truth.
    away = {"kappa": 0.17, "sigma_kappa": 0.001, "n_noise": 400, "nu": 0.4, "theta": 0.7}
    away |= {"eta": 0.02, "x": 0.6, "r": 1e-5, "sigma_r": 1e-4, "r_f": 0}
    start = truth.replace(**{name: away[name] for name in free})
    fits = [
        bm.calibrate(bm.simulate(truth, seed=seed), free, seed=seed, params=start)
        for seed in range(markets)
    ]
    rows = pd.concat([fit.estimates for fit in fits])
    rows["truth"] = [getattr(truth, name) for name in rows.index]
    rows["covered"] = rows.truth.between(rows.low, rows.high)
    grouped = rows.groupby(level=0, sort=False)
    table = grouped.estimate.quantile([0.05, 0.5, 0.95]).unstack()
    table = table.join(grouped[["truth", "covered", "poorly_identified", "at_bound"]].mean())
    print(table.to_string(float_format="{:.3g}".format))
    print(f"true model rejected in {sum(fit.rejected for fit in fits)} of {markets}\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bm.BreakdownWarning)
    for name, (truth, free, markets) in STUDIES.items():
        print(name)
        study(truth, free, min([markets, *map(int, sys.argv[1:])]))
