import itertools
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.tools import add_constant

import bubblemodel as bm
from bubblemodel._stats import confidence
from bubblemodel._workers import run_seeds

NASDAQ = bm.load_index("nasdaq")
DOTCOM = NASDAQ["1996":"2001"]


def walk(n, seed=0):
    return np.exp(np.random.default_rng(seed).normal(0, 0.01, n).cumsum())


def t_statistic(y, lags):
    change = np.diff(y)
    earlier = [change[lags - j : len(change) - j] for j in range(1, lags + 1)]
    terms = add_constant(np.column_stack([y[lags:-1], *earlier]))
    return OLS(change[lags:], terms).fit().tvalues[1]


@pytest.mark.parametrize(("lags", "log"), [(0, True), (1, True), (3, False)])
def test_psy_equals_a_literal_statsmodels_loop(lags, log):
    prices, window = walk(45, lags), 12
    y = np.log(prices) if log else prices
    table = [
        [t_statistic(y[start : end + 1], lags) for start in range(end - window - lags + 1)]
        for end in range(window + lags, len(y))
    ]
    test = bm.psy_test(prices, window, lags, draws=0, log=log)
    np.testing.assert_allclose(test.bsadf, [max(row) for row in table], atol=1e-8)
    assert list(test.bsadf.index) == list(range(window + lags, len(y)))
    assert (test.adf, test.sadf, test.gsadf) == pytest.approx(
        (table[-1][0], max(row[0] for row in table), max(map(max, table)))
    )


def test_psy_gives_the_values_of_pyexuber_on_the_nasdaq():
    test = bm.psy_test(NASDAQ, draws=0)
    assert (test.adf, test.sadf, test.gsadf) == pytest.approx(
        (-1.25394535, 2.41407239, 2.91924552), abs=1e-7
    )
    assert (test.min_window, test.bsadf.idxmax()) == (205, pd.Timestamp("1995-07-17"))
    assert bm.psy_test(NASDAQ, lags=1, draws=0).gsadf == pytest.approx(2.57499954, abs=1e-7)
    assert (test.p_value, test.critical, test.episodes) == (None, None, None)


@pytest.mark.parametrize(("n", "published"), [(100, 1.95), (200, 2.08), (400, 2.24)])
def test_steps_of_one_size_give_the_random_walks_critical_value(n, published):
    prices = np.exp(np.random.default_rng(0).choice([-0.01, 0.01], n).cumsum())
    test = bm.psy_test(prices, draws=3999, seed=1)
    assert test.critical_sample == pytest.approx(published, abs=0.1)


def test_critical_values_and_p_value_equal_a_literal_bootstrap():
    prices = walk(80)
    test, steps = bm.psy_test(prices, draws=39, seed=3), np.r_[0, np.diff(np.log(prices))]
    normals = [np.random.default_rng(seed).standard_normal(80) for seed in run_seeds(3, 39)]
    null = np.array([bm.psy_test(np.exp(np.cumsum(steps * z)), draws=0).bsadf for z in normals])
    np.testing.assert_allclose(test.critical, np.sort(null, axis=0)[-2], atol=1e-8)
    assert test.critical_sample == pytest.approx(np.sort(null.max(axis=1))[-2])
    assert test.p_value == (1 + np.sum(null.max(axis=1) >= test.gsadf)) / 40


@pytest.mark.parametrize("sign", [1, -1])
def test_psy_dates_a_planted_bubble(sign):
    bubble = np.r_[np.zeros(300), 0.02 * (1.06 ** np.arange(60) - 1)]
    test = bm.psy_test(walk(360, 1) * np.exp(sign * bubble), draws=199, seed=1)
    episode = test.episodes.iloc[-1]
    assert test.p_value < 0.05
    assert 300 < episode.start < 345
    assert (episode.end, episode.rising, episode.significant) == (359, sign > 0, True)
    assert episode.days == episode.end - episode.start + 1
    assert episode.peak == test.bsadf.idxmax()


def test_episodes_are_exactly_the_long_spells_above_the_critical_value():
    test = bm.psy_test(DOTCOM, draws=39, seed=1)
    above = (test.bsadf > test.critical).items()
    spells = [
        [day for day, _ in days] for on, days in itertools.groupby(above, lambda x: x[1]) if on
    ]
    long = [(days[0], days[-1]) for days in spells if len(days) >= np.log(len(DOTCOM))]
    assert 0 < len(long) < len(spells)
    assert list(zip(test.episodes.start, test.episodes.end, strict=True)) == long


