"""Where time runs in a file: down one column, down two, or across a row."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from bubblemodel._data.reading.cells import SAMPLE, WIDEST, Cell, Grid, Period, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.parts import (
    header_unit,
    is_total,
    joined,
    part_columns,
    with_frequency,
)
from bubblemodel._data.reading.periods import (
    doubts_of_fiscal_years,
    is_year,
    read_periods,
)
from bubblemodel._data.reading.spellings import TWO_CENTURIES, spelling
from bubblemodel._data.reading.turning import doubts_of_direction, turned
from bubblemodel._data.reading.words import DATE, DAY, key, names_time


class Axis(NamedTuple):
    """A grid whose time runs down, and the positions of its columns of dates."""

    grid: Grid
    dates: list[int]
    parts: tuple[int, ...] = ()  # columns of quarters or months, now joined to their years

    def start(self) -> int | None:
        """Find the first row of data."""
        rows = self.grid.rows
        for start, row in enumerate(rows if self.dates else ()):
            others = (text for position, text in enumerate(row.cells) if position not in self.dates)
            if spelling(row.text(self.dates[0])) and any(map(is_number, others)):
                while start and spelling(rows[start - 1].text(self.dates[0])):
                    start -= 1
                return start
        return None


class _Periods(NamedTuple):
    """A column of periods: one for each row or else None, and any doubts about them."""

    rows: list[Period | None]
    notes: list[str]
    parts: list[int]  # other columns that hold the quarters or months


def names_dates(label: str) -> bool:
    return len(label) < 40 and bool(DATE.search(key(label)))


def find_axis(grid: Grid, name: str | None, form: str | None, notes: list[str]) -> Axis:
    """Find the dates, which a user may name or describe, and turn the grid if they run across."""
    if not grid.rows:
        raise ValueError("it is empty; give a file with a column of dates and one of prices.")
    doubts: list[str] = []
    axis = _down(grid, name, form, doubts)
    if (top := _row_of_dates(grid, axis, form)) is not None:
        doubts.clear()
        axis = _down(turned(grid, *top, notes), None, form, doubts)
    elif not (name or form) and (start := axis.start()):
        doubts += doubts_of_direction(axis.grid.rows, start, axis.dates[0])
    if (name or form) and not axis.dates:
        raise ValueError(
            f"no dates fit date_column = {name!r:.60} and date_format = {form!r:.60}; give their "
            "header or position, such as 'column 1', and their format as for strptime, with %q "
            "for a quarter's number."
        )
    notes += doubts
    return _formatted(axis, form) if form else axis


# Down the columns


def _down(grid: Grid, name: str | None, form: str | None, notes: list[str]) -> Axis:
    cells = [cell for row in grid.rows[:SAMPLE] for cell in enumerate(row.cells[:WIDEST])]
    if name:
        named = {at for at, text in cells if key(name) in (key(text), f"column {at + 1}")}
        cells = [(at, text) for at, text in cells if at in named]
    dates = _told_column(cells, form) if name or form else _date_columns(cells, grid.rows[0])
    if form:
        return Axis(grid, dates)
    searched = sorted({at for at, _ in cells})
    found = _period_columns(grid.rows, dates, searched, told=bool(name))
    for column in found.values():
        notes += column.notes + doubts_of_fiscal_years(column.rows)
    found = {at: column for at, column in found.items() if any(column.rows)}
    if not found:
        return Axis(grid, dates)
    rows = [Row(row.line, row.cells.copy()) for row in grid.rows]
    for at, column in found.items():
        for row, period in zip(rows, column.rows, strict=True):
            if period:
                row.cells.extend([""] * (at + 1 - len(row.cells)))
                row.cells[at] = period
            elif column.parts and is_year(row.text(at)) and is_total(row.text(column.parts[0])):
                row.cells[at] = ""
    parts = tuple(at for column in found.values() for at in column.parts)
    if parts and (days := _column_of_days(rows)):
        raise days.error(
            "shows that the dates lie in three columns; join them into one, as in 2024-01-31."
        )
    # Beside the periods, a day of download or a price that looks like a month is no axis.
    least = min(_distinct(rows, at) for at in found) / 2
    dates = [at for at in dates if _distinct(rows, at) > least and not name]
    return Axis(grid._replace(rows=rows), sorted({*dates, *found}), parts)


def _column_of_days(rows: list[Row]) -> Cell | None:
    """Return the header of a column that holds the day of the month, if there is one."""
    for row in rows[:SAMPLE]:
        for at, text in enumerate(row.cells[:WIDEST]):
            if DAY.fullmatch(key(text)):
                return row.cell(at)
    return None


def _date_columns(cells: list[tuple[int, str]], first: Row) -> list[int]:
    """List the columns of dates. Counts of days or seconds serve only under a date's label."""
    spelled = Counter[int]()
    counted = Counter[int]()
    labelled = set()
    for position, text in cells:
        if date := spelling(text):
            (counted if date.counted else spelled)[position] += 1
        elif names_dates(text):
            labelled.add(position)
    if not spelled and re.match(r"\d{9}", first.text(0)):
        labelled.add(0)  # Unix times that start a file are no prices.
    counts = Counter({position: counted[position] for position in labelled})
    if max(counts.values(), default=0) <= 2 * max(spelled.values(), default=0):
        counts = spelled
    most = max(counts.values(), default=0)
    found = sorted(position for position, count in counts.items() if 4 * count > most)
    return [position for position in found if position in labelled] or found


