"""Where a file's table lies: its header, its columns of dates, and the rows below."""

import re
from collections import Counter
from typing import NamedTuple

from bubblemodel._data.reading.cells import Grid, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.spellings import spelling
from bubblemodel._data.reading.words import DATE, Kind, key, kind

SAMPLE = 300  # rows, not counting empty ones, within which the table must start
_METADATA = re.compile("unit|einheit|currency|wahrung|frequency|source|quelle|exchange")
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?")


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


def _names_dates(label: str) -> bool:
    return len(label) < 40 and bool(DATE.search(key(label)))


def _date_columns(rows: list[Row]) -> list[int]:
    """List the columns of dates. Counts of days or seconds serve only under a date's label."""
    spelled, counted, labelled = Counter[int](), Counter[int](), set()
    for row in rows[:SAMPLE]:
        for position, text in enumerate(row.cells[:1000]):
            if date := spelling(text):
                (counted if date.counted else spelled)[position] += 1
            elif _names_dates(text):
                labelled.add(position)
    if not spelled and re.match(r"\d{9}", rows[0].text(0)):
        labelled.add(0)  # Unix times that start a file are no prices.
    counts = Counter({position: counted[position] for position in labelled})
    if max(counts.values(), default=0) <= 2 * max(spelled.values(), default=0):
        counts = spelled
    most = max(counts.values(), default=0)
    found = sorted(position for position, count in counts.items() if 4 * count > most)
    return [position for position in found if position in labelled] or found


def told_dates(rows: list[Row], name: str | None, form: str | None) -> list[int]:
    """Find the column of dates that a user names or describes, and rewrite it as ISO dates."""
    cells = [cell for row in rows[:SAMPLE] for cell in enumerate(row.cells[:1000])]
    if name is not None:
        named = {at for at, text in cells if key(name) in (key(text), f"column {at + 1}")}
        cells = [(at, text) for at, text in cells if at in named]
    fits = Counter(at for at, text in cells if spelling(text, form))
    if not fits:
        raise ValueError(
            f"no dates fit date_column = {name!r:.60} and date_format = {form!r:.60}; give their "
            "header or position, such as 'column 1', and their format as for strptime."
        )
    date = min(at for at, count in fits.items() if 2 * count > max(fits.values()))
    for row in rows if form else ():
        if spelled := spelling(row.text(date), form):
            row.cells[date] = "{}-{}-{} {}".format(*spelled.numbers, spelled.clock or "").strip()
        elif spelling(row.text(date)):
            raise row.cell(date).error(f"doesn't fit date_format = {form!r}; correct either.")
    return [date]


def first_dated_row(rows: list[Row], told: list[int] | None = None) -> tuple[int, list[int]] | None:
    """Find the first row of data, and the columns of dates."""
    if not (dates := told or _date_columns(rows)):
        return None
    for start, row in enumerate(rows):
        others = (text for position, text in enumerate(row.cells) if position not in dates)
        if spelling(row.text(dates[0])) and any(map(is_number, others)):
            while start and spelling(rows[start - 1].text(dates[0])):
                start -= 1
            return start, dates
    return None


def _filled(row: Row, date: int) -> list[int]:
    return [position for position, text in enumerate(row.cells) if text and position != date]


def _is_header(row: Row, date: int, topmost: bool) -> bool:
    labels = [row.cells[position] for position in _filled(row, date)]
    if not labels or spelling(row.text(date)):
        return False
    if _names_dates(row.text(date)) or not any(map(is_number, labels)):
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
    if _names_dates(lowest.text(date)) and len(named) == 1:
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
        return not fields, not _names_dates(row.text(date)), metadata, -row.line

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
            row.cells[date] = day if ":" in day else type(day)(f"{day} {time}")
            joined = True
    return joined


def find_table(grid: Grid, date_column: str | None, date_format: str | None) -> Table:
    """Find the table among titles and notes."""
    if not (rows := grid.rows):
        raise ValueError("it is empty; give a file with a column of dates and one of prices.")
    told = told_dates(rows, date_column, date_format) if date_column or date_format else None
    if not (found := first_dated_row(rows, told)):
        line, cells = rows[min(1, len(rows) - 1)]
        raise ValueError(
            f"no row has both a date and a number (line {line} reads {cells!r:.80}). Give a column "
            "of dates such as 2024-01-31 and one of prices, or describe the dates with "
            "date_column= and date_format=."
        )
    start, dates = found
    header = _header(rows[:start], rows[start], dates[0])
    widths = Counter(len(row.cells) for row in rows[start : start + SAMPLE] if len(row.cells) > 1)
    usual = max(widths, key=widths.__getitem__, default=1)
    if header and len(header[0].cells) == usual - 1:  # R gives the rows' names no label.
        before, over = header[0].text(max(dates[0] - 1, 0)), header[0].text(dates[0])
        if not _names_dates(over) and (kind(over) != Kind.UNKNOWN or _names_dates(before)):
            header[0].cells.insert(0, "")
    beside = [(date, at) for date in dates for at in (date + 1, date - 1) if at >= 0]
    times = [at for date, at in beside if _join_times(header, rows[start:], date, at)]
    dates = [date for date in dates if date not in times]
    below = max((row.line for row in header), default=0)
    body = [row for row in rows if row.line > below]
    width = len(header[0].cells) if header else usual
    return Table(header, _columns(header, width, dates + times), dates, body, grid)
