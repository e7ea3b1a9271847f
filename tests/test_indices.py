import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm

DAYS = pd.bdate_range("2001-01-01", periods=4)
STOCKS = pd.DataFrame({"old": [10, 11, 22, None], "new": [None, 5, 4, 5]}, DAYS)


@pytest.mark.parametrize(
    ("name", "rows", "closes"),
    [
        ("nasdaq", 6294, {"2000-03-10": 5048.62, "2002-10-09": 1114.11}),
        ("sp500", 8313, {"2000-03-24": 1527.46}),
    ],
)
def test_the_bundled_indices(name, rows, closes):
    index = bm.load_index(name)
    assert len(index) == rows
    assert index.index.is_monotonic_increasing
    assert index.index.is_unique
    assert index[list(closes)].tolist() == list(closes.values())


@pytest.mark.parametrize(
    ("name", "table_1"),
    [
        ("paper_internet", [116.8, 815.6, -875.9, -62, -48.8]),
        ("paper_other", [6.5, 16.6, -9, 3.6, -9]),
    ],
)
def test_the_papers_levels_give_its_table_1_as_points(name, table_1):
    year_ends = bm.load_index(name).resample("YE").last()
    np.testing.assert_allclose(np.diff(year_ends, prepend=100), table_1, atol=0.11)


def test_an_unknown_index_lists_the_known():
    with pytest.raises(ValueError, match=r"'dax'.*'nasdaq'"):
        bm.load_index("dax")


def test_stocks_that_list_and_delist():
    np.testing.assert_allclose(bm.equal_weight_index(STOCKS), [100, 110, 154, 192.5])
    assert bm.equal_weight_index(STOCKS, "log").iloc[2] == pytest.approx(110 * np.sqrt(2 * 0.8))


@pytest.mark.parametrize(
    ("mean", "peak", "end"), [("simple", 3993.99, 916.55), ("log", 1393.73, 63.58)]
)
def test_check_values_on_real_internet_stocks(market, mean, peak, end):
    index = bm.equal_weight_index(market("internet_stocks_adjclose.csv").loc["1998":"2002"], mean)
    assert (round(index.max(), 2), round(index.iloc[-1], 2)) == (peak, end)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (STOCKS.replace(4, -4), "'new'.*-4 at 2001-01-03"),
        (STOCKS[["new"]], "both 2001-01-01 and 2001-01-02"),
        (STOCKS.reset_index(), "Dates belong in the index"),
        (pd.concat([STOCKS, STOCKS + 1]), "second price for 2001-01-01"),
        (STOCKS.old, "give a DataFrame"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.equal_weight_index(table)
