"""The LPPLS confidence indicator: on each day, how many windows look like a log-periodic bubble."""

import functools
import math
import re
from concurrent.futures import Executor
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._compiling import compiled, inlined
from bubblemodel._data.labels import rows_a_year, timeline
from bubblemodel._data.series import Prices, as_prices, warn
from bubblemodel._stats.growth import moving
from bubblemodel._stats.lppls import regress
from bubblemodel._workers import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORTEST, _LONGEST, _STEP = 125, 750, 5  # the windows' lengths
_WINDOWS = (_LONGEST - _SHORTEST) // _STEP + 1
_TASK = 224  # the most days that are judged side by side

# The search. Each axis ends in points that the filters refuse, which catch the fits that would
# run further.
_AHEAD = np.geomspace(0.6, 420, 14)
_M = np.linspace(-1 / 12, 13 / 12, 8)
_OMEGA = np.linspace(1.675, 15.325, 22)

# A window gets the first of these that applies.
_VERDICTS = (
    "the window starts before the first price",
    "m is outside (0, 1)",
    "omega is outside (2, 15)",
    "tc is not within half a window ahead",
    "there are fewer than 2.5 oscillations",
    "the oscillation outweighs the trend",
    "a price is over 20% off the fit",
    "passes as a rise",
    "passes as a fall",
)


@dataclass(frozen=True, eq=False)
class LPPLSConfidence:
    """What ``lppls_confidence`` found."""

    rise: pd.Series = field(repr=False)
    fall: pd.Series = field(repr=False)
    verdicts: pd.DataFrame = field(repr=False)
    prices: pd.Series = field(repr=False)

    def why(self, day: Any = None) -> pd.Series:
        """Count the windows by their verdict on ``day``, or on the latest day judged by then."""
        labels, times = self.prices.index, timeline(self.prices.index)
        dated, until = isinstance(times, pd.DatetimeIndex), day
        if labels.dtype.kind != "M" and day in labels:
            until = times[labels.get_loc(day)]
        elif day is not None:
            year_first = re.match(r"\d{4}(-|$)", str(day))  # other orders are ambiguous
            if isinstance(day, Real) == dated or (dated and not year_first):
                kind = "a date as year-month-day" if dated else "a day's number"
                raise ValueError(f"day = {day!r:.60} names no day of these prices; give {kind}.")
            until = str(day) if dated else day
        rows = times[labels.isin(self.verdicts.index)].slice_indexer(None, until)
        judged = self.verdicts.iloc[rows]
        if judged.empty:
            raise ValueError(f"{day} is too early; the first day judged is {self.rise.index[0]}.")
        return judged.iloc[-1][lambda counts: counts > 0].sort_values(ascending=False)

    def plot(self) -> "Figure":
        """Draw the prices over the two indicators."""
        from bubblemodel.plots._alarms import confidence  # only drawing should load Matplotlib

        return confidence(self)


