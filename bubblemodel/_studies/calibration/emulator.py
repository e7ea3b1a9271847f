"""A smooth stand-in for the misfit in one valley, learnt from single runs at many points.

The misfit at one point takes hundreds of runs. But neighbouring points have nearly the same
moments, so a regression over a few thousand points gives it for all of them.
"""

import numpy as np
import scipy

from bubblemodel._studies.calibration.objective import Objective, Shape, failed, usable

_RUNS_A_BUMP, _MOST_BUMPS = 25, 60
_RIDGE = 0.1
_SCALE_RIDGE = 10.0
_REWEIGHTINGS = 3
# It is trusted a little beyond the points that it learnt from, so that a sample can spread.
_REACH = 1.2  # times their radius
_LEAST_REACH = 4.0  # of their standard deviations


class Emulator:
    """The moments' mean and covariance, and the share of failed runs, as functions of the point.

    The mean is a quadratic plus Gaussian bumps. The logarithm of each moment's scale is a
    quadratic, and the correlations are constant. What the regression can't follow is left in the
    covariance, so a poor emulator allows too much rather than too little.
    """

    def __init__(self, objective: Objective, points: np.ndarray, sample: np.ndarray) -> None:
        self._objective = objective
        self._centre = points.mean(axis=0)
        covariance = np.cov(points, rowvar=False) + 1e-8 * np.eye(points.shape[1])
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._pairs = np.triu_indices(points.shape[1])
        standard = self._standard(points)
        radius = np.quantile(np.linalg.norm(standard, axis=1), 0.99)
        self._radius = max(_REACH * radius, _LEAST_REACH)
        bumps = min(len(points) // _RUNS_A_BUMP, _MOST_BUMPS)
        self._bumps = standard[np.linspace(0, len(points) - 1, bumps).astype(int)]

        quadratic, features = self._features(standard)
        self._failed = _regress(features, failed(sample).astype(float), _RIDGE)
        kept = usable(sample)
        self._learn(quadratic[kept], features[kept], sample[kept, :-1] - objective.data)

    def _standard(self, points: np.ndarray) -> np.ndarray:
        return (points - self._centre) @ self._whiten

    def _features(self, standard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms of a quadratic, and the same with the bumps."""
        first, second = self._pairs
        products = standard[:, first] * standard[:, second]
        quadratic = np.column_stack([np.ones(len(standard)), standard, products])
        squares = scipy.spatial.distance.cdist(standard, self._bumps, "sqeuclidean")
        bumps = np.exp(squares * (-1 / standard.shape[1]))
        return quadratic, np.hstack([quadratic, bumps])

    def _learn(self, quadratic: np.ndarray, features: np.ndarray, misses: np.ndarray) -> None:
        """Fit the means and the scales in turn, so that noisy points count for less."""
        least = 0.01 * np.diag(self._objective.data_spread)
        scales = np.ones_like(misses)
        for _ in range(_REWEIGHTINGS):
            weights = np.median(scales, axis=0) / scales
            self._mean = np.column_stack(
                [
                    _regress(features * weight[:, None], miss * weight, _RIDGE)
                    for miss, weight in zip(misses.T, weights.T, strict=True)
                ]
            )
            errors = misses - features @ self._mean
            # The floor keeps an error that is near 0 by chance from dominating the logarithms.
            floor = 0.3 * scales * np.median(np.abs(errors) / scales, axis=0) + least
            self._log_scale = _regress(quadratic, np.log(np.abs(errors) + floor), _SCALE_RIDGE)
            scales = np.exp(quadratic @ self._log_scale)
        shape = np.cov((errors / scales).clip(-8, 8), rowvar=False)
        # A regression fits its own points better than new ones. A moment that never varies would
        # leave the matrix without an inverse.
        widened = shape * (1 + features.shape[1] / len(misses)) + 1e-4 * np.eye(len(shape))
        self._shape = Shape.of(widened)

    def misfit(self, points: np.ndarray) -> np.ndarray:
        """Return the misfit at each point: infinite outside the cube, or far from every run."""
        standard = self._standard(points)
        trusted = np.linalg.norm(standard, axis=1) <= self._radius
        trusted &= ((points >= 0) & (points <= 1)).all(axis=1)
        quadratic, features = self._features(standard[trusted])
        misfits = np.full(len(points), np.inf)
        misfits[trusted] = self._objective.misfits(
            features @ self._mean,
            quadratic @ self._log_scale,
            self._shape,
            (features @ self._failed).clip(0, 1),
        )
        return misfits


def _regress(features: np.ndarray, values: np.ndarray, ridge: float) -> np.ndarray:
    """Return ridge regression's coefficients. The first, the constant's, is not held back."""
    penalty = np.diag([1e-9] + [ridge] * (features.shape[1] - 1))
    return np.linalg.solve(features.T @ features + penalty, features.T @ values)
