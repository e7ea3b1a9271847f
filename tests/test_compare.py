"""The exam: its statistics, its baselines and its verdict."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

import bubblemodel as bm
from bubblemodel._studies.exam import verdict
from bubblemodel._studies.exam.baselines import Garch, prices_of
from bubblemodel._studies.exam.compare import measure
from bubblemodel._studies.exam.questions import QUESTIONS, answers, evened, largest_episode

NASDAQ = bm.load_index("nasdaq")
FAST = bm.examples.FastHerding()
MARKET = bm.simulate(FAST, days=1000, seed=1)


def answered(price):
    return pd.Series(answers(np.array(price, dtype=float)), list(QUESTIONS))


def test_the_nasdaqs_answers_by_pandas():
    returns = NASDAQ.pct_change()
    logs = np.log(NASDAQ)
    rise = logs["1998-10-08":"2000-03-10"]
    fall = logs["2000-03-10":"2002-10-09"]
    expected = {
        **bm.stylized_facts(NASDAQ),
        "leverage": returns.corr(returns.abs().shift(-1)),
        "yearly_deviation": logs.diff(250).std(ddof=0),
        "variance_ratio_20": logs.diff(20).var(ddof=0) / logs.diff().var(ddof=0) / 20,
        "variance_ratio_250": logs.diff(250).var(ddof=0) / logs.diff().var(ddof=0) / 250,
        "rise": 5048.62 / 1419.12 - 1,
        "fall": 1 - 1114.11 / 5048.62,
        "acceleration": rise.diff().iloc[-90:].sum() / rise.diff().sum(),
        "rise_days": len(rise) - 1,
        "fall_days": len(fall) - 1,
        "top_days": (NASDAQ["1998":"2002"] >= 0.9 * 5048.62).sum(),
    }
    assert answered(NASDAQ).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("price", "episode"),
    [
        ([1, 9, 6, 18, 5, 30], (2, 3, 4)),  # the largest round trip, not the largest rise
        ([100, 101, 100, 104, 101, 102], (0, 3, 4)),  # too calm for find_bubbles
        ([1, 2, 4, 3.9, 8], (0, 2, 3)),  # its one episode hasn't burst
        ([1, 2, 3], None),
        ([3, 2, 1, 2], None),
    ],
)
def test_the_largest_episode(price, episode):
    assert largest_episode(np.array(price, dtype=float)) == episode


def test_prices_that_only_rise_have_an_episode_of_nothing():
    rising = np.exp(np.random.default_rng(1).exponential(0.001, 600).cumsum())
    exam = bm.compare(rising, {}, runs=50, seed=1)
    assert exam.episode == {}
    assert exam.statistics.query("scale == 'episode'").data.eq(0).all()
    assert exam.table.rejected.all()
    exam.plot().canvas.draw()


@pytest.mark.parametrize("prices", [NASDAQ, bm.load_index("sp500"), MARKET.price])
def test_the_garch_fit_is_archs(prices):
    log_returns = np.diff(np.log(prices))
    ours = Garch.fitted(log_returns)
    moves = 100 * (log_returns - log_returns.mean())
    model = arch_model(moves, mean="Zero", dist="t")
    theirs = model.fit(disp="off", backcast=moves.var()).params
    found = [1e4 * ours.omega, ours.alpha, ours.beta, 1 / ours.degrees]
    assert found == pytest.approx([*theirs.iloc[:3], 1 / theirs.nu], rel=0.02, abs=0.002)


def test_a_garch_run_gives_its_parameters_back():
    truth = Garch(3e-4, 4e-6, 0.1, 0.86, 6, 1e-4)
    fit = Garch.fitted(np.diff(np.log(prices_of(truth, 100_000, seed=1))))
    assert fit[1:] == pytest.approx(truth[1:], rel=0.1)


def test_with_each_of_a_models_runs_in_turn_as_the_data_5_percent_are_rejected():
    rows = evened([measure(bm.simulate(FAST, days=600, seed=seed)) for seed in range(100)])
    p_values = np.array(
        [verdict.joint_p_value(rows[i], np.delete(rows, i, axis=0), 99) for i in range(100)]
    )
    assert (np.sort(p_values) >= np.arange(1, 101) / 100).all()  # equal, but for ties
    assert 4 <= (p_values <= 0.05).sum() <= 5


def test_a_models_own_runs_are_seldom_rejected_and_their_p_values_are_uniform():
    markets = (bm.simulate(FAST, days=500, seed=seed) for seed in range(60))
    tables = [bm.compare(run, {"own": FAST}, runs=59, seed=run.seed).table for run in markets]
    own = pd.DataFrame([table.loc["own"] for table in tables])
    assert own.rejected.sum() <= 7  # 99% of a binomial law
    assert stats.kstest(own.p_value, "uniform").pvalue > 0.01


@pytest.mark.parametrize("side", [1, -1])
def test_one_statistic_far_out_is_enough_on_either_side_among_heavy_tails(side):
    rows = np.random.default_rng(1).standard_t(3, (200, 15))
    rows[:, 4] = np.random.default_rng(2).uniform(-1, 1, 200)
    data = np.zeros(15)
    assert verdict.joint_p_value(data, rows, 200) > 0.9
    data[4] = 3 * side
    assert verdict.joint_p_value(data, rows, 200) < 0.02
    assert verdict.furthest(data, rows) == 4


def test_an_odd_pair_of_ordinary_values_is_rejected():
    rows = np.random.default_rng(1).normal(size=(200, 15))
    rows[:, 1] = rows[:, 0] + 0.1 * rows[:, 1]
    data = np.r_[1, -1, np.zeros(13)]
    assert verdict.single_p_values(data, rows).min() > 0.2
    assert verdict.joint_p_value(data, rows, 200) < 0.02


class Fragile(bm.examples.FastHerding):
    """Fast herding that breaks down on a day of rare luck."""

    risk: float = bm.parameter(0.0, 0, 10, "how far down the luck that breaks it reaches")
    fate = bm.luck()

    def share(self, day):
        return 2.0 if day.fate > 10 - self.risk else self.x


def test_broken_runs_count_against_their_model():
    models = {"never": Fragile(), "often": Fragile(risk=6.9), "always": Fragile(risk=10)}
    with pytest.warns(bm.BreakdownWarning, match="% of 'often', 100% of 'always'") as caught:
        exam = bm.compare(MARKET, models, runs=199, seed=1)
    never, often, always = (exam.table.loc[name] for name in models)
    assert caught[0].filename == __file__
    assert often.broken == exam.runs.loc["often"].isna().all(axis=1).mean() > 0.5
    assert often.p_value == pytest.approx(never.p_value * (1 - often.broken), abs=0.08)
    assert (always.p_value, always.rejected) == (1 / 200, True)
    assert "no whole run" in repr(exam)
    exam.plot().canvas.draw()


def test_a_wide_model_that_passes_is_pointed_out():
    calm = bm.simulate(FAST.replace(kappa=0.19), days=2500, seed=1)
    exam = bm.compare(calm, {"wide": FAST.replace(kappa=0.196)}, runs=100, seed=1)
    assert not exam.table.rejected["wide"]
    assert exam.table.width["random walk"] == 1
    assert "'wide' vary far more than GARCH's" in repr(exam)


def test_the_tables_follow_from_runs_that_replay():
    exam = bm.compare(NASDAQ[:"2004"], {"fast": FAST}, runs=50, seed=1)
    attrs = json.loads(json.dumps(exam.table.attrs))
    runs, places = exam.runs.loc["fast"], exam.statistics.loc["fast"]
    replay = bm.simulate(FAST, attrs["days"], seed=runs.index[7])
    assert runs.iloc[7].equals(answered(replay.price))
    assert np.allclose(places[["low", "median", "high"]], runs.quantile([0.025, 0.5, 0.975]).T)
    assert places.below.volatility == (runs.volatility < places.data.volatility).mean()
    assert exam.episode["peak"] == pd.Timestamp("2000-03-10")
    assert attrs["models"]["fast"]["params"]["eta"] == 1
    assert pickle.loads(pickle.dumps(exam)).table.equals(exam.table)


@pytest.mark.usefixtures("threads")
def test_a_verdict_depends_neither_on_the_other_models_nor_on_the_executor(process):
    alone = bm.compare(MARKET, {"fast": FAST}, runs=60, seed=1)
    both = bm.compare(MARKET, {"paper": bm.Params(), "fast": FAST}, 60, 1, process)
    assert list(both.table.index) == ["paper", "fast", "random walk", "GARCH"]
    assert both.table.iloc[1:].equals(alone.table)


def test_names_stay_text():
    name = r"_<b>$\oops$"
    exam = bm.compare(MARKET, {name: FAST}, runs=50, seed=1)
    assert "<b>" not in exam._repr_html_()
    figure = exam.plot()
    figure.canvas.draw()
    assert figure.axes[0].get_yticklabels()[0].get_text() == name


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prices": NASDAQ[:499]}, "499 prices, too few"),
        ({"prices": NASDAQ.resample("ME").last()}, "monthly, but the model's step is a day"),
        ({"prices": np.ones(600)}, "Every return is 0"),
        ({"prices": np.tile(MARKET.price[:250], 3)}, "no yearly swing"),
        ({"models": FAST}, "not a mapping"),
        ({"models": {"a": bm.Params}}, "In the model 'a'.*add brackets"),
        ({"models": {1: FAST}}, "name 1 is not text"),
        ({"models": {"GARCH": FAST}}, "taken by a baseline"),
        ({"runs": 10}, "runs = 10 is out of range"),
        ({"executor": 4}, "executor is a int"),
    ],
)
@pytest.mark.filterwarnings("ignore:Check the prices")
def test_bad_input(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.compare(**{"prices": MARKET, "models": {}} | changes)
