"""Years, quarters and months as the labels of prices, in a file or in an index.

A few spellings are dates wherever they stand. Most are not: 19751 may be a day of 1954, and Jan-15
a day without its year. Those are judged a whole column at a time.
"""

import itertools
import re
import statistics
from collections.abc import Collection, Iterable
from typing import NamedTuple

from bubblemodel._data.reading.cells import SAMPLE, Period
from bubblemodel._data.reading.words import FOOTNOTE, MONTH, QUARTER, fold, key, month

_YEAR = r"(?P<year>1[7-9]\d\d|20\d\d)"
_SHORT_YEAR = r"(?P<year>1[0-3]\d|0[3-9]\d|\d\d)"  # three digits in Taiwan
_GAP = r"(?P<gap>[-/.:_,'’年 ]{0,3})"
_PART = r"(?P<part>\w.{0,14}?)"
_BARE_YEAR = re.compile(rf"{_YEAR}(?:\.0|年|{FOOTNOTE})?")
_YEAR_FIRST = [re.compile(year + _GAP + _PART) for year in (_YEAR, _SHORT_YEAR)]
_YEAR_LAST = [re.compile(_PART + _GAP + year) for year in (_YEAR, _SHORT_YEAR)]
_YEAR_AS_DAY = re.compile(r"(?P<year>\d)(?P<gap>-)(?P<part>[a-z]{3})")  # Excel's Jan-01 is 1-Jan
_PLAIN_PRICE = re.compile(r"(?:\d{3}|\d{5,})[.,]\d+|\d\d?[.,]\d{1,3}")  # for speed alone
_QUARTERS = (
    re.compile(rf"(?:[qtk]|{QUARTER.pattern})[-. ]{{0,2}}0?([1-4])"),
    re.compile(rf"0?([1-4])(?:st|nd|rd|th|er?)?[-. ]{{0,2}}(?:[qt]|{QUARTER.pattern})\.?"),
)
_FOURTHS = re.compile(rf"{_YEAR}(?:\.? |\.)(?P<quarter>[1-4])/4")  # Korea's 1975 1/4
_LIKE_FOURTHS = re.compile(rf"{_YEAR}[. ]+\d\d?/\d\d?")
_TAIWANS_MONTH = re.compile(r"(1[0-3]|0?[3-9])\d(0[1-9]|1[0-2])")
_LETTER = re.compile(r"[^\W\d]")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_PLAIN_QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])")
_PLAIN_MONTHS = (
    re.compile(r"(?P<year>(?:1[7-9]|20)\d\d)(?P<month>0[1-9]|1[0-2])(?:\.0)?"),
    re.compile(r"(?P<year>\d{4}) ?[-/m年년] ?(?P<month>\d\d?)[月월]?"),
    re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})"),
)
_HUNDREDTHS = re.compile(rf"{_YEAR}[.,](0[1-9]|1[012]?)")


class _Label(NamedTuple):
    """A year and a part of it. The unit is "quarter", "month", or empty for a mere number."""

    year: int
    number: int
    unit: str
    form: str  # the spelling for strptime, with {} for the part


def first_month(quarter: int) -> int:
    return 3 * quarter - 2


def plain_period(text: str) -> tuple[int, int] | None:
    """Return the year and first month of 2024Q1, 2024-01 and the like, which need no context."""
    if found := _PLAIN_QUARTER.fullmatch(text):
        return int(found[1]), first_month(int(found[2]))
    for form in _PLAIN_MONTHS:
        if found := form.fullmatch(text):
            return int(found["year"]), int(found["month"])
    return None


def month_in_hundredths(text: str) -> tuple[int, int] | None:
    """Return the year and month of Shiller's labels, in which 1901.1 is October."""
    found = _HUNDREDTHS.fullmatch(text)
    return (int(found[1]), int(found[2].ljust(2, "0"))) if found else None


def is_year(text: str) -> bool:
    return bool(_BARE_YEAR.fullmatch(text))


def holds_year(text: str) -> bool:
    return bool(re.search(rf"(?<!\d){_YEAR}(?!\d)", text))


def may_be_period(text: str) -> bool:
    """Say whether a cell could be a period, given the right column around it."""
    return is_year(text) or any(_label(text, order) for order in (_YEAR_FIRST, _YEAR_LAST))


def unit_named(header: str) -> str:
    """Return "quarter" or "month" if a header says that its column counts them."""
    if QUARTER.fullmatch(key(header)) or key(header) == "q":
        return "quarter"
    return "month" if MONTH.fullmatch(key(header)) else ""


