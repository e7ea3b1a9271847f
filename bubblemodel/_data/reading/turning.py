"""A table whose dates run across, turned so that they run down."""

import itertools

from bubblemodel._data.reading.cells import SAMPLE, WIDEST, Grid, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.periods import holds_year, part_of_year, read_periods
from bubblemodel._data.reading.spellings import spelling


def turned(grid: Grid, top: int, left: int, notes: list[str]) -> Grid:
    """Make a row of each column. Its line is then the column's number."""
    dates = grid.rows[top]
    width = len(dates.cells)
    series = [row for row in grid.rows[top + 1 :] if _has_figures(row.cells[left:])]
    above = grid.rows[top - 1].cells[left:] if top else []
    if len(set(above)) > 1 and all(map(part_of_year, above)):  # quarters over their years
        series.insert(0, grid.rows[top - 1])
    for row in series:
        if any(row.cells[width:]):
            raise row.misfit(width, grid.separator)
    filled = max(at for at, text in enumerate(dates.cells) if text) + 1
    if short := [row for row in series if len(row.cells) < filled]:
        notes.append(
            f"row {short[0].line} has too few cells, read from the left; check that none slipped."
        )
    rows = [Row(0, ["Date", *_series_names(series, left)])]
    for at in range(left, width):
        cells = [row.text(at) for row in (dates, *series)]
        if any(cells):
            rows.append(Row(at + 1, cells))
    return grid._replace(rows=rows, turned=True)


def _has_figures(texts: list[str]) -> bool:
    """Tell a row of prices, or of the quarters under the years, from a note."""
    return any(is_number(text) or part_of_year(text) for text in texts)


def _series_names(series: list[Row], left: int) -> list[str]:
    """Name rows by as few of their first cells as tell them apart, words before codes."""
    names = [""] * len(series)
    for at in sorted(range(left), key=lambda at: is_number(series[-1].text(at))):
        longer = [f"{name} {row.text(at)}".strip() for name, row in zip(names, series, strict=True)]
        if len(set(longer) - {""}) > len(set(names) - {""}):
            names = longer
    return names


def doubts_of_direction(rows: list[Row], start: int, date: int) -> list[str]:
    """Warn where dates head the columns, and those that run down could be days of updates."""
    dates = [found.numbers for row in rows[start:SAMPLE] if (found := spelling(row.text(date)))]
    if len(set(dates)) > 10 and _mostly_in_order(dates):
        return []

    figures = [at for at, text in enumerate(rows[start].cells[:WIDEST]) if is_number(text)]
    for row in rows[:start]:
        periods = read_periods(row.cells[:WIDEST], [])
        texts = [row.text(at) for at in figures if at != date]
        heads = [text for text in texts if text in periods or holds_year(text)]
        if len(set(heads)) > 2:
            column = f"column {date + 1}"
            return [
                f"the dates were read down {column}, but dates such as {heads[0]!r} also run "
                f"across line {row.line}. If time runs across, remove that column; if down, pass "
                f"date_column={column!r}."
            ]
    return []


def _mostly_in_order(dates: list[tuple[int, ...]]) -> bool:
    """Say whether dates run one way, be their day, month or year written first."""
    for order in (0, 1, 2), (2, 1, 0), (2, 0, 1):
        days = [[numbers[at] for at in order] for numbers in dates]
        rising = [before < after for before, after in itertools.pairwise(days) if before != after]
        if not 0.1 < sum(rising) / len(rising) < 0.9:
            return True
    return False
