"""The PSY test on house prices, spreads and its authors' own series."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.stattools import adfuller

import bubblemodel as bm
from bubblemodel._stats.psy.nulls import autoregression
from bubblemodel._workers import run_seeds
from tests.conftest import MARKETS

NASDAQ = bm.load_index("nasdaq")
quiet = pytest.mark.filterwarnings("ignore:Check the prices. their growth")


def houses(weights, drift=0.0, seed=0, n=176):
    """Prices with no bubble, whose growth is an autoregression plus ``drift`` of its deviations."""
    shocks = np.random.default_rng(seed).standard_normal(n + 200)
    growth = lfilter([1], np.r_[1, -np.atleast_1d(weights)], shocks)[200:]
    return np.exp(0.01 * np.cumsum(growth / growth.std() + drift))


def spread():
    values = np.random.default_rng(0).normal(0, 0.1, 120).cumsum() - 1
    values[-14:] += 0.3 * 1.25 ** np.arange(14)
    return pd.Series(values, pd.date_range("1990", periods=120, freq="QS"))


@pytest.mark.parametrize(
    ("prices", "lags", "cause"),
    [
        (houses(0.6), 0, r"is autocorrelated \(0.\d\d at lag 1\)"),
        (houses([0, 0, 0, 0.7]), 0, "at lag 4"),
        (houses([0] * 11 + [0.7], n=360), 0, "at lag 12"),
        (houses([0.22] * 4, n=200), 0, "is autocorrelated"),
        (houses([0.3, 0, 0, 0.6]), 1, "beyond lags = 1"),
        (houses(0.95), 1, "too strongly for lags alone"),
        (houses(0.6, drift=1), 1, "has a drift"),
        (houses(0, drift=-1), 0, "has a drift"),
    ],
)
def test_predictable_growth_warns_and_either_mend_silences_it(prices, lags, cause):
    with pytest.warns(UserWarning, match=f'{cause}.*lags="bic".*null="sieve"') as caught:
        bm.psy_test(prices, lags=lags, draws=0)
    assert [warning.filename for warning in caught] == [__file__]
    bm.psy_test(prices, lags=lags, draws=0, null="sieve")
    bm.psy_test(prices, lags="bic", draws=0)


@pytest.mark.parametrize(("weight", "drift"), [(0.3, 0), (0, 0.25)])
def test_mild_growth_warns_in_quarters_but_not_in_days(weight, drift):
    prices = houses(weight, drift, seed=2)
    with pytest.warns(UserWarning, match="their growth"):
        bm.psy_test(pd.Series(prices, pd.period_range("1980", periods=176, freq="Q")), draws=0)
    bm.psy_test(pd.Series(prices, pd.bdate_range("1980", periods=176)), draws=0)


@pytest.mark.parametrize("null", ["wild", "sieve"])
@pytest.mark.parametrize(("step", "cut"), [(2, 0), (3, 1), (4, 0), (4, 3), (12, 5)])
@pytest.mark.parametrize("way", ["levels", "logarithms", "rounded"])
def test_interpolated_prices_warn_and_name_the_rows_that_were_measured(way, step, cut, null):
    measured = 100 * houses(0.6, 0.5, n=30) ** 5
    rows = np.arange(29 * step + 1) / step
    prices = np.interp(rows, np.arange(30), measured)
    if way == "logarithms":
        prices = np.exp(np.interp(rows, np.arange(30), np.log(measured)))
    if way == "rounded":
        prices = prices.round(2)
    with pytest.warns(UserWarning, match="interpolated") as caught:
        bm.psy_test(prices[cut:], draws=0, null=null)
    first, every = map(int, re.search(r"prices\[(\d+)::(\d+)\]", str(caught[0].message)).groups())
    np.testing.assert_allclose(prices[cut:][first::every], measured[bool(cut) :], atol=0.005)


@pytest.mark.filterwarnings("ignore:.*stale")
def test_prices_that_were_held_flat_name_one_row_of_each_year():
    with pytest.warns(UserWarning, match=r"change only once in 4 rows.*prices\[3::4\]"):
        bm.psy_test(np.repeat(houses(0.6, n=30), 4)[1:], draws=0)


@pytest.mark.parametrize("step", [4, 12])
def test_a_spline_warns_and_the_rows_that_it_names_do_not(step):
    prices = CubicSpline(np.arange(40), houses(0.6, 0.5, n=40))(np.arange(39 * step) / step)
    with pytest.warns(UserWarning, match="curve smoothly") as caught:
        bm.psy_test(prices, draws=0, lags="bic")
    every = int(re.search(r"prices\[0::(\d+)\]", str(caught[0].message))[1])
    assert step / 2 < every <= step
    bm.psy_test(prices[::every], draws=0, lags="bic")


def test_too_few_measured_prices_get_no_advice_that_would_fail():
    prices = np.interp(np.arange(181) / 12, np.arange(16), houses(0.6, n=16))
    with pytest.warns(UserWarning, match="Only 16 .* too few to test"):
        bm.psy_test(prices, draws=0)


def test_a_lag_that_suffices_does_not_warn():
    assert bm.psy_test(houses(0.6), lags=1, draws=0).null == "wild"


@quiet
@pytest.mark.parametrize(("weight", "drift"), [(0.6, 1), (0.95, 0)])
def test_either_mend_brings_false_alarms_under_a_tenth(weight, drift):
    def rate(runs, **options):
        series = ((houses(weight, drift, seed, 80), seed) for seed in range(runs))
        tests = (bm.psy_test(prices, draws=19, seed=seed, **options) for prices, seed in series)
        return np.mean([test.p_value <= 0.05 for test in tests])

    assert rate(30) > 0.5
    assert 0 < rate(150, null="sieve") <= 0.1
    assert 0 < rate(150, lags="bic") <= 0.1


def test_the_sieve_still_finds_and_dates_a_bubble_in_house_prices():
    bubble = np.r_[np.zeros(151), 0.05 * (1.12 ** np.arange(25) - 1)]
    test = bm.psy_test(houses(0.6) * np.exp(bubble), draws=99, seed=1, null="sieve")
    last = test.episodes.iloc[-1]
    assert (test.p_value <= 0.05, last.significant, last.end, test.note) == (True, True, 175, "")
    assert 151 < last.start < 170


@pytest.mark.parametrize("name", ["nasdaq", "sp500", "nikkei225", "wti", "shanghai_composite"])
def test_daily_indices_do_not_warn_in_whole_or_in_windows(name, market):
    prices = bm.load_index(name) if name in ("nasdaq", "sp500") else market(f"{name}.csv")
    prices = prices[prices > 0]
    # Shanghai's returns did predict each other in its first years.
    later = prices["1993":] if name == "shanghai_composite" else prices
    parts = [later[at : at + n] for n in (60, 250, 1250) for at in range(0, len(later) - n, 250)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for part in (prices, *parts):
            bm.psy_test(part.to_numpy(), len(part) - 5, draws=0)
    assert [str(w.message) for w in caught if re.search("their growth|interpol", str(w))] == []


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("weights", [0, 0.6, [0.4, 0.45], [0.3, 0, 0, 0.6]])
def test_bic_chooses_the_lags_that_statsmodels_does(weights):
    prices = houses(weights, 0.5)
    test = bm.psy_test(prices, lags="bic", draws=19, seed=1)
    adf, _, lags, *_ = adfuller(np.log(prices), maxlag=12, autolag="BIC")
    assert (test.lags, test.adf) == (lags, pytest.approx(adf))
    assert lags == np.size(weights) * np.any(weights)
    assert test.critical.equals(bm.psy_test(prices, None, lags, 19, 1, null="sieve").critical)


@pytest.mark.parametrize(("n", "window"), [(20, None), (29, None), (40, 3), (40, 38), (40, 39)])
def test_bic_leaves_room_for_the_regression(n, window):
    test = bm.psy_test(houses([0.3, 0, 0, 0.6], n=n), window, "bic", 19, 1)
    assert np.isfinite([test.bsadf, test.critical]).all()


def test_the_sieve_equals_a_literal_one_by_statsmodels():
    prices = houses([0.4, 0.45], 1, n=80)
    changes = np.diff(np.log(prices))
    centred = changes - changes.mean()
    order = len(autoregression(centred))
    assert order >= 2
    poles = np.r_[1, -burg(changes, order)[0]]
    shocks = lfilter(poles, [1], centred)
    rows = []
    for seed in run_seeds(3, 19):
        flipped = (np.random.default_rng(seed).random(79) < 0.5) & (np.arange(79) >= order)
        steps = changes.mean() + lfilter([1], poles, np.where(flipped, -shocks, shocks))
        rows.append(bm.psy_test(np.exp(np.r_[0, steps.cumsum()]), draws=0, null="sieve").bsadf)
    test = bm.psy_test(prices, draws=19, seed=3, null="sieve")
    np.testing.assert_allclose(test.critical, np.max(rows, axis=0), atol=1e-6)


@pytest.mark.parametrize("growth", [np.tile([0.01, -0.01], 30), 0.001 * 1.05 ** np.arange(60)])
@pytest.mark.parametrize("lags", [0, "bic"])
def test_growth_without_noise_gives_finite_critical_values(growth, lags):
    prices = np.exp(np.r_[0, growth.cumsum()]) * 50
    test = bm.psy_test(prices, lags=lags, draws=19, seed=1, null="sieve")
    assert np.isfinite(test.critical).all()


@pytest.mark.parametrize(("n", "published"), [(100, 2.00), (200, 2.08), (400, 2.20)])
def test_random_walks_give_the_95_per_cent_points_of_phillips_shi_and_yu(n, published):
    test = bm.psy_test(NASDAQ["2000":][:n], draws=800_000 // n - 1, seed=1, null="random walk")
    assert test.critical_sample == pytest.approx(published, abs=0.1)


@quiet
def test_random_walks_give_their_verdict_on_their_own_series():
    if not (path := MARKETS / "sp500_price_dividend_monthly.csv").exists():
        pytest.skip("their series is outside data, and is not beside this checkout")
    ratio = pd.read_csv(path).ratio
    test = bm.psy_test(ratio, 90, draws=199, seed=1, log=False, null="random walk")
    assert (test.adf, test.sadf, test.gsadf) == pytest.approx((-1.12036282, 3.4432431, 4.20687389))
    assert test.critical_sample == pytest.approx(2.41, abs=0.15)
    assert test.p_value <= 0.01
    assert test.plot().axes[1].get_title("left").endswith("(random walk)")


@quiet
@pytest.mark.parametrize("null", ["wild", "sieve", "random walk"])
def test_negative_levels_give_what_the_same_levels_shifted_up_do(null):
    low, high = (
        bm.psy_test(levels, draws=39, seed=1, log=False, null=null, min_days=1)
        for levels in (spread()[::-1], spread() + 100)
    )
    assert low.prices.min() < 0 < low.prices.max()
    pd.testing.assert_series_equal(low.bsadf, high.bsadf)
    pd.testing.assert_series_equal(low.critical, high.critical)
    pd.testing.assert_frame_equal(low.episodes, high.episodes)
    assert low.episodes.rising.iloc[-1]


@quiet
def test_the_plot_shows_every_negative_level():
    top = bm.psy_test(spread(), draws=19, seed=1, log=False).plot().axes[0]
    assert (top.get_yscale(), top.get_ylabel()) == ("linear", "level")
    assert top.get_ylim()[0] < spread().min() < 0


@quiet
def test_negative_levels_are_still_checked_and_are_no_prices_elsewhere():
    with pytest.warns(UserWarning, match="a gap of"):
        test = bm.psy_test(spread().drop(spread().index[40:50]), draws=0, log=False)
    with pytest.raises(ValueError, match="not a positive price"):
        bm.find_bubbles(test.prices)
    with pytest.raises(ValueError, match="a second price"):
        bm.psy_test(pd.concat([spread(), spread() - 1]), draws=0, log=False)


def test_min_days_sets_the_least_length_of_an_episode():
    every, long = (bm.psy_test(NASDAQ[:600], draws=19, seed=1, min_days=n) for n in (1, 5))
    assert every.episodes.days.sum() == (every.bsadf > every.critical).sum()
    assert list(long.episodes.start) == list(every.episodes.start[every.episodes.days >= 5])
    assert 0 < len(long.episodes) < len(every.episodes)


def test_a_significant_test_without_an_episode_says_why_and_its_advice_works():
    prices = houses(0, n=120)
    prices[-4:] *= np.exp([-0.04, -0.1, -0.2, -0.4])
    test = bm.psy_test(prices, draws=99, seed=1, null="random walk")
    assert test.p_value <= 0.05
    assert test.episodes.empty
    assert "from 117, lasts 3 rows so far, and an episode needs 5. Give min_days=3" in repr(test)
    assert " ".join(test.plot().get_supxlabel().split()) == test.note
    listed = bm.psy_test(prices, draws=99, seed=1, null="random walk", min_days=3)
    assert (listed.episodes.significant.iloc[-1], listed.note) == (True, "")
