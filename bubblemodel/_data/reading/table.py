"""Where a file's table lies: its header, its columns of dates, and the rows below."""

import re
from collections import Counter
from typing import NamedTuple

from bubblemodel._data.reading.axis import Axis, names_dates
from bubblemodel._data.reading.cells import SAMPLE, Grid, Period, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.spellings import spelling
from bubblemodel._data.reading.words import DATE, Kind, key, kind

_METADATA = re.compile("unit|einheit|currency|wahrung|frequency|source|quelle|exchange")
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?(?: ?[-+]\d\d:?\d\d)?")


class Column(NamedTuple):
    """A column's position, its name, each of its header cells, and what these say it holds."""

    position: int
    name: str
    labels: tuple[str, ...]
    kind: Kind


class Table(NamedTuple):
    """The header rows (the main one first), the columns they name, and every row below them."""

    header: list[Row]
    columns: list[Column]
    dates: list[int]  # positions of the columns of dates; tables side by side have one each
    body: list[Row]
    grid: Grid


def _filled(row: Row, date: int) -> list[int]:
    return [position for position, text in enumerate(row.cells) if text and position != date]


def _is_header(row: Row, date: int, topmost: bool) -> bool:
    labels = [row.cells[position] for position in _filled(row, date)]
    if not labels or spelling(row.text(date)):
        return False
    if names_dates(row.text(date)) or not any(map(is_number, labels)):
        return True
    # Some tickers are numbers, and pandas calls a nameless column 0.
    numbered = all(label.isdecimal() or not is_number(label) for label in labels)
    return numbered and not row.text(date) and topmost


def _repeats(row: Row) -> bool:
    labels = [text for text in row.cells if text]
    return len(set(labels)) < len(labels)


def _header(above: list[Row], first: Row, date: int) -> list[Row]:
    """Return the header nearest the data, with up to two rows on top of it that belong to it."""
    candidates = [i for i, row in enumerate(above) if _is_header(row, date, i == 0)]
    if not candidates:
        return []
    needed = len(_filled(first, date)) / 2
    full = [i for i in candidates[-3:] if len(_filled(above[i], date)) >= needed]
    end = (full or candidates)[-1]
    header = [lowest := above[end]]
    named = _filled(lowest, date)
    known = any(kind(lowest.text(position)) != Kind.UNKNOWN for position in named)
    if not known and not DATE.fullmatch(key(lowest.text(date))):
        # Rows of metadata, such as "Unit, USD", may stand between the names and the data.
        for i, row in enumerate(above[:-3]):
            cornered = not row.text(date) or DATE.fullmatch(key(row.text(date)))
            if cornered and all(map(row.text, named)) and first.line - row.line == len(above) - i:
                return above[i:]
    if names_dates(lowest.text(date)) and len(named) == 1:
        return header  # What stands above a plain two-column header is a preamble.
    for row in reversed(above[max(end - 2, 0) : end]):
        if _repeats(lowest):  # A merged cell stands for the empty ones to its right.
            row = Row(row.line, [row.text(at) for at in range(max(named[-1] + 1, len(row.cells)))])
            for at in range(1, named[-1] + 1):
                row.cells[at] = row.cells[at] or row.cells[at - 1]
        if row.line != header[0].line - 1 or not all(map(row.text, named)):
            break
        header.insert(0, row)

    def rank(row: Row) -> tuple[bool, bool, bool, int]:
        prices = {label for label in map(row.text, named) if kind(label) <= Kind.PRICE}
        fields = len(prices) == 1 or any(kind(label) <= Kind.CLOSE for label in prices)
        metadata = bool(_METADATA.match(key(row.text(date))))
        return not fields, not names_dates(row.text(date)), metadata, -row.line

    return sorted(header, key=rank)


def _columns(header: list[Row], width: int, dates: list[int]) -> list[Column]:
    stacked = [tuple(" ".join(row.text(i).split()) for row in header) for i in range(width)]
    depth = len(header) if header and _repeats(header[0]) else 1
    names = [" ".join(labels[:depth]).strip() for labels in stacked]
    uses = Counter(names)
    columns = []
    for position, (name, labels) in enumerate(zip(names, stacked, strict=True)):
        row_numbers = header and not name and position < dates[0]
        if position not in dates and not row_numbers:
            if not name or uses[name] > 1:
                name = f"{name} column {position + 1}".strip()
            columns.append(Column(position, name, labels, kind(labels[0] if labels else "")))
    return columns


def _join_times(header: list[Row], rows: list[Row], date: int, at: int) -> bool:
    """Add the times of day in a column to the dates, and say whether it had any."""
    labelled = any(key(row.text(at)) in ("time", "zeit", "heure", "hora") for row in header)
    joined = False
    for row in rows:
        day, time = row.text(date), row.text(at)
        if labelled and re.fullmatch(r"0|\d{3,6}", time):
            time = re.sub(r"(\d\d)\B", r"\1:", time.zfill(4 if len(time) < 5 else 6))
        if _TIME.fullmatch(time) and spelling(day):
            if ":" not in day and not isinstance(day, Period):
                row.cells[date] = type(day)(f"{day} {time}")
            joined = True
    return joined


def find_table(axis: Axis) -> Table:
    """Find the table among titles and notes."""
    grid, dates, parts = axis
    rows = grid.rows
    if (start := axis.start()) is None:
        line, cells = rows[min(1, len(rows) - 1)]
        raise ValueError(
            f"no row has both a date and a number (line {line} reads {cells!r:.80}). Give one "
            "column of dates such as 2024-01-31, 2024-01 or 2024Q1, and one of prices. If one "
            "column holds whole dates in another form, describe them with date_column= and "
            "date_format=, such as '%d%m%Y', '%b-%y' or, for quarters, '%Y:%q'. A year and its "
            "part in two columns need four digits, and the headers Year and Quarter, or Month."
        )
    header = _header(rows[:start], rows[start], dates[0])
    widths = Counter(len(row.cells) for row in rows[start : start + SAMPLE] if len(row.cells) > 1)
    usual = max(widths, key=widths.__getitem__, default=1)
    if header and len(header[0].cells) == usual - 1:  # R gives the rows' names no label.
        before, over = header[0].text(max(dates[0] - 1, 0)), header[0].text(dates[0])
        if not names_dates(over) and (kind(over) != Kind.UNKNOWN or names_dates(before)):
            header[0].cells.insert(0, "")
    beside = [(date, at) for date in dates for at in (date + 1, date - 1) if at >= 0]
    times = [at for date, at in beside if _join_times(header, rows[start:], date, at)]
    dates = [date for date in dates if date not in times]
    below = max((row.line for row in header), default=0)
    body = [row for row in rows if row.line > below]
    width = len(header[0].cells) if header else usual
    return Table(header, _columns(header, width, [*dates, *times, *parts]), dates, body, grid)
