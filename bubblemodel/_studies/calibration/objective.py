"""What calibration minimises: the misfit, or how unlikely a candidate makes the data's moments."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.moments import MOMENTS, measure, moments_of, resampled
from bubblemodel._studies.calibration.search_space import SearchSpace
from bubblemodel._workers import Workers, run_seeds

DESCENT_STEPS = 14
_STEP = 0.03  # of a search range: wide enough to see past the roughness of a finite sample
_BREAKDOWN_WEIGHT = 10  # a tenth of the runs breaking down costs as much as one standard deviation
_LEAST_SPREAD = 0.01  # of the data's covariance, added to a candidate's so that it has an inverse
_HOPELESS = 1e3


class Objective:
    """The misfit of candidates to one series of returns. Every candidate has the same luck.

    A ``spread`` is the Cholesky factor of a covariance of the moments: the unit of a miss.
    """

    def __init__(self, workers: Workers, space: SearchSpace, returns: np.ndarray, seed: int):
        self._workers, self.space, self._days, self._seed = workers, space, len(returns), seed
        self.data, copies, self.runs = moments_of(returns), resampled(returns), 0
        self._covariance = np.cov(copies, rowvar=False) + 1e-12 * np.eye(len(MOMENTS))
        self.data_spread = np.linalg.cholesky(self._covariance)
        # Gluing blocks cuts long memory and erases drift, so the copies give only the width.
        errors = copies - np.median(copies, axis=0)
        self.interval = self.data + np.quantile(errors, [0.025, 0.975], axis=0)

    def simulate(self, cells: Sequence[Params], runs: int, fresh: bool = False) -> np.ndarray:
        """Return what ``measure`` gives, by cell and run. Fresh runs are new to the search."""
        seeds = run_seeds(self._seed + fresh, runs)
        results = self._workers.measure(measure, cells, seeds, self._days)
        self.runs += len(cells) * runs
        return np.reshape(list(itertools.chain.from_iterable(results)), (len(cells), runs, -1))

    def spread(self, sample: np.ndarray) -> np.ndarray:
        """Return the spread of a candidate's own runs."""
        cloud = sample[np.isfinite(sample).all(axis=1), :-1]
        own = np.cov(cloud, rowvar=False) if len(cloud) > 1 else 0
        return np.linalg.cholesky(own + _LEAST_SPREAD * self._covariance)

    def terms(self, sample: np.ndarray, spread: np.ndarray | None = None) -> np.ndarray:
        """Return the numbers whose squares add up to the misfit.

        They are the mean's misses in units of the spread, the spread's own cost, and a penalty for
        failed runs. The first two make Wood's synthetic likelihood, in which a candidate pays for
        the noise that brings the data within its reach. A given ``spread`` replaces the sample's
        own, which leaves a smoother surface to descend.
        """
        usable = np.isfinite(sample).all(axis=1)
        failed = np.mean(~usable | (sample[:, -1] == 1))
        if not usable.any():
            return np.full(2 * len(MOMENTS) + 1, _HOPELESS)
        own, spread = spread is None, self.spread(sample) if spread is None else spread
        misses = np.linalg.solve(spread, sample[usable, :-1].mean(axis=0) - self.data)
        costs = np.log((np.diag(spread) / np.diag(self.data_spread)) ** 2 / _LEAST_SPREAD)
        # A constant cost would only hide the descent's progress from its stopping rule.
        return np.r_[misses, np.sqrt(costs.clip(0)) * own, _BREAKDOWN_WEIGHT * failed]

    def misfit(self, sample: np.ndarray, spread: np.ndarray | None = None) -> float:
        """Return the misfit, which is 0 for runs with the data's own moments and spread."""
        return float(np.sum(self.terms(sample, spread) ** 2) + len(MOMENTS) * np.log(_LEAST_SPREAD))

    def slopes(self, point: np.ndarray, runs: int, spread: np.ndarray | None) -> np.ndarray:
        """Return the Jacobian of the terms, by central differences within the cube."""
        steps = _STEP * np.eye(len(point))
        up, down = np.minimum(point + steps, 1), np.maximum(point - steps, 0)
        samples = self.simulate([*map(self.space.params, [*up, *down])], runs)
        above, below = np.split(np.array([self.terms(sample, spread) for sample in samples]), 2)
        return (above - below).T / np.diag(up - down)

    def descend(
        self, start: Params, runs: int, spread: np.ndarray | None = None, held: str | None = None
    ) -> Params:
        """Return the lowest point that least squares reaches, leaving ``held`` where it starts."""
        # The solver must not see a held parameter: along a flat direction, rounding steers it.
        moving = np.array([name != held for name in self.space.free])
        origin, axes = np.clip(self.space.point(start), 0.01, 0.99), np.eye(len(moving))[moving]
        if not moving.any():
            return start

        def terms(move: np.ndarray) -> np.ndarray:
            candidate = self.space.params(origin + move @ axes)
            return self.terms(self.simulate([candidate], runs)[0], spread)

        # Counted from the start, the first move is at most x_scale. A leap can land on a plateau.
        end = optimize.least_squares(
            terms,
            np.zeros(len(axes)),
            jac=lambda move: self.slopes(origin + move @ axes, runs // 2, spread)[:, moving],
            bounds=(-origin[moving], 1 - origin[moving]),
            x_scale=0.15,
            ftol=3e-3,
            xtol=1e-2,
            max_nfev=DESCENT_STEPS,
        )
        return self.space.params(origin + end.x @ axes)