def _told_column(cells: list[tuple[int, str]], form: str | None) -> list[int]:
    """Return the first column in which many cells fit a user's description, if there is one."""
    fits = Counter(at for at, text in cells if spelling(text, form))
    return sorted(at for at, count in fits.items() if 2 * count > max(fits.values()))[:1]


def _formatted(axis: Axis, form: str) -> Axis:
    """Rewrite the dates of a user's format as ISO dates."""
    date = axis.dates[0]
    years = set()
    for row in axis.grid.rows:
        if spelled := spelling(row.text(date), form):
            years.add(spelled.numbers[0])
            if "%y" in form and {1969, 2068} <= years:
                raise row.cell(date).error(TWO_CENTURIES)
            row.cells[date] = spelled.iso()
        elif spelling(row.text(date)):
            raise row.cell(date).error(f"doesn't fit date_format = {form!r}; correct either.")
    return axis


def _distinct(rows: list[Row], at: int, form: str | None = None) -> int:
    """Count a column's different dates, which is none if they are a few among other numbers."""
    texts = [row.text(at) for row in rows[:SAMPLE]]
    dates = [date for text in texts if (date := spelling(text, form))]
    if not form and not any(map(names_dates, texts)):
        dates = [date for date in dates if not date.counted or date.origin == "UTC"]
    return len(set(dates)) if len(dates) > sum(map(is_number, texts)) / 2 else 0


def _period_columns(
    rows: list[Row], dates: list[int], searched: list[int], told: bool
) -> dict[int, _Periods]:
    """Find the columns of periods that say more about time than the columns of dates do."""
    sample = rows[:SAMPLE]
    if told:  # The name may be that of the quarters beside the years.
        width = min(max(len(row.cells) for row in sample), WIDEST)
        searched = [at for at in range(width) if {at, *part_columns(sample, at)} & set(searched)]
    known = {at: _distinct(rows, at) for at in dates}
    most = max(known.values(), default=0)
    labelled = [at for at in searched if told or any(names_time(r.text(at)) for r in sample)]
    if most > len(sample) / 2:  # Beside so many dates, only a header makes a column worth a look.
        searched = sorted({*labelled, *dates})
    found: dict[int, list[Period]] = {}
    doubted = []
    for at in sorted(searched, key=lambda at: at not in labelled):
        column = _read_column(sample, at)
        periods = [period for period in column.rows if period]
        if at in dates and column.notes:
            doubted.append(at)
        if not periods:
            continue
        if at in labelled or known.get(at):
            found[at] = periods
        elif len(set(periods)) > max(most, 1):
            numeric = column.parts or is_number(periods[0])
            if not numeric or (not found and _unbroken(periods)):
                found[at] = periods
    counts = {at: len(set(periods)) for at, periods in found.items()}
    rivals = [count for at, count in known.items() if at not in found]
    finest = max([most, *counts.values()])
    for at, count in counts.items():
        coarser = count < min(len(found[at]), finest)
        if at not in dates and (coarser or count in rivals):
            del found[at]
    return {at: _read_column(rows, at) for at in (*found, *doubted)}


