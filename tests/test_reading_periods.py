"""Years, quarters, months and repeated hours get their own dates, and every hint works."""

import ast
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from bubblemodel._data.labels import dates_of
from tests.test_reading import workbook

FILES = Path(__file__).parent / "exports" / "periods"
PRICES = [50.1, 50.6, 49.8, 51.2, 52.0, 51.5, 52.3, 52.8]
YEARS = pd.date_range("1975", periods=8, freq="YS")
QUARTERS = pd.date_range("1975", periods=8, freq="QS")
MONTHS = pd.date_range("1975-08", periods=8, freq="MS")
HOURS = pd.date_range("2023-11-05 02:00", periods=8, freq="h")  # in UTC

pytestmark = pytest.mark.filterwarnings("ignore:.*the spacing of the prices")


def read(text, **options):
    return bm.read_prices(io.StringIO(text), **options)


def spelled(form, dates):
    """Write dates by a template, with the quarter as {q} or {roman} and the month as {m}."""
    romans = ["", "I", "II", "III", "IV"]
    return [d.strftime(form).format(q=d.quarter, m=d.month, roman=romans[d.quarter]) for d in dates]


def table(header, labels, step=1):
    rows = [f"{label},{price}\n" for label, price in zip(labels, PRICES, strict=False)]
    return f"{header}\n" + "".join(rows[::step])


def across(lead, labels):
    return f"{lead},{','.join(labels)}\nNorth,{','.join(map(str, PRICES))}\n"


def assert_read(prices, dates):
    assert list(prices.items()) == list(zip(dates, PRICES, strict=False))


def example(message):
    """Return the option that a message gives as its example."""
    name, value = re.findall(r"(\w+)=('[^']*')", str(message))[-1]
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(
    ("file", "dates"),
    [
        ("digits_quarter.csv", QUARTERS),
        ("colon_quarter.csv", QUARTERS),
        ("quarter_first.csv", QUARTERS),
        ("padded_quarter.csv", QUARTERS),
        ("year_and_quarter.csv", QUARTERS),
        ("years.csv", YEARS),
        ("month_short_year.csv", pd.date_range("1975", periods=8, freq="MS")),
    ],
)
def test_files(file, dates):
    with pytest.warns(UserWarning, match=f"ly, from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"):
        prices = bm.read_prices(FILES / file)
    assert_read(prices, dates)
    assert prices.name == "Price"


SPELLINGS = {
    **dict.fromkeys([f"%Y{gap}Q{{q}}" for gap in ("", *":-/._ ", " - ")], QUARTERS),
    **dict.fromkeys([f"Q{{q}}{gap}%Y" for gap in ("", *":-/._ ")], QUARTERS),
    **dict.fromkeys([f"%Y{gap}{{q}}" for gap in ("", *":-/. ")], QUARTERS),
    **dict.fromkeys([f"{{q}}{gap}%Y" for gap in ("", *"-/.")], QUARTERS),
    **dict.fromkeys(["%YQ0{q}", "Q0{q} %Y", "{q}Q%Y", "%Y {q}Q", "%Y-T{q}", "%YK{q}"], QUARTERS),
    **dict.fromkeys(["{q}Q%y", "Q{q} %y", "Q{q}'%y", "%yq{q}", "%Y:{roman}"], QUARTERS),
    **dict.fromkeys(["Quarter {q} %Y", "%Y Qtr{q}", "{q}. Quartal %Y"], QUARTERS),
    **dict.fromkeys(["%b-%y", "%b %y", "%B %y", "%b%y", "%y-%b", "%m/%y", "%y-%m"], MONTHS),
    **dict.fromkeys(["%Y:%m", "%Y:{m}", "%YM%m", "%Y-M%m", "%Y{m}", "%m.%Y", "%Y %b"], MONTHS),
    **dict.fromkeys(["%Y", "%Y.0"], YEARS),
}


@pytest.mark.filterwarnings("ignore:.*the year of '7.(-..|q.)' was read as.*Taiwan")
@pytest.mark.parametrize("form", SPELLINGS)
def test_a_period_is_its_first_day_down_across_and_in_an_index(form):
    dates = SPELLINGS[form]
    labels = spelled(form, dates)
    assert_read(read(table("Date,Price", labels)), dates)
    assert_read(read(table("", labels, step=-1)), dates)
    german = re.sub(r"\.(?=\d\n)", ",", table("obs,HPI", labels).replace(",", ";"))
    assert_read(read("Homes, 1975=100\n" + german), dates)
    assert_read(read(across("Region", labels)), dates)
    assert list(dates_of(pd.Index(labels))) == list(dates)


