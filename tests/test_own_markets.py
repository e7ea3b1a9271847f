"""Rules with a memory, markets that a variant clears itself, and the named models."""

import math
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from bubblemodel.examples import Dividends
from tests import plain


class Looking(bm.Params):
    back: int = bm.parameter(0, -9, 99, "the item to read")
    end: int = bm.parameter(20, -9, 99, "the end of a slice")
    past = bm.history("price", 20)
    neutral = bm.history("neutral_price", 2)
    counts = bm.history("count", 3)
    count = bm.state(5.0)
    seen = bm.state()
    mean = bm.state()
    others = bm.state()

    def share(self, day):
        day.count += 1
        day.seen = day.past[self.back]
        day.mean = day.past[: self.end].mean()
        day.others = day.counts[2] + day.neutral[1]
        return self.x


def test_a_history_holds_the_days_before_and_first_the_starting_value():
    run = bm.simulate(Looking(back=7), 60, seed=1)
    padded = pd.Series(np.r_[np.ones(20), run.price], range(-20, 61))
    assert (run.state["seen"][1:] == padded.shift(8).loc[1:]).all()
    np.testing.assert_allclose(run.state["mean"][1:], padded.rolling(20).mean().shift().loc[1:])
    counts = np.maximum(np.arange(1, 61) - 3, 0) + 5
    assert (run.state["others"][1:] == counts + np.r_[1, run.neutral_price[:-2]]).all()


@pytest.mark.parametrize("reach", [{"back": 20}, {"back": -1}, {"end": 21}, {"end": -1}])
def test_reading_outside_a_history_names_it(reach):
    with pytest.raises(IndexError, match=r"On day 1, Looking.share.*outside day.past.* 20 days"):
        bm.simulate(Looking(**reach), 5, seed=1)


def test_a_history_that_is_wrong_is_refused_at_once():
    with pytest.raises(
        ValueError, match=r"source of past = 'prices' is unknown; choose one of 'price'"
    ):
        type("Mine", (bm.Params,), {"past": bm.history("prices", 5)})
    with pytest.raises(ValueError, match="days = 0 is out of range"):
        bm.history("price", 0)


class Bank(Dividends):
    """A third group, which leans against momentum."""

    bank = bm.state(0.25)
    holds = bm.state(0.3)

    def wish(self, day):
        return min(max(0.3 - 30 * day.momentum, 0.0), 1.0)

    def groups(self, day, before, after, wanted):
        bank = day.bank, day.holds, self.wish(day), 0.0
        return (*super().groups(day, before, after, wanted), bank)

    def clearing(self, day, before, wanted, r_f, dividend):
        growth, share = super().clearing(day, before, wanted, r_f, dividend)
        day.bank *= day.holds * (growth + dividend) + (1 - day.holds) * (1 + r_f)
        day.holds = self.wish(day)
        return growth, share


# By two separate programs, from the quadratic in docs/variants.md: P, s and the two wealths.
@pytest.mark.parametrize(
    ("model", "opinion", "day", "values"),
    [
        (Dividends(), 0.1, 100, [0.9899685705, 0.06555133865, 1.00466319, 1.005156794]),
        (Dividends(kappa=0.22), 0.01, 100, [1.093384736, 0.1002760746, 1.034311841, 1.058662644]),
        (Bank(kappa=0.22), 0.01, 100, [1.067949806, 0.09276921662, 1.027350886, 1.045583846]),
        (Dividends(), 0, 5000, [2.255416959, 0.007997625896, 1.859525052, 2.481591329]),
    ],
)
def test_the_market_with_dividends_without_luck(model, opinion, day, values):
    last = bm.deterministic(model, day, opinion).to_frame().iloc[-1]
    assert list(last[["price", "opinion", "wealth_rational", "wealth_noise"]]) == pytest.approx(
        values, rel=1e-9
    )


@pytest.mark.parametrize("model", [Dividends, Bank])
def test_shares_are_conserved_and_the_plain_loop_agrees(model):
    q = model(kappa=0.21, sigma_kappa=0.01, sigma_d=0.01)
    run = bm.simulate(q, seed=1)
    held = run.share * run.wealth_rational + (1 + run.opinion) / 2 * run.wealth_noise
    held += run.state.get("bank", 0) * run.state.get("holds", 0)
    np.testing.assert_allclose(held / run.price, held[0], rtol=1e-10)
    plain.assert_same(q.replace(n_noise=101), 100, seed=1)


def test_the_papers_market_is_the_case_in_which_no_wish_depends_on_the_price():
    class Deaf(Dividends):
        dividend = bm.Params.dividend

        def groups(self, day, before, after, wanted):
            _, crowd = super().groups(day, before, after, wanted)
            return (day.wealth_rational, day.share, wanted, 0.0), crowd

    fields = {name: getattr(bm.Params(), name) for name in vars(bm.Params())}
    ours, papers = bm.simulate(Deaf(**fields), seed=6), bm.simulate(seed=6)
    for name in "price", "opinion", "wealth_rational", "wealth_noise", "neutral_price":
        np.testing.assert_allclose(getattr(ours, name), getattr(papers, name), rtol=1e-9)