def lppls_confidence(
    prices: Prices, every: int = 1, executor: Executor | None = None
) -> LPPLSConfidence:
    """Find, for each day, the share of recent windows that fit the log-periodic power law.

    The law of ``fit_lppls`` is fitted, on a fixed grid, to 126 windows of 125 to 750 prices that
    end on the day, so nothing later counts. docs/alarms.md has the filters that a fit must pass,
    and how often a random walk passes them.

    Parameters
    ----------
    prices : Run, array or Series
        125 or more. All windows count from the 750th on.
    every : int
        Judge only one day in so many, and the last.
    executor : concurrent.futures.Executor, optional
        Where to work instead of on this machine's threads.

    Returns
    -------
    LPPLSConfidence
        ``rise`` and ``fall``, the shares of the windows that pass with a rising and with a falling
        trend. ``why(day)`` says why the rest don't: it counts the windows by the first filter that
        they fail. ``verdicts`` is the table of those counts for every day.

    Examples
    --------
    >>> found = bm.lppls_confidence(bm.load_index("nasdaq")["1997":"2000-03-10"], every=20)
    >>> print(f"{found.rise.iloc[-1]:.0%} pass; most often {found.why().idxmax()}")
    16% pass; most often m is outside (0, 1)
    """
    series = as_prices(prices, _SHORTEST)
    y, every = moving(np.log(series), "prices"), _checks.whole("every", every, 1)
    if (yearly := rows_a_year(series.index)) < 100:
        span = f"the windows span {_SHORTEST / yearly:.0f} to {_LONGEST / yearly:.0f} years"
        warn([f"at their spacing {span}, too long for most bubbles. Use daily prices."])
    days = np.array([*range(_SHORTEST - 1, len(y) - 1, every), len(y) - 1])
    pasts = np.lib.stride_tricks.sliding_window_view(np.pad(y, (_LONGEST - 1, 0)), _LONGEST)
    groups = np.array_split(days, math.ceil(len(days) / _TASK))
    jobs = ((pasts[group, ::-1] - y[group, None], group + 1) for group in groups)
    with Workers(executor, len(days), "fitting", "days") as workers:
        counts = np.concatenate(list(workers.map(_judge, jobs)))
    verdicts = pd.DataFrame(counts, series.index[days], _VERDICTS)
    rise, fall = (verdicts[name].rename(name[-4:]) / _WINDOWS for name in _VERDICTS[-2:])
    return LPPLSConfidence(rise, fall, verdicts, series)


