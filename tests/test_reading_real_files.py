"""Real downloads, which lie outside the project because they have no open licence."""

import contextlib
from pathlib import Path

import pandas as pd
import pytest

from bubblemodel import read_prices

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
if not DATA.is_dir():
    pytest.skip("the real price files in ../shared/data are absent", allow_module_level=True)
EXPECTED = pd.read_csv(DATA / "layouts-expected.csv", parse_dates=["first_date", "last_date"])


@pytest.mark.parametrize("expected", list(EXPECTED.itertuples()), ids=list(EXPECTED.file))
def test_layouts(expected):
    undated = "time_in_first_row" in expected.file
    with pytest.warns(UserWarning, match="line 2") if undated else contextlib.nullcontext():
        prices = read_prices(DATA / "layouts" / expected.file)
    assert (prices.name, len(prices)) == (expected.column, expected.rows)
    assert list(prices.index[[0, -1]]) == [expected.first_date, expected.last_date]
    ends = [expected.first_price, expected.last_price]
    assert prices.iloc[[0, -1]].tolist() == pytest.approx(ends, rel=1e-14)


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("nikkei225.csv", "close"),
        ("shanghai_composite.csv", "close"),
        ("internet_stocks_adjclose.csv", "AMZN"),
    ],
)
def test_markets_agree_with_pandas(file, column):
    path = DATA / "markets" / file
    expected = pd.read_csv(path, index_col="date", parse_dates=True)[column].dropna()
    pd.testing.assert_series_equal(read_prices(path, column), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("layouts/french_preamble_momentum.csv", r"line \d+.*returns"),
        ("markets/wti.csv", r"2020-04-20 \(line \d+\) is not a positive price"),
        ("markets/internet_stocks_adjclose.csv", "several columns.*column="),
    ],
)
def test_refusals(file, message):
    with pytest.raises(ValueError, match=message):
        read_prices(DATA / file)