@pytest.mark.parametrize(
    ("header", "form", "dates"),
    [
        ("Year,Quarter", "%Y,{q}", QUARTERS),
        ("Qtr,Yr", "0{q},%Y", QUARTERS),
        ("yr,period", "%Y,{q}", QUARTERS),
        ("Year,Period", "%Y,Q0{q}", QUARTERS),
        ("Jahr,Quartal", "%Y,{roman}", QUARTERS),
        ("A,B", "Q{q},%Y", QUARTERS),
        ("Year,State,Quarter", "%Y,AK,{q}", QUARTERS),
        ("Year,Month", "%Y,{m}", MONTHS),
        ("Month,Year", "%B,%Y", MONTHS),
        ("Year,Period", "%Y,M%m", MONTHS),
        ("yr,period", "%Y,{m}", MONTHS),
        ("Year,Quarter,Month", "%Y,{q},{m}", MONTHS),
        ("Year,Month", "%Y,{m}", pd.date_range("1975", periods=4, freq="MS")),
        ("Year,Quarter", "%Y,{q}", QUARTERS[:3]),
    ],
)
def test_a_period_split_over_two_columns(header, form, dates):
    for step in (1, -1):
        prices = read(table(f"{header},HPI", spelled(form, dates), step))
        assert_read(prices, dates)
        assert prices.name == "HPI"
    levels = [label.split(",") for label in spelled(form, dates)]
    if header.count(",") == 1:
        index = pd.MultiIndex.from_tuples(levels, names=header.split(","))
        assert list(bm.backtest(pd.Series(PRICES[: len(dates)], index)).index) == list(dates)


@pytest.mark.parametrize("name", ["Year", "Quarter", "column 1"])
def test_either_half_can_be_named_as_the_date_column(name):
    assert_read(bm.read_prices(FILES / "year_and_quarter.csv", date_column=name), QUARTERS)


def test_a_year_written_once_holds_for_its_quarters():
    labels = [f"{d.year if d.quarter == 1 else ''},Q{d.quarter}" for d in QUARTERS]
    assert_read(read(table("Year,Quarter,Price", labels)), QUARTERS)
    two_rows = ",1975,,,,1976,,,\n" + across("", spelled("Q{q}", QUARTERS))
    assert_read(read(two_rows), QUARTERS)


def test_a_long_table_of_states_without_a_header():
    text = table("", spelled("AK,%Y,{q}", QUARTERS)) + table("", spelled("AL,%Y,{q}", QUARTERS))
    with pytest.raises(ValueError, match="several assets") as error:
        read(text)
    with pytest.warns(UserWarning, match="column 3 was read as the quarter.*add a header"):
        assert_read(read(text, **example(error.value)), QUARTERS)
    assert_read(read("State,Year,Quarter,HPI" + text, column="AL"), QUARTERS)


def test_numbered_regions_are_no_quarters():
    text = "Year,Region,Price\n" + "".join(
        f"{year.year},{region},{price * region}\n"
        for year, price in zip(YEARS, PRICES, strict=True)
        for region in (1, 2, 3, 4)
    )
    with pytest.raises(ValueError, match="several assets") as error:
        read(text)
    assert_read(read(text, **example(error.value)), YEARS)


def test_a_workbook_of_periods_beside_dated_notes():
    rows = [[d.year, d.quarter, price] for d, price in zip(QUARTERS, PRICES, strict=True)]
    sheets = {"Data": [["Year", "Quarter", "Price"], *rows], "Notes": [["2024-01-31", 3]]}
    with pytest.raises(ValueError, match="could all hold prices") as error:
        bm.read_prices(workbook(**sheets))
    assert_read(bm.read_prices(workbook(**sheets), **example(error.value)), QUARTERS)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Year,Date", "%Y,%Y-%m-%d"),
        ("Period,Date", "Q{q} %Y,%Y-%m-%d"),
        ("Month,Date", "%b-%y,%Y-%m-%d"),
        ("Year,Quarter,Date", "%Y,{q},%Y-%m-%d"),
        ("Contract,", "%b-%y,%Y-%m-%d"),
    ],
)
@pytest.mark.parametrize("frequency", ["D", "QE", "YE"])
def test_a_column_of_days_outranks_periods(header, form, frequency):
    days = pd.date_range("1975-12-28", periods=8, freq=frequency)
    assert_read(read(table(f"{header},Close", spelled(form, days))), days)


