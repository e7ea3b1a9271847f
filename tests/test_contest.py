"""The study behind notebook 6's contest."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf

import bubblemodel as bm
from scripts.studies import contest
from scripts.studies._lessons import definitions

MODELS = contest.ENTRANTS | {contest.PUBLISHED: contest.THEIRS}


@pytest.mark.parametrize("entrant", MODELS)
def test_a_slice_of_the_table_is_recomputed(entrant):
    saved = pd.read_csv(contest.TABLE, index_col="entrant").loc[entrant]
    settings = json.loads(saved.settings.iloc[0])
    again = contest.judged(MODELS[entrant], settings, contest.FRESH[: contest.SLICE])
    assert again.covered.tolist() == saved.covered_in_slice.tolist()


def test_the_moments_agree_with_statsmodels_and_the_packages_tail_index():
    run = bm.simulate(bm.examples.FastHerding(), seed=1)
    found = definitions("06").contest_moments(run.returns)
    memory = acf(np.abs(run.returns), nlags=101)
    near = [memory[max(lag - 1, 1) : lag + 2].mean() for lag in (1, 5, 10, 25, 50, 100)]
    facts = bm.stylized_facts(run)
    first = [acf(run.returns, nlags=1)[1], 1 / facts.tail_index, 100 * np.abs(run.returns).mean()]
    np.testing.assert_allclose(found, first + near)


def test_a_span_that_a_run_does_not_finish_is_not_covered():
    stampede = contest.OURS.start | {"kappa": 0.25, "nu": 5, "sigma_kappa": 0.01}
    table = contest.judged(contest.OURS, stampede, range(10))
    with pytest.warns(bm.BreakdownWarning):
        runs = [bm.simulate(bm.examples.FastHerding(**stampede), 6750, seed) for seed in range(10)]
    assert table.broken.iloc[0] == sum(run.breakdown_day is not None for run in runs)
    assert (table.covered == 0).all()
