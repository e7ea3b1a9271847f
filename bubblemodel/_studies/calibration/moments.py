"""The moments by which calibration compares the model with data."""

import math

import numpy as np

from bubblemodel._compiling import compiled
from bubblemodel._model.run import Run
from bubblemodel._stats.facts import FACTS, correlations, covariation, facts_of, mean_of, sizes_of

MOMENTS = (*FACTS, "acf_abs_1", "acf_abs_100", "variance_ratio_50", "volatility_drift")
LEAST_RETURNS = 250

# Skewed moments are matched as logarithms, which are nearer to normal across runs.
_LOGGED = np.isin(MOMENTS, ("volatility", "tail_index", "excess_kurtosis", *MOMENTS[-2:]))
_SHIFT = 3.0 * np.isin(MOMENTS, "excess_kurtosis")
# Copied before use, or Numba would compile ``correlations`` again for lags that are read-only.
_ABS_LAGS = np.array([1, 100])
_RATIO_DAYS = 50


@compiled
def moments_of(returns: np.ndarray) -> np.ndarray:
    """Return ``MOMENTS`` on their matching scale. Too few returns give NaN.

    The variance ratio is the variance of a sum of 50 returns over 50 times that of one. It is 1
    for a random walk, more for trends, and less for reversals. The volatility drift is the mean
    absolute return of the second half over that of the first. Without it, a market that dies away
    with its noise traders' wealth would pass for one with long memory.
    """
    moments = np.empty(len(MOMENTS))
    moments[:] = math.nan
    if len(returns) < LEAST_RETURNS:
        return moments
    facts = facts_of(returns)
    for i in range(len(FACTS)):
        moments[i] = facts[i]

    sizes = sizes_of(returns)
    clustering = correlations(sizes, _ABS_LAGS.copy())
    moments[-4] = clustering[0]
    moments[-3] = clustering[1]
    moments[-2] = _variance_ratio(returns)
    first = mean_of(sizes[: len(sizes) // 2])
    second = mean_of(sizes[len(sizes) // 2 :])
    if first and second:
        moments[-1] = second / first

    for i in range(len(MOMENTS)):
        if _LOGGED[i]:
            moments[i] = math.log(moments[i] + _SHIFT[i])
    return moments


@compiled
def _variance_ratio(returns: np.ndarray) -> float:
    """Add up the squares of a moving sum, which starts and ends with a single return in it."""
    mean = mean_of(returns)
    moving = 0.0
    squares = 0.0
    for day in range(len(returns) + _RATIO_DAYS - 1):
        entering = returns[day] - mean if day < len(returns) else 0.0
        leaving = returns[day - _RATIO_DAYS] - mean if day >= _RATIO_DAYS else 0.0
        moving += entering - leaving
        squares += moving * moving
    return squares / (_RATIO_DAYS * covariation(returns, returns, mean, mean))


def natural(moments: np.ndarray) -> np.ndarray:
    """Undo the matching scale."""
    return np.where(_LOGGED, np.exp(moments), moments) - _SHIFT


def measure(run: Run) -> tuple[float, ...]:
    """Return a run's moments, followed by 1 if it broke down and 0 if not."""
    return (*moments_of(run.returns).tolist(), float(run.breakdown_day is not None))


def resampled(returns: np.ndarray, copies: int = 1000) -> np.ndarray:
    """Return the moments of series glued together from random blocks of the data.

    The blocks are always the same, so that every fit to these returns meets the same intervals.
    """
    n = len(returns)
    block = min(250, n // 8)
    starts = np.random.default_rng(0).integers(n, size=(copies, n // block + 1))
    blocks = np.lib.stride_tricks.sliding_window_view(np.append(returns, returns[:block]), block)
    series = (blocks[start].ravel()[:n] for start in starts)
    return complete(np.array([moments_of(copy) for copy in series]))


def complete(sample: np.ndarray) -> np.ndarray:
    """Return the rows that have every moment, if most do."""
    rows = sample[np.isfinite(sample).all(axis=1)]
    if len(rows) < len(sample) / 2:
        raise ValueError(
            f"Only {len(rows)} of {len(sample)} simulated or resampled series have moments: the "
            "others break down early or hardly move. Free more parameters, or change `params`."
        )
    return rows
