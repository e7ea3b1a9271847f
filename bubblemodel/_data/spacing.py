"""How far apart the dates of a series lie."""

import math

import pandas as pd

# Each name holds up to this median gap, in days. Trading days lie 1 to 4 days apart.
_LONGEST_GAP = {
    "intraday": 0.75,
    "daily": 4.5,
    "weekly": 10,
    "fortnightly": 20,
    "monthly": 45,
    "quarterly": 135,
    "half-yearly": 270,
    "yearly": math.inf,
}


def spacing(index: pd.DatetimeIndex) -> str:
    """Name the median gap between dates, in any order.

    The name is "intraday", "daily", "weekly", "fortnightly", "monthly", "quarterly",
    "half-yearly" or "yearly", and "unknown" for fewer than two distinct dates.

    Examples
    --------
    >>> spacing(pd.bdate_range("2024-01-01", periods=30))
    'daily'
    >>> spacing(pd.date_range("2024-01-01", periods=30, freq="MS"))
    'monthly'
    """
    dates = index.dropna().unique().sort_values()
    if len(dates) < 2:
        return "unknown"
    days = (dates[1:] - dates[:-1]).median() / pd.Timedelta(days=1)
    return next(name for name, longest in _LONGEST_GAP.items() if days <= longest)