def part_of_year(text: str) -> tuple[int, str] | None:
    """Return the number and the unit of Q3, Mar or M03. A mere 3 or III has no unit."""
    text = fold(text).removesuffix(".0")
    for form in _QUARTERS:
        if found := form.fullmatch(text):
            return int(found[1]), "quarter"
    if found := re.fullmatch(r"(m?)(0?[1-9]|1[0-2])(月?)", text):
        return int(found[2]), "month" if found[1] or found[3] else ""
    if text in _ROMAN:
        return _ROMAN[text], ""
    named = text[:1].isalpha() and month(text.removesuffix("."))
    return (named, "month") if named else None


def _label(text: str, order: list[re.Pattern[str]]) -> _Label | None:
    """Take a label apart. The order binds only mere numbers: Q1 and Jan may stand on any side."""
    if len(text) > 25 or _PLAIN_PRICE.fullmatch(text):
        return None
    text = fold(text)
    if found := _FOURTHS.fullmatch(text):
        return _Label(int(found["year"]), int(found["quarter"]), "quarter", "")
    for form in (*order, *_YEAR_FIRST, *_YEAR_LAST, _YEAR_AS_DAY):
        found = form.fullmatch(text)
        part = found and part_of_year(found["part"])
        if not (found and part):
            continue
        number, unit = part
        whole_year = len(found["year"]) == 4
        if unit or (form in order and (whole_year or found["gap"] in ("-", "/"))):
            pieces = ["%Y" if whole_year else "%y", found["gap"], "{}"]
            spelled = "".join(pieces if form in _YEAR_FIRST else reversed(pieces))
            return _Label(int(found["year"]), number, unit, spelled)
    return None


def _step(labels: Iterable[_Label], per_year: int) -> float:
    """Return how many periods usually lie between one label and the next."""
    counts = [label.year * per_year + label.number for label in labels]
    steps = [abs(b - a) for a, b in itertools.pairwise(counts)]
    return statistics.median_high(steps or [per_year])


def _count_quarters(labels: Collection[_Label]) -> bool:
    """Say whether mere numbers run up to 4 and start again with the next year, strays aside."""
    short_years = max(labels).year < 1700  # 01/04 has another reading, so order must tell.
    ordered = labels if short_years else sorted(labels)
    fitting = {(label.year, label.number): label for label in ordered if label.number <= 4}
    turns = any(number == 4 and (year + 1, 1) in fitting for year, number in fitting)
    return turns and len(fitting) >= 0.8 * len(labels) and _step(fitting.values(), 4) == 1


def _count_months(labels: dict[str, _Label]) -> bool:
    """Say whether labels that have no quarters are months, and not days or prices."""
    first = next(iter(labels.values()))
    years = {label.year for label in labels.values()}
    in_sequence = _step(labels.values(), 12) <= 6
    if max(years) < 1700:  # Jan-15 and 01/15 could be days.
        no_days = max(years) > 31 or min(years) == 0
        return no_days or (in_sequence and (bool(first.unit) or len(years) > 1))
    if first.unit:
        return True
    if first.form == "%Y{}":  # 19759 is September only beside 197510.
        return in_sequence and {len(text) for text in labels} == {5, 6}
    if first.form in ("%Y.{}", "%Y,{}", "{}%Y"):  # in hundredths, or a count of days
        return False
    return in_sequence and max(label.number for label in labels.values()) > 4


def _unit(labels: dict[str, _Label], notes: list[str], all_fit: bool) -> str:
    """Return what a column's labels count, or nothing if they aren't surely periods."""
    text, first = next(iter(labels.items()))
    units = {label.unit for label in labels.values()}
    if "quarter" in units:
        return "quarter"
    padded = any(re.search(r"(?<!\d)0\d(?!\d)|^\d{4}0\d$", text) for text in labels)
    if units == {""} and _count_quarters(labels.values()):
        if padded:
            notes.append(
                f"dates such as {text!r} count to 4 each year, and were read as quarters. If they "
                f"are months, say so, as in date_format={first.form.format('%m')!r}."
            )
        return "quarter"
    if _count_months(labels):
        if 0 < first.year <= 31 and {label.year for label in labels.values()} == {first.year}:
            notes.append(
                f"dates such as {text!r} were read as months of one year, but could be days "
                "without a year. Write the year with four digits."
            )
        return "month"
    if units == {""} and first.year >= 1700:
        notes += _doubts(labels, padded, all_fit)
    return ""


