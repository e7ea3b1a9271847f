"""Each way of writing a price file gives the clean file's Series, or an error that explains."""

import codecs
import csv
import gzip
import io
import re
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblemodel import read_prices
from bubblemodel._data.reading.source import MAX_BYTES
from bubblemodel._data.reading.text import MAX_LINES
from bubblemodel._data.spacing import spacing

DAYS = [date(2024, 1, 15), date(2024, 1, 16), date(2024, 1, 17)]
PRICES = [1234.5, 1240.25, 1229.0]


def rows(template):
    """Write the three days, with the date as {d}, the price as {p} and the row's number as {i}."""
    pairs = enumerate(zip(DAYS, PRICES, strict=True))
    return "".join(template.format(d=d, p=p, i=i) + "\n" for i, (d, p) in pairs)


CLEAN = "Date,Close\n" + rows("{d},{p}")


def read(text, *args, **kwargs):
    return read_prices(io.StringIO(text), *args, **kwargs)


def dated(*dates):
    return "Date;Close\n" + "".join(f"{day};{100 + i}\n" for i, day in enumerate(dates))


def priced(*prices, separator=";"):
    lines = (f"2024-01-{15 + i}{separator}{price}\n" for i, price in enumerate(prices))
    return f"Date{separator}Close\n" + "".join(lines)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def assert_clean(prices, name="Close"):
    assert (prices.name, list(prices.index.date), prices.tolist()) == (name, DAYS, PRICES)


# Sources


def test_result_is_a_plain_daily_series():
    expected = pd.Series(PRICES, pd.DatetimeIndex(map(str, DAYS), name="date"), name="Close")
    pd.testing.assert_series_equal(read(CLEAN), expected)
    assert read(CLEAN).attrs == {"spacing": "daily"}


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "prices.xls"  # The content counts, not the extension.
    path.write_text(CLEAN)
    with path.open() as text, path.open("rb") as binary:
        for source in (path, str(path), text, binary, binary):
            assert_clean(read_prices(source))
        assert not binary.closed


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((f"utf-{form}", "Date,Clôture") for form in ("8", "8-sig", "16", "16-le", "16-be")),
        *((f"utf-{form}", "Date,Close") for form in ("32", "32-le", "32-be")),
        ("cp1252", "Date,Clôture"),
        ("cp1252", "Date,Société Générale"),
        ("mac_roman", "Date,Clôture"),
        ("cp1251", "Дата,Закрытие"),
        ("cp1254", "Tarih,Kapanış"),
        ("cp932", "日付,終値"),
        ("gbk", "日期,收盘价"),
        ("big5", "日期,收盤價"),
        ("cp949", "날짜,종가"),
    ],
)
def test_encodings(encoding, header):
    data = (header + "\n" + rows("{d},{p}")).encode(encoding)
    assert_clean(read_prices(io.BytesIO(data)), header.split(",")[1])


def test_code_pages_that_differ_only_in_an_accent_give_the_same_prices():
    data = ("Data,Otwarcie,Zamknięcie\n" + rows("{d},5,{p}")).encode("cp1250")
    assert read_prices(io.BytesIO(data)).tolist() == PRICES
    assert_clean(read_prices(io.TextIOWrapper(io.BytesIO(data), "cp1250")), "Zamknięcie")


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("no-such-file.csv", FileNotFoundError, "no-such-file.csv"),
        (CLEAN, FileNotFoundError, "io.StringIO"),
        (".", ValueError, "folder"),
        ("https://example.invalid/prices.csv", ValueError, "never fetched"),
        (CLEAN.encode(), TypeError, "io.BytesIO"),
        (io.BytesIO(), ValueError, "empty"),
        (io.BytesIO(b"<!DOCTYPE html><p>Sign in"), ValueError, "web page"),
        (io.BytesIO(b'{"chart": []}'), ValueError, "JSON"),
        (io.BytesIO(gzip.compress(CLEAN.encode(), mtime=0)), ValueError, "compressed"),
        (io.BytesIO(b"PK\x03\x04 cut off"), ValueError, "can't be opened as a spreadsheet"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0 cut off"), ValueError, "can't be opened as a spreadsheet"),
        (io.TextIOWrapper(io.BytesIO(codecs.BOM_UTF16), "utf-8"), ValueError, "mode 'rb'"),
    ],
)
def test_unreadable_sources(source, error, message):
    with pytest.raises(error, match=message):
        read_prices(source)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("column", 1, TypeError),
        ("column", "Open", ValueError),
        ("dayfirst", "yes", TypeError),
        ("decimal", ";", ValueError),
        ("sheet", "Prices", ValueError),
    ],
)
def test_bad_arguments_are_named(name, value, error):
    with pytest.raises(error, match=f"{name} .*{value}"):
        read(CLEAN, **{name: value})


