"""How often does the exam reject each model, when the prices are a run of each model?

The diagonal is its rate of false alarms, and the rest its power. So that the trials share little
luck, each round of them meets fresh runs. docs/compare.md has the table.
"""

import numpy as np
import pandas as pd

import bubblemodel as bm
from bubblemodel._model.simulate import simulate_quietly
from bubblemodel._studies.exam.compare import measure
from bubblemodel._studies.exam.questions import evened
from bubblemodel._studies.exam.verdict import LEVEL, joint_p_value

MODELS = {
    "the paper's": bm.Params(),
    "fast herding": bm.examples.FastHerding(),
    "slow herding": bm.examples.SlowHerding(),
    "two clocks": bm.examples.TwoClocks(),
}
ROUNDS, RUNS, DAYS = 40, 500, 5000
OWN, OTHERS = 50, 10  # trials in a round


def whole_runs(params, seeds):
    rows = evened([measure(simulate_quietly(params, DAYS, seed)) for seed in seeds])
    return rows[np.isfinite(rows).all(axis=1)]


def trials(number):
    """Yield the maker of the prices, the model under test and the verdict, for one round."""
    first = number * (RUNS + OWN)
    runs = {name: whole_runs(q, range(first, first + RUNS)) for name, q in MODELS.items()}
    for maker, params in MODELS.items():
        markets = whole_runs(params, range(first + RUNS, first + RUNS + OWN))
        for tested in MODELS:
            for data in markets[: OWN if tested == maker else OTHERS]:
                yield maker, tested, joint_p_value(data, runs[tested], RUNS) <= LEVEL


def main():
    rows = [trial for number in range(ROUNDS) for trial in trials(number)]
    table = pd.DataFrame(rows, columns=["prices of", "model", "rejected"])
    print(table.groupby(["prices of", "model"]).rejected.agg(["mean", "size"]).round(3))


if __name__ == "__main__":
    main()