def _doubts(labels: dict[str, _Label], padded: bool, all_fit: bool) -> list[str]:
    """Say what else numbers might be that will pass for months, or for a spreadsheet's days."""
    text, first = next(iter(labels.items()))
    numbers = {label.number for label in labels.values()}
    years = {label.year for label in labels.values()}
    if len(years) > 2 and all(x.number == (x.year + 1) % 100 for x in labels.values()):
        return [f"dates such as {text!r} were read as months. Write fiscal years as {first.year}."]
    serial = text.isdecimal() and len(text) == 5
    joined = serial or first.form == "{}%Y"
    if joined and all_fit and max(numbers) > 4 and len(labels) > 1:  # Some days would not fit.
        days = "a spreadsheet's days" if serial else "days"
        return [
            f"dates such as {text!r} were read as {days}, but could be months. If so, pass "
            f"date_format={first.form.format('%m')!r}."
        ]
    if max(numbers) > 4 or len(labels) < 2 or (padded and len(years) == 1):
        return []
    if len(numbers) == 1 and not serial:
        return []  # one month of each year
    form = first.form.format("0%q" if padded else "%q")
    return [
        f"dates such as {text!r} were not read as quarters, but could be. Write half-years as "
        f"their first months, and name quarters as in date_format={form!r}."
    ]


def _doubts_of_taiwan(digits: list[str]) -> list[str]:
    """From its year 100 on, a month of Taiwan's has five digits, as a spreadsheet's day has."""
    months = list(filter(_TAIWANS_MONTH.fullmatch, digits))
    serials = [text for text in months if int(text) > 10_000]
    if not serials or len(months) <= len(digits) / 2:
        return []
    return [
        f"dates such as {serials[0]!r} were read as a spreadsheet's days, but could be months in "
        f"Taiwan's calendar. If so, add 191100 to each, as in {int(serials[0]) + 191100}."
    ]


def doubts_of_fiscal_years(column: Iterable[Period | None]) -> list[str]:
    """Warn where January follows December under the same year, or the first quarter the fourth."""
    dated = {(period.year, period.month): period for period in column if period}
    starts = list(dated)
    if starts in (sorted(starts), sorted(starts, reverse=True)):
        return []
    pairs = list(itertools.pairwise(dated.values()))
    steps = [(after.month - before.month) % 12 for before, after in pairs]
    usual = statistics.mode(steps)
    if steps.count(usual) < 0.8 * len(steps):  # rows in no order
        return []
    for before, after in pairs:
        jump = abs(after.month - before.month)
        if before.year == after.year and jump > 6 and jump in (usual, 12 - usual):
            return [
                f"{after!r} follows {before!r}, as in a fiscal year, but both were read in the "
                "calendar's year, which reorders the prices. Write each one's calendar year."
            ]
    return []


def read_periods(texts: Iterable[str], notes: list[str], unit: str = "") -> dict[str, Period]:
    """Return the period that each label stands for, if most that hold a digit are periods.

    ``unit`` is what mere numbers count, where a header says so.
    """
    texts = [text for text in dict.fromkeys(texts) if re.search(r"\d", text)]
    digits = [text for text in texts if text.isdecimal() and len(text) > 3 and not is_year(text)]
    if len(digits) > 1:  # Beside such numbers, words are a title or a note.
        texts = [text for text in texts if not _LETTER.search(text) or may_be_period(text)]
        if doubts := _doubts_of_taiwan(digits):
            notes += doubts
            return {}
    if not any(map(may_be_period, texts[:SAMPLE])):
        return {}
    if any(_LIKE_FOURTHS.fullmatch(text) and not _FOURTHS.fullmatch(text) for text in texts):
        return {}  # Beside 1975 1/5, 1975 1/4 is a day.
    years = {text: Period(text, int(text[:4]), 1) for text in texts if is_year(text)}
    others = [text for text in texts if text not in years]
    for order in (_YEAR_FIRST, _YEAR_LAST):
        labels = {text: label for text in others if (label := _label(text, order))}
        worded = {text: label for text, label in labels.items() if label.unit}
        if 2 * len(worded) >= len(labels):
            labels = worded
            share = 0.3  # Words are believed among many notes, but numbers may fit by chance.
        else:
            labels = {text: label for text, label in labels.items() if not label.unit}
            share = 0.6
        if len(labels) <= share * len(others) or len(labels) < len(years) / 2:
            continue
        all_fit = all(text in labels for text in digits if len(text) in (5, 6))
        if counted := unit or _unit(labels, notes, all_fit):
            return _periods(labels, counted)
    return years if len(years) >= len(others) else {}


def _periods(labels: dict[str, _Label], counted: str) -> dict[str, Period]:
    """Date each label. A fifth quarter gets a month 13, and is refused as any such date is."""
    periods = {}
    for text, label in labels.items():
        quarterly = (label.unit or counted) == "quarter"
        start = first_month(label.number) if quarterly else label.number
        periods[text] = Period(text, label.year, start)
    return periods
