"""Prices held in memory, with the habits of pandas users."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num

import bubblemodel as bm
from bubblemodel._data.series import as_prices
from bubblemodel._model.params import PRESETS

NASDAQ = bm.load_index("nasdaq")["1998":"2002"]
DAYS = NASDAQ.index
PEAK = DAYS.get_loc("2000-03-10")
LABELS = {
    "dates": DAYS,
    "zoned": DAYS.tz_localize("America/New_York"),
    "zoned text": DAYS.tz_localize("America/New_York").astype(str),
    "iso": DAYS.strftime("%Y-%m-%d"),
    "american": DAYS.strftime("%m/%d/%Y"),
    "german": DAYS.strftime("%d.%m.%y"),
    "words": DAYS.strftime("%b %d, %Y"),
    "categories": pd.CategoricalIndex(DAYS.strftime("%d/%m/%Y")),
    "yyyymmdd": DAYS.strftime("%Y%m%d").astype(int),
    "yyyymmdd.0": DAYS.strftime("%Y%m%d").astype(float),
    "yymmdd": DAYS.strftime("%y%m%d").astype(int),
    "unix": pd.Index(DAYS.as_unit("ms").asi8),
    "serials": (DAYS - pd.Timestamp("1899-12-30")).days,
    "unix text": pd.Index(DAYS.as_unit("s").asi8.astype(str), name="time"),
    "yyyymmddhh": DAYS.strftime("%Y%m%d16").astype("int64"),
    "yyyymmddhhmm": DAYS.strftime("%Y%m%d1600").astype("int64"),
    "yyyymmddhhmmss": DAYS.strftime("%Y%m%d160000").astype("int64"),
    "objects": pd.Index(DAYS.date),
    "periods": DAYS.to_period("D"),
    "day numbers": pd.RangeIndex(len(DAYS), name="day"),
}


def walk(dates, sigma=0.01, seed=0):
    moves = np.random.default_rng(seed).normal(0, sigma, len(dates))
    return pd.Series(50 * np.exp(moves.cumsum()), dates)


@pytest.mark.parametrize("form", LABELS)
def test_any_dates_in_any_order_give_the_same_under_the_users_labels(form):
    labels = LABELS[form]
    oldest_first = NASDAQ.set_axis(labels)
    labels = DAYS if form in ("objects", "periods") else labels
    for prices in (oldest_first[::-1], oldest_first.sample(frac=1, random_state=0)):
        assert labels[PEAK] in list(bm.find_bubbles(prices).peak)
        wealth = bm.backtest(prices)
        assert wealth.index.equals(labels)
        np.testing.assert_array_equal(wealth, bm.backtest(NASDAQ.to_numpy()))


@pytest.mark.parametrize("form", ["objects", "periods"])
def test_periods_and_date_objects_become_timestamps(form):
    prices = NASDAQ.set_axis(LABELS[form])
    found = bm.find_bubbles(prices)
    assert (found.trough - found.peak).dt.days.max() == 943
    assert len(bm.backtest(prices).loc["2000"]) == 252
    assert bm.equal_weight_index(prices.to_frame()).idxmax() == pd.Timestamp("2000-03-10")


@pytest.mark.parametrize("other", [DAYS.year, range(len(DAYS))])
def test_a_level_of_years_or_rows_beside_the_dates_is_no_ticker(other):
    prices = NASDAQ.set_axis(pd.MultiIndex.from_arrays([other, DAYS]))[::-1]
    assert bm.find_bubbles(prices).equals(bm.find_bubbles(NASDAQ))


def test_the_advice_for_numbers_without_their_leading_zero_works():
    prices = NASDAQ.set_axis(DAYS.strftime("%m%d%Y").astype(int))
    with pytest.warns(UserWarning, match=r"\.astype\(str\)\.str\.zfill\(8\)"):
        bm.find_bubbles(prices)
    assert list(pd.to_datetime(prices.index.astype(str).str.zfill(8), format="%m%d%Y")) == list(
        DAYS
    )


def test_named_numbers_that_are_no_known_dates_are_doubted():
    ordinals = pd.Index([day.toordinal() for day in DAYS], name="date")
    for labels in (ordinals, ordinals[::-1].rename("caldt")):
        with pytest.warns(UserWarning, match="not known as a date"):
            assert labels[PEAK] in list(bm.find_bubbles(NASDAQ.set_axis(labels)).peak)


@pytest.mark.parametrize("form", ["american", "yyyymmdd", "yyyymmddhhmm", "serials", "periods"])
def test_plots_get_a_date_axis(form):
    prices = NASDAQ.set_axis(LABELS[form])[::-1]
    (ax,) = bm.plots.bubbles(prices).axes
    (part,) = bm.plots.bubbles(prices.iloc[:300], bm.find_bubbles(prices)).axes
    (race,) = bm.plots.lines(bm.backtest(prices)).axes
    for drawn in (ax, race):
        np.testing.assert_array_equal(drawn.lines[0].get_xydata()[:, 0], date2num(DAYS))
    for shaded in (ax, part):
        assert date2num(DAYS[PEAK]) in [patch.get_x() for patch in shaded.patches]


@pytest.mark.parametrize("x", [[1e9, 2e9], [1750.5, 1800.5], [200_000, 500_000]])
def test_a_general_chart_leaves_other_numbers_alone(x):
    assert list(bm.plots.lines({"a": pd.Series([1, 2], x)}).axes[0].lines[0].get_xdata()) == x


def test_a_sorted_table_is_taken_in_its_new_order():
    table = NASDAQ.rename("Close")[::-1].reset_index()
    for rows in (table, table.sample(frac=1, random_state=0).reset_index(drop=True)):
        closes = rows.sort_values("date")["Close"]
        assert closes.index[PEAK] in list(bm.find_bubbles(closes).peak)
        (line,) = bm.plots.bubbles(closes).axes[0].lines
        np.testing.assert_array_equal(line.get_xydata(), list(enumerate(NASDAQ)))


def test_opinions_stay_with_their_prices_when_newest_first():
    rise = bm.simulate(seed=6).to_frame().loc[3840:3875].set_axis(DAYS[:36])
    expected = bm.fit_super_exponential(rise.price, rise.opinion).b
    for opinion in (rise.opinion, rise.opinion[::-1], rise.opinion.to_numpy()[::-1]):
        assert bm.fit_super_exponential(rise.price[::-1], opinion).b == expected


def test_labels_that_may_be_dates_are_never_passed_over():
    with pytest.raises(ValueError, match=r"day first.*pd\.to_datetime"):
        bm.find_bubbles(pd.Series([1, 2, 3], ["03/01/2020", "02/01/2020", "01/01/2020"]))
    with pytest.raises(ValueError, match="Row 1 has no date"):
        bm.find_bubbles(pd.Series([1, 2], pd.to_datetime(["2020-01-01", None])))
    for labels, odd in ((["2020-01-03", "total"], "total"), ([2020, 2019], "2020")):
        with pytest.warns(UserWarning, match=f"'{odd}' is not known as a date"):
            bm.plots.bubbles(pd.Series([1, 2], labels))


MONTHS = pd.date_range("1950-01-01", periods=400, freq="MS")


@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        (pd.RangeIndex(400), 250),
        (MONTHS, 12),
        (MONTHS.strftime("%Y%m").astype(int), 12),
        (MONTHS.to_period("M"), 12),
        (pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]), 12),
        (pd.MultiIndex.from_product([range(1950, 2000), range(1, 5)]), 4),
        (pd.Index(MONTHS.year + MONTHS.month / 100), 12),
        (pd.Index(MONTHS.year + (MONTHS.month - 0.5) / 12), 12),
        (pd.period_range("1950", periods=200, freq="Q").astype(str), 4),
        (pd.period_range("1950", periods=200, freq="W").astype(str), 52.18),
        (pd.Index(range(1900, 2020)).astype(str), 1),
        (pd.Index(range(1900, 2020), name="Year"), 1),
        (pd.date_range("2020", periods=400, freq="W"), 52.18),
        (pd.date_range("2020", periods=400), 365.25),
        (pd.date_range("2020", periods=400, freq="h"), 24 * 365.25),
        (DAYS, 251.5),
    ],
)
def test_the_year_comes_from_the_dates(labels, rows):
    prices = pd.Series(1.01 ** np.arange(len(labels)), labels)
    assert bm.momentum_profits(prices, 1, 1).iloc[0, 0] == pytest.approx(0.01 * rows, rel=0.003)


def test_cash_earns_as_much_a_year_on_monthly_prices():
    wealth = bm.backtest(pd.Series(0.99 ** np.arange(400), MONTHS), bm.Params(r_f=1e-4))
    assert wealth.trend.iloc[12] == pytest.approx(1.0001**250, rel=1e-5)


def test_stacked_tickers_are_refused_and_the_advice_works():
    table = pd.DataFrame({"A": NASDAQ, "B": walk(DAYS)})
    for stacked, level in ((table.stack(), 1), (table.unstack(), 0)):
        with pytest.raises(ValueError, match=rf"\.xs\('A', level={level}\)"):
            bm.plots.bubbles(stacked)
        for one in (stacked.xs("A", level=level), stacked.xs("A", level=level, drop_level=False)):
            assert bm.find_bubbles(one).equals(bm.find_bubbles(NASDAQ))
            assert bm.plots.bubbles(one).axes[0].get_xlabel() == "date"
    for stacked in (
        table.stack().droplevel(1),
        table.stack().droplevel(0),
        table.unstack().droplevel(0).rename(str),
        pd.concat([table.A.reset_index(drop=True), table.B.reset_index(drop=True)]),
    ):
        with pytest.raises(ValueError, match="stacked"):
            bm.find_bubbles(stacked)
    for stacked in (table.stack(), table.unstack()):
        with pytest.warns(UserWarning, match="one asset"):
            bm.find_bubbles(stacked.to_numpy())


def test_a_day_repeated_with_its_price_counts_once():
    assert as_prices(pd.concat([NASDAQ[:"2000"], NASDAQ["2000":]]), 2).equals(NASDAQ)


def scaled(factor, first="1999-06-01", last=None):
    prices = NASDAQ.copy()
    prices[first:last] *= factor
    return prices


WEEK = NASDAQ.asfreq("D")
DOUBTFUL = {
    "2:1": (scaled(1 / 2), "1999-06-01.*split.*adjusted closes"),
    "3:2": (scaled(2 / 3), "1999-06-01.*split"),
    "1:10": (scaled(10), "1999-06-01.*split"),
    "a day in cents": (scaled(100, last="1999-06-01"), "1999-06-01.*1999-06-02.*unit"),
    "gap": (NASDAQ.drop(NASDAQ["1999-02":"1999-03"].index), "62 days, from 1999-01-29.*missing"),
    "forward": (WEEK.ffill(), "Sundays look filled in, from 1998-01-03.*Drop"),
    "backward": (WEEK.bfill(), "Sundays look filled in"),
    "between": (WEEK.interpolate(), "Sundays look filled in"),
    "between, in cents": (WEEK.interpolate().round(2), "Sundays look filled in"),
    "gulf": (WEEK.ffill().shift(-1, "D"), "Fridays and Saturdays"),
    "stale": (NASDAQ[::5].reindex(DAYS).ffill(), "80% of its returns are zero.*1998-01-05"),
    "peg": (7.8 + 0.02 * np.sin(walk(DAYS, 0.002)), "pegged between 7.7.* from 1998-01-02"),
    "ticks": (pd.Series(np.resize([3.0, 3.1, 3.2, 3.1], len(DAYS)), DAYS), "pegged"),
    "two gross": (pd.Series(np.resize([1.01, 0.99], len(DAYS)), DAYS), "gross returns"),
    "gross": (NASDAQ.pct_change().dropna() + 1, "1998-01-05.*gross returns.*cumprod"),
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_a_doubt_is_raised_once_at_the_users_line(kind):
    prices, message = DOUBTFUL[kind]
    with pytest.warns(UserWarning, match=message) as caught:
        bm.plots.bubbles(prices[::-1])
    assert [warning.filename for warning in caught] == [__file__]
    assert "Also" not in str(caught[0].message)
    assert not prices.attrs


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_a_file_raises_the_same_doubt_and_its_analysis_no_more(kind, tmp_path):
    prices, message = DOUBTFUL[kind]
    prices.rename("Close").to_csv(tmp_path / "prices.csv")
    with pytest.warns(UserWarning, match=message):
        read = bm.read_prices(tmp_path / "prices.csv")
    assert len(bm.backtest(read["1999":])) == len(prices["1999":])


@pytest.mark.parametrize("name", ["nasdaq", "sp500", "paper_internet", "paper_other"])
def test_the_bundled_indices_raise_no_doubt(name):
    assert as_prices(bm.load_index(name), 2).equals(bm.load_index(name))


@pytest.mark.filterwarnings("ignore::bubblemodel.BreakdownWarning")
@pytest.mark.parametrize("preset", PRESETS)
def test_runs_raise_no_doubt_even_as_arrays(preset):
    params = bm.Params.preset(preset)
    for run in (bm.deterministic(params), *(bm.simulate(params, seed=s) for s in range(20))):
        assert len(as_prices(run.price, 2)) == run.days + 1


@pytest.mark.parametrize("file", ["nikkei225.csv", "shanghai_composite.csv", "wti.csv"])
def test_real_crashes_raise_no_doubt(market, file):
    assert len(as_prices(market(file)[:"2019"], 2)) > 5000


def test_negative_must_be_a_bool():
    with pytest.raises(TypeError, match="negative = 'False'"):
        bm.find_bubbles(NASDAQ, negative="False")


@pytest.mark.parametrize(
    ("log_price", "faults"),
    [
        (lambda t: np.exp(3 * t), ()),
        (lambda t: -np.exp(3 * t), ("the trend falls",)),
        (lambda t: -np.exp(-3 * t), ("the growth does not speed up",)),
        (lambda t: 0.1 * np.exp(70 * (t - 1)) + 1e-6 * t, ("alpha is at the edge of the search",)),
        (lambda t: t + 0.05 * t**2 + 0.02 * np.cos(99 * t), ("of an exponential's, over half",)),
    ],
)
def test_a_rise_that_fails_says_why(log_price, faults):
    fit = bm.fit_super_exponential(np.exp(log_price(np.linspace(0, 1, 200))))
    assert fit.qualifies == (not faults)
    assert all(found.endswith(fault) for found, fault in zip(fit.faults, faults, strict=True))


def download(prices):
    return pd.DataFrame({"Open": prices * 0.99, "Close": prices, "Volume": walk(DAYS, 1e-3) * 1e6})


def test_an_index_takes_only_the_closes_of_a_download():
    closes = pd.DataFrame({"LOW": NASDAQ, "OPEN": walk(DAYS)})
    expected = bm.equal_weight_index(closes)
    both = pd.concat({name: download(closes[name]) for name in closes}, axis=1)
    for table in (both, both.swaplevel(axis=1), closes[::-1]):
        assert bm.equal_weight_index(table).equals(expected)
    assert bm.equal_weight_index(pd.concat({"one level to spare": closes})).equals(expected)
    stacked = both.stack(0, future_stack=True)
    with pytest.raises(ValueError, match=r"\.unstack\(1\)"):
        bm.equal_weight_index(stacked)
    np.testing.assert_allclose(bm.equal_weight_index(stacked.unstack(1)), expected)
    one = download(NASDAQ)
    for flat in (one, one[["Open", "Close"]], one.add_prefix("A_"), closes.join(one.Volume)):
        with pytest.raises(ValueError, match="field of a download"):
            bm.equal_weight_index(flat)


def test_an_index_tells_stocks_from_other_columns():
    table = pd.DataFrame({"a": NASDAQ, "b": walk(DAYS)})
    for names in (["Value", "Low Vol"], ["Value", "High Yield"], ["DAY", "DIA"]):
        assert bm.equal_weight_index(table.set_axis(names, axis=1)).equals(
            bm.equal_weight_index(table)
        )
    for name in ("Vol.", "Umsatz", "成交量", "Date", "Unnamed: 0"):
        with pytest.raises(ValueError, match=f"{name}' is a field of a download"):
            bm.equal_weight_index(table.rename(columns={"b": name}))


def test_mixed_calendars_lose_no_move():
    """The mean of log returns ends at the geometric mean of the stocks' whole growth."""
    coins = {seed: walk(WEEK.index, seed=seed) for seed in range(9)}
    abroad = walk(pd.bdate_range(DAYS[0], DAYS[-1])).drop(DAYS[5:-5:30])
    for others in (coins, {"abroad": abroad}, dict.fromkeys(range(9), abroad)):
        table = pd.DataFrame({"home": NASDAQ, **others})
        growth = np.exp(np.log(table.iloc[-1] / table.iloc[0]).mean())
        assert bm.equal_weight_index(table, "log").iloc[-1] == pytest.approx(100 * growth)


def test_a_stocks_own_rare_gap_is_not_counted():
    table = pd.DataFrame(dict.fromkeys("ABCDE", NASDAQ))
    table.loc["2001", "A"] = np.nan
    with pytest.warns(UserWarning, match="column 'A', a gap of 369 days"):
        np.testing.assert_allclose(bm.equal_weight_index(table), 100 * NASDAQ / NASDAQ.iloc[0])


def test_an_index_names_the_stock_in_doubt():
    with pytest.warns(UserWarning, match="column 'B'.*1999-06-01"):
        bm.equal_weight_index(pd.DataFrame({"A": NASDAQ, "B": scaled(1 / 2)}))
