"""Stock indices: the bundled ones, and the paper's equally weighted kind."""

import re
from importlib import resources

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._data.doubts import in_order, label, vetted
from bubblemodel._data.labels import kept_labels, times_of
from bubblemodel._data.reading.words import Kind, key, kind
from bubblemodel._data.series import as_numbers, warn

_NAMES = {
    "nasdaq": "NASDAQ Composite",
    "sp500": "S&P 500",
    "paper_internet": "the paper's Internet index",
    "paper_other": "the paper's non-Internet index",
}
_NO_STOCK = re.compile(r"\bvolumen?\b|^(vol|umsatz|wolumen|成交量|出来高|date|unnamed 0)$")


def load_index(name: str) -> pd.Series:
    """Return a bundled index as a dated Series. docs/data.md gives the sources.

    "nasdaq" (1994 to 2018) and "sp500" (1990 to 2022) are daily closes without dividends.
    "paper_internet" and "paper_other" are not daily: they are the few levels of its two indices
    that the paper prints, from 100 on 2 January 1998.

    >>> float(bm.load_index("nasdaq")["2000-03-10"])
    5048.62
    """
    _checks.choice("name", name, _NAMES)
    with resources.files(__package__).joinpath("closes", f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col="date", parse_dates=True)["close"].rename(_NAMES[name])


def equal_weight_index(prices: pd.DataFrame, mean: str = "simple") -> pd.Series:
    """Build an equally weighted index, 100 on the first day, of stocks that list and delist.

    Each day's return is an average over the stocks quoted on both that day and the one before. A
    stock whose market is closed keeps its last price. Its move across any other gap in its
    quotes, and any loss on delisting, is not counted.

    Parameters
    ----------
    prices : DataFrame
        A row for each day and a column for each stock. NaN is no quote. Of a download with
        two levels of columns, the adjusted closes are taken, or else the closes.
    mean : "simple" or "log"
        The mean of simple returns is a portfolio rebalanced daily. The mean of log returns follows
        the typical stock, and with volatile stocks ends far lower.

    Examples
    --------
    >>> stocks = pd.DataFrame({"a": [10, 20, 10], "b": [10, 5, 10]})
    >>> bm.equal_weight_index(stocks).tolist(), bm.equal_weight_index(stocks, "log").tolist()
    ([100.0, 125.0, 156.25], [100.0, 100.0, 100.0])
    """
    _checks.choice("mean", mean, ("simple", "log"))
    if not isinstance(prices, pd.DataFrame):
        raise TypeError(
            f"prices is a {type(prices).__name__}; give a DataFrame with a column for each stock. "
            "Stacked closes become one with .unstack(ticker_level)."
        )
    if len(prices) < 2 or prices.empty:
        raise ValueError(f"prices has shape {prices.shape}; give two days or more of some stock.")
    notes: list[str] = []
    prices = _closes(prices.set_axis(kept_labels(prices.index)))
    times, doubted = times_of(prices.index, notes), []
    for stock, quotes in prices.items():
        known, found = quotes.notna().to_numpy(), list[str]()
        try:
            vetted(as_numbers(quotes[known], "prices"), found, times=times[known])
        except (TypeError, ValueError) as error:
            hint = " Dates belong in the index, and tickers in the header."
            problem = f"In the column {stock!r}: {error}{hint * isinstance(error, TypeError)}"
            raise type(error)(problem) from None
        doubted += [stock] * bool(found)
        notes += [f"in the column {stock!r}, {doubt}" for doubt in found if len(doubted) <= 3]
    notes += [f"the columns {doubted[3:]} raise doubts."] * (len(doubted) > 3)

    values = prices.astype("Float64").to_numpy(float, na_value=np.nan)
    rows = in_order(times, values, lambda row: label(prices.index[row]))
    values, days = values[rows], prices.index[rows]
    if isinstance(times, pd.DatetimeIndex):
        values = _held_while_closed(pd.DataFrame(values))
    growth = values[1:] / values[:-1]
    empty = np.isnan(growth).all(axis=1)
    if empty.any():
        at = int(np.argmax(empty))
        raise ValueError(
            f"No stock is quoted on both {label(days[at])} and {label(days[at + 1])}, so that day "
            'has no return. Drop empty days with .dropna(how="all"), or start the table later.'
        )
    warn(notes)
    daily = np.nanmean(growth, 1) if mean == "simple" else np.exp(np.nanmean(np.log(growth), 1))
    return pd.Series(100 * np.r_[1, np.cumprod(daily)], days, name="equal-weight index")


def _closes(table: pd.DataFrame) -> pd.DataFrame:
    """Return the closes of a download, so that no open or volume passes for a stock."""
    for level in range(table.columns.nlevels):
        kinds = {name: kind(str(name)) for name in table.columns.unique(level)}
        close = min(kinds, key=kinds.__getitem__)
        fields = [name for name in kinds if kinds[name] not in (kinds[close], Kind.UNKNOWN)]
        if kinds[close] > Kind.CLOSE:  # Beside "Value", "Low Volatility" is a portfolio.
            fields = [name for name in fields if " " not in key(str(name))]
        others = [name for name in kinds if _NO_STOCK.search(key(str(name)))]
        # One such word may be a ticker, as LOW is. Beside a close, it is a field.
        if others or (fields and kinds[close] <= Kind.PRICE):
            if table.columns.nlevels > 1 and kinds[close] <= Kind.PRICE:
                return table.xs(close, axis=1, level=level)
            raise ValueError(
                f"The column {(others or fields)[0]!r} is a field of a download, not a stock. "
                "Give one column of closes for each stock, named by its ticker. Dates belong in "
                "the index."
            )
    return table


def _held_while_closed(table: pd.DataFrame) -> np.ndarray:
    """Carry each stock's last price over the days on which its own market seems closed."""
    held, quoted = table.ffill(limit_area="inside"), table.notna()
    absent = held.notna() & ~quoted
    holiday = (absent.sum(axis=1) >= held.notna().sum(axis=1) / 4).to_numpy()
    # One gap in 70 quotes is more than slips explain, and fewer than another country's holidays.
    own_calendar = (absent & quoted.shift(fill_value=False)).sum() > quoted.sum() / 70
    trading = quoted.any(axis=1).to_numpy()
    return np.where((holiday[:, None] | own_calendar.to_numpy()) & trading[:, None], held, table)
