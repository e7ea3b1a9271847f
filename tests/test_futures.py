"""Branches of a run, and tables of its futures."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bubblemodel as bm
from bubblemodel._model import engine
from bubblemodel.examples import TwoClocks, Warned
from tests import strategies
from tests.strategies import quietly


class Remembering(TwoClocks):
    """State, luck and history together."""

    past = bm.history("price", 30)
    moods = bm.history("slow", 5)

    def share(self, day):
        return self.x * (day.past.mean() / day.past[0]) ** 0.1 + day.moods[4] - day.slow


class Scheduled(bm.Params):
    """What a branch to ``Warned`` should be, written as one rule from day 0."""

    def herding(self, day, shock):
        warned = day.t > 3700 and day.opinion > 0.4
        return super().herding(day, shock) - (0.002 if warned else 0)


@pytest.fixture(scope="module")
def run():
    return bm.simulate(seed=6)


def assert_equal(one, other):
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)
    assert (one.neutral_price == other.neutral_price).all()
    assert (one.clipped_days, one.breakdown_day) == (other.clipped_days, other.breakdown_day)


@given(
    strategies.params, strategies.seeds, st.floats(0, 1), st.sampled_from([bm.Params, Remembering])
)
def test_a_branch_with_no_change_is_the_run(params, seed, part, model):
    q = model(**vars(params))
    for whole in quietly(bm.simulate, q, 200, seed), quietly(bm.deterministic, q, 200, 0.2):
        assert_equal(quietly(whole.branch, int(part * whole.days)), whole)


def test_other_rules_meet_the_same_luck(run):
    branch = run.branch(3700, params=Warned())
    assert_equal(branch, bm.simulate(Scheduled(), seed=6))
    assert branch.price[3926] < run.price[3926]
    assert repr(branch).endswith("Params(), seed=6; after day 3700 Warned(), seed=6>")


def test_another_seed_brings_its_own_luck_of_each_day(run):
    assert_equal(run.branch(0, seed=7), bm.simulate(seed=7))
    branch = run.branch(1000, seed=7, days=50)
    assert branch.days == 1050
    assert (branch.price[:1001] == run.price[:1001]).all()
    assert (branch.dividend_yield[1000:] == bm.simulate(seed=7).dividend_yield[1000:1050]).all()
    assert_equal(run.branch(5000, days=100), bm.simulate(days=5100, seed=6))


def test_a_branch_of_a_branch_keeps_what_is_not_changed(run):
    twice = run.branch(100, seed=7).branch(200, params=Warned(x=0.4))
    for day in 0, 50, 100, 150, 200, 250:
        assert_equal(twice.branch(day), twice)
    calm = twice.branch(50, params=bm.Params(kappa=0.1))
    assert (calm.dividend_yield == twice.dividend_yield).all()
    assert_equal(pickle.loads(pickle.dumps(twice)).branch(150), twice)


@pytest.mark.parametrize("params", [bm.Params(x=0.5), bm.Params(n_noise=77), Remembering()])
def test_shares_are_conserved_across_a_branch(run, params):
    branch = run.branch(3800, params=params, days=100)
    held = branch.share * branch.wealth_rational + (1 + branch.opinion) / 2 * branch.wealth_noise
    np.testing.assert_allclose(held / branch.price, 0.8, rtol=1e-10)
    assert (branch.neutral_price[:3801] == run.neutral_price[:3801]).all()
    assert abs(branch.opinion[3801] - run.opinion[3800]) < 0.2


def test_a_state_starts_with_its_model_and_stands_still_without_it(run):
    branch = run.branch(10, params=TwoClocks(), days=20).branch(20, params=bm.Params())
    slow = branch.state["slow"]
    assert set(slow[:11]) == {0.197}
    assert len(set(slow[10:21])) == 11
    assert set(slow[20:]) == {slow[20]}


def test_a_broken_run_can_be_saved_by_a_branch():
    broken = quietly(bm.simulate, bm.Params.preset("runaway"), seed=2)
    assert broken.breakdown_day is not None
    assert broken.branch(10, params=bm.Params(kappa=0.1)).days == 5000
    with pytest.warns(bm.BreakdownWarning):
        assert_equal(broken.branch(10), broken)
    with pytest.raises(
        ValueError, match=f"where it broke down; give a day from 0 to {broken.days}"
    ):
        bm.futures(broken, broken.breakdown_day)


# The shares of 40,000 futures by a separate loop that draws its counts with Generator.binomial.
@pytest.mark.parametrize(
    ("day", "fall", "rise"),
    [
        (0, 0.004, 0.020),
        (1000, 0.012, 0.014),
        (3826, 0.267, 0.442),
        (3886, 0.949, 0.153),
        (3926, 0.931, 0.072),
    ],
)
def test_the_odds_of_a_day(run, day, fall, rise):
    table = bm.futures(run, day, days=60, runs=40_000, seed=1)
    assert list(table.index) == list(range(day, day + 61))
    assert (table.loc[day] == run.price[day]).all()
    moves = table / run.price[day]
    for found, expected in (
        ((moves.min() <= 0.75).mean(), fall),
        ((moves.max() >= 1.25).mean(), rise),
    ):
        assert found == pytest.approx(
            expected, abs=4 * math.sqrt(2 * expected * (1 - expected) / 4e4)
        )


def test_futures_carry_state_luck_and_history_as_branches_do():
    run = bm.simulate(Remembering(), 300, seed=3)
    table = bm.futures(run, 200, days=30, runs=400, seed=1)
    ends = [run.branch(200, seed=seed, days=30).price[-1] for seed in range(400)]
    stats = pytest.importorskip("scipy.stats")
    assert stats.ks_2samp(table.iloc[-1], ends).pvalue > 0.01

    still = run.params.replace(n_noise=10**12, sigma_r=0, sigma_kappa=0, jitter=0)
    paths = bm.futures(run, 200, days=30, runs=3, params=still, seed=1)
    path = run.branch(200, params=still, days=30).price[200:]
    np.testing.assert_allclose(paths, np.tile(path[:, None], 3), rtol=1e-4)


def test_a_seed_replays_and_more_futures_extend_fewer(run):
    table = bm.futures(run, 100, days=20, runs=5)
    again = bm.futures(run, 100, days=20, runs=9, seed=table.attrs["seed"])
    assert table.equals(again.iloc[:, :5])
    assert again.iloc[-1].nunique() == 9
    assert bm.futures(run, 0, days=20, runs=1, seed=6)[0][20] != run.price[20]


class Fragile(bm.Params):
    """Each way in which a future can end early, as its luck decides."""

    how: int = bm.parameter(0, 0, 4, "what fails")
    fate = bm.luck()

    def switching(self, day):
        sell, buy = super().switching(day)
        return sell + self._failure(day, 1, 2), buy

    def interest(self, day):
        return self.r_f + self._failure(day, 3, 4)

    def _failure(self, day, by_value, by_guard):
        if day.fate > 2 and self.how == by_guard:
            return math.log(-1.0)
        return math.nan if day.fate > 2 and self.how == by_value else 0.0


@pytest.mark.parametrize("how", range(1, 5))
def test_broken_futures_are_counted_and_leave_the_others_their_luck(run, how):
    whole = bm.futures(run, 10, days=20, runs=200, seed=1, params=Fragile())
    with pytest.warns(bm.BreakdownWarning, match="of 200 futures .* Count them as crashes"):
        table = bm.futures(run, 10, days=20, runs=200, seed=1, params=Fragile(how=how))
    assert table.attrs["breakdowns"] == table.iloc[-1].isna().sum() == pytest.approx(74, abs=21)
    assert table.equals(whole.where(table.notna()))
    assert table.isna().equals(table.isna().cummax())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: run.branch(5001), "day = 5001 is after the run's last day"),
        (lambda run: run.branch(-1), "day = -1 is out of range"),
        (lambda run: run.branch(1.5), "day = 1.5 has a fraction"),
        (lambda run: run.branch(5, days=0), "days = 0 is out of range"),
        (lambda run: run.branch(5, Warned()), "seed = Warned"),
        (lambda run: run.branch(5, params=Warned), "add brackets"),
        (lambda run: bm.futures(run.price, 5), "give a Run"),
        (lambda run: bm.futures(run, 5, runs=10**6), "over the limit of 100,000,000"),
    ],
)
def test_bad_input(run, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(run)


def test_a_starting_wealth_cannot_be_changed_later(run):
    with pytest.warns(UserWarning, match="nu = 2 has no effect"):
        assert_equal(run.branch(100, params=bm.Params(nu=2)), run)


def test_a_parameter_that_only_starts_a_state_warns(run):
    model = bm.examples.Dividends
    paid = bm.simulate(model(), 300, seed=1)
    with pytest.warns(UserWarning, match=r"r = 0.0003 had no effect.*day.payout") as caught:
        assert np.array_equal(paid.branch(100, params=model(r=3e-4)).price, paid.price)
    with pytest.warns(UserWarning, match=r"r = 0.0003 had no effect.*Give r=0.00016") as also:
        bm.futures(paid, 100, 20, 5, params=model(r=3e-4, kappa=0.21))
    assert [warning.filename for warning in (*caught, *also)] == [__file__] * 2

    # These do have an effect: r_f starts a state but is read daily, and r starts a new state.
    assert paid.branch(100, params=model(r_f=5e-5)).price[-1] != paid.price[-1]
    started = [run.branch(100, params=model(r=r), days=20).price[-1] for r in (2e-4, 3e-4)]
    assert started[0] != started[1]


class Rare(bm.Params):
    normal: float = bm.parameter(1e-4, 0, 1e-3, "the first rate, and a third of a bubble's")
    rate = bm.state("normal")

    def interest(self, day):
        if day.opinion > 0.4:
            day.rate += 0.05 * (3 * self.normal - day.rate)
        return day.rate


def test_a_start_that_a_rule_seldom_reads_warns_only_where_it_changed_nothing():
    outcomes = set()
    for seed in range(12):
        run = bm.simulate(Rare(), 2000, seed=seed)
        for make in (
            lambda params, run=run: run.branch(1000, params=params).price,
            lambda params, run=run: bm.futures(run, 1000, 100, 20, 1, params),
        ):
            with warnings.catch_warnings(record=True, action="always") as caught:
                same = np.array_equal(make(Rare(normal=2e-4)), make(Rare()))
            assert len(caught) == same
            outcomes.add(same)
    assert outcomes == {True, False}


def test_a_run_keeps_the_outside_values_that_it_was_made_with(monkeypatch):
    rates = np.zeros(101)

    class Path(bm.Params):
        def interest(self, day):
            return rates[day.t]

    run = bm.simulate(Path(), 100, seed=1)
    table = bm.futures(run, 50, 10, 5, seed=1)
    rates[:] = 1e-3
    assert run.branch(50).to_frame().equals(run.to_frame())
    assert bm.futures(run, 50, 10, 5, seed=1).equals(table)
    changed = run.branch(50, params=run.params)
    assert changed.wealth_rational[-1] > run.wealth_rational[-1]
    assert changed.branch(20).to_frame().equals(changed.to_frame())

    monkeypatch.setattr(engine, "known_form", lambda digest: None)  # as in another process
    with pytest.warns(UserWarning, match="values that they read may have changed"):
        run.branch(50)


def test_the_picture_of_a_branch_shows_what_changed_and_when():
    run = bm.simulate(days=100, seed=6).branch(60, seed=2, params=bm.Params(p=0.3))
    price, _, herding, *_ = run.plot().axes
    assert price.get_title("left").endswith(
        "seed 6\nafter day 60: κ = 0.196, p = 0.3, θ = 0.95, ν = 1, seed 2"
    )
    (level,) = [line for line in herding.lines if line.get_label() == "p"]
    assert list(level.get_ydata()) == [0.2] * 61 + [0.3] * 40
