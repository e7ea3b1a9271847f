"""A price file as a Series."""

import re
import warnings

import pandas as pd

from bubblemodel._checks import choice
from bubblemodel._data.doubts import label
from bubblemodel._data.reading.axis import find_axis
from bubblemodel._data.reading.columns import choose
from bubblemodel._data.reading.quotes import read_quotes
from bubblemodel._data.reading.source import Source, load, name_of
from bubblemodel._data.reading.table import find_table
from bubblemodel._data.spacing import spacing


def read_prices(
    source: Source,
    column: str | None = None,
    dayfirst: bool | None = None,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    date_column: str | None = None,
    date_format: str | None = None,
    signed: bool = False,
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
    date_column : str, optional
        The header of the dates, or their position, as in "column 2".
    date_format : str, optional
        How the dates are written, as for ``strptime``: "%d%m%Y". ``%q`` is a quarter's number.
    signed : bool
        Let values of zero or less through, such as a spread for ``psy_test(..., log=False)``.

    Returns
    -------
    pandas.Series
        Floats, named after the column taken, on an ascending index "date" without a
        time zone. A year, quarter or month is dated by its first day. Days without a price are
        left out. ``.attrs["spacing"]`` is "daily", "monthly", "quarterly", "intraday" or the like.

    Raises
    ------
    ValueError
        If the file is ambiguous or too large, or has two prices for a date, a price of zero or
        less without ``signed``, returns in place of prices, or text in place of a number.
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
    texts = {"column": column, "date_column": date_column, "date_format": date_format}
    for name, text in texts.items():
        if text is not None and not isinstance(text, str):
            raise TypeError(f"{name} = {text!r:.60} is not a string; put it in quotation marks.")
    if date_format is not None and "%y" not in date_format.lower():
        raise ValueError(f"date_format = {date_format!r:.60} has no year; write that as %Y or %y.")
    if dayfirst is not None and not pd.api.types.is_bool(dayfirst):
        raise TypeError(f"dayfirst = {dayfirst!r:.60} is not a bool; give True, False or None.")
    if not pd.api.types.is_bool(signed):
        raise TypeError(f"signed = {signed!r:.60} is not a bool; give True or False.")
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    notes: list[str] = []
    turned = False
    try:
        axis = find_axis(load(source, sheet, date_format), date_column, date_format, notes)
        turned = axis.grid.turned
        prices = read_quotes(*choose(find_table(axis), column), dayfirst, decimal, signed, notes)
    except ValueError as error:
        raise ValueError(_message(source, str(error), turned)) from None
    prices.attrs["spacing"] = spacing(prices.index)
    if prices.attrs["spacing"] != "daily":
        notes.append(
            f"the spacing of the prices is {prices.attrs['spacing']}, from "
            f"{label(prices.index[0])} to {label(prices.index[-1])}. The model's step is a day, so "
            "only daily prices compare with it; psy_test and find_bubbles take any spacing, "
            "and count it in rows."
        )
    for note in notes:
        warnings.warn(_message(source, note, turned), stacklevel=2)
    return prices


def _message(source: Source, text: str, turned: bool) -> str:
    """Name the file. Where its dates run across, the stages have counted columns as lines."""
    if turned:
        text = re.sub(r"\bline (?=\d)", "column ", text)
    return f"{name_of(source)}: {text}"
