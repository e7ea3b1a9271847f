"""One date as people write it, taken apart without deciding what is day and what is month."""

import functools
import re
from datetime import datetime, timedelta
from typing import NamedTuple

from bubblemodel._data.reading.cells import Period, Stored1904
from bubblemodel._data.reading.periods import first_month, month_in_hundredths, plain_period
from bubblemodel._data.reading.words import fold, month

TWO_CENTURIES = "could lie in either of two centuries; write years with four digits."
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[ ,_]+(?:at |um |- )?)(?P<hour>\d\d?)"
    r"(?::|h|\.(?=\d\d\.\d\d$)|(?<=t\d\d))(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d(?:\.\d+)?))? ?(?:(?P<half>[ap])\.?m\b\.?)?"
    r"(?P<zone> ?[a-z]{0,5}(?:[-+]\d\d?(?::?\d\d)?)?(?: [a-z_/]+)?(?: ?[(\[].*[)\]])?)"
)
_UTC = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)?\+00:?(?:00)?)")
_OFFSET = re.compile(r"([-+])(\d\d?):?(\d\d)?\b")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b|-feira|\(\w+\)$|(?<=\d)z$")
_NUMERIC = re.compile(
    r"(?:[^\W\d]+[.,]* )?(\d{1,4}) ?[-/. 年년] ?(\d\d?) ?[-/. 月월] ?(\d{1,4})[.日일]?"
    r"(?: [^\W\d]+\.?|[-+]\d\d:\d\d)?"
)
_YEAR_MONTH_DAY = re.compile(r"(1[7-9]\d\d|20\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_ANY_ORDER = ("dmy", "mdy", "ymd")
_PAIRS = re.compile(r"(\d\d)(0[1-9]|[12]\d|3[01])(\d\d)")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
STAMP = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d([0-5]\d){0,2}")  # 202401311600
_UNIX = re.compile(r"(-?\d{9}|[-12]\d{9})(?:\d{3}){0,3}(?:\.0+)?")


class Spelling(NamedTuple):
    """A date's three numbers, the orders they may stand in, and its time on the local clock."""

    numbers: tuple[int, ...]
    orders: tuple[str, ...] = ("ymd",)
    clock: timedelta = timedelta(0)
    origin: str = ""  # "UTC" or "Excel" where the day rests on a convention
    counted: bool = False  # it looks like any other number, as a count of days or seconds does
    offset: int | None = None  # minutes ahead of UTC, if the cell says

    def iso(self) -> str:
        """Write a date whose numbers stand in the order year, month, day."""
        day = "{}-{}-{}".format(*self.numbers)
        if self.offset is None:
            return f"{day} {self.clock or ''}".strip()
        hours, minutes = divmod(abs(self.offset), 60)
        return f"{day} {self.clock}{'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"


def spelling(text: str, form: str | None = None) -> Spelling | None:
    """Take a cell apart, by a ``strptime`` format if given, or return None if it is no date."""
    if isinstance(text, Period):
        return Spelling((text.year, text.month, 1))
    return _by_format(text, form) if form else _by_itself(text)


@functools.lru_cache(maxsize=2**15)  # each stage of reading asks about the same cells
def _by_format(text: str, form: str) -> Spelling | None:
    if "%q" in form:  # strptime has no quarters, so each is tried in turn
        for quarter in range(1, 5):
            if found := _by_format(text, form.replace("%q", str(quarter))):
                return Spelling((found.numbers[0], first_month(quarter), 1))
        return None
    moment = _parsed(text, form)
    if moment is None:
        return None
    offset = moment.utcoffset()
    minutes = None if offset is None else offset // timedelta(minutes=1)
    return _moment(moment, "")._replace(offset=minutes)


def _parsed(text: str, form: str) -> datetime | None:
    """Numbers lose their leading zeros: 19751 is a month as it stands, and Taiwan's 11301 isn't."""
    if text.isdecimal():
        moment = _strictly(text, form) if form.startswith("%Y") else None
        if moment and 1700 <= moment.year < 2200:
            return moment
        text = text.zfill(len(datetime(2000, 1, 1).strftime(form)))
    return _strictly(text, form)


def _strictly(text: str, form: str) -> datetime | None:
    try:
        return datetime.strptime(text, form)
    except (ValueError, re.error):
        return None


@functools.lru_cache(maxsize=2**15, typed=True)
def _by_itself(text: str) -> Spelling | None:
    if not 5 <= len(text) <= 80:
        return None
    day_zero = datetime(1904, 1, 1) if isinstance(text, Stored1904) else datetime(1899, 12, 30)
    text = " ".join(fold(text).split())
    time = _CLOCK.search(text)
    rest = _CLOCK.sub(" ", text, count=1).strip()
    day = _day(rest) or _counted(rest, day_zero)
    if not (day and time):
        return day
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"] == "p")
    clock = timedelta(hours=hour, minutes=int(time["minute"]), seconds=float(time["second"] or 0))
    if _UTC.fullmatch(time["zone"]):
        return day._replace(clock=clock, origin="UTC", offset=0)
    return day._replace(clock=clock, origin="", offset=_offset(time["zone"]))


def _offset(zone: str) -> int | None:
    if not (found := _OFFSET.search(zone)):
        return None
    minutes = 60 * int(found[2]) + int(found[3] or 0)
    return -minutes if found[1] == "-" else minutes


def _counted(text: str, day_zero: datetime) -> Spelling | None:
    if _SERIAL.fullmatch(text):
        return _moment(day_zero + timedelta(float(text.replace(",", ".")) + 1e-6), "Excel")
    if found := _UNIX.fullmatch(text):
        return _moment(datetime(1970, 1, 1) + timedelta(seconds=int(found[1])), "UTC")
    if period := month_in_hundredths(text):
        return Spelling((*period, 1), counted=True)
    return pairs(text)


def pairs(text: str) -> Spelling | None:
    """Take six digits apart as three pairs, as in 210311."""
    found = _PAIRS.fullmatch(text)
    return Spelling(tuple(map(int, found.groups())), _ANY_ORDER, counted=True) if found else None


def _moment(moment: datetime, origin: str) -> Spelling:
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    return Spelling((moment.year, moment.month, moment.day), ("ymd",), clock, origin, True)


def _day(text: str) -> Spelling | None:
    text = _FILLER.sub(" ", text).strip()
    if found := _NUMERIC.fullmatch(text):
        numbers = tuple(map(int, found.groups()))
        if len(found[1]) > 2 or re.search(r"\d ?[年년]", text):
            return Spelling(numbers)
        return Spelling(numbers, ("dmy", "mdy") if len(found[3]) > 2 else _ANY_ORDER)
    if found := _YEAR_MONTH_DAY.fullmatch(text):
        return Spelling(tuple(map(int, found.groups())))
    if period := plain_period(text):
        return Spelling((*period, 1))
    return _day_with_month_name(text)


def _day_with_month_name(text: str) -> Spelling | None:
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    # A weekday comes before the month, and may look like one: "mar. 2 janv. 2024".
    named = next(filter(None, map(month, reversed(words))), None)
    if not named or len(words) > 2:
        return None
    match [len(number) for number in digits]:
        case [4] | [4, 1 | 2]:
            return Spelling((int(digits[0]), named, int(digits[1]) if digits[1:] else 1))
        case [1 | 2, 4]:
            return Spelling((int(digits[1]), named, int(digits[0])))
        case [1 | 2, 2]:
            return Spelling((int(digits[0]), named, int(digits[1])), ("dmy", "ymd"))
    return None
