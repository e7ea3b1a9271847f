"""What following the trend would have earned. Each rule trades at a close on what it knows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._checks import Range
from bubblemodel._data.labels import rows_a_year
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._model.params import YEAR, Params, checked

_COST = Range(0, 0.2)


def backtest(prices: Prices, params: Params | None = None, *, cost: float = 0.0) -> pd.DataFrame:
    """Return the wealth, from 1, of three investors who take the prices as given.

    ``trend`` holds the asset while the momentum H is positive, and cash otherwise;
    ``buy_and_hold`` always holds it; ``fixed_mix`` rebalances to the share x every day. Cash earns
    ``r_f`` a trading day, and as much a year where the dates have another spacing. Nobody gets
    dividends, since index closes leave them out.

    Parameters
    ----------
    prices : Run, array or Series
    params : Params, optional
        For ``theta``, ``x`` and ``r_f``; the defaults unless given, also for a ``Run``.
    cost : float
        The share of each trade's value that is lost: 0.001 is ten basis points.

    Examples
    --------
    >>> bm.backtest([100, 200, 400, 100, 50], bm.Params(r_f=0, x=0.5, theta=0))
       trend  buy_and_hold  fixed_mix
    0    1.0           1.0   1.000000
    1    1.0           2.0   1.500000
    2    2.0           4.0   2.250000
    3    0.5           1.0   1.406250
    4    0.5           0.5   1.054688
    """
    q, cost = checked(params), _checks.real("cost", cost, _COST)
    series = as_prices(prices, 2)
    returns = series.pct_change().fillna(0)
    momentum = returns.ewm(alpha=1 - q.theta, adjust=False).mean().to_numpy()
    rows = rows_a_year(series.index)
    cash = (1 + q.r_f) ** (1 if 0.9 < rows / YEAR < 1.1 else YEAR / rows)
    wealth = {}
    for name, target in {"trend": momentum > 0, "buy_and_hold": 1, "fixed_mix": q.x}.items():
        share = np.broadcast_to(target, len(series))[:-1].astype(float)  # chosen the evening before
        risky = share * (1 + returns.to_numpy()[1:])
        growth = risky + (1 - share) * cash
        traded = np.abs(share - np.r_[0, (risky / growth)[:-1]])
        wealth[name] = np.r_[1, np.cumprod((1 - cost * traded) * growth)]
    return pd.DataFrame(wealth, series.index)


def momentum_profits(
    prices: Prices,
    lookbacks: Sequence[int] = (1, 5, 20, 60, 250, 500),
    holdings: Sequence[int] = (1, 5, 20, 60, 250, 500),
    *,
    cost: float = 0.0,
) -> pd.DataFrame:
    """Return the mean yearly profit of betting on the trend, by look-back and holding period.

    Every day a bet is placed, long if the price rose over the look-back and short if it fell, and
    held for the holding period. The open bets share a stake of 1 equally, and nothing is
    reinvested. A profit is continuation, and a loss reversal. All cells cover the same days, from
    the end of the longest look-back. ``cost`` is charged on each change of the net position.
    Periods count rows. The dates say how many rows make a year; without dates, 250 do.

    >>> bm.momentum_profits(bm.load_index("nasdaq"), [1, 250], [1, 500]).round(2)
    holding    1    500
    lookback
    1         0.04  0.01
    250       0.11  0.05
    """
    cost = _checks.real("cost", cost, _COST)
    lookbacks, holdings = _periods("lookbacks", lookbacks), _periods("holdings", holdings)
    first = max(lookbacks)
    series = as_prices(prices, 3)
    if len(series) <= first + max(holdings):
        raise ValueError(
            f"There are {len(series)} prices, too few to look back {first} rows and hold for "
            f"{max(holdings)}; give more prices, or shorter lookbacks and holdings."
        )
    price, year = series.to_numpy(), rows_a_year(series.index[first:])
    known, returns = price[first:-1], price[first + 1 :] / price[first:-1] - 1
    table = np.empty((len(lookbacks), len(holdings)))
    for i, lookback in enumerate(lookbacks):
        placed = np.cumsum(np.sign(known - price[first - lookback : -1 - lookback]))
        for j, holding in enumerate(holdings):
            position = (placed - np.r_[np.zeros(holding), placed][: len(placed)]) / holding
            table[i, j] = np.mean(position * returns - cost * np.abs(np.diff(position, prepend=0)))
    return pd.DataFrame(
        year * table, pd.Index(lookbacks, name="lookback"), pd.Index(holdings, name="holding")
    )


def _periods(name: str, values: Sequence[int]) -> list[int]:
    return [_checks.whole(name, value, 1) for value in _checks.listed(name, values)]
