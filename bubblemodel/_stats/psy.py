"""The test of Phillips, Shi and Yu for explosive prices, with bootstrap critical values."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._compiling import compiled
from bubblemodel._data.doubts import label
from bubblemodel._data.series import Prices, as_numbers, as_prices, warn
from bubblemodel._model.run import Run
from bubblemodel._stats.growth import moving
from bubblemodel._workers import Workers, run_seeds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_VALUES = 100_000_000  # prices times draws: 800 MB of bootstrap statistics
_TASK = 10**8  # regressions in one task, about a tenth of a second
_TILE = 264  # windows updated side by side: few enough for the cache, and no power of two
_TINY = 1e-30  # keeps a window of stale prices from dividing by zero


@dataclass(frozen=True, eq=False)
class PSYTest:
    """What ``psy_test`` found."""

    adf: float
    sadf: float
    gsadf: float
    p_value: float | None
    critical_sample: float | None
    min_window: int
    seed: int
    bsadf: pd.Series = field(repr=False)
    prices: pd.Series = field(repr=False)
    critical: pd.Series | None = field(default=None, repr=False)
    episodes: pd.DataFrame | None = field(default=None, repr=False)

    def plot(self) -> "Figure":
        """Draw the prices and their episodes, over the statistic and its critical values."""
        from bubblemodel.plots._alarms import psy  # only drawing should load Matplotlib

        return psy(self)


def psy_test(
    prices: Prices,
    min_window: int | None = None,
    lags: int = 0,
    draws: int = 499,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    level: float = 0.05,
    log: bool = True,
) -> PSYTest:
    """Test whether, and when, prices moved explosively: faster the further they had come.

    Over a window of days, regress the change in ln P on a constant, yesterday's ln P and ``lags``
    earlier changes. A large t-statistic on yesterday's level is the sign. docs/alarms.md has the
    method, the measured false-alarm rates and the limits.

    Parameters
    ----------
    prices : Run, array or Series
        20 or more. Time grows with the square of their number.
    min_window : int, optional
        The fewest changes in a regression: by default T(0.01 + 1.8/√T) for T prices. Given this,
        a day's ``bsadf`` and ``critical`` use nothing later than that day.
    lags : int
    draws : int
        Of the wild bootstrap. With 0, the statistics come at once and the rest is None.
    seed, executor : optional
        As in ``ensemble``. The result is the same wherever the draws are made.
    level : float
        The chance of a false alarm that the critical values aim at.
    log : bool
        False tests the values as they are, as is usual for a ratio of price to dividend.

    Returns
    -------
    PSYTest
        ``adf``, over all days; ``sadf``, the largest over windows that start on the first day;
        ``bsadf``, for each day the largest over windows that end on it; and ``gsadf``, the largest
        of all. ``p_value`` and ``critical_sample`` judge ``gsadf``, so they hold for the whole
        sample. ``critical`` holds for one day at a time, and most long random walks cross it
        somewhere. ``episodes`` are the spells of ln T ``days`` or more above ``critical``, with
        their ``start``, ``peak`` of the statistic and ``end``; ``rising`` is false for an explosive
        fall, and ``significant`` true if the peak is above ``critical_sample`` too.

    Examples
    --------
    >>> test = bm.psy_test(bm.load_index("nasdaq"), draws=0)
    >>> round(test.gsadf, 2), str(test.bsadf.idxmax().date())
    (2.92, '1995-07-17')
    """
    lags = _checks.whole("lags", lags, 0, 24)
    if not isinstance(log, bool | np.bool_):
        raise TypeError(f"log = {log!r:.60} is neither True nor False; give one of them.")
    if not (log or isinstance(prices, Run)) and (low := as_numbers(prices, "prices").min()) <= 0:
        raise ValueError(
            f"log=False needs a positive ratio, and this one falls to {low:g}. If it is a "
            "logarithm, give np.exp of it with log=True, which tests the same numbers."
        )
    series = as_prices(prices, 20 + 2 * lags)
    y = np.log(series) if log else series
    moving(y.diff().iloc[1:], "The growth of prices")
    y, n = y.to_numpy(copy=True), len(y)
    if min_window is None:
        min_window = max(int(0.01 * n + 1.8 * math.sqrt(n)), lags + 5)
    window = _checks.whole("min_window", min_window, lags + 3, n - 1 - lags)
    level = _checks.real("level", level, _checks.Range(0, 0.5, "(]"))
    draws, seed = _checks.whole("draws", draws, 0), _checks.seed(seed)
    rank = int(level * (draws + 1) + 1e-9)  # the critical value is this largest of the draws
    if draws and not rank:
        raise ValueError(
            f"draws = {draws} is too few for a level of {level:g}; "
            f"give {math.ceil(1 / level) - 1} or more, or 0 for the statistics alone."
        )
    if n * max(draws, 499) > MAX_VALUES:
        mend = "every tenth price" if n * 499 > MAX_VALUES else "fewer draws, or every tenth price"
        raise ValueError(
            f"{n:,} prices with {draws:,} draws are over the limit of {MAX_VALUES // 499:,} prices "
            f"and {MAX_VALUES:,} prices times draws. Use {mend}."
        )
    _doubt_flat_stretch(series, window)

    best, forward = _statistics(y, window, lags)
    bsadf = pd.Series(best, series.index[window + lags :], name="bsadf")
    found = float(forward[-1]), float(forward.max()), float(best.max())
    if not draws:
        return PSYTest(*found, None, None, window, seed, bsadf, series)

    seeds, size = run_seeds(seed, draws), min(max(_TASK // (n * (lags + 1)) ** 2, 1), 25)
    jobs = ((y, window, lags, seeds[at : at + size]) for at in range(0, draws, size))
    null = np.empty((draws, len(best)))
    with Workers(executor, draws, "bootstrap", "draws") as workers:
        for task, rows in enumerate(workers.map(_bootstrap, jobs)):
            null[task * size : (task + 1) * size] = rows
    largest = np.sort(null.max(axis=1))
    null.sort(axis=0)
    critical = pd.Series(null[-rank].copy(), bsadf.index, name="critical")
    p_value, overall = float(1 + (largest >= best.max()).sum()) / (draws + 1), float(largest[-rank])
    episodes = _episodes(series, best, best > null[-rank], overall)
    return PSYTest(*found, p_value, overall, window, seed, bsadf, series, critical, episodes)


def _doubt_flat_stretch(prices: pd.Series, window: int) -> None:
    """Warn of a window with almost no noise, whose huge t-statistics drown all the others."""
    moves = np.flatnonzero(np.diff(prices, prepend=np.nan, append=np.nan))
    longest = np.diff(moves).argmax()
    start, stop = moves[longest : longest + 2]
    if stop - start > max(window / 2, 3):
        note = (
            f"the price is flat from {label(prices.index[start])} for {stop - start} rows, against "
            f"min_window = {window}, which can fake a bubble or hide one. Drop those rows, or give "
            f"a min_window of {2 * (stop - start)} or more."
        )
        warn([note])


def _bootstrap(y: np.ndarray, window: int, lags: int, seeds: range) -> list[np.ndarray]:
    """Return BSADF for random walks whose step is each day's real change times a normal."""
    steps = np.diff(y, prepend=y[0])
    walks = (np.cumsum(steps * np.random.default_rng(s).standard_normal(len(y))) for s in seeds)
    return [_statistics(walk, window, lags)[0] for walk in walks]