def test_size_limits():
    with pytest.raises(ValueError, match="over 50 MB"):
        read_prices(io.BytesIO(bytes(MAX_BYTES + 1)))
    with pytest.raises(ValueError, match="over 1,000,000 lines"):
        read(CLEAN + "\n" * MAX_LINES)
    with zipfile.ZipFile(
        file := workbook(A=[]), "a", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("xl/padding.xml", bytes(MAX_BYTES))
    with pytest.raises(ValueError, match="unpacks to over 50 MB"):
        read_prices(io.BytesIO(file.getvalue()))
    with pytest.raises(ValueError, match="span over 20,000,000 cells"):
        read_prices(workbook(A=[[1], *[[]] * 1220, {"XFD": "stray"}]))


def test_a_stray_cell_in_a_sheets_last_corner_is_refused():
    """This holds up calamine's floor: 0.6 asks for 550 GB here, and the process dies."""
    book = openpyxl.Workbook()
    book.active["A1"] = 1
    book.active["XFD1048576"] = "stray"
    file = io.BytesIO()
    book.save(file)
    with pytest.raises(ValueError, match=r"Cell limit exceeded|span over"):
        read_prices(io.BytesIO(file.getvalue()))


# Spreadsheets


def test_spreadsheet_among_notes():
    table = [["My market"], [], [None, "Date", "Close"]]
    table += [[None, day, price] for day, price in zip(DAYS, PRICES, strict=True)]
    assert_clean(read_prices(workbook(Notes=[["Saved", DAYS[0]]], Prices=table)))


def open_document(table):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{table}</table:table>')
    return io.BytesIO(file.getvalue())


def test_open_document_and_its_repeated_cells(monkeypatch):
    table = rows(
        '<table:table-row><table:table-cell office:value-type="date" office:date-value="{d}"/>'
        '<table:table-cell office:value-type="float" office:value="{p}"/></table:table-row>'
    ).replace("\n", "")
    block = (
        '<table:table-row table:number-rows-repeated="{}">'
        '<table:table-cell table:number-columns-repeated="1000"{}/></table:table-row>'
    )
    assert_clean(read_prices(open_document(table + block.format(30_000, ""))), "column 2")
    # A block over the real limit would take 1 GB.
    monkeypatch.setattr("bubblemodel._data.reading.spreadsheet.MAX_CELLS", 20_000)
    with pytest.raises(ValueError, match="span over"):
        read_prices(open_document(block.format(30, ' office:value-type="float" office:value="1"')))


def test_stored_numbers_ignore_the_decimal_mark_of_typed_ones():
    table = [
        ["Date", "Close"],
        [45306, 1.234],
        ["16.01.2024", "1,25"],
        [datetime(2024, 1, 17), 1.5],
    ]
    prices = read_prices(workbook(A=table))
    assert (list(prices.index.date), prices.tolist()) == (DAYS, [1.234, 1.25, 1.5])


def test_several_sheets_need_a_name():
    sheets = {name: [[day, price] for day in DAYS] for name, price in (("A", 1), ("B", 2))}
    with pytest.raises(ValueError, match=r"\['A', 'B'\].*sheet="):
        read_prices(workbook(**sheets))
    assert read_prices(workbook(**sheets), sheet="B").tolist() == [2, 2, 2]


def test_spreadsheet_errors_give_the_sheets_row():
    with pytest.raises(ValueError, match="line 4: 'soon'"):
        read_prices(workbook(A=[[], ["Date", "Close"], [DAYS[0], 1], [DAYS[1], "soon"]]))


def test_dates_that_a_spreadsheet_half_swapped_are_refused():
    days = [datetime(2024, 11, 1), datetime(2024, 12, 1), "15/01/2024", "16/01/2024"]
    with pytest.raises(ValueError, match="swapped day and month"):
        read_prices(workbook(A=[[day, 100] for day in days]))


# Layouts and columns

TWO_TICKERS = "Price,Close,Close,Open,Open\nTicker,AA,BB,AA,BB\nDate,,,,\n" + rows("{d},5,{p},6,7")
BY_TICKER = "Ticker,AA,,BB,\nPrice,Open,Close,Open,Close\n" + rows("{d},5,6,7,{p}")
LONG = "Symbol,Date,Open,Close\n" + rows("AA,{d},5,6\nBB,{d},{p},{p}")
SIDE_BY_SIDE = "Date,AA,Date,BB\n" + rows("2023-05-2{i},5,{d},{p}")


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " ", "    ", " , ")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n\r\n"),
        CLEAN.strip(),
        "Date,Close\n" + rows("{d},{p},"),
        "sep=~\n" + CLEAN.replace(",", "~"),
        "Prices, daily; from 2024-01-15\nExported,2024-02-01\nRows,3\n\n"
        + CLEAN
        + "\nSource: me\n",
        "Date,Close\n,USD\n" + rows("{d},{p}"),
        "Date,Close\n" + "".join(reversed(rows("{d},{p}").splitlines(keepends=True))),
        CLEAN + CLEAN,
        CLEAN + "2024-01-18,.\n2024-01-19,null\n2024-01-20,#N/A\n2024-01-21,\n2024-01-22\n",
        ",Date,Close\n" + rows("{i},{d},{p}"),
        "Close,Date\n" + rows("{p},{d}"),
        "Expiry,Date,Close\n" + rows("2024-03-15,{d},{p}"),
        "Maturity date,Trade date,Close\n" + rows("2024-03-15,{d},{p}"),
        "Date,Volume,Settlement date,Close\n" + rows("{d},9,2024-02-1{i},{p}"),
        "Date,Time,Close\n" + rows("{d},16:00,{p}"),
        "Date,Close,Note\n" + rows('="{d}",{p},"two\nlines"'),
        "Date,Prev Close,Close,Close change %\n" + rows("{d},5,{p},1%"),
        "Date,Close,Adj Close\n" + rows("{d},{p},"),
        "Date,Ticker,Close\n" + rows("{d},AA,{p}"),
        "Date,Close,Rating\n" + rows("{d},{p},r{i}"),
        "Price,Close,Open\nTicker,AA,AA\nDate,,\n" + rows("{d},{p},5"),
        "Price,Close,Open,Note\nTicker,AA,AA,x\nDate,,,x\n" + rows("{d},{p},5,x"),
    ],
)
def test_layouts(text):
    assert_clean(read(text))


