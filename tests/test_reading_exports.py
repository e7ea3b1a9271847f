"""Invented prices in the layouts of real exports, and the examples that errors give."""

import ast
import contextlib
import io
import itertools
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bubblemodel import read_prices

EXPORTS = Path(__file__).parent / "exports"
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", index_col="file", keep_default_na=False)
CLOSES = [50.1, 50.6, 49.8, 51.2, 51.9, 51.4, 52.3, 52.8]
WARNINGS = {
    "crsp_split.csv": "2021-03-17.*split",
    "long_gap.csv": "gap of 3291 days",
    "shiller_year_dot_month.csv": "monthly",
    "finam_date_and_time.csv": "intraday",
}


def follow(data, **options):
    """Read as a user who copies the example in each error would, until there is no error."""
    for _ in range(3):
        try:
            return read_prices(io.BytesIO(data), **options)
        except ValueError as error:
            if not (example := re.search(r"as in (\w+)=(.+)\.$", str(error))):
                raise
            options[example[1]] = ast.literal_eval(example[2])
    pytest.fail(f"The examples lead in a circle, through {options}.")


@pytest.mark.parametrize("file", EXPECTED.index.drop("bse_repeated_days.csv"))
def test_exports(file):
    expected, data = EXPECTED.loc[file], (EXPORTS / file).read_bytes()
    warning = WARNINGS.get(file)
    with pytest.warns(UserWarning, match=warning) if warning else contextlib.nullcontext():
        prices = read_prices(io.BytesIO(data), expected.column or None)
        # Nothing in Shiller's P, D and CPI says which is the price, so no example is given.
        followed = prices if "shiller" in file else follow(data)
    halved = [25.95, 25.7, 26.15, 26.4] if "split" in file else CLOSES[4:]
    assert prices.tolist() == followed.tolist() == CLOSES[:4] + halved
    ends = [pd.Timestamp(expected.first_date), pd.Timestamp(expected.last_date)]
    assert list(prices.index[[0, -1]]) == ends
    names = {"bundesbank_metadata.csv": "ZZ1.D.ABC", "roc_year_3_digits.csv": "收盤價"}
    assert prices.name == (names.get(file) or expected.column or prices.name)


def test_repeated_days_are_all_counted():
    with pytest.raises(ValueError, match=r"second price for 2021-03-18.*3 of the rows"):
        read_prices(EXPORTS / "bse_repeated_days.csv")


def market(seed):
    """Return 60 days of one firm: its code, open, high, low, close and volume."""
    rng = np.random.default_rng(seed)
    opens, closes = 50 * np.exp(np.cumsum(rng.normal(0, [0.005, 0.015], (60, 2)))).reshape(-1, 2).T
    highs = np.maximum(opens, closes) * rng.uniform(1, 1.01, 60)
    lows = np.minimum(opens, closes) * rng.uniform(0.99, 1, 60)
    table = {"I": 7001 + seed, "O": opens, "H": highs, "L": lows, "C": closes}
    table["V"] = rng.integers(100, 9000, 60)
    return pd.DataFrame(table, pd.bdate_range("2021-03-01", periods=60, name="Date")).round(2)


@pytest.mark.parametrize("order", ["OHLC", "OHLCV", "IOHLCV", "LHOCV", "CHLOV", "COHLV", "OCHLV"])
def test_an_errors_example_gives_the_closes(order):
    for seed, (header, step, firms) in enumerate(itertools.product([True, False], [1, -1], [1, 2])):
        table = pd.concat(market(seed + firm) for firm in range(firms if "I" in order else 1))
        text = table[list(order)][::step].to_csv(header=header, sep=";", decimal=".,"[seed % 2])
        assert follow(text.encode()).tolist() == market(seed).C.tolist()


@pytest.mark.parametrize("order", ["OC", "IC", "IOC", "VC", "HLC", "IHLCV"])
def test_no_column_is_advised_where_nothing_points_to_the_closes(order):
    with pytest.raises(ValueError, match=f"Nothing says which.*column='{order[0]}' would take"):
        follow(market(0)[list(order)].to_csv().encode())


@pytest.mark.parametrize(
    "form", ["%d%m%Y", "%Y-%j", "%Y/%d/%m", "%y%m%d", "%m%d%y", "(%Y) %d %m", "%d %m %Y %Hh"]
)
@pytest.mark.parametrize("date_column", [None, "when", "column 2"])
def test_a_format_reads_any_dates(form, date_column):
    closes = market(0).C
    table = pd.DataFrame({"Firm": "A", "When": closes.index.strftime(form), "Close": closes})
    file = io.StringIO("Exported 2024-01-31\n" + table.to_csv(index=False))
    prices = read_prices(file, date_format=form, date_column=date_column)
    assert prices.to_dict() == closes.to_dict()


@pytest.mark.parametrize("form", ["%m%d%Y", "%d%m%Y", "%m%d%y"])
def test_a_format_restores_leading_zeros(form):
    days = pd.bdate_range("2009-12-01", periods=60)
    text = "Date,Close\n" + "".join(f"{int(day.strftime(form))},5\n" for day in days)
    assert list(read_prices(io.StringIO(text), date_format=form).index) == list(days)


def test_a_date_run_together_with_its_time_is_no_unix_time():
    days = pd.bdate_range("1976-01-01", periods=260)  # when some Unix times look like 200707200000
    for labels in (days.strftime("%Y%m%d16"), days.strftime("%Y%m%d1600"), days.as_unit("ms").asi8):
        text = "Date,Close\n" + "".join(f"{label},{50 + i}\n" for i, label in enumerate(labels))
        assert list(read_prices(io.StringIO(text)).index) == list(days)


