"""The three kinds of walk without a bubble, from which critical values are drawn."""

import functools
import math
from collections.abc import Callable

import numpy as np

from bubblemodel._compiling import compiled

Steps = Callable[[np.random.Generator], np.ndarray]  # draws one step for each price


def _wild(y: np.ndarray) -> Steps:
    """Each day's real change times a normal, which keeps only the calm and wild spells."""
    return functools.partial(_scaled_normals, np.diff(y, prepend=y[0]))


def _random_walk(y: np.ndarray) -> Steps:
    """Normal steps of one size, as in the published tables."""
    return functools.partial(_scaled_normals, np.ones(len(y)))


def _sieve(y: np.ndarray) -> Steps:
    """An autoregression of the changes, fed its own residuals with random signs."""
    changes = np.diff(y)
    drift = changes.mean()
    weights = autoregression(changes - drift)
    shocks = np.convolve(changes - drift, np.r_[1, -weights])[: len(changes)]
    return functools.partial(_replayed, shocks, weights, drift)


NULLS = {"wild": _wild, "sieve": _sieve, "random walk": _random_walk}


def _scaled_normals(sizes: np.ndarray, luck: np.random.Generator) -> np.ndarray:
    return sizes * luck.standard_normal(len(sizes))


def _replayed(
    shocks: np.ndarray, weights: np.ndarray, drift: float, luck: np.random.Generator
) -> np.ndarray:
    signs = np.where(luck.random(len(shocks)) < 0.5, -1.0, 1.0)
    signs[: len(weights)] = 1  # so every walk starts as the real one did
    return np.concatenate(([0.0], drift + _echoed(signs * shocks, weights)))


@compiled
def _echoed(shocks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    values = shocks.copy()
    for day in range(len(values)):
        for lag in range(1, min(day, len(weights)) + 1):
            values[day] += weights[lag - 1] * values[day - lag]
    return values


def autoregression(x: np.ndarray) -> np.ndarray:
    """Return the weights on earlier values of ``x``, by Burg's method, at the order of least AIC.

    Least squares would fit a bubble with an explosive autoregression, and so hide it among the
    walks. Burg's is always stationary.
    """
    best = weights = np.empty(0)
    least_aic = aic = 0.0
    forward = backward = x  # the errors in predicting from the past and from the future
    for _ in range(min(int(10 * math.log10(len(x))), len(x) // 4)):
        forward = forward[1:]
        backward = backward[:-1]
        partial = 2 * (forward @ backward) / (forward @ forward + backward @ backward)
        weights = np.append(weights - partial * weights[::-1], partial)
        if 1 - partial**2 < 1e-12:  # nothing is left to predict
            return weights
        aic += len(x) * math.log(1 - partial**2) + 2
        if aic < least_aic:
            best = weights
            least_aic = aic
        forward, backward = forward - partial * backward, backward - partial * forward
    return best