@pytest.mark.parametrize("cut", [130, 411, 777])
def test_no_day_looks_ahead(cut):
    whole, part = (
        bm.psy_test(prices, 50, lags=1, draws=19, seed=1) for prices in (DOTCOM[:900], DOTCOM[:cut])
    )
    for name in ("bsadf", "critical"):
        early = getattr(part, name)
        pd.testing.assert_series_equal(getattr(whole, name)[: len(early)], early, rtol=1e-12)
    whole, part = (bm.lppls_confidence(prices, 7).verdicts for prices in (DOTCOM, DOTCOM[:cut]))
    assert part.index[-1] == DOTCOM.index[cut - 1]
    pd.testing.assert_frame_equal(whole[: len(part) - 1], part[:-1])


@pytest.mark.usefixtures("threads")
def test_an_executor_changes_nothing(process):
    def both(executor):
        test = bm.psy_test(DOTCOM[:300], draws=59, seed=1, executor=executor)
        return test.critical, bm.lppls_confidence(DOTCOM, 5, executor).verdicts

    with ThreadPoolExecutor(1) as thread:
        for own, *others in zip(both(None), both(thread), both(process), strict=True):
            assert all(map(own.equals, others))


def test_results_pickled_under_the_released_module_names_still_load():
    results = bm.psy_test(walk(60), draws=19, seed=1), bm.lppls_confidence(walk(130))
    for later in ("lags", "null", "log", "note"):
        del vars(results[0])[later]
    saved = pickle.dumps(results, protocol=2)
    saved = saved.replace(b"._stats.psy.result", b"._studies.psy")
    saved = saved.replace(b"._stats.confidence", b"._studies.confidence")
    assert saved.count(b"bubblemodel._studies.") == 2
    test, found = pickle.loads(saved)
    assert test.plot().axes[0].get_yscale() == "log"
    assert test.critical.equals(results[0].critical)
    assert found.why().equals(results[1].why())


def test_a_drawn_seed_replays():
    first = bm.psy_test(walk(60), draws=19)
    assert bm.psy_test(walk(60), draws=19, seed=first.seed).critical.equals(first.critical)


def test_stale_prices_give_finite_statistics_and_no_alarm():
    prices = walk(400)
    prices[100:240] = prices[100]
    with warnings.catch_warnings(action="ignore"):
        test, found = bm.psy_test(prices, draws=19, seed=1), bm.lppls_confidence(prices, 115)
    assert np.isfinite([test.bsadf, test.critical]).all()
    assert (found.verdicts.sum(axis=1) == 126).all()
    assert found.rise[239] == found.fall[239] == 0


def test_a_flat_stretch_near_the_least_window_warns_and_the_mend_silences_it():
    prices = walk(400)
    prices[100:140] = prices[100]
    with pytest.warns(UserWarning, match="flat from 100 for 40 rows.* min_window of 80"):
        bm.psy_test(prices, draws=0)
    bm.psy_test(prices, 80, draws=0)


def test_lppls_warns_that_monthly_windows_span_decades():
    with pytest.warns(UserWarning, match="span 10 to 62 years"):
        bm.lppls_confidence(NASDAQ.resample("MS").first(), 100)


@pytest.mark.filterwarnings("ignore:Check the prices. their growth")
def test_the_plot_calls_only_significant_episodes_explosive():
    prices = walk(360, 1) * np.exp(np.r_[np.zeros(300), 0.02 * (1.06 ** np.arange(60) - 1)])
    planted, real = (bm.psy_test(p, draws=39, seed=1) for p in (prices, NASDAQ[::21]))
    assert "explosive rise" in planted.plot().axes[0].get_legend_handles_labels()[1]
    labels = real.plot().axes[0].get_legend_handles_labels()[1]
    assert "rise, not significant" in labels
    assert "explosive rise" not in labels


def test_text_dates_newest_first_give_the_same_alarms_and_a_date_axis():
    prices = NASDAQ["1998":"2000"]
    text = prices.set_axis(prices.index.strftime("%d/%m/%Y"))[::-1]
    dated, test = (bm.psy_test(p, draws=39, seed=1) for p in (prices, text))
    assert len(test.episodes)
    assert list(test.episodes.start) == list(dated.episodes.start.dt.strftime("%d/%m/%Y"))
    found = bm.lppls_confidence(text, 50)
    assert list(found.rise) == list(bm.lppls_confidence(prices, 50).rise)
    for figure in (test.plot(), found.plot()):
        figure.canvas.draw()
        assert figure.axes[1].get_xlabel() == "date"
        assert 1000 < np.ptp(figure.axes[1].get_xlim()) < 1300