@pytest.mark.parametrize(
    "labels",
    [
        "Close,Adj Close",
        "close,adjusted_close",
        "close,adjClose",
        "AA.Close,AA.Adjusted",
        "Close*,Adj Close**",
        "Unadjusted Close,Adjusted Close",
        "Close,Close (split adjusted)",
        "Close,Close (dividend adjusted)",
        "Price,CLOSE",
        "<OPEN>,<CLOSE>",
        "Open,Price (USD)",
        "Eröffnung,Zuletzt",
        "Apertura,Último",
        "終値,調整後終値",
        "前收盘,收盘",
        "Volume,SPX",
        "Change %,Total Return Index",
    ],
)
def test_the_better_column_is_taken(labels):
    worse, better = labels.split(",")
    assert_clean(read(f"Date,{worse},{better}\n" + rows("{d},5,{p}")), better)
    assert_clean(read(f"Date,{better},{worse}\n" + rows("{d},{p},5")), better)


@pytest.mark.parametrize(
    ("text", "column", "name"),
    [
        (rows("{d},{p}"), None, "column 2"),
        (",0\n" + rows("{d},{p}"), None, "0"),
        ("Date  Open  Adj Close\n" + rows("{d}  5  {p}"), None, "Adj Close"),
        ("Date,Open,Adj Close\n" + rows("{d},{p},5"), " open", "Open"),
        ("Date,Ticker,Close\n" + rows("{d},AA,{p}"), "AA", "Close"),
    ],
)
def test_names(text, column, name):
    assert_clean(read(text, column), name)


