"""Variants: that they compute what their rules say."""

import copy
import dataclasses
import math
import pickle
from types import ModuleType

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bubblemodel as bm
from bubblemodel._model.form import form_of
from bubblemodel.examples import Informed, TwoClocks
from tests import plain, strategies
from tests.strategies import quietly


class Tanh(bm.Params):
    def switching(self, day):
        pull = day.kappa * math.tanh(day.opinion + day.momentum)
        return (self.p - pull) / 2, (self.p + pull) / 2


def squash(number):
    return 0.01 + 0.98 / (1 + math.exp(-min(max(number, -30), 30)))


class Everything(bm.Params):
    """All five rules, reading all that a day offers. Its weights make a family of rules."""

    a = bm.parameter(0.5, -3, 3, "<today's> weight")
    b = bm.parameter(-0.7, -3, 3, "another")
    period: int = bm.parameter(7, 1, 50, "days between shocks")
    trend = bm.state(1.0)
    mood = bm.luck()
    news = bm.luck()

    def gap(self, day):
        return math.log(day.price / day.trend)

    def switching(self, day):
        sell, buy = super().switching(day)
        return sell + 0.01 * self.a * self.gap(day), buy * (1 + 0.1 * self.b * day.mood)

    def herding(self, day, shock):
        return super().herding(day, shock) + (0.01 * self.b if day.t % self.period == 0 else 0)

    def interest(self, day):
        day.trend += (day.price - day.trend) / 20
        return self.r_f + 0.001 * self.a * math.tanh(day.returns + day.opinion + day.kappa)

    def dividend(self, day, shock):
        return 0.5 * day.dividend_yield + self.r + self.sigma_r * (shock + day.news)

    def share(self, day):
        dear = math.log(day.price / day.neutral_price)
        rich = day.wealth_noise / (day.wealth_noise + day.wealth_rational)
        wish = self.a * day.opinion * day.kappa - 0.1 * self.b * (dear + rich + day.momentum)
        return 0.9 * day.share + 0.1 * squash(wish)


@pytest.mark.parametrize("seed", range(3))
def test_a_variant_agrees_with_a_literal_loop(seed):
    q = Everything(n_noise=101, a=1 - seed, nu=0.5)  # so few that the counts are exact
    assert list(bm.simulate(q, 1).to_frame().columns[-2:]) == ["share", "trend"]
    plain.assert_same(q, 150, seed)


@given(strategies.params, st.floats(-3, 3), st.floats(-3, 3), st.integers(1, 50), strategies.seeds)
def test_the_market_clears_and_shares_are_conserved_under_any_rules(params, a, b, period, seed):
    q = Everything(**dataclasses.asdict(params), a=a, b=b, period=period)
    for run in quietly(bm.simulate, q, 300, seed), quietly(bm.deterministic, q, 300, 0.1):
        holdings = [run.share * run.wealth_rational, (1 + run.opinion) / 2 * run.wealth_noise]
        demands = [value[1:] - (1 + run.returns) * value[:-1] for value in holdings]
        assert np.all(np.abs(sum(demands)) <= 1e-9 * (sum(holdings)[1:] + sum(holdings)[:-1]))
        np.testing.assert_allclose(sum(holdings) / run.price, sum(holdings)[0], rtol=1e-8)
        assert np.isfinite(run.to_frame().iloc[1:]).all(axis=None)


@pytest.mark.parametrize(
    ("model", "prices"),
    [
        (bm.Params, [1.0378508292, 1.7035980902]),
        (Tanh, [1.0383030929, 1.9150967033]),
        (Informed, [1.0360685342, 1.6427832296]),
    ],
)
def test_a_seed_keeps_the_run_of_the_first_releases_which_is_the_plain_loops(model, prices):
    assert bm.simulate(model(), seed=1).price[[100, 5000]] == pytest.approx(prices, abs=1e-9)
    *_, day = plain.days_of(model(), 100, seed=1)
    assert day["price"] == pytest.approx(prices[0], abs=1e-9)


def test_a_rule_that_changes_nothing_gives_the_papers_run():
    paper, same = bm.Params(kappa=0.21), Informed(kappa=0.21, insight=0)
    for ours, theirs in [
        (bm.simulate(same, 900, 4), bm.simulate(paper, 900, 4)),
        (bm.deterministic(same, 90, 0.1), bm.deterministic(paper, 90, 0.1)),
    ]:
        assert ours.to_frame().drop(columns="share").equals(theirs.to_frame())
        assert (ours.neutral_price == theirs.neutral_price).all()