def test_a_day_of_download_does_not_outrank_periods():
    assert_read(read(table("Date,Year,Price", spelled("2024-01-31,%Y", YEARS))), YEARS)


def test_tables_of_periods_side_by_side_keep_their_own_dates():
    labels = [f"{q.year - 30}Q{q.quarter},5,{y.year}" for q, y in zip(QUARTERS, YEARS, strict=True)]
    assert_read(read(table("Date,A,Year,B", labels), column="B"), YEARS)


def test_prices_that_look_like_periods_stay_prices():
    for prices in ([1975, 1976, 1977, 1978], [1975.3, 1975.4, 1976.1, 1976.2]):
        for header in ("Year,Gold\n", ""):
            rows = (f"{2001 + i},{price}\n" for i, price in enumerate(prices))
            assert read(header + "".join(rows)).to_dict() == {
                pd.Timestamp(2001 + i, 1, 1): price for i, price in enumerate(prices)
            }


@pytest.mark.parametrize("level", [1902.1, 45_000, 199_501])
@pytest.mark.parametrize("form", ["Q{q} %Y", "%Y:{q}", "%m/%y"])
def test_house_prices_that_look_like_dates_stay_prices(form, level):
    dates = pd.date_range("2000-10", periods=40, freq="QS" if "q" in form else "MS")
    prices = pd.DataFrame({"North": level + np.arange(40), "South": level}, spelled(form, dates))
    for layout in (prices, prices.T):
        text = f"Updated,2024-05-01\n\n{layout.to_csv()}\nSource: a bank, Q1 2024\n"
        assert read(text, column="North").to_dict() == prices.North.set_axis(dates).to_dict()


def test_a_note_of_a_quarter_makes_no_quarters_of_months():
    assert_read(read(table("Date,Price", spelled("%Y-%m", MONTHS)) + "Q1 2024\n"), MONTHS)


def test_serial_numbers_of_the_fifties_stay_days():
    days = pd.bdate_range("1954-01-27", periods=8)
    assert_read(read(table("Date,Price", (days - pd.Timestamp("1899-12-30")).days)), days)


@pytest.mark.parametrize("form", ["%Y{q}", "%Y-{q}", "{q}/%Y"])
def test_one_year_of_numbers_could_be_quarters(form):
    text = table("Date,Price", spelled(form, QUARTERS[:4]))
    with pytest.warns(UserWarning, match="not read as quarters, but could be") as caught:
        read(text)
    assert_read(read(text, **example(caught[0].message)), QUARTERS[:4])


@pytest.mark.parametrize("form", ["%Y0{q}", "%Y-0{q}", "0{q}/%Y", "%Y.0{q}"])
def test_padded_quarters_could_be_months(form):
    text = table("Date,Price", spelled(form, QUARTERS))
    with pytest.warns(UserWarning, match="were read as quarters") as caught:
        assert_read(read(text), QUARTERS)
    with pytest.warns(UserWarning, match="a gap of"):
        months = read(text, **example(caught[0].message))
    assert_read(months, [pd.Timestamp(d.year, d.quarter, 1) for d in QUARTERS])


@pytest.mark.parametrize(
    ("form", "date_format"),
    [("%Y:{q}", "%Y:%q"), ("FY%y/{q}", "FY%y/%q"), ("{q}. kv. %Y", "%q. kv. %Y")],
)
def test_a_format_names_quarters(form, date_format):
    labels = spelled(form, QUARTERS[:4])
    with pytest.raises(ValueError, match="for quarters, '%Y:%q'"):
        read(table("Date,Price", labels))
    assert_read(read(table("Date,Price", labels), date_format=date_format), QUARTERS[:4])
    labels = spelled(form, QUARTERS)
    assert_read(read(across("Region", labels), date_format=date_format), QUARTERS)


@pytest.mark.parametrize("start", ["1999-09", "2015-09", "1930-09"])
def test_months_with_two_digit_years_lie_in_the_past(start):
    months = pd.date_range(start, periods=8, freq="MS")
    assert_read(read(table("Month,Price", spelled("%b-%y", months))), months)


def test_months_that_excel_took_for_days():
    labels = ["Nov-00", "Dec-00", "1-Jan", "1-Feb"]
    assert_read(read(table("Month,Price", labels)), pd.date_range("2000-11", periods=4, freq="MS"))