@pytest.mark.parametrize(
    ("text", "column", "name"),
    [
        (rows("{d},5,{p}"), "column 3", "column 3"),
        ("Date,HD,LOW\n" + rows("{d},5,{p}"), "LOW", "LOW"),
        ("Date,6758,7203\n" + rows("{d},5,{p}"), "7203", "7203"),
        ("Date,Oil price,Gold\n" + rows("{d},5,{p}"), "gold", "Gold"),
        ("Date,AA Adj Close,BB Close\n" + rows("{d},5,{p}"), "BB Close", "BB Close"),
        ("Date,Close,Close\n" + rows("{d},5,{p}"), "Close column 3", "Close column 3"),
        (TWO_TICKERS, "BB", "Close BB"),
        (TWO_TICKERS, "BB Close", "Close BB"),
        (BY_TICKER, "BB", "Close BB"),
        (LONG, "BB", "Close BB"),
        (LONG, "Open BB", "Open BB"),
        (LONG.replace("Symbol", "Firm"), "bb", "Close BB"),
        (SIDE_BY_SIDE, "BB", "BB"),
        (SIDE_BY_SIDE.partition("\n")[2], "column 4", "column 4"),
    ],
)
def test_several_candidates_need_a_name(text, column, name):
    with pytest.raises(ValueError, match="column="):
        read(text)
    assert_clean(read(text, column), name)


# Numbers


@pytest.mark.parametrize(
    "price",
    [
        *("1234,5", "1.234,50", "1,234.5", "1 234,5", "1\u202f234,5", "1'234.50", "1.2345E+03"),
        *("$1,234.50", "1.234,5 €", "R$ 1.234,5", "CHF 1’234.5", "1234,5 zł", "１２３４．５円"),
    ],
)
def test_number_spellings(price):
    assert read(priced(price, price)).tolist() == [1234.5, 1234.5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (priced("1.234", "1.235", separator=","), [1.234, 1.235]),
        (priced("1.234", "998,5"), [1234, 998.5]),
        (priced("1,234", "0,998"), [1.234, 0.998]),
        (priced("1,23,456.5", "1,23,457"), [123456.5, 123457]),
        ('Date,Close,Change\n2024-01-15,"1.234","0,5%"\n2024-01-16,"1.235","0,1%"\n', [1234, 1235]),
    ],
)
def test_the_file_settles_the_decimal_mark(text, expected):
    assert read(text).tolist() == expected


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        (priced("1.234", "1.235"), [1.234, 1.235], [1234, 1235]),
        (priced('"1,234"', '"1,235"', separator=","), [1234, 1235], [1.234, 1.235]),
    ],
)
def test_an_open_decimal_mark_needs_the_argument(text, point, comma):
    with pytest.raises(ValueError, match=r"line \d.*decimal="):
        read(text)
    assert read(text, decimal=".").tolist() == point
    assert read(text, decimal=",").tolist() == comma


