"""A price file as a Series."""

import warnings

import numpy as np
import pandas as pd

from bubblemodel._checks import choice
from bubblemodel._data.reading.cells import Cell, Grid
from bubblemodel._data.reading.columns import choose
from bubblemodel._data.reading.dates import read_dates
from bubblemodel._data.reading.numbers import read_numbers
from bubblemodel._data.reading.quotes import find_quotes
from bubblemodel._data.reading.source import Source, load, name_of
from bubblemodel._data.reading.table import SAMPLE, find_table
from bubblemodel._data.spacing import spacing


def read_prices(
    source: Source,
    column: str | None = None,
    dayfirst: bool | None = None,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read dated prices from a text file or a spreadsheet, as downloaded, saved or typed.

    The encoding, separator, header, dates and numbers are worked out from the file. Where it
    can be read in two ways, the error names the argument that settles it.

    Parameters
    ----------
    source : path or open file
        Delimited text or an Excel or OpenDocument workbook, of at most 50 MB. An open file may
        be text or binary, and stays open. A URL is never fetched.
    column : str, optional
        A header, a ticker, or both, as in "Close MSFT". By default the adjusted close, or else
        the close, or else the only column that could hold prices.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February. Needed only if no date settles it.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number settles what 1,234 or 1.234 means.
    sheet : str, optional
        The name of a workbook's sheet. Needed only if several hold dated numbers.

    Returns
    -------
    pandas.Series
        Positive floats, named after the column taken, on an ascending index "date" without a
        time zone. Days without a price are left out. ``.attrs["spacing"]`` is "daily",
        "weekly", "monthly", "intraday" or the like.

    Raises
    ------
    ValueError
        If the file is ambiguous or too large, or has two prices for a date, a price of zero or
        less, returns in place of prices, or text in place of a number.
    FileNotFoundError
        If the path leads to no file.

    Warns
    -----
    UserWarning
        If a row that held a price is skipped, or the prices aren't daily or look doubtful.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO('''Datum;Hoch;Schlusskurs
    ... 16.01.2024;1.250,00;1.241,50 €
    ... 15.01.2024;1.239,90;1.234,00 €''')
    >>> read_prices(file)
    date
    2024-01-15    1234.0
    2024-01-16    1241.5
    Name: Schlusskurs, dtype: float64
    """
    if column is not None and not isinstance(column, str):
        raise TypeError(f"column = {column!r:.60} is not a string; give a name, such as 'Close'.")
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise TypeError(f"dayfirst = {dayfirst!r:.60} is not a bool; give True, False or None.")
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    notes: list[str] = []
    try:
        prices = _series(load(source, sheet), column, dayfirst, decimal, notes)
    except ValueError as error:
        raise ValueError(f"{name_of(source)}: {error}") from None
    prices.attrs["spacing"] = spacing(prices.index)
    for note in notes + _doubts(prices):
        warnings.warn(f"{name_of(source)}: {note}", stacklevel=2)
    return prices


def _series(
    grid: Grid, wanted: str | None, dayfirst: bool | None, decimal: str | None, notes: list[str]
) -> pd.Series:
    table, column = choose(find_table(grid.rows), wanted)
    quotes = find_quotes(grid, table, column, notes)
    cells = [quote.price for quote in quotes if quote.price]
    if not cells:
        raise ValueError(f"{column.name!r} holds no prices; pass column= with another name.")
    neighbours = (row.text(c.position) for row in table.body[:SAMPLE] for c in table.columns)
    values = read_numbers(cells, decimal, neighbours, grid.separator)
    dates = read_dates([q.date for q in quotes], [q.spelling for q in quotes], dayfirst, notes)
    prices = pd.Series(values, dates[[bool(q.price) for q in quotes]], name=column.name)
    _check_positive(prices, cells)
    last = grid.rows[-1]
    ends_file = cells[-1].line == last.line and column.position == len(last.cells) - 1
    if grid.open_ended and ends_file and len(values) > 1 and values[-1] < values[-2] / 5:
        notes.append(
            f"line {last.line}: {cells[-1].text!r} looks cut off and was skipped; download the "
            "file again, or end the line with a line break if it is whole."
        )
        prices, cells = prices.iloc[:-1], cells[:-1]
    _check_duplicates(prices, cells)
    _, firsts = np.unique(prices.index, return_index=True)
    prices, cells = prices.iloc[firsts], [cells[i] for i in firsts]
    if len(leaps := np.flatnonzero(np.log(prices).diff().abs() > np.log(50))):
        before, after = cells[leaps[0] - 1], cells[leaps[0]]
        notes.append(
            f"line {after.line}: {after.text!r} differs over fiftyfold from {before.text!r} on "
            f"line {before.line}; check for a slip or a change of unit."
        )
    return prices


def _check_positive(prices: pd.Series, cells: list[Cell]) -> None:
    bad = np.flatnonzero(prices <= 0)
    if (prices < 0).mean() > 0.2 and prices.abs().median() < 20:
        raise cells[bad[0]].error(
            f"is one of {len(bad)} values of zero or less: {prices.name!r} looks like returns, not "
            "prices. Give prices, or compound the returns first."
        )
    if len(bad):
        more = f", nor are {len(bad) - 1} more" if len(bad) > 1 else ""
        raise cells[bad[0]].error(
            f"on {prices.index[bad[0]]:%Y-%m-%d} is not a positive price{more}, and log returns "
            "need one; correct or remove the row."
        )


def _check_duplicates(prices: pd.Series, cells: list[Cell]) -> None:
    conflicts = np.flatnonzero(prices != prices.groupby(level=0).transform("first"))
    if len(conflicts):
        date = prices.index[conflicts[0]]
        first = cells[np.argmax(prices.index == date)]
        raise cells[conflicts[0]].error(
            f"is a second price for {date:%Y-%m-%d}, after {first.text!r} on line {first.line}; "
            "remove the duplicate that is wrong."
        )


def _doubts(prices: pd.Series) -> list[str]:
    """Say why a series that was read without fault may still not suit the model."""
    doubts = []
    gaps = prices.index.to_series().diff().dt.days
    sparse = gaps.index[gaps.rolling(11).median() >= 7]
    if prices.attrs["spacing"] != "daily":
        doubts.append(
            f"the spacing of the prices is {prices.attrs['spacing']}, but the model's step is a "
            "day; use daily prices to compare with it."
        )
    elif len(sparse):
        doubts.append(
            f"the prices lie a week or more apart around {sparse[0]:%Y-%m-%d}, and last around "
            f"{sparse[-1]:%Y-%m-%d}, but the model's step is a day; keep only the daily part."
        )
    # A price stays near its last value, whereas a gross return jumps back and forth across 1.
    crossings = (np.sign(prices - 1).diff().abs() == 2).mean()
    if len(prices) >= 30 and crossings > 0.3:
        doubts.append(
            f"{prices.name!r} hovers around 1, like gross returns; check it holds prices."
        )
    return doubts
