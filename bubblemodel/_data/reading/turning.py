"""A table whose dates run across, turned so that they run down."""

from bubblemodel._data.reading.cells import Grid, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.periods import part_of_year


def turned(grid: Grid, top: int, left: int, notes: list[str]) -> Grid:
    """Make a row of each column. Its line is then the column's number."""
    dates = grid.rows[top]
    width = len(dates.cells)
    series = [row for row in grid.rows[top + 1 :] if _has_figures(row.cells[left:])]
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