def _episodes(prices: pd.Series, bsadf: np.ndarray, on: np.ndarray, overall: float) -> pd.DataFrame:
    spells = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
    start, stop = spells[spells[:, 1] - spells[:, 0] >= math.log(len(prices))].T
    peak = np.array([a + bsadf[a:b].argmax() for a, b in zip(start, stop, strict=True)], int)
    days, values = prices.index[-len(on) :], prices.to_numpy()
    return pd.DataFrame(
        {
            "start": days[start],
            "peak": days[peak],
            "end": days[stop - 1],
            "days": stop - start,
            "rising": values[-len(on) :][peak] > values[peak],  # against one least window before
            "significant": bsadf[peak] > overall,
        }
    )


@compiled
def _statistics(y: np.ndarray, window: int, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Return for each last day the largest t-statistic, and that of the window from day 0.

    Every window grows a day at a time by Givens rotations without square roots (Gentleman's
    method), which lose no digits to differences of large sums. The innermost loops run over
    windows with neighbouring starts, so that the processor updates several at once.
    """
    k, n = lags + 1, len(y) - 1 - lags
    data = np.empty((k + 1, n))  # rows: the earlier changes, the level, and today's change
    for row in range(k + 1):
        at = row if row < lags else lags
        data[row] = y[at : at + n] if row == lags else y[at + 1 : at + 1 + n] - y[at : at + n]
    best, forward = np.full(n, -np.inf), np.empty(n)  # both hold t·|t|
    x = np.empty((k + 1, _TILE))
    weight, gain, t = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    for first in range(0, n - window + 1, _TILE):
        mean, spread = np.zeros((k + 1, _TILE)), np.full((k + 1, _TILE), _TINY)
        slope = np.zeros((k, k + 1, _TILE))
        for length in range(1, n - first + 1):
            last, share = first + length - 1, 1 / length
            live = min(_TILE, n - last)
            weight[:] = 1 - share
            for i in range(k + 1):
                today = data[i, last:]
                for s in range(live):
                    x[i, s] = today[s] - mean[i, s]
                    mean[i, s] += share * x[i, s]
            for i in range(k):
                for s in range(live):
                    grown = spread[i, s] + weight[s] * x[i, s] ** 2
                    step = weight[s] / grown
                    gain[s], weight[s], spread[i, s] = step * x[i, s], step * spread[i, s], grown
                for j in range(i + 1, k + 1):
                    for s in range(live):
                        x[j, s] -= x[i, s] * slope[i, j, s]
                        slope[i, j, s] += gain[s] * x[j, s]
            for s in range(live):
                spread[k, s] += weight[s] * x[k, s] ** 2
            if length >= window:
                ends, beta, free = best[last:], slope[lags, k], length - k - 1
                for s in range(live):
                    t[s] = beta[s] * abs(beta[s]) * spread[lags, s] * free / spread[k, s]
                    ends[s] = max(ends[s], t[s])
                if first == 0:
                    forward[last] = t[0]
    best, forward = best[window - 1 :], forward[window - 1 :]
    return np.sign(best) * np.sqrt(np.abs(best)), np.sign(forward) * np.sqrt(np.abs(forward))