def _judge(pasts: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Count the verdicts for each row of log prices, which runs from its day backwards.

    Counted in days before the end, the terms of the law are the same for every day and window.
    """
    log_left = np.log(_AHEAD[:, None] + np.arange(_LONGEST))
    powers = np.exp(_M[:, None] * log_left[:, None])  # [tc, m, days back]
    angle = _OMEGA[:, None] * log_left[:, None]
    waves = np.stack([np.cos(angle), np.sin(angle)], axis=2)  # [tc, ω, 2, days back]
    return _filter(pasts, known, _search(pasts.T.copy(), powers, waves), powers, waves)


@functools.partial(compiled, fastmath={"contract"})
def _search(y: np.ndarray, powers: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Return the point of the grid that explains the most, for each window and column of ``y``.

    A window is the one before and five prices more, so running sums serve all of them. The
    innermost loops run over days, so that the processor takes several at once.
    """
    days = y.shape[1]
    most, best = np.zeros((_WINDOWS, days)), np.zeros((_WINDOWS, days), np.int64)
    for i, j in np.ndindex(len(_AHEAD), len(_M)):
        power, swings = powers[i, j] - powers[i, j, 0], powers[i, j] * waves[i]
        # Sums of y times 1, times the power, and times the power made orthonormal to 1.
        level, slope, trend = np.zeros(days), np.zeros(days), np.zeros(days)
        overlaps, sums = np.zeros((len(_OMEGA), 2, days)), np.zeros((len(_OMEGA), 7))
        p_sum = p_square = 0.0
        for w, at in enumerate(range(0, _LONGEST, _STEP), 1 - _SHORTEST // _STEP):
            for t in range(at, at + _STEP):
                p_sum, p_square = p_sum + power[t], p_square + power[t] ** 2
                for d in range(days):
                    level[d] += y[t, d]
                    slope[d] += power[t] * y[t, d]
            mean = p_sum / (at + _STEP)
            scale = (p_square - mean * p_sum) ** -0.5
            for d in range(days):
                trend[d] = (slope[d] - mean * level[d]) * scale
            for k in range(len(_OMEGA)):
                cos, sin = _five(swings[k, 0], at), _five(swings[k, 1], at)
                c0, s0, c1, s1, tilt, cw, sw = _recipe(sums[k], cos, sin, power, at, mean, scale)
                for d in range(days):
                    c, s = overlaps[k, 0, d], overlaps[k, 1, d]
                    for t in range(_STEP):
                        c, s = c + cos[t] * y[at + t, d], s + sin[t] * y[at + t, d]
                    overlaps[k, 0, d], overlaps[k, 1, d] = c, s
                for d in range(days if w >= 0 else 0):
                    c = overlaps[k, 0, d] - c0 * level[d] - c1 * trend[d]
                    s = overlaps[k, 1, d] - s0 * level[d] - s1 * trend[d] - tilt * c
                    explained = trend[d] ** 2 + cw * c * c + sw * s * s
                    if explained > most[w, d]:
                        most[w, d], best[w, d] = explained, (i * len(_M) + j) * len(_OMEGA) + k
    return best


@inlined
def _five(row: np.ndarray, at: int) -> tuple:
    return row[at], row[at + 1], row[at + 2], row[at + 3], row[at + 4]


@inlined
def _recipe(
    sums: np.ndarray, cos: tuple, sin: tuple, power: np.ndarray, at: int, mean: float, scale: float
) -> tuple:
    """Add five days to the waves' ``sums``, and return what makes the waves orthonormal.

    That is how much of the constant and of the trend to take out of each, how much of the cosine
    out of the sine, and one over the squared length of what is left of each.
    """
    for t in range(_STEP):
        c, s, p = cos[t], sin[t], power[at + t]
        for i, term in enumerate((c, s, c * p, s * p, c * c, c * s, s * s)):
            sums[i] += term
    c, s, cp, sp, cc, cs, ss = sums
    c0, s0 = c / (at + _STEP), s / (at + _STEP)
    c1, s1 = (cp - mean * c) * scale, (sp - mean * s) * scale
    cc, cs, ss = cc - c0 * c - c1 * c1, cs - c0 * s - c1 * s1, ss - s0 * s - s1 * s1
    return c0, s0, c1, s1, cs / cc, 1 / cc, 1 / (ss - cs * cs / cc)


def _filter(
    pasts: np.ndarray, known: np.ndarray, best: np.ndarray, powers: np.ndarray, waves: np.ndarray
) -> np.ndarray:
    """Count each day's windows by their first verdict."""
    i, j, k = np.unravel_index(best, (len(_AHEAD), len(_M), len(_OMEGA)))  # each [window, day]
    ahead = _AHEAD[i]
    m = _M[j]
    omega = _OMEGA[k]
    length = _SHORTEST + _STEP * np.arange(_WINDOWS)[:, None]
    faults = [
        length > known,
        (m <= 0) | (m >= 1),
        (omega <= 2) | (omega >= 15),
        (ahead <= 0.75) | (ahead > (length - 1) / 2),
        omega * np.log(1 + (length - 1) / ahead) / (2 * math.pi) < 2.5,
    ]
    wanted = ~np.any(faults, axis=0)
    b, c, miss = _fitted(pasts, wanted, i, j, k, powers, waves)
    faults += [m * np.abs(b) < 0.5 * omega * c, miss > 0.2, b < 0, wanted]
    first = np.argmax(faults, axis=0)
    return (first[..., None] == np.arange(len(_VERDICTS))).sum(axis=0)


@compiled
def _fitted(
    pasts: np.ndarray,
    wanted: np.ndarray,
    i: np.ndarray,
    j: np.ndarray,
    k: np.ndarray,
    powers: np.ndarray,
    waves: np.ndarray,
) -> np.ndarray:
    """Return B, C and the largest miss of each wanted window, at the point (i, j, k)."""
    found = np.zeros((3, _WINDOWS, len(pasts)))
    for w in range(_WINDOWS):
        terms = np.empty((3, _SHORTEST + _STEP * w))
        for day in range(len(pasts)):
            if not wanted[w, day]:
                continue
            power = powers[i[w, day], j[w, day]]
            wave = waves[i[w, day], k[w, day]]
            for t in range(terms.shape[1]):
                terms[0, t] = power[t]
                terms[1, t] = power[t] * wave[0, t]
                terms[2, t] = power[t] * wave[1, t]
            (_, b, c1, c2), residual = regress(terms, pasts[day, : terms.shape[1]])
            found[0, w, day] = b
            found[1, w, day] = math.hypot(c1, c2)
            for miss in residual:
                found[2, w, day] = max(found[2, w, day], abs(miss))
    return found