class Hike(Dividends):
    def interest(self, day):
        return 1.6e-4 if day.t > 500 else self.r_f


@pytest.mark.parametrize(
    "change", [{}, {"r_f": 1.6e-4}, {"r_f": 4e-4}, {"expected": 5e-4}, {"x": 0.4}]
)
def test_investors_meet_a_new_policy_with_the_caution_of_day_0(change):
    q = Dividends(**change)
    run = bm.simulate(Dividends(), 500, seed=1).branch(500, params=q, days=5)
    caution = 1.6e-4 - 4e-5 + 1.6e-4 * (1 + 1.6e-4)
    excess = q.expected - q.r_f + run.state["payout"] * (1 + q.r_d) / run.price
    np.testing.assert_allclose(run.state["caution"], caution)
    np.testing.assert_allclose(run.share[501:], q.x * excess[501:] / caution)


def test_investors_see_an_interest_rule_as_they_see_a_new_rate():
    run = bm.simulate(Dividends(), 600, seed=1)
    branch = run.branch(500, params=Dividends(r_f=1.6e-4))
    ruled = bm.simulate(Hike(), 600, seed=1)
    np.testing.assert_allclose(ruled.price, branch.price)
    np.testing.assert_allclose(ruled.neutral_price, branch.neutral_price)
    assert ruled.price[501] < 0.9 * run.price[501]


def test_r_is_the_first_dividend_of_a_run_or_of_a_branch_from_another_model():
    richer = Dividends(r=3.2e-4, sigma_d=0)
    run = bm.simulate(Dividends(sigma_d=0), 600, seed=1)
    with pytest.warns(UserWarning, match="r = 0.00032 had no effect"):
        assert (run.branch(500, params=richer).price == run.price).all()
    fresh = bm.simulate(days=600, seed=1).branch(500, params=richer)
    assert fresh.state["payout"][501] == pytest.approx(3.2e-4 * (1 + 1.6e-4))
    assert fresh.state["caution"][501] == pytest.approx(1.2e-4 + 3.2e-4 * (1 + 1.6e-4))


def test_investors_who_expect_less_than_cash_pays_cannot_start():
    with pytest.raises(ValueError, match=r"r_f is at least expected .* Lower r_f"):
        bm.simulate(Dividends(r_f=1e-3), 5, seed=1)


def test_the_notebooks_bank_can_be_built_on_the_packages_market(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "notebooks/09_news.ipynb", 4)
    (cell,) = (cell.source for cell in notebook.cells if cell.source.startswith("class Bank("))
    path = tmp_path / "bank.py"
    path.write_text(cell, encoding="utf-8")
    theirs = runpy.run_path(str(path), {"bm": bm, "Market": Dividends})["Bank"]
    prices = [day["price"] for day in plain.days_of(theirs(), 50, seed=1)]
    np.testing.assert_allclose(prices, bm.simulate(Bank(), 50, seed=1).price)


class Faulty(bm.Params):
    growth = bm.parameter(1, -1, 1e308, "of the price on day 3")
    neutral = bm.parameter(1, -1, 1, "the neutral price on that day")
    when: int = bm.parameter(3, 0, 9, "that day")

    def clearing(self, day, before, wanted, r_f, dividend):
        return (10 * self.growth if day.t == 3 else 1.0), wanted

    def neutral_clearing(self, day):
        return self.neutral if day.t == self.when else 1.0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"growth": -1}, "clearing gave -10"),
        ({"growth": 0}, "clearing gave 0"),
        ({"growth": 1e308}, "clearing gave inf"),
        ({"neutral": -1}, "neutral_clearing gave -1"),
    ],
)
def test_an_impossible_price_is_a_breakdown_that_names_the_rule(fault, cause):
    with pytest.warns(bm.BreakdownWarning, match=f"day 3: the rule Faulty.{cause}"):
        run = bm.simulate(Faulty(**fault), 9, seed=1)
    assert run.days == 2
    assert all(map(math.isfinite, run.neutral_price))


def test_a_run_cannot_start_without_a_neutral_price():
    with pytest.raises(ValueError, match=r"Faulty\.neutral_clearing .* day 0"):
        bm.simulate(Faulty(neutral=0, when=0))


def test_older_variants_may_use_the_markets_names_for_other_things():
    class Older(bm.Params):
        clearing = bm.parameter(0.3, 0, 1, "a fee")

        def neutral_price(self, day):
            return 1.0

        def share(self, day):
            return self.clearing * self.neutral_price(day)

    assert (bm.simulate(Older(), 50, 1).price == bm.simulate(days=50, seed=1).price).all()
