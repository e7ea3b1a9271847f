"""Which rows give a date and a price, and what is wrong with the others."""

import re
from collections import Counter

import pandas as pd

from bubblemodel._data.doubts import vetted
from bubblemodel._data.reading.cells import SAMPLE, Row
from bubblemodel._data.reading.dates import read_dates
from bubblemodel._data.reading.numbers import is_missing, is_number, read_numbers
from bubblemodel._data.reading.spellings import spelling
from bubblemodel._data.reading.table import Column, Table
from bubblemodel._data.reading.words import Kind, key, may_be_taiwanese, names_time

_CUT = "looks cut off and was skipped; download the file again, or complete and end the line."
_SPLIT_THOUSANDS = re.compile(r"(?:^|,)[^\d,]?\d{1,3},\d{3}(?:\.\d+)?,")


def _note(notes: list[str], rows: list[Row], problem: str) -> None:
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        notes.append(f"line {rows[0].line}{more}: {rows[0].cells!r:.80} {problem}")


def _date_column(table: Table, price: int, notes: list[str]) -> int:
    """Pick the dates that belong to a price column."""
    labels = {d: " ".join(row.text(d) for row in table.header[:1]) for d in table.dates}
    words = {d: re.sub(r"trade|trading|\d", "", key(label)).strip() for d, label in labels.items()}
    plain = [d for d in table.dates if names_time(words[d]) or not words[d]]
    # Of several tables side by side, each starts with its dates.
    choices = plain or table.dates
    date = max((d for d in choices if d < price and d - 1 not in choices), default=choices[0])
    if len(table.dates) > 1 and not plain:
        notes.append(
            f"the dates are those of {labels[date]!r}; to use another of {list(labels.values())}, "
            "pass date_column=."
        )
    return date


def _check_widths(table: Table, rows: list[Row], notes: list[str]) -> None:
    """Refuse rows whose cells have slipped, and drop a last line that was cut short."""
    grid = table.grid
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    width = len(table.header[0].cells) if table.header else usual
    # Every line may end in a spare separator, unless split thousands would explain it.
    spare = usual > width and not all(_SPLIT_THOUSANDS.search(",".join(r.cells)) for r in rows)
    for row in rows:
        cells = row.cells
        slipped = grid.separator == " " and len(cells) not in (1, width)
        if slipped or any(cells[width:]) or len(cells) > (usual if spare else width):
            raise row.misfit(width, grid.separator)
    short = [row for row in rows if len(row.cells) < min(width, usual)]
    short = [row for row in short if sum(not is_missing(text) for text in row.cells) > 1]
    if short and short[-1] is rows[-1] is grid.rows[-1]:
        _note(notes, [rows.pop()], _CUT)
        short.pop()
    _note(notes, short, "has too few cells, read from the left; check that none slipped.")


def _dated_rows(table: Table, date: int, price: int, notes: list[str]) -> list[Row]:
    """Return the rows with a date. Refuse one amid them that is garbled or starts a table."""
    if not (dated := [row for row in table.body if spelling(row.text(date))]):
        return []
    undated = [row for row in table.body if not spelling(row.text(date))]
    repeated = {key(header.text(price)) for header in table.header} | {""}
    for row in (row for row in undated if dated[0].line < row.line < dated[-1].line):
        if is_number(row.text(price)) and re.search(r"\d", row.text(date)):
            raise row.cell(date).error("is not a date; write it as the others are, or remove it.")
        if names_time(row.text(date)) and key(row.text(price)) not in repeated:
            raise row.cell(price).error("heads a second table; keep one table in the file.")
    priced = [row for row in undated if is_number(row.text(price))]
    _note(notes, priced, "has a price but no date, and was skipped; date it if it belongs.")
    _check_widths(table, dated, notes)
    return dated


def read_quotes(
    table: Table,
    column: Column,
    dayfirst: bool | None,
    decimal: str | None,
    signed: bool,
    notes: list[str],
) -> pd.Series:
    """Return a column's prices by date, and note each skipped row that held a price."""
    price, date = column.position, _date_column(table, column.position, notes)
    rows = _dated_rows(table, date, price, notes)
    if not (cells := [row.cell(price) for row in rows if not is_missing(row.text(price))]):
        raise ValueError(f"{column.name!r} holds no prices; pass column= with another name.")
    if column.kind <= Kind.PRICE and sum(c.kind == column.kind for c in table.columns) == 1:
        others = [c.position for c in table.columns if c.kind not in (Kind.UNKNOWN, Kind.NO_PRICE)]
        gaps = (row for row in rows if is_missing(row.text(price)))
        lost = [row for row in gaps if any(is_number(row.text(other)) for other in others)]
        _note(notes, lost, f"has no {column.name!r} and was skipped; fill it in, or pass column=.")
    neighbours = (row.text(c.position) for row in table.body[:SAMPLE] for c in table.columns)
    values = read_numbers(cells, decimal, neighbours, table.grid.separator)
    top = (text for row in table.grid.rows[:SAMPLE] for text in row.cells)
    taiwan = may_be_taiwanese("".join(top), rows[0].text(date))
    dates = read_dates([row.cell(date) for row in rows], dayfirst, notes, taiwan)
    dates = dates[[not is_missing(row.text(price)) for row in rows]]
    last = table.grid.rows[-1]
    ends_file = table.grid.open_ended and cells[-1] == last.cell(len(last.cells) - 1)
    if ends_file and not signed and len(values) > 1 and 0 < values[-1] < values[-2] / 5:
        _note(notes, [last], _CUT)
        values.pop()
    prices = pd.Series(values, dates[: len(values)], name=column.name)
    if "prc" in map(key, column.labels):  # CRSP puts a minus before a bid-ask midpoint.
        prices = prices.abs()
    return vetted(prices, notes, signed=signed, lines=[cell.line for cell in cells])