def test_a_point_between_commas_may_mark_thousands():
    text = priced("998", "1.002", separator=",")
    with pytest.raises(ValueError, match=r"line 3.*decimal="):
        read(text)
    assert read(text, decimal=",").tolist() == [998, 1002]
    with pytest.warns(UserWarning, match=r"from 998 to 1.002 .*line 3.*wrong unit"):
        assert read(text, decimal=".").tolist() == [998, 1.002]


# Dates


@pytest.mark.parametrize(
    "pattern",
    [
        *("{}/01/2024", "1/{}/2024", "{}.1.2024", "{}. 1. 2024", "2024/1/{}", "202401{}"),
        *("{}/01/24", "01-{}-24", "{}-Jan-24", "{}JAN2024", "2024-Jan-{}"),
        *("Jan {}, 2024", "Mon, January {}th, 2024", "Mo. {}.01.2024", "{}. Jänner 2024"),
        *("mar. {} janv. 2024", "{} de enero de 2024", "{} stycznia 2024", "{} января 2024 г."),
        *("2024年1月{}日", "2024년 1월 {}일", "2024/01/{}(月)", "２０２４－０１－{}"),
        *("2024-01-{} 00:00:00+09:00", "2024-01-{}T23:30:00.000-05:00", "2024-01-{}T00:00Z"),
        *("1/{}/2024 4:00 PM", "{}.01.2024 17.30.00", "202401{}T160000", "2024-01-{} 16:00 EST"),
        *("Mon Jan {} 00:00:00 CET 2024", "Mon Jan {} 2024 00:00:00 GMT+0100 (CET)"),
    ],
)
def test_date_spellings(pattern):
    prices = read(dated(*(pattern.format(day.day) for day in DAYS)))
    assert list(prices.index) == list(map(pd.Timestamp, DAYS))


@pytest.mark.parametrize(
    ("first", "step"),
    [(45306, 1), (45306.75, 1), (1705329000, 86400), (1705276800_000, 86400_000)],
)
def test_counted_dates_need_a_header(first, step):
    text = dated(first, first + step, first + 2 * step)
    assert list(read(text).index) == list(map(pd.Timestamp, DAYS))
    with pytest.raises(ValueError, match="date_column="):
        read(text.replace("Date", "Open"))
    assert read(text.replace("Date", "Open"), date_column="Open").equals(read(text))


def test_a_change_of_offset_shifts_no_day():
    prices = read(dated("2024-03-29 00:00:00+00:00", "2024-04-02 00:00:00+01:00"))
    assert list(prices.index) == [pd.Timestamp("2024-03-29"), pd.Timestamp("2024-04-02")]


def test_two_digit_years_cross_the_millennium():
    assert list(read(dated("12/30/99", "12/31/99", "01/03/00")).index.year) == [1999, 1999, 2000]


@pytest.mark.parametrize("year", ["2024", "24"])
def test_day_and_month_that_cannot_be_told_apart(year):
    text = dated(f"01/02/{year}", f"02/02/{year}")
    with pytest.raises(ValueError, match=r"line 2: '01/02/.*dayfirst="):
        read(text)
    assert read(text, None, True).index[0] == pd.Timestamp("2024-02-01")
    with pytest.warns(UserWarning, match="monthly"):
        assert read(text, None, False).index[0] == pd.Timestamp("2024-01-02")


def test_a_two_digit_year_may_stand_first():
    days = pd.date_range("2024-01-01", periods=70)
    assert list(read(dated(*days.strftime("%y/%m/%d"))).index) == list(days)
    text = dated("24/01/15", "24/01/16", "24/01/17")
    with pytest.raises(ValueError, match="dayfirst="):
        read(text)
    assert list(read(text, dayfirst=False).index.date) == DAYS


