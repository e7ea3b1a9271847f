"""What calibration minimises: the misfit, or how unlikely a candidate makes the data's moments."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
import scipy

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.moments import MOMENTS, measure, moments_of, resampled
from bubblemodel._studies.calibration.search_space import SearchSpace
from bubblemodel._workers import Workers, run_seeds

DESCENT_STEPS = 14
RANK_RUNS = 200
_STEP = 0.03  # of a search range: wide enough to see past the roughness of a finite sample
_LEAST_GAIN = 0.02  # a descent ends with a step that gains less than this share
_BREAKDOWN_WEIGHT = 10  # a tenth of the runs breaking down costs as much as one standard deviation
_LEAST_SPREAD = 0.01  # of the data's covariance, added to a candidate's so that it has an inverse
_HOPELESS = 1e3


class Shape(NamedTuple):
    """What a misfit needs of a covariance matrix."""

    inverse: np.ndarray
    log_volume: float

    @classmethod
    def of(cls, covariance: np.ndarray) -> Self:
        return cls(np.linalg.inv(covariance), np.linalg.slogdet(covariance)[1])


class Objective:
    """The misfit of candidates to one series of returns, and the runs that it takes to find it."""

    def __init__(self, workers: Workers, space: SearchSpace, returns: np.ndarray, seed: int):
        self._workers = workers
        self._days = len(returns)
        self._seed = seed
        self._judged: dict[Params, float] = {}
        self.space = space
        self.runs = 0
        self.data = moments_of(returns)
        copies = resampled(returns)
        self._covariance = np.cov(copies, rowvar=False) + 1e-12 * np.eye(len(MOMENTS))
        self._log_volume = np.linalg.slogdet(self._covariance)[1]
        self.data_spread = np.linalg.cholesky(self._covariance)
        # Gluing blocks cuts long memory and erases drift, so the copies give only the width.
        errors = copies - np.median(copies, axis=0)
        self.interval = self.data + np.quantile(errors, [0.025, 0.975], axis=0)

    def simulate(self, cells: Sequence[Params], runs: int, fresh: bool = False) -> np.ndarray:
        """Return what ``measure`` gives, by cell and run. Every cell has the same luck.

        Fresh runs are new to the search.
        """
        seeds = run_seeds(self._seed + fresh, runs)
        sample = self._collect(self._workers.measure(measure, cells, seeds, self._days))
        return sample.reshape(len(cells), runs, -1)

    def simulate_each(self, points: np.ndarray) -> np.ndarray:
        """Return what ``measure`` gives for one run at each point, with luck that no other has."""
        seeds = run_seeds(self._seed + 2, self.runs + len(points))[self.runs :]
        pairs = zip(map(self.space.params, points), seeds, strict=True)
        return self._collect(self._workers.measure_pairs(measure, pairs, len(points), self._days))

    def _collect(self, results: Iterator[list]) -> np.ndarray:
        sample = np.array(list(itertools.chain.from_iterable(results)))
        self.runs += len(sample)
        return sample

    def judge(self, candidate: Params) -> float:
        """Return a candidate's misfit, which is simulated only once."""
        if candidate not in self._judged:
            self._judged[candidate] = self.misfit(self.simulate([candidate], RANK_RUNS)[0])
        return self._judged[candidate]

    def misfit(self, sample: np.ndarray) -> float:
        """Return the misfit, which is near 0 for runs with the data's own moments and spread.

        It is Wood's synthetic likelihood, in which a candidate pays for the noise that brings the
        data within its reach, and a penalty for failed runs.
        """
        cloud = sample[usable(sample), :-1]
        if len(cloud) < 2:
            return len(MOMENTS) * _HOPELESS**2
        covariance = np.cov(cloud, rowvar=False) + _LEAST_SPREAD * self._covariance
        miss = cloud.mean(axis=0) - self.data
        shape = Shape.of(covariance)
        return float(self.misfits(miss, np.zeros_like(miss), shape, failed(sample).mean()))

    def misfits(
        self, misses: np.ndarray, log_scales: np.ndarray, shape: Shape, failures: np.ndarray
    ) -> np.ndarray:
        """Return a misfit for each row. Its moments, over its scales, have this ``shape``."""
        standard = misses * np.exp(-log_scales)
        distances = np.einsum("...i,...i", standard @ shape.inverse, standard)
        noise = shape.log_volume + 2 * log_scales.sum(axis=-1) - self._log_volume
        return distances + noise + (_BREAKDOWN_WEIGHT * failures) ** 2

    def terms(self, sample: np.ndarray) -> np.ndarray:
        """Return the mean's misses in units of the data's spread, and the penalty for failed runs.

        That unit is the same everywhere, which leaves a smoother surface than the misfit's.
        """
        cloud = sample[usable(sample), :-1]
        if not len(cloud):
            return np.full(len(MOMENTS) + 1, _HOPELESS)
        misses = np.linalg.solve(self.data_spread, cloud.mean(axis=0) - self.data)
        return np.append(misses, _BREAKDOWN_WEIGHT * failed(sample).mean())

    def rough_misfit(self, sample: np.ndarray) -> float:
        """Return what a descent minimises."""
        return float(np.sum(self.terms(sample) ** 2))

    def _slopes(self, point: np.ndarray, axes: np.ndarray, runs: int) -> np.ndarray:
        """Return the Jacobian of the terms along ``axes``, by central differences in the cube."""
        up = np.minimum(point + _STEP * axes, 1)
        down = np.maximum(point - _STEP * axes, 0)
        samples = self.simulate([*map(self.space.params, [*up, *down])], runs)
        above, below = np.split(np.array([self.terms(sample) for sample in samples]), 2)
        return (above - below).T / (up - down).sum(axis=1)

    def descend(self, start: Params, runs: int, held: str | None = None) -> Params:
        """Return the lowest point that least squares reaches, leaving ``held`` where it starts."""
        # The solver must not see a held parameter: along a flat direction, rounding steers it.
        moving = np.array([name != held for name in self.space.free])
        if not moving.any():
            return start
        origin = np.clip(self.space.point(start), 0.01, 0.99)
        axes = np.eye(len(moving))[moving]
        costs: list[float] = []

        def terms(move: np.ndarray) -> np.ndarray:
            candidate = self.space.params(origin + move @ axes)
            found = self.terms(self.simulate([candidate], runs)[0])
            costs.append(found @ found)
            return found

        def slopes(move: np.ndarray) -> np.ndarray:
            # SciPy asks for slopes even after its last step. Level ground ends it without a run.
            stalled = len(costs) > 1 and costs[-1] > (1 - _LEAST_GAIN) * min(costs[:-1])
            if stalled or len(costs) == DESCENT_STEPS:
                return np.zeros((len(MOMENTS) + 1, len(axes)))
            return self._slopes(origin + move @ axes, axes, runs // 2)

        # Counted from the start, the first move is at most x_scale. A leap can land on a plateau.
        end = scipy.optimize.least_squares(
            terms,
            np.zeros(len(axes)),
            jac=slopes,
            bounds=(-origin[moving], 1 - origin[moving]),
            x_scale=0.15,
            ftol=None,
            xtol=None,
            max_nfev=DESCENT_STEPS,
        )
        return self.space.params(origin + end.x @ axes)


def usable(sample: np.ndarray) -> np.ndarray:
    """Return whether each run has every moment."""
    return np.isfinite(sample).all(axis=1)


def failed(sample: np.ndarray) -> np.ndarray:
    """Return whether each run broke down or lacks a moment."""
    return ~usable(sample) | (sample[:, -1] == 1)