def _unbroken(periods: list[Period]) -> bool:
    """Tell numbers without a header from prices: they stand in order, and skip no year."""
    years = list(dict.fromkeys(period.year for period in periods))
    steps = {later - year for year, later in itertools.pairwise(years)}
    return len(set(periods)) > 2 and steps in ({1}, {-1}, set())


def _read_column(rows: list[Row], at: int) -> _Periods:
    """Read a column as periods, together with any column that divides its years."""
    notes: list[str] = []
    texts = [row.text(at) for row in rows]
    if not (parts := part_columns(rows[:SAMPLE], at)):
        periods = read_periods(texts, notes)
        return _Periods([periods.get(text) for text in texts], notes, parts)
    part = parts[0]
    texts = joined(texts, with_frequency(rows, part))
    # A year without its part is a total. Doubts go unsaid, as no date_format= spans two columns.
    labels = [text for text in texts if not is_year(text)]
    unit = header_unit(rows[:SAMPLE], part)
    periods = read_periods(labels, [], unit)
    headed = unit or any(names_time(row.text(part)) for row in rows[:SAMPLE])
    if not headed and any(label.replace(" ", "").isdecimal() for label in periods):
        notes.append(
            f"column {part + 1} was read as the quarter or month of the year. If it is neither, "
            "add a header row that names the columns."
        )
    return _Periods([periods.get(text) for text in texts], notes, parts)


# Across a row


def _row_of_dates(grid: Grid, down: Axis, form: str | None) -> tuple[int, int] | None:
    """Find the row and column at which dates start to run across, unless they run down."""
    rows = grid.rows[:SAMPLE]
    if any(_distinct(down.grid.rows, at, form) > max(10, len(rows) / 2) for at in down.dates):
        return None
    for top, row in enumerate(rows[:-1]):
        texts = row.cells[:WIDEST]
        periods = read_periods(texts, [])
        spelled = [spelling(text, form) for text in texts]
        dated_at = [
            at
            for at, (text, date) in enumerate(zip(texts, spelled, strict=True))
            if text in periods or (date and (form or not date.counted))
        ]
        if _heads_columns(texts, dated_at, 3 if down.dates else 2):
            others = [other for other in down.grid.rows if other.line != row.line]
            worded = [at for at in dated_at if not is_number(texts[at])]
            if any(_runs_down(others, at, form) for at in down.dates if at not in worded):
                return None
            if any(is_number(below.text(at)) for below in rows[top + 1 :] for at in dated_at):
                return top, dated_at[0]
        elif sum(map(is_number, texts)) > 2:
            break  # A table has begun, so what follows is no header.
    return None


def _runs_down(rows: list[Row], at: int, form: str | None) -> bool:
    return _distinct([row for row in rows if any(map(is_number, row.cells))], at, form) > 1


def _heads_columns(texts: list[str], dated_at: list[int], least: int) -> bool:
    """Say whether dates fill most of a row from the first on, and aren't prices near 2000."""
    if len(dated_at) < least or len(dated_at) <= sum(map(bool, texts[dated_at[0] :])) / 2:
        return False
    years = [texts[at] for at in dated_at if is_year(texts[at])]
    return years in (sorted(years), sorted(years, reverse=True))