def test_own_luck_is_independent_and_leaves_the_four_shocks_alone():
    q = TwoClocks()
    run = bm.simulate(q, seed=2)
    paper = bm.simulate(bm.Params(kappa=q.kappa, eta=q.eta, sigma_kappa=q.sigma_kappa), seed=2)
    assert (run.dividend_yield == paper.dividend_yield).all()
    np.testing.assert_allclose(run.state["slow"], paper.kappa)
    fresh = (run.kappa - run.state["slow"])[1:] / 0.02
    assert stats.kstest(fresh, "norm").pvalue > 0.01
    shocks = np.random.default_rng(2).standard_normal(20_000)
    for other in shocks[:5000], *shocks.reshape(-1, 4).T:
        assert abs(np.corrcoef(fresh, other)[0, 1]) < 0.05
    assert bm.simulate(q, seed=1).price[-1] == pytest.approx(2.29248986491)  # a seed keeps its run
    assert (bm.simulate(q, 99, seed=2).price == run.price[:100]).all()
    assert (bm.deterministic(q, 50).kappa == q.kappa).all()


def test_variants_combine_and_keep_each_parents_defaults():
    class Both(Informed, TwoClocks):
        nu = 0.5

    q = Both(insight=0)
    assert (q.eta, q.nu, repr(q)) == (0.004, 0.5, "Both(insight=0.0)")
    assert (bm.simulate(q, 200, 1).price == bm.simulate(TwoClocks(nu=0.5), 200, 1).price).all()


def test_outside_values_and_edits_take_effect_and_an_unchanged_cell_compiles_nothing():
    def cell(rates):
        class Scripted(bm.Params):
            def interest(self, day):
                return rates[day.t]

        return Scripted()

    def rate(q):  # with no trade in opinion or dividends, everything grows at the rate of interest
        return bm.deterministic(q.replace(r=0, kappa=0), 3).returns

    rates = np.array([0, 0.01, 0.02, 0.03])
    q = cell(rates)
    assert rate(q) == pytest.approx([0.01, 0.02, 0.03])
    assert form_of(type(cell(rates.copy()))).digest == form_of(type(q)).digest
    rates[2] = 0.05
    assert rate(q) == pytest.approx([0.01, 0.05, 0.03])
    with pytest.raises(IndexError, match="needs 5 values"):
        bm.deterministic(q, 4)


def test_a_value_in_a_module_is_followed_even_after_dask_has_seen_the_variant():
    settings = ModuleType("settings")
    settings.level, extra = 0.12, 0.0

    class Set(bm.Params):
        def herding(self, day, shock):
            return settings.level + extra

    assert bm.deterministic(Set(), 1).kappa[1] == 0.12
    pytest.importorskip("dask.tokenize", reason="Dask is an optional extra").tokenize(Set())
    settings.level, extra = 0.25, 0.25
    assert bm.deterministic(Set(), 1).kappa[1] == 0.5


def test_a_variant_is_a_frozen_checked_value():
    q = Everything(a=1).replace(period=3, nu=2)
    assert repr(q) == "Everything(nu=2.0, a=1.0, period=3)"
    assert q == copy.deepcopy(q) == pickle.loads(pickle.dumps(q))
    assert type(Informed.preset("calm").with_time_step(2)) is Informed
    assert "&lt;today's&gt; weight" in q._repr_html_()
    with pytest.raises(ValueError, match=r"insight = 31 is out of range; give a number in \[0, 30"):
        Informed(insight=31)
    with pytest.raises(TypeError, match="has a fraction"):
        q.replace(period=2.5)
    with pytest.raises(dataclasses.FrozenInstanceError, match="replace"):
        q.a = 2


def test_a_sweep_varies_a_variants_own_parameter():
    table = bm.sweep(Informed(), runs=3, days=200, seed=1, insight=[0, 5])
    for insight, model in (0, bm.Params()), (5, Informed(insight=5)):
        cell = table[table.insight == insight].drop(columns="insight").reset_index(drop=True)
        assert cell.equals(bm.ensemble(model, 3, 200, seed=1))
    assert "insight" in bm.plots.heatmap(table, "volatility").axes[0].get_xlabel()


def test_the_papers_theory_refuses_a_variant_by_name():
    for theory in bm.fixed_points, bm.plots.phase_portrait:
        with pytest.raises(ValueError, match="Informed replaces share"):
            theory(Informed())