def test_the_plot_shades_each_episode_and_needs_no_bootstrap():
    test = bm.psy_test(DOTCOM, draws=19, seed=1)
    assert len(test.plot().axes[0].patches) == len(test.episodes) > 0
    assert len(bm.psy_test(DOTCOM, draws=0).plot().axes[1].lines) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": walk(19)}, "give 20 or more"),
        ({"prices": 1.01 ** np.arange(50)}, "growth of prices is constant"),
        ({"min_window": 100}, r"min_window = 100 .* \[3, 99\]"),
        ({"lags": -1}, "lags = -1"),
        ({"draws": 18}, "give 19 or more"),
        ({"draws": 50, "level": 0.01}, "give 99 or more"),
        ({"level": 0.95}, "level = 0.95"),
        ({"draws": 10**7}, "over the limit.* Use fewer draws"),
        ({"prices": walk(250_000), "draws": 0}, "over the limit.* Use every tenth price"),
        ({"prices": np.log(walk(100)) - 0.05}, "not a positive price"),
        ({"lags": "aic"}, "lags = 'aic' .* or .bic."),
        ({"null": "table"}, "null = 'table' .* 'random walk'"),
        ({"min_days": 0}, "min_days = 0"),
        ({"log": "False"}, "log = 'False'"),
    ],
)
def test_psy_refuses_bad_input(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bm.psy_test(**{"prices": walk(100)} | arguments)


def literal_verdict(y):
    """Fit one window at every point of the grid by QR, and apply the manual's filters."""
    grid = np.array(list(itertools.product(confidence._AHEAD, confidence._M, confidence._OMEGA)))
    left = grid[:, :1] + np.arange(len(y))[::-1]
    power, angle = left ** grid[:, 1:2], grid[:, 2:] * np.log(left)
    terms = np.stack([left**0, power, power * np.cos(angle), power * np.sin(angle)], axis=2)
    best = np.argmax(np.sum(((y - y.mean()) @ np.linalg.qr(terms).Q) ** 2, axis=1))
    (ahead, m, omega), weights = grid[best], np.linalg.lstsq(terms[best], y)[0]
    passed = [
        0 < m < 1,
        2 < omega < 15,
        0.75 < ahead <= (len(y) - 1) / 2,
        omega / (2 * np.pi) * np.log(left[best, 0] / ahead) >= 2.5,
        m * abs(weights[1]) / (omega * np.hypot(*weights[2:])) >= 0.5,
        np.abs(y - terms[best] @ weights).max() <= 0.2,
        weights[1] >= 0,
        False,
    ]
    return 1 + passed.index(False)


@pytest.mark.parametrize("end", ["2000-02-08", "2001-04-09", "2004-01-26"])
def test_the_verdicts_equal_literal_fits_of_each_window(end):
    prices = NASDAQ[:end][-200:]
    literal = [literal_verdict(np.log(prices.to_numpy()[-n:])) for n in range(125, 201, 5)]
    counts = np.bincount(literal + [0] * 110, minlength=9)
    assert list(bm.lppls_confidence(prices, 1000).verdicts.iloc[-1]) == list(counts)


def test_a_planted_bubble_passes_as_a_rise_and_its_mirror_as_a_fall():
    left = 770 - np.arange(750)
    shape = -(left**0.45) * (0.1 + 0.004 * np.cos(9 * np.log(left)))
    prices = np.exp(shape + np.random.default_rng(0).normal(0, 0.005, 750))
    up, down = bm.lppls_confidence(prices, 100), bm.lppls_confidence(1000 / prices, 100)
    assert up.rise[749] > 0.9
    assert up.fall[749] == 0
    assert list(down.fall) == list(up.rise)


def test_why_explains_a_zero():
    found = bm.lppls_confidence(DOTCOM, 20)
    day = found.rise.index[(found.rise + found.fall == 0)][-2]
    why = found.why(day + pd.Timedelta(days=3))
    assert (why.name, why.sum()) == (day, 126)
    assert not why.index.str.startswith("passes").any()
    assert found.why().name == DOTCOM.index[-1]
    assert found.why(found.rise.index[0])["the window starts before the first price"] == 125
    with pytest.raises(ValueError, match="too early"):
        found.why("1996-01-10")


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d/%m/%Y"])
def test_why_finds_the_day_among_text_dates(form):
    prices = NASDAQ["1999-02":"2000-03"]
    found = bm.lppls_confidence(prices.set_axis(prices.index.strftime(form)))
    friday = pd.Timestamp("2000-03-10")
    for day in (friday, friday.date(), friday.strftime(form), "2000-03-10", "2000-03-12"):
        assert found.why(day).name == friday.strftime(form)
    with pytest.raises(ValueError, match="year-month-day"):
        found.why("03/11/2000")


def test_why_refuses_a_day_of_the_wrong_kind():
    dated, undated = (bm.lppls_confidence(p, 50) for p in (DOTCOM[:300], walk(300)))
    assert undated.why(200).name == 174
    assert undated.why(2000).name == 299
    with pytest.raises(ValueError, match="give a day's number"):
        undated.why("2000-03-10")
    with pytest.raises(ValueError, match="give a date"):
        dated.why(500)