def test_december_of_each_year_could_be_days():
    decembers = pd.date_range("2011-12", periods=8, freq="12MS")
    text = table("Date,Price", spelled("%b-%y", decembers))
    with pytest.raises(ValueError, match="'%b-%y'"):
        read(text)
    assert_read(read(text, date_format="%b-%y"), decembers)


@pytest.mark.parametrize("date_format", [None, "%b-%y"])
def test_a_century_of_two_digit_years_is_refused(date_format):
    months = pd.date_range("1913", "2012", freq="QS")
    with pytest.raises(ValueError, match="two centuries; write years with four digits"):
        read(pd.Series(5, months.strftime("%b-%y")).to_csv(), date_format=date_format)
    assert list(read(pd.Series(5, months.strftime("%b-%Y")).to_csv()).index) == list(months)


@pytest.mark.parametrize(
    ("header", "labels", "message"),
    [
        ("Date", [f"Jan {day}" for day in range(10, 18)], "no row has both"),
        ("Date", [f"01/{day:02}" for day in range(2, 10)], "no row has both"),
        ("Date", [19751, 19752, 19753, 19754, 19755, 19761, 19762], "line 6: '19755' is not a q"),
        ("Date", ["Q1 1975", "Q2 1975", "Q5 1975", "Q4 1975"], "line 4: 'Q5 1975' is not a date"),
        ("Year", [1975, 1976, "l977", 1978], "line 4: 'l977' is not a date"),
        ("Year,Quarter", ["1975,3", "1975,6", "1975,9"], "line 3: '1975 6' is not a quarter"),
        ("Year,Month", ["1975,11", "1975,12", "1975,13", "1976,1"], "line 4: .* is not a date"),
        ("Year,Month,Day", ["1975,1,31", "1975,2,3", "1975,3,4"], "three columns"),
    ],
)
def test_what_is_no_period_is_refused(header, labels, message):
    with pytest.raises(ValueError, match=message):
        read(table(f"{header},Price", labels))


def test_dates_across_the_columns():
    with pytest.raises(ValueError, match="'North', 'South'") as error:
        bm.read_prices(FILES / "dates_across.csv")
    north = bm.read_prices(FILES / "dates_across.csv", **example(error.value))
    assert_read(north, pd.date_range("2015", periods=8, freq="ME"))
    assert north.name == "North"
    assert bm.read_prices(FILES / "dates_across.csv", "South").to_dict() == (2 * north).to_dict()


def test_faults_across_the_columns_are_placed():
    text = across("Region", spelled("%Y", YEARS))
    assert_read(read(f"Last updated,2024-01-31\n\n{text}Source: a bank\n"), YEARS)
    with pytest.raises(ValueError, match="column 4: 'soon' is not a number"):
        read(text.replace("49.8", "soon"))
    with pytest.raises(ValueError, match=r"line 2: .* has 10 cells.*quotation marks"):
        read(text.replace("North", "Troy, NY"))
    assert_read(read(text.replace("North", '"Troy, NY"')), YEARS)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("date_format", [None, "%Y-%m-%d %H:%M:%S%z"])
def test_an_hour_that_the_clocks_repeat(step, date_format):
    header, *rows = (FILES / "clock_change.csv").read_text().splitlines(keepends=True)
    with pytest.warns(UserWarning, match="clocks go back.*in UTC"):
        prices = read(header + "".join(rows[::step]), date_format=date_format)
    assert_read(prices, HOURS)
    local = prices.tz_localize("UTC").tz_convert("America/New_York")
    assert list(local.index.astype(str)) == [row.split(",")[0] for row in rows]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("zone", "start"),
    [("Europe/London", "2023-10-28 23:40"), ("Australia/Adelaide", "2023-04-01 15:10")],
)
def test_times_that_interleave_when_the_clocks_go_back(zone, start, step):
    times = pd.date_range(start, periods=8, freq="25min")
    local = times.tz_localize("UTC").tz_convert(zone)
    with pytest.warns(UserWarning, match="seem to go back.*its offset from UTC"):
        read(table("Time,Price", local.tz_localize(None), step))
    with pytest.warns(UserWarning, match="in UTC"):
        assert_read(read(table("Time,Price", local, step)), times)
    assert list(dates_of(local.astype(str))) == list(times)