def test_prices_that_look_like_serial_dates_stay_prices():
    assert read("Date,Data\n" + rows("{d},4530{i}")).tolist() == [45300, 45301, 45302]


def test_dayfirst_is_obeyed_but_leaves_iso_dates_alone():
    with pytest.raises(ValueError, match=r"line 3: '01/13/2024'.*dayfirst=True"):
        read(dated("01/12/2024", "01/13/2024"), dayfirst=True)
    assert list(read(dated("2024-01-02", "2024-01-03"), dayfirst=True).index.day) == [2, 3]


@pytest.mark.parametrize(
    ("name", "frequency", "form"),
    [
        ("weekly", "W-FRI", "%F"),
        ("monthly", "MS", "%Y-%m"),
        ("monthly", "MS", "%b %Y"),
        ("monthly", "MS", "%Y%m"),
        ("quarterly", "QE", "%F"),
        ("yearly", "YE", "%F"),
        ("intraday", "5h", "%F %I:%M %p"),
    ],
)
def test_other_spacings_are_said(name, frequency, form):
    dates = pd.date_range("2010-01-01", periods=9, freq=frequency)
    with pytest.warns(UserWarning, match=name):
        prices = read(dated(*dates.strftime(form.replace("%F", "%Y-%m-%d"))))
    assert list(prices.index) == list(dates)
    assert prices.attrs["spacing"] == spacing(dates[::-1]) == name


