"""Notebook 7's policies and its study's table. The notebook recomputes the paper's market."""

import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from scripts.studies.policies import MARKETS, TABLE, lesson


@pytest.mark.filterwarnings("ignore::bubblemodel.BreakdownWarning")
@pytest.mark.parametrize(
    ("name", "policy"),
    [("slow herding", "blind fund"), ("fast herding", "warning"), ("dividends", "interest rate")],
)
def test_the_table_holds_what_the_notebooks_code_gives(name, policy):
    table = pd.read_csv(TABLE, index_col=["market", "policy", "measure"])
    market = MARKETS[name]
    found = lesson.effect(lesson.policies(market)[policy], market)
    np.testing.assert_allclose(found, table.loc[name].loc[policy], atol=1e-4)


def test_every_named_model_is_a_market_or_the_warning():
    tried = {type(market).__name__ for market in MARKETS.values()}
    assert set(bm.examples.__all__) - tried == {"Warned"}


@pytest.mark.parametrize("name", ["the paper's", "slow herding", "fast herding", "two clocks"])
def test_a_lasting_warning_cools_every_market_equally(name):
    # Herding that stays far above p holds the crowd at an opinion of 1.
    market = MARKETS[name].replace(kappa=0.3)
    warned = bm.deterministic(lesson.policies(market)["warning"], days=700, opinion=0.9)
    assert warned.opinion.min() > 0.4
    assert 0.3 - warned.kappa[-1] == pytest.approx(0.002 / bm.Params().eta, rel=1e-3)


def test_a_fund_that_does_not_lean_changes_nothing():
    market = MARKETS["slow herding"]
    idle = lesson.add(lesson.Fund, market)
    assert (bm.simulate(idle, 500, seed=1).price == bm.simulate(market, 500, seed=1).price).all()