def test_a_repeated_hour_without_offsets_is_refused():
    local = HOURS.tz_localize("UTC").tz_convert("America/New_York")
    with pytest.raises(ValueError, match=r"clocks go back.*2023-11-05 01:00-05:00"):
        read(table("Time,Price", local.strftime("%Y-%m-%d %H:%M %Z")))
    with pytest.warns(UserWarning, match="in UTC"):
        assert_read(read(table("Time,Price", [t.isoformat(" ", "minutes") for t in local])), HOURS)


def test_times_stay_local_when_the_clocks_go_forward():
    local = pd.date_range("2023-03-11 22:00", periods=8, freq="h", tz="America/New_York")
    assert_read(read(table("Time,Price", local)), local.tz_localize(None))


@pytest.mark.parametrize(
    ("form", "frequency"), [("99/%m/%d", "B"), ("99年%m月%d日", "B"), ("99/%m", "MS")]
)
def test_two_digit_years_may_be_taiwans(form, frequency):
    dates = pd.date_range("2010-03-01", periods=8, freq=frequency)
    with pytest.warns(UserWarning, match=r"1999.*2010.*index \+= pd.DateOffset\(years=11\)"):
        prices = read(table("日期,收盤價", spelled(form, dates)))
    prices.index += pd.DateOffset(years=11)
    assert_read(prices, dates)
    for header in ("日付,終値", "日期,收盘价"):
        assert set(read(table(header, spelled(form, dates))).index.year) == {1999}


@pytest.mark.parametrize("form", ["99/%m/%d", "99-%m-%d", "99%m%d"])
def test_a_short_year_in_front_may_be_taiwans_under_english_headers_too(form):
    dates = pd.date_range("1999-03-01", periods=8, freq="B")
    text = table("Date,Close", spelled(form, dates))
    with pytest.warns(UserWarning, match=r"read as 1999.*Taiwan.*2010"):
        assert_read(read(text), dates)
    assert_read(read(text, date_format=form.replace("99", "%y")), dates)


@pytest.mark.parametrize("form", ["%yQ{q}", "%yM%m"])
def test_a_short_year_before_its_period_may_be_taiwans(form):
    with pytest.warns(UserWarning, match=r"read as 1975.*Taiwan.*1986"):
        assert_read(read(table("Date,Close", spelled(form, QUARTERS))), QUARTERS)


def test_taiwans_months_in_five_digits_are_doubted_and_the_hint_works():
    labels = np.arange(10401, 10409)
    with pytest.warns(UserWarning, match="months in Taiwan's calendar.*add 191100.*201501"):
        read(table("Date,Close", labels))
    months = pd.date_range("2015", periods=8, freq="MS")
    assert_read(read(table("Date,Close", labels + 191100)), months)


@pytest.mark.parametrize("form", ["%Y {q}/4", "%Y.{q}/4", "%Y. {q}/4"])
def test_quarters_as_fourths(form):
    assert_read(read(table("Date,Close", spelled(form, QUARTERS))), QUARTERS)


@pytest.mark.parametrize("form", ["%Y {m}/{d}", "%Y.{m}/{d}"])
@pytest.mark.parametrize(("periods", "step"), [(3, {"days": 1}), (5, {"months": 1})])
def test_fourths_beside_other_days_are_days(form, periods, step):
    dates = pd.date_range("2023-01-04", periods=periods, freq=pd.DateOffset(**step))
    labels = [d.strftime(form).format(m=d.month, d=d.day) for d in dates]
    prices = read(table("Date,Close", labels))
    assert list(prices.index) == list(dates)


@pytest.mark.parametrize("form", ["%y%m%d", "%y/%m/%d"])
@pytest.mark.parametrize("frequency", ["MS", "YS"])
def test_first_days_after_a_short_year_are_not_taken_for_2001_in_silence(form, frequency):
    dates = pd.date_range("2015", periods=8, freq=frequency)
    text = table("Date,Close", spelled(form, dates))
    with pytest.warns(UserWarning, match="read as days of 2001") as caught:
        read(text)
    assert_read(read(text, **example(caught[0].message)), dates)


def test_a_range_of_months_is_dated_by_its_last():
    labels = [f"{d - pd.DateOffset(months=2):%b}-{d:%b %Y}" for d in MONTHS]
    assert_read(read(table("Date,Close", labels)), MONTHS)


def test_weeks_of_trading_in_2001_are_not_doubted():
    dates = pd.bdate_range("2001-01-26", periods=8)
    assert_read(read(table("Date,Close", spelled("%d/%m/%y", dates))), dates)