# Faults


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\n" + priced("5", "about 6"), "line 5: 'about 6' is not a number"),
        ("sep=;\n" + priced("5", "1.2K"), "line 4: '1.2K' is not a number"),
        (
            'Date,Close,Note\n2024-01-15,5,"a\nb"\n2024-01-16,inf,\n',
            "line 4: 'inf' is not a number",
        ),
        (priced("5", "1e999"), "line 3: '1e999' is too large"),
        (priced("5", "0"), "0 at 2024-01-16 (line 3) is not a positive price"),
        (priced("55", "(36.98)", "50"), "-36.98 at 2024-01-16 (line 3) is not a positive price"),
        (priced("0.01", "−0.02", "0.03"), "looks like returns"),
        (priced("1.5%", "0.2%"), "line 2: '1.5%' is a percentage"),
        (priced("1.5", "1.6", "1,7"), "line 4: '1,7' is not a number with the decimal mark '.'"),
        (priced("1.25", "1,234", "1.26"), "line 3: '1,234' is a thousand times off"),
        (priced("999.5", "1,001.5", separator=","), "line 3: '2024-01-16,1,001.5' has 3 cells"),
        (priced("1,000.5", "1,001.5", separator=","), "line 2: '2024-01-15,1,000.5' has 3 cells"),
        (priced("5", '"6', "7"), "line 3: '6' opens a quotation mark"),
        ("Date Adj Close Volume\n" + rows("{d} {p} 9"), "has 3 cells where the table has 4"),
        (CLEAN + '2024-01-18,"1,2', "is cut off within quotation marks"),
        ("Date,Close,Note\n" + rows("{d},{p:,},"), "line 2: '2024-01-15,1,234.5,' has 4 cells"),
        ("Date,Open,Close\n" + rows("{d},{p},"), "'Close' holds no prices"),
        ("Date,Return\n" + rows("{d},0.1"), "not returns"),
        ("Date,Close\n", "no row has both a date and a number"),
        (CLEAN + "2024-01-16,7\n", "second price for 2024-01-16 (line 5), after 1240.25"),
        (CLEAN + "Date,Volume\n2024-01-18,7\n", "line 5: 'Volume' heads a second table"),
        (dated("2024-02-29", "2024-02-30"), "line 3: '2024-02-30' is not a date"),
        (dated("2024-01-15", "2024-O1-16", "2024-01-17"), "line 3: '2024-O1-16' is not a date"),
        (dated("13/01/2024", "01/14/2024"), "is not a date"),
        (dated("1/2/2024", "1/3/2024", "13/1/2024", "1/5/2024"), "dayfirst="),
        (dated(*(f"12/31/{year % 100:02}" for year in range(1900, 2000))), "two centuries"),
    ],
)
def test_faults_are_reported(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Close\n16:00,1230\n" + rows("{d},{p}"), "line 2: .* no date"),
        (CLEAN + "Average,1234\n,5\n", "line 5 and 1 more: .* no date"),
        (CLEAN + "2024-01-18,12", "line 5: .*'12'. looks cut off"),
        ("End date,Close,Pay date\n" + rows("{d},{p},2024-02-01"), "those of 'End date'"),
        ("Date,Close,Volume\n" + rows("{d},{p},9") + "2024-01-18,123", "line 5: .* looks cut off"),
        ("Date,Open,Close\n" + rows("{d},5,{p}") + "2024-01-18,5,\n", "line 5: .* no 'Close'"),
        ("Date,Close,Volume\n" + rows("{d},{p},9").replace(",9", "", 1), "line 2: .* too few"),
    ],
)
def test_doubtful_rows_get_a_warning(text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert_clean(read(text))
    assert [warning.filename for warning in caught] == [__file__]


def test_doubtful_series_get_a_warning():
    weekdays = pd.bdate_range("2024-01-01", periods=40)
    with pytest.warns(UserWarning, match="include Sundays"):
        read(dated(*(weekdays - pd.Timedelta(hours=9)).strftime("%Y-%m-%dT%H:%MZ")))
    with pytest.warns(UserWarning, match="a week or more apart around 202[23]"):
        read(dated(*pd.date_range("2022-01-01", periods=20, freq="MS"), *weekdays))
    with pytest.warns(UserWarning, match="gross returns"):
        read(pd.Series([1.01, 0.99, 1.002, 0.997] * 10, weekdays).to_csv())


# Properties


# Drawn prices may leap or stand still, for weekends too, which the reader is right to doubt.
@pytest.mark.filterwarnings("ignore:.*(price leaps from|price is stale|look filled in)")
@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    start=st.dates(date(1975, 1, 1), date(2020, 1, 1)),
    lowest=st.sampled_from([0.01, 500, 90_000, 10**7]),
    percents=st.lists(st.integers(100, 4000), min_size=20, max_size=40),
    form=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y"]),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    step=st.sampled_from([1, -1]),
)
def test_round_trip(start, lowest, percents, form, marks, separator, encoding, step):
    expected = {start + timedelta(i): round(lowest * c / 100, 2) for i, c in enumerate(percents)}
    lines = [
        [day.strftime(form), f"{price:,.2f} €".translate(str.maketrans(",.", marks))]
        for day, price in expected.items()
    ]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(
        [["Date", "Close"], *lines[::step]]
    )
    prices = read_prices(io.BytesIO(text.getvalue().encode(encoding)))
    assert list(zip(prices.index.date, prices, strict=True)) == list(expected.items())


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    text=st.sampled_from([CLEAN, TWO_TICKERS, LONG, SIDE_BY_SIDE]),
    at=st.integers(0, 110),
    length=st.integers(0, 12),
    junk=st.text('0159,;."-/:e% \n€', max_size=4),
)
def test_a_damaged_file_gives_prices_or_a_mend(text, at, length, junk):
    try:
        prices = read(text[:at] + junk + text[at + length :], None if text == CLEAN else "BB")
    except ValueError as error:
        assert re.fullmatch(r"(?s)The file: .*[;.] .*\.", str(error))
    else:
        assert prices.index.is_monotonic_increasing and prices.index.is_unique
        assert len(prices) and (prices > 0).all()


def test_a_change_of_currency_is_refused():
    with pytest.raises(ValueError, match=r"line 3: '€9' is in another currency than '\$10'"):
        read_prices(io.StringIO("Date,Close\n2024-01-15,$10\n2024-01-16,€9\n"))
