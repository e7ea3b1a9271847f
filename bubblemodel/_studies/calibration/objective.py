"""What calibration minimises: a candidate's weighted distance from the data's moments."""

import itertools

import numpy as np
from scipy import optimize

from bubblemodel._studies.calibration.moments import MATCHED, measure, moments_of
from bubblemodel._studies.calibration.search_space import SearchSpace
from bubblemodel._studies.parallel import Workers, run_seeds

DESCENT_STEPS = 16
_STEP = 0.03  # of a search range: wide enough to see past the roughness of a finite sample
_BREAKDOWN_WEIGHT = 10  # a tenth of the runs breaking down costs as much as one standard deviation
_HOPELESS = 1e3


class Objective:
    """Misses of the mean moments, and a penalty for failed runs. Every candidate has one luck."""

    def __init__(self, workers: Workers, space: SearchSpace, returns: np.ndarray, seed: int):
        self._workers, self._space, self._days, self._seed = workers, space, len(returns), seed
        self.data, self.runs = moments_of(returns), 0

    def simulate(self, points: np.ndarray, runs: int, fresh: bool = False) -> np.ndarray:
        """Return what ``measure`` gives, by point and run. Fresh runs are new to the search."""
        cells = [self._space.params(point) for point in points]
        seeds = run_seeds(self._seed + fresh, runs)
        results = self._workers.measure(measure, cells, seeds, self._days)
        self.runs += len(cells) * runs
        return np.reshape(list(itertools.chain.from_iterable(results)), (len(cells), runs, -1))

    def residuals(self, points: np.ndarray, weights: np.ndarray, runs: int) -> np.ndarray:
        """Return each point's weighted misses, followed by its penalty."""
        rows = []
        for sample in self.simulate(points, runs):
            usable = np.isfinite(sample).all(axis=1)
            failed = np.mean(~usable | (sample[:, -1] == 1))
            misses = np.full(MATCHED, _HOPELESS)
            if usable.any():
                misses = weights @ (sample[usable, :-1].mean(axis=0) - self.data)[:MATCHED]
            rows.append([*misses, _BREAKDOWN_WEIGHT * failed])
        return np.array(rows)

    def ranked(self, points: np.ndarray, weights: np.ndarray, runs: int) -> np.ndarray:
        """Return the points from best to worst."""
        errors = np.sum(self.residuals(points, weights, runs) ** 2, axis=1)
        return points[np.argsort(errors, kind="stable")]

    def slopes(self, point: np.ndarray, weights: np.ndarray, runs: int) -> np.ndarray:
        """Return the Jacobian of the residuals, by central differences within the cube."""
        steps = _STEP * np.eye(len(point))
        up, down = np.minimum(point + steps, 1), np.maximum(point - steps, 0)
        above, below = np.split(self.residuals(np.vstack([up, down]), weights, runs), 2)
        return (above - below).T / np.diag(up - down)

    def descend(self, start: np.ndarray, weights: np.ndarray, runs: int) -> np.ndarray:
        """Return the lowest point that least squares reaches from ``start``."""
        return optimize.least_squares(
            lambda point: self.residuals(point[None], weights, runs)[0],
            np.clip(start, 0.01, 0.99),
            jac=lambda point: self.slopes(point, weights, runs // 2),
            bounds=(0, 1),
            x_scale=0.25,
            ftol=3e-3,
            xtol=1e-3,
            max_nfev=DESCENT_STEPS,
        ).x
