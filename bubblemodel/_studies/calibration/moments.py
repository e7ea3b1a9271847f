"""The moments by which calibration compares the model with data."""

import numpy as np

from bubblemodel._model.run import Run
from bubblemodel._stats.facts import FACTS, correlations, facts_of

MOMENTS = (*FACTS, "acf_abs_1", "acf_abs_100", "variance_ratio_50", "volatility_drift")
MATCHED = 8  # the rest is left out of the search, as a check on its result
LEAST_RETURNS = 250

# Skewed moments are matched as logarithms, which are nearer to normal across runs.
_LOGGED = np.isin(MOMENTS, ("volatility", "tail_index", "excess_kurtosis", *MOMENTS[-2:]))
_SHIFT = 3.0 * np.isin(MOMENTS, "excess_kurtosis")
_ABS_LAGS, _RATIO_LAGS = np.array([1, 100]), np.arange(1, 50)
_RATIO_WEIGHTS = 2 * (1 - _RATIO_LAGS / 50)


def moments_of(returns: np.ndarray) -> np.ndarray:
    """Return ``MOMENTS`` on their matching scale. Too few returns give NaN.

    The variance ratio is the variance of a sum of 50 returns over 50 times that of one. It is 1
    for a random walk, more for trends, and less for reversals. The volatility drift is the mean
    absolute return of the second half over that of the first. Without it, a market that dies away
    with its noise traders' wealth would pass for one with long memory.
    """
    if len(returns) < LEAST_RETURNS:
        return np.full(len(MOMENTS), np.nan)
    sizes, half = np.abs(returns), len(returns) // 2
    first, second = sizes[:half].mean(), sizes[half:].mean()
    values = _SHIFT + np.concatenate(
        (
            facts_of(returns),
            correlations(sizes, _ABS_LAGS),
            [1 + (correlations(returns, _RATIO_LAGS) * _RATIO_WEIGHTS).sum()],
            [second / first if first and second else np.nan],
        )
    )
    return np.log(values, out=values, where=_LOGGED)


def natural(moments: np.ndarray) -> np.ndarray:
    """Undo the matching scale."""
    return np.where(_LOGGED, np.exp(moments), moments) - _SHIFT


def measure(run: Run) -> np.ndarray:
    """Return a run's moments, followed by 1 if it broke down and 0 if not."""
    return np.append(moments_of(run.returns), run.breakdown_day is not None)