@pytest.mark.parametrize(
    ("form", "step", "year"), [("%Y{m}", 1, 1954), ("%Y{m}", 6, 1954), ("{m}%Y", 1, 1932)]
)
def test_days_of_a_spreadsheet_that_could_be_months_are_doubted(form, step, year):
    dates = pd.date_range("1975", periods=7, freq=f"{step}MS")
    text = table("Date,Close", spelled(form, dates))
    with pytest.warns(UserWarning, match="spreadsheet's days, but could be months") as caught:
        assert read(text).index[0].year == year
    assert_read(read(text, **example(caught[0].message)), dates)


def test_days_of_1954_that_cannot_be_months_are_not_doubted():
    dates = pd.date_range("1954-01-25", periods=8, freq="B")
    serials = (dates - pd.Timestamp("1899-12-30")).days
    assert_read(read(table("Date,Close", serials)), dates)


@pytest.mark.parametrize("form", ["1-%b", "%b-01"])
def test_months_of_one_short_year_could_be_days(form):
    dates = pd.date_range("2001", periods=8, freq="MS")
    with pytest.warns(UserWarning, match="could be days without a year"):
        assert_read(read(table("Date,Close", spelled(form, dates))), dates)
    longer = pd.date_range("2001-09", periods=8, freq="MS")
    assert_read(read(table("Date,Close", spelled("%b-%y", longer))), longer)


def test_a_leap_day_shows_taiwans_years():
    text = table("日期,收盤價", ["97/02/28", "97/02/29"])
    with pytest.raises(ValueError, match=r"line 3.*add 1911"):
        read(text)
    assert_read(read(text.replace("97/", "2008/")), pd.date_range("2008-02-28", periods=2))


@pytest.mark.parametrize(("form", "kind"), [("%Y{q}", int), ("%Y.{q}", float), ("%Y0{q}", int)])
def test_an_index_of_numbered_quarters(form, kind):
    assert list(dates_of(pd.Index(map(kind, spelled(form, QUARTERS))))) == list(QUARTERS)


def test_unnamed_numbers_that_could_be_years_are_doubted():
    prices = pd.Series(1.01 ** np.arange(100), range(1900, 2000))
    with pytest.warns(UserWarning, match=r"1900 to 1999.*rename_axis\('year'\)"):
        bm.find_bubbles(prices)
    for name, rows in (("year", 1), ("day", 250)):
        profits = bm.momentum_profits(prices.rename_axis(name), 1, 1)
        assert profits.iloc[0, 0] == pytest.approx(0.01 * rows, rel=0.003)


@pytest.mark.parametrize(
    ("form", "frequency", "rows_a_year"),
    [("%Y{q}", "QS", 4), ("%b-%y", "MS", 12), ("%Y", "YS", 1), ("%Y-%m-%d %H:%M%z", "h", 8766)],
)
@pytest.mark.filterwarnings("ignore:.*clocks go back")
def test_statistics_of_periods_get_their_dates_and_their_year(form, frequency, rows_a_year):
    times = pd.date_range(end="2023-11-07", periods=120, freq=frequency, tz="America/New_York")
    values = 1.02 ** np.r_[np.arange(80), 78 - np.arange(40)]
    labels = spelled(form, times)
    from_file = read(pd.Series(values, labels).rename_axis("Date")[::-1].to_csv())
    for prices in (from_file, pd.Series(values, labels), pd.Series(values, times)):
        assert list(bm.find_bubbles(prices).peak) == [prices.index[79]]
        rising = bm.momentum_profits(prices.iloc[:80], 1, 1).iloc[0, 0]
        assert rising == pytest.approx(0.02 * rows_a_year, rel=0.002)


def test_an_index_of_padded_quarters_is_doubted_until_it_says_which():
    with pytest.warns(UserWarning, match="as quarterly, from 1975-01-01. Write them as 1975Q1"):
        bm.find_bubbles(pd.Series(PRICES, spelled("%Y-0{q}", QUARTERS)))
    for form, dates in (("%YQ{q}", QUARTERS), ("%YM%m", MONTHS)):
        assert bm.find_bubbles(pd.Series(PRICES, spelled(form, dates))).empty


