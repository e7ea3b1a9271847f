"""A column of dates, read in the one order of day, month and year that fits them all."""

import itertools
import re
from datetime import datetime

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import ADD_OFFSETS
from bubblemodel._data.reading.cells import Cell, Period
from bubblemodel._data.reading.spellings import STAMP, TWO_CENTURIES, Spelling, pairs, spelling
from bubblemodel._data.spacing import spacing

Reading = list[datetime | None]  # None stands for a date that no calendar has
_ENDS_IN_01 = re.compile(r"\d\d([-/.]?)\d\d\1(?:01)")
_ORDERS = {None: ("dmy", "mdy"), True: ("dmy",), False: ("mdy",)}


def _read(spellings: list[Spelling], order: str) -> Reading:
    this_year = datetime.now().year
    firsts = [spelled.numbers[0] for spelled in spellings]
    taiwanese = min(firsts) > 31 and 100 <= max(firsts) < 140  # years counted from 1912

    def day(spelled: Spelling) -> datetime | None:
        own_order = order if order in spelled.orders else spelled.orders[0]
        y, m, d = (spelled.numbers[own_order.index(part)] for part in "ymd")
        if taiwanese:
            y, m, d = spelled.numbers[0] + 1911, *spelled.numbers[1:]
        elif y < 100:
            y = this_year - (this_year - y) % 100
        try:
            return datetime(y, m, d) if 1700 <= y < 2200 else None
        except ValueError:
            return None

    return [day(spelled) for spelled in spellings]


def _flaws(reading: Reading) -> tuple[bool, int]:
    days = pd.DatetimeIndex(reading).dropna()
    return not (days.is_monotonic_increasing or days.is_monotonic_decreasing), reading.count(None)


def _days(cells: list[Cell], spellings: list[Spelling], dayfirst: bool | None) -> Reading:
    open_orders = {order for s in spellings if len(s.orders) > 1 for order in s.orders}
    orders = [o for o in _ORDERS[dayfirst] if o in open_orders] or ["dmy"]
    best, *rivals = sorted((_read(spellings, o) for o in orders), key=lambda r: r.count(None))
    if "ymd" in open_orders and not dayfirst:
        # A two-digit year stands last, unless the dates make better sense with it first.
        year_first = _read(spellings, "ymd")
        daily = [spacing(pd.DatetimeIndex(days)) == "daily" for days in (year_first, best)]
        tidier = _flaws(year_first) < min(map(_flaws, [best, *rivals]))
        if None not in year_first and (tidier or (daily == [True, False] and spellings[0].counted)):
            return year_first
        if daily == [True, False] and rivals:
            rivals.append(year_first)
    if None in best:
        cell = cells[best.index(None)]
        if isinstance(cell.text, Period):
            raise cell.error("is not a quarter or month of the years 1700 to 2199; correct it.")
        hint = "" if dayfirst is None else f" with dayfirst={dayfirst}"
        raise cell.error(
            f"is not a date{hint}; correct it, and write all dates in one order, with years from "
            "1700 to 2199."
        )
    for rival in rivals:
        # A few mistyped dates don't rule out the only order that keeps the others in sequence.
        mistyped = rival.count(None) <= len(rival) / 4 and _flaws(rival) < _flaws(best)
        if rival != best and (None not in rival or mistyped):
            first = next(cell for cell, a, b in zip(cells, best, rival, strict=True) if a != b)
            raise first.error(
                "may or may not have the day first, and the other dates don't settle it; "
                "pass dayfirst=True if it starts with the day, or else dayfirst=False."
            )
    return best


def _check_sequence(cells: list[Cell], spellings: list[Spelling], days: pd.DatetimeIndex) -> None:
    """Refuse the two faults that show only as dates out of sequence."""
    if days.is_monotonic_increasing or days.is_monotonic_decreasing:
        return
    fixed = [i for i, spelled in enumerate(spellings) if len(spelled.orders) == 1]
    if 0 < len(fixed) < len(days) and (days[fixed].day <= 12).all():
        raise cells[fixed[0]].error(
            "is spelled unlike other dates, and the dates are out of sequence: a spreadsheet may "
            "have swapped day and month where it could. Use the original file."
        )
    years = itertools.pairwise(days.year)
    for cell, spelled, (before, year) in zip(cells[1:], spellings[1:], years, strict=True):
        if max(spelled.numbers) < 100 and abs(year - before) == 99:
            raise cell.error(TWO_CENTURIES)


