"""Stock indices: the bundled ones, and the paper's equally weighted kind."""

from importlib import resources

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._data.series import as_prices, label, ordered

_NAMES = {
    "nasdaq": "NASDAQ Composite",
    "sp500": "S&P 500",
    "paper_internet": "the paper's Internet index",
    "paper_other": "the paper's non-Internet index",
}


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

    Each day's return is an average over the stocks quoted on both that day and the one before. So
    a stock's move across a gap in its quotes, and any loss on delisting, is not counted.

    Parameters
    ----------
    prices : DataFrame
        A row for each day, oldest first, and a column for each stock. NaN is no quote.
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
            f"prices is a {type(prices).__name__}; give a DataFrame with a column for each stock."
        )
    if len(prices) < 2 or prices.empty:
        raise ValueError(f"prices has shape {prices.shape}; give two days or more of some stock.")
    days = ordered(prices.index, "prices")
    for stock, quotes in prices.items():
        try:
            as_prices(quotes.dropna(), 0)
        except (TypeError, ValueError) as error:
            hint = " Dates belong in the index." if isinstance(error, TypeError) else ""
            raise type(error)(f"In the column {stock!r}: {error}{hint}") from None

    values = prices.astype("Float64").to_numpy(float, na_value=np.nan)
    growth = values[1:] / values[:-1]
    empty = np.isnan(growth).all(axis=1)
    if empty.any():
        at = int(np.argmax(empty))
        raise ValueError(
            f"No stock is quoted on both {label(days[at])} and {label(days[at + 1])}, so that day "
            'has no return. Drop empty days with .dropna(how="all"), or start the table later.'
        )
    daily = np.nanmean(growth, 1) if mean == "simple" else np.exp(np.nanmean(np.log(growth), 1))
    return pd.Series(100 * np.r_[1, np.cumprod(daily)], days, name="equal-weight index")