def test_a_file_of_spreads_reaches_the_psy_test():
    quarters = pd.date_range("1975", periods=60, freq="QS")
    spreads = np.random.default_rng(0).normal(0, 0.3, 60).cumsum().round(2)
    spreads[-3:] = 0, 1.5, 0.1  # Neither a zero nor a small last value is a fault.
    text = pd.Series(spreads, spelled("Q{q} %Y", quarters), name="Spread").to_csv().strip()
    with pytest.raises(ValueError, match=r"remove the % signs"):
        read(re.sub(r"(\.\d+)", r"\1%", text))
    with pytest.raises(ValueError, match=r"signed=True.*psy_test\(\.\.\., log=False\)"):
        read(text)
    series = read(text, signed=True)
    assert series.to_dict() == dict(zip(quarters, spreads, strict=True))
    with pytest.raises(ValueError, match=r"like, test it with psy_test\(\.\.\., log=False\)"):
        bm.psy_test(series, draws=0)
    tests = [bm.psy_test(levels, draws=0, log=False) for levels in (series, spreads + 100)]
    assert tests[0].gsadf == pytest.approx(tests[1].gsadf)


@pytest.mark.parametrize(
    ("form", "start", "frequency", "doubt"),
    [
        ("%Y{q}", "1975-10", "12MS", "not read as quarters"),
        ("%m%Y", "2015-08", "MS", "read as days, but could be months"),
    ],
)
def test_a_period_joined_to_its_year_is_not_taken_silently_for_a_day(form, start, frequency, doubt):
    dates = pd.date_range(start, periods=8, freq=frequency)
    text = table("Date,Price", spelled(form, dates))
    with pytest.warns(UserWarning, match=doubt) as caught:
        read(text)
    assert_read(read(text, **example(caught[0].message)), dates)


def test_fiscal_years_are_not_taken_silently_for_months():
    text = table("Year,Price", ["2001-02", "2002-03", "2003-04"])
    with pytest.warns(UserWarning, match="Write fiscal years as 2001"):
        read(text)
    assert_read(read(re.sub(r"-\d\d", "", text)), pd.date_range("2001", periods=3, freq="YS"))


def test_offsets_in_a_column_of_times():
    text = (FILES / "clock_change.csv").read_text().replace(" ", ",")
    with pytest.warns(UserWarning, match="in UTC"):
        assert_read(read(text.replace("Datetime", "Date,Time")), HOURS)


@pytest.mark.parametrize("title", ["", "House prices 1975\n", "113年 加權指數\n"])
@pytest.mark.parametrize(
    ("form", "doubt"),
    [("1975{m}", "could be months"), ("%m1975", "could be months"), ("113%m", "Taiwan")],
)
def test_a_title_or_footer_with_a_number_hides_no_doubt(title, form, doubt):
    labels = spelled(form, pd.date_range("1975", periods=8, freq="MS"))
    footer = "".join(f"Note {number}: revised in 2025\n" for number in range(8))
    with pytest.warns(UserWarning, match=doubt):
        read(title + table("Date,Close", labels) + footer)


def test_taiwans_years_may_have_a_leading_zero():
    with pytest.warns(UserWarning, match="in Taiwan's calendar it is 2010"):
        read(table("Date,Close", ["099/01/13", "099/01/14", "099/01/15"]))
    quarters = pd.date_range("2010", periods=8, freq="QS")
    labels = [f"{day.year - 1911:03}Q{day.quarter}" for day in quarters]
    assert_read(read(table("Date,Close", labels)), quarters)


def test_taiwans_months_are_doubted_across_its_year_100():
    with pytest.warns(UserWarning) as warned:
        read(table("Date,Close", ["9912", "10001", "10002", "10003"]))
    assert "add 191100" in str(warned[0].message)


@pytest.mark.filterwarnings("ignore:.*a gap of")
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("form", "dates"), [("%b", MONTHS), ("Q{q}", QUARTERS.shift(1))])
def test_a_fiscal_year_beside_its_parts_is_doubted(form, dates, step):
    parts = spelled(form, dates)
    fiscal = [
        f"{day.year - (day.month < 4)},{part}" for day, part in zip(dates, parts, strict=True)
    ]
    with pytest.warns(UserWarning, match="as in a fiscal year"):
        read(table("Year,Period,Price", fiscal, step))


def test_the_latest_year_may_stand_first_with_its_quarters_in_order():
    labels = spelled("%Y,Q{q}", [*QUARTERS[4:], *QUARTERS[:4]])
    assert read(table("Year,Quarter,Price", labels)).index.equals(QUARTERS)