def _doubt_of_taiwan(cells: list[Cell], spellings: list[Spelling]) -> str:
    """Warn of years that could count from 1912, and refuse a leap day that shows they do."""
    for cell, spelled in zip(cells, spellings, strict=True):
        year, *day = spelled.numbers
        if day == [2, 29] and year % 4 == 1:
            raise cell.error("is a day only in Taiwan's calendar; add 1911 to every year.")
    year = spellings[0].numbers[0]
    return (
        f"the year of {cells[0].text!r} was read as {1900 + year}, but in Taiwan's calendar it is "
        f"{1911 + year}. If so, correct the result with prices.index += pd.DateOffset(years=11)."
    )


def _doubts_of_2001(
    cells: list[Cell], spellings: list[Spelling], days: pd.DatetimeIndex
) -> list[str]:
    """Warn of days of 2001, such as 15/01/01, that are as orderly as first days of months."""
    alike = all(_ENDS_IN_01.fullmatch(cell.text) for cell in cells)
    if len(cells) < 2 or not alike or set(days.year) != {2001}:
        return []
    year_first = _read(spellings, "ymd")
    if year_first == list(days) or any(_flaws(year_first)):
        return []
    form = re.sub(_ENDS_IN_01, r"%y\1%m\1%d", cells[0].text)
    return [
        f"dates such as {cells[0].text!r} were read as days of 2001. If their year stands first, "
        f"pass date_format={form!r}."
    ]


def _ordered_times(
    cells: list[Cell], spellings: list[Spelling], local: pd.DatetimeIndex, notes: list[str]
) -> pd.DatetimeIndex:
    """Return the times on the local clock, or in UTC if that clock is put back among them."""
    offsets = [spelled.offset for spelled in spellings]
    if None not in offsets:
        utc = local - pd.to_timedelta(np.array(offsets), "min")
        moved = local.factorize(sort=True)[0] != utc.factorize(sort=True)[0]
        if not moved.any():
            return local
        put_back = np.diff(np.array(offsets)) * (np.diff(utc) / np.timedelta64(1, "h")) < 0
        line = cells[put_back.argmax()].line
        notes.append(
            f"the clocks go back near line {line}, so all times are in UTC. "
            "For local ones, use .tz_localize('UTC').tz_convert('America/New_York') or the like."
        )
        return utc
    steps = np.diff(local) / np.timedelta64(1, "h")
    steps *= np.sign(np.median(steps))
    back = np.flatnonzero(steps <= 0)
    # Clocks go back by an hour, on a weekend's night in the autumn of either hemisphere.
    night = local.hour.isin([23, 0, 1, 2, 3]) & (local.day_of_week >= 5)
    changes = night & local.month.isin([3, 4, 9, 10, 11])
    if len(back) and changes[back].all() and steps.min() > -1:
        notes.append(
            f"the clocks seem to go back at line {cells[back[0] + 1].line}, so two hours were read "
            f"as one. {ADD_OFFSETS}"
        )
    return local


def read_dates(
    cells: list[Cell], dayfirst: bool | None, notes: list[str], taiwan: bool = False
) -> pd.DatetimeIndex:
    """Return the days as written, with their times only if the data is intraday.

    ``taiwan`` says that the file could come from there.
    """
    if all(STAMP.fullmatch(cell.text) for cell in cells):  # One alone could be a Unix time.
        cells = [Cell(line, f"{text[:8]}T{text[8:]:0<6}") for line, text in cells]
    spellings = [spelled for cell in cells if (spelled := spelling(cell.text))]
    if any(s.counted and s.orders != ("ymd",) for s in spellings):  # Then 200311 is a day too.
        parts = zip((pairs(cell.text[:6]) for cell in cells), spellings, strict=True)
        spellings = [new._replace(clock=old.clock) if new else old for new, old in parts]
    if taiwan and all(31 < spelled.numbers[0] < 100 for spelled in spellings):
        notes.append(_doubt_of_taiwan(cells, spellings))
    days = pd.DatetimeIndex(_days(cells, spellings, dayfirst), name="date")
    _check_sequence(cells, spellings, days)
    if dayfirst is None:
        notes += _doubts_of_2001(cells, spellings, days)
    moments = days + pd.TimedeltaIndex([spelled.clock for spelled in spellings])
    if spacing(moments) == "intraday" and moments.nunique() > days.nunique():
        return _ordered_times(cells, spellings, moments, notes).rename("date")
    origin, weekdays = spellings[0].origin, set(days.day_of_week)
    if origin and 6 in weekdays and len(weekdays) < 7 and spacing(days) == "daily":
        notes.append(
            f"read as {origin} time, the dates include Sundays, as on line "
            f"{cells[days.day_of_week.argmax()].line}. If the market is closed then, they are "
            "shifted: write them as local dates, such as 2024-01-31."
        )
    return days