def test_a_currency_or_unit_is_not_the_name():
    text = "Name,Acme\nCurrency,USD\nUnit,1 share\n2024-01-15,5\n2024-01-16,6\n"
    assert read_prices(io.StringIO(text)).name == "Acme"


def test_the_date_column_can_be_named():
    text = "Date,Paid,Close\n2024-01-15,45308,5\n2024-01-16,45309,6\n"
    assert list(read_prices(io.StringIO(text), date_column="Paid").index.day) == [17, 18]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date_format": "%d/%m/%Y"}, "line 3: '01/13/2024' doesn't fit"),
        ({"date_format": "%d/%m"}, "has no year"),
        ({"date_format": "%Y%Y"}, "no dates fit"),
        ({"date_column": "Day"}, "no dates fit date_column = 'Day'"),
        ({"date_column": "Close"}, "no dates fit date_column = 'Close'"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read_prices(io.StringIO("Date,Close\n01/12/2024,5\n01/13/2024,6\n"), **options)


@pytest.mark.parametrize(
    ("start", "form"),
    [("2020-03-02", "%y%m%d"), ("1999-12-01", "%y%m%d"), ("2021-03-01", "%d%m%y")],
)
def test_six_digits_are_days_even_where_some_look_like_months(start, form):
    days = pd.bdate_range(start, periods=40)
    text = "Date,Close\n" + "".join(f"{day:{form}},5\n" for day in days)
    assert list(read_prices(io.StringIO(text)).index) == list(days)


def test_taiwans_years_cross_their_hundredth():
    prices = read_prices(io.StringIO("日期,收盤價\n99/12/30,5\n99/12/31,6\n100/01/03,7\n"))
    assert list(prices.index.strftime("%Y-%m-%d")) == ["2010-12-30", "2010-12-31", "2011-01-03"]


@pytest.mark.parametrize("form", ["%H:%M", "%I:%M:%S %p", "%H%M", "%H%M%S"])
@pytest.mark.parametrize("day", ["%Y-%m-%d", "%y%m%d"])
def test_a_separate_column_of_times(day, form):
    times = pd.date_range("2021-03-15 09:15", periods=30, freq="3h")
    text = "Date,Time,X\n" + "".join(f"{time:{day},{form}},5\n" for time in times)
    with pytest.warns(UserWarning, match="intraday"):
        assert list(read_prices(io.StringIO(text)).index) == list(times)


@pytest.mark.parametrize("header", ['"Date" "Adj Close"', '"Date" "SPX"'])
def test_r_with_row_numbers(header):
    prices = read_prices(io.StringIO(f'{header}\n"1" 2024-01-15 5\n"2" 2024-01-16 6\n'))
    assert (prices.name, prices.tolist()) == (header[8:-1], [5, 6])


@pytest.mark.parametrize("year", [1900, 1904])
def test_bare_serials_count_from_the_workbooks_own_day(year):
    book = openpyxl.Workbook()
    book.epoch = pd.Timestamp("1904-01-01" if year == 1904 else "1899-12-30").to_pydatetime()
    days = pd.bdate_range("2024-01-15", periods=3)
    book.active.append(["Date", "Close"])
    for day in [*(days[:2] - book.epoch).days, days[2]]:
        book.active.append([day, 5])
    book.save(file := io.BytesIO())
    assert list(read_prices(io.BytesIO(file.getvalue())).index) == list(days)


def test_bare_serials_in_an_xls_from_1904():
    prices = read_prices(EXPORTS / "serials_from_1904.xls")
    assert list(prices.index) == list(pd.bdate_range("2024-01-15", periods=3))


POLISH = ["Zamknięcie", "Spółka Żywiec", "Bank Śląski", "Wartość", "Kurs złota", "Łódź"]
GREEK = ["Κλείσιμο", "Τιμή", "Εθνική Τράπεζα", "Γενικός Δείκτης", "ΤΙΜΗ ΚΛΕΙΣΙΜΑΤΟΣ"]
NAMES = {
    "cp1250": POLISH,
    "iso8859_2": POLISH,
    "cp1253": GREEK,
    "iso8859_7": GREEK,
    "cp1251": ["Газпром", "Индекс МосБиржи", "Сбербанк России"],
    "cp1252": ["Nestlé", "Münchener Rück", "Mærsk Ø", "Telefónica España", "Preço €/m³", "L’Oréal"],
    "cp932": ["トヨタ自動車", "任天堂"],
    "gbk": ["上证指数", "单位净值"],
}


@pytest.mark.parametrize("page", NAMES)
def test_code_pages_keep_names(page):
    files = (f"Date;{name}\n2024-01-15;5\n2024-01-16;6\n".encode(page) for name in NAMES[page])
    assert [read_prices(io.BytesIO(file)).name for file in files] == NAMES[page]


@pytest.mark.filterwarnings("ignore:.*intraday")
@pytest.mark.parametrize("file", ["csmar_long.csv", "finam_date_and_time.csv"])
def test_codes_and_times_that_were_saved_as_floats(file):
    data = re.sub(rb"\b(\d{6,})\b", rb"\1.0", (EXPORTS / file).read_bytes())
    assert follow(data).equals(follow((EXPORTS / file).read_bytes()))
