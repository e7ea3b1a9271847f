"""Sample each valley of the misfit, in rounds that spend their runs where the prices point."""

import numpy as np

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.emulator import Emulator
from bubblemodel._studies.calibration.objective import Objective, usable

DRAWS = 1000  # from each valley
NEARLY = 10  # the prices allow a valley whose misfit is at most this much above the least

# Each round's temperature and patience. At a temperature of 1 the next round's points follow the
# likelihood, and at 4 they lie twice as wide. Too wide, and the emulator takes its own errors for
# noise, which widens them further. A valley is given up once it is over `patience` above the best.
_ROUNDS = (2.5, 80), (2.0, 40), (1.5, 25), (1.5, 20), (1.5, 15), (1.5, 15)
_FINAL_TEMPERATURE = 1.25  # an allowance for the emulator's errors and for skewed moments
# A round's runs for each free parameter: in all valleys together, and the limits in any one.
_ROUND_RUNS = 400
_LEAST_RUNS, _MOST_RUNS = 70, 200
_LEAST_USABLE = 50  # runs with moments, to learn from
_MEMORY = 3  # rounds that an emulator learns from
_FIRST_WIDTH = 0.07  # of a search range
_WALKERS, _SETTLING, _THINNING = 250, 60, 8
_DIGITS = 4  # points are rounded, or a processor's last digits would steer the walkers


class Valley:
    """A region of the cube, with the best ``fit`` found in it and a ``cloud`` of its points."""

    def __init__(self, objective: Objective, fit: Params, rng: np.random.Generator) -> None:
        self._objective = objective
        self._rng = rng
        self._rounds: list[np.ndarray] = []  # a row is a point and what was measured there
        self.fit = fit
        self.misfit = objective.judge(fit)
        self.hope = self.misfit  # the least misfit that the valley is thought to hold
        start = objective.space.point(fit).round(2)
        scatter = rng.normal(start, _FIRST_WIDTH, (DRAWS, len(start)))
        self.cloud = (1 - np.abs(1 - np.abs(scatter))).round(_DIGITS)  # reflected at the walls

    def explore(self, runs: int, temperature: float) -> None:
        """Run the model at points of the cloud, and move the cloud by what that teaches."""
        points = self._rng.permutation(self.cloud)[:runs]
        sample = self._objective.simulate_each(points)
        self._rounds.append(np.hstack([points, sample]))
        self._walk(temperature, _THINNING)

    def _walk(self, temperature: float, thinning: int) -> None:
        """Replace the cloud by a sample from the emulated likelihood, its best points first."""
        points, sample = np.hsplit(np.vstack(self._rounds[-_MEMORY:]), [self.cloud.shape[1]])
        if usable(sample).sum() < _LEAST_USABLE:
            return
        emulator = Emulator(self._objective, points, sample)
        # Starting at the better points saves a long walk down.
        better = np.argsort(emulator.misfit(points).round(6), kind="stable")[: len(points) // 2]
        starts = points[self._rng.choice(better, _WALKERS)]
        cloud = _metropolis(emulator, starts, temperature, thinning, self._rng)
        misfits = emulator.misfit(cloud)
        self.cloud = cloud[np.argsort(misfits.round(6), kind="stable")]
        self.hope = min(self.misfit, misfits.min())

    def settle(self) -> None:
        """Take the final sample, and let its best points compete with the fit."""
        self._walk(_FINAL_TEMPERATURE, 5 * _THINNING)
        # The emulator's very lowest point is often where it errs, so averages compete too.
        for best in (1, DRAWS // 20, DRAWS // 2):
            self._consider(self._objective.space.params(self.cloud[:best].mean(axis=0)))
        self.hope = self.misfit

    def _consider(self, fit: Params) -> None:
        if self._objective.judge(fit) < self.misfit:
            self.fit = fit
            self.misfit = self._objective.judge(fit)

    def meets(self, other: "Valley", share: float) -> bool:
        """Say whether the middle ``share`` of the two clouds overlap in every parameter."""
        ends = [(1 - share) / 2, (1 + share) / 2]
        low, high = np.quantile(self.cloud, ends, axis=0)
        other_low, other_high = np.quantile(other.cloud, ends, axis=0)
        return bool(np.all((low <= other_high) & (other_low <= high)))

    def absorb(self, other: "Valley") -> None:
        """Take over the runs, cloud and fit of a valley that turned out to be the same."""
        self._rounds = [np.vstack(both) for both in zip(self._rounds, other._rounds, strict=True)]
        self.cloud = np.vstack([self.cloud, other.cloud])
        self._consider(other.fit)


def sample_valleys(objective: Objective, starts: list[Params], seed: int) -> list[Valley]:
    """Return the valleys that the prices allow, from the best down, each with its sample."""
    rng = np.random.default_rng(seed)
    free = len(objective.space.free)
    valleys = [Valley(objective, start, rng) for start in starts]
    for temperature, patience in _ROUNDS:
        runs = free * min(max(_ROUND_RUNS // len(valleys), _LEAST_RUNS), _MOST_RUNS)
        for valley in valleys:
            valley.explore(runs, temperature)
        valleys = _distinct(valleys, patience, 0.5)
    for valley in valleys:
        valley.settle()
    valleys = _distinct(valleys, NEARLY, 0.9)
    for valley in valleys:
        valley.cloud = rng.permutation(valley.cloud)[:DRAWS]
    return valleys


def _distinct(valleys: list[Valley], patience: float, share: float) -> list[Valley]:
    """Return the hopeful valleys, the best first, after joining those that meet."""
    ranked = sorted(valleys, key=lambda valley: valley.hope)
    least = min(valley.misfit for valley in valleys)
    kept: list[Valley] = []
    for valley in ranked:
        if valley.hope > ranked[0].hope + patience and valley.misfit > least:
            continue
        same = [better for better in kept if better.meets(valley, share)]
        if same:
            same[0].absorb(valley)
        else:
            kept.append(valley)
    return kept


def _metropolis(
    emulator: Emulator,
    starts: np.ndarray,
    temperature: float,
    thinning: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return points with a density of exp(−misfit / 2 temperature).

    Each walker tries a step along the line between two others, as in ter Braak's differential
    evolution, so the steps fit the valley's shape without tuning.
    """
    walkers = starts.copy()
    misfits = emulator.misfit(walkers)
    count, free = walkers.shape
    kept = []
    for step in range(1, _SETTLING + thinning * (DRAWS // count) + 1):
        first, second = rng.integers(count, size=(2, count))
        length = rng.uniform(0.1, 2, (count, 1)) / np.sqrt(free)
        jitter = rng.normal(0, 10.0**-_DIGITS, walkers.shape)
        tried = (walkers + length * (walkers[first] - walkers[second]) + jitter).round(_DIGITS)
        found = emulator.misfit(tried)
        moved = found < misfits + 2 * temperature * rng.exponential(size=count)
        walkers[moved] = tried[moved]
        misfits[moved] = found[moved]
        if step > _SETTLING and (step - _SETTLING) % thinning == 0:
            kept.append(walkers.copy())
    return np.vstack(kept)