@pytest.mark.filterwarnings("ignore:.*line 1.*has a price but no date")
@pytest.mark.parametrize(
    ("form", "dates", "column"), [("%YQ{q}", QUARTERS, "1975Q1"), ("%Y", YEARS, "column 3")]
)
def test_dates_that_run_both_ways_are_doubted_and_the_hint_works(form, dates, column):
    heads = spelled(form, dates)
    rows = [f"R{day},2024-01-0{day}" + ",50.5" * 8 for day in range(2, 6)]
    text = "\n".join([",".join(["Region", "Updated", *heads]), *rows, ""])
    with pytest.warns(UserWarning, match="also run across line 1") as warned:
        read(text, column=column)
    assert len(read(text, column=column, **example(str(warned[0].message)))) == 4


@pytest.mark.parametrize("form", ["%Y,{q}", "%Y,%b-%b"])
def test_parts_of_a_year_under_an_unknown_header_get_a_hint(form):
    with pytest.raises(ValueError, match="number them under the header Quarter"):
        read(table("Year,qq,Price", spelled(form, QUARTERS)))
    assert_read(read(table("Year,Quarter,Price", spelled("%Y,{q}", QUARTERS))), QUARTERS)


def test_years_written_once_above_numbered_quarters():
    text = "Region,1975,,,,1976,,,\n" + across("", spelled("{q}", QUARTERS))
    with pytest.warns(UserWarning, match="read as the quarter or month"):
        assert_read(read(text), QUARTERS)


def test_a_clock_change_is_placed_in_a_file_with_the_newest_first():
    labels = [hour.isoformat() for hour in HOURS.tz_localize("UTC").tz_convert("America/New_York")]
    with pytest.warns(UserWarning, match="clocks go back near line 5"):
        read(table("Time,Close", labels, -1))


def test_months_and_quarters_stacked_under_one_header():
    monthly = table("frequency,yr,period,index", spelled("monthly,%Y,{m}", MONTHS))
    text = monthly + table("", spelled("quarterly,%Y,{q}", QUARTERS)).lstrip()
    assert_read(read(text, column="monthly"), MONTHS)
    assert_read(read(text, column="quarterly"), QUARTERS)


def test_a_thirteenth_month_is_the_years_total():
    rows = [f"{year},M{month:02},50.5" for year in (2019, 2020) for month in range(1, 14)]
    with pytest.warns(UserWarning, match="M13.*skipped"):
        prices = read("\n".join(["year,period,value", *rows, ""]))
    assert prices.index.equals(pd.date_range("2019", periods=24, freq="MS"))


@pytest.mark.parametrize(("form", "dates"), [("%Y", YEARS), ("%Y Q{q}", QUARTERS)])
def test_a_footnotes_number_is_no_part_of_a_period(form, dates):
    labels = spelled(form, dates)
    assert_read(read(table("Date,Index", [*labels[:6], labels[6] + "¹", labels[7] + "²"])), dates)


def test_a_stray_number_hides_no_doubt_of_taiwans_months():
    with pytest.warns(UserWarning, match="Taiwan"):
        read("2330\n" + table("Date,Close", ["11301", "11302", "11303"]))


@pytest.mark.parametrize(("form", "frequency"), [("%m", "MS"), ("%m%d", "B")])
def test_a_format_reads_taiwans_dates_without_gaps(form, frequency):
    dates = pd.date_range("2024-04-01", periods=8, freq=frequency)
    text = table("Date,Close", spelled(f"113{form}", dates))
    assert_read(read(text, date_format=f"%Y{form}"), dates)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y"])
def test_contracts_over_many_days_are_not_doubted(form):
    days = pd.bdate_range("2023-12-20", periods=20)
    rows = [f"{day},50.1,50.2,50.3\n" for day in spelled(form, days)]
    prices = read("Date,Mar 2024,Jun 2024,Sep 2024\n" + "".join(rows), column="Mar 2024")
    assert prices.index.equals(days)


def test_quarters_in_no_order_are_no_fiscal_year():
    labels = spelled("%Y-Q{q}", QUARTERS[[0, 3, 5, 1, 2, 7, 4, 6]])
    assert read(table("Quarter,Index", labels)).index.equals(QUARTERS)


def test_quarters_in_a_row_above_their_years():
    parts = ",".join(["Region", *spelled("Q{q}", QUARTERS)])
    assert_read(read(f"{parts}\n" + across("", spelled("%Y", QUARTERS))), QUARTERS)
