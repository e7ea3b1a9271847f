"""Find bubbles by one rule on prices alone."""

import math

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._checks import Range
from bubblemodel._compiling import compiled
from bubblemodel._data.series import Prices, as_prices

RISE, FALL = 0.5, 0.25


def find_bubbles(
    prices: Prices, *, rise: float = RISE, fall: float = FALL, negative: bool = False
) -> pd.DataFrame:
    """List the episodes in which the price rose by half and then lost a quarter.

    An episode begins when the price stands ``rise`` above its lowest since the last burst: that
    low is its ``start``. It bursts when the price stands ``fall`` below its highest since. Its
    ``trough`` is the lowest price from then until the next episode begins, and its ``peak`` the
    highest between start and trough.

    The rule describes, and does not test: a random walk has such episodes too. Compare any count
    with that of a random walk of the same volatility.

    Parameters
    ----------
    prices : Run, array or Series
    rise, fall : float
        The two thresholds, as shares.
    negative : bool
        Apply the rule to 1/price, which finds slumps. Then ``peak`` is the lowest point,
        ``fall`` the way down to it, and ``rise`` the rebound that ends at ``trough``.

    Returns
    -------
    DataFrame
        ``start``, ``peak`` and ``trough`` as index labels (dates, or days); ``rise`` and ``fall``
        as shares, so that a doubling is 1 and a halving 0.5; ``rise_days`` and ``fall_days`` in
        rows; and ``ongoing`` for a last episode that has not burst. The last trough is always
        just the lowest so far.

    Examples
    --------
    >>> found = bm.find_bubbles(bm.load_index("nasdaq"))
    >>> found.loc[[1], ["start", "peak", "trough", "rise", "fall"]].round({"rise": 2, "fall": 2})
           start       peak     trough  rise  fall
    1 1998-10-08 2000-03-10 2002-10-09  2.56  0.78
    """
    rise = _checks.real("rise", rise, Range(0, math.inf, "()"))
    fall = _checks.real("fall", fall, Range(0, 1, "()"))
    if not isinstance(negative, bool | np.bool_):
        raise TypeError(f"negative = {negative!r:.60} is not a bool; give True or False.")
    series = as_prices(prices, 2)
    values = series.to_numpy(copy=True)
    start, peak, trough, burst = episodes(1 / values if negative else values, rise, fall).T
    first_leg, second_leg = (
        np.abs(values[b] / values[a] - 1) for a, b in ((start, peak), (peak, trough))
    )
    up, down = (first_leg, peak - start), (second_leg, trough - peak)
    if negative:
        up, down = down, up
    return pd.DataFrame(
        {
            "start": series.index[start],
            "peak": series.index[peak],
            "trough": series.index[trough],
            "rise": up[0],
            "fall": down[0],
            "rise_days": up[1],
            "fall_days": down[1],
            "ongoing": burst == 0,
        }
    )


@compiled
def episodes(price: np.ndarray, rise: float, fall: float) -> np.ndarray:
    """Return a row for each episode: its start, peak and trough, and 1 if it has burst."""
    rows = np.empty((len(price) // 2 + 1, 4), np.int64)
    count, low, high, inflating = 0, 0, 0, False
    for t in range(1, len(price)):
        if price[t] > price[high]:
            high = t
        if inflating:
            if high == t or price[t] < price[low]:
                low = t
            inflating = price[t] > (1 - fall) * price[high]
        elif price[t] < price[low]:
            low = t
        elif price[t] >= (1 + rise) * price[low]:
            rows[count, 0] = low
            count, low, high, inflating = count + 1, t, t, True
        if low == t and count:
            rows[count - 1, 1], rows[count - 1, 2], rows[count - 1, 3] = high, low, not inflating
    return rows[:count]


@compiled
def bubble_summary(price: np.ndarray) -> tuple[int, int, float, float]:
    """Return the numbers of bubbles and of negative ones, and the largest rise and fall."""
    found = episodes(price, RISE, FALL)
    rise = fall = 0.0
    for row in range(len(found)):
        peak = price[found[row, 1]]
        rise = max(rise, peak / price[found[row, 0]] - 1)
        fall = max(fall, 1 - price[found[row, 2]] / peak)
    inverse = np.empty(len(price))
    for t in range(len(price)):
        inverse[t] = 1 / price[t]
    return len(found), len(episodes(inverse, RISE, FALL)), rise, fall
