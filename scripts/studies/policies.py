"""Notebook 7's trial of its policies, on 400 pairs of runs in each named market.

The policies and measures are the notebook's own. The table has a row for each market, policy and
measure, with a value and its 95% interval. ``Warned`` is a policy here, so it is not also a market.
"""

import warnings

import pandas as pd

import bubblemodel as bm
from scripts.studies._lessons import RESULTS, definitions

TABLE = RESULTS / "policies.csv"
MARKETS = {
    "the paper's": bm.Params(),
    "slow herding": bm.examples.SlowHerding(),
    "fast herding": bm.examples.FastHerding(),
    "two clocks": bm.examples.TwoClocks(),
    "informed": bm.examples.Informed(),
    "dividends": bm.examples.Dividends(),
    "nervous": bm.examples.Nervous(),
}

lesson = definitions("07")


def main():
    with warnings.catch_warnings(action="ignore", category=bm.BreakdownWarning):
        trials = {name: lesson.full_trial(market) for name, market in MARKETS.items()}
    table = pd.concat(trials, names=["market", "policy", "measure"])
    table.round(4).to_csv(TABLE, lineterminator="\n")


if __name__ == "__main__":
    main()
