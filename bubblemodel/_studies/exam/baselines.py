"""The two statistical models that sit every exam: a random walk, and GARCH(1, 1) with t shocks."""

import math
import warnings
from typing import NamedTuple, Self

import numpy as np
import scipy

from bubblemodel._compiling import compiled

# The search is over log ω, the persistence α + β, α's share of it, and 1 / degrees of freedom.
_BOUNDS = [(-20, 2), (0, 1), (0, 1), (1 / 500, 1 / 2.05)]
_STARTS = [(math.log(1 - kept), kept, 0.1, 1 / 8) for kept in (0.5, 0.9, 0.99)]


class RandomWalk(NamedTuple):
    """Log returns are normal and independent."""

    mean: float
    deviation: float

    @classmethod
    def fitted(cls, log_returns: np.ndarray) -> Self:
        return cls(float(log_returns.mean()), float(log_returns.std(ddof=1)))

    def log_returns(self, days: int, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).normal(self.mean, self.deviation, days)


class Garch(NamedTuple):
    """A log return is mean + e, where e = √h z, and the next h is omega + alpha e² + beta h.

    The shock z is Student's t with ``degrees`` of freedom, scaled to a variance of 1.
    """

    mean: float
    omega: float
    alpha: float
    beta: float
    degrees: float
    first_variance: float

    @classmethod
    def fitted(cls, log_returns: np.ndarray) -> Self:
        """Maximise the likelihood, with the mean and the first variance held at the sample's.

        A free mean would follow the calm days, which mostly rise, and runs would outgrow the data.
        """
        mean = float(log_returns.mean())
        variance = float(log_returns.var())
        squares = (log_returns - mean) ** 2 / variance

        def cost(point: np.ndarray) -> float:
            return _cost(squares, *_unpacked(point))

        with warnings.catch_warnings():
            # In SciPy 1.14 a step may pass a bound by a rounding error. It is put back.
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            fits = [
                scipy.optimize.minimize(cost, start, method="SLSQP", bounds=_BOUNDS, tol=1e-11)
                for start in _STARTS
            ]
        omega, alpha, beta, degrees = _unpacked(min(fits, key=lambda fit: fit.fun).x)
        return cls(mean, omega * variance, alpha, beta, degrees, variance)

    def log_returns(self, days: int, seed: int) -> np.ndarray:
        shocks = np.random.default_rng(seed).standard_t(self.degrees, days)
        shocks *= math.sqrt(1 - 2 / self.degrees)
        return self.mean + _scaled(shocks, self.omega, self.alpha, self.beta, self.first_variance)


def prices_of(baseline: RandomWalk | Garch, days: int, seed: int) -> np.ndarray:
    """Return a run's prices on days 0 to ``days``. One that explodes has 0 or infinity."""
    with np.errstate(all="ignore"):
        return np.exp(np.append(0, baseline.log_returns(days, seed).cumsum()))


def _unpacked(point: np.ndarray) -> tuple[float, float, float, float]:
    log_omega, persistence, share, fatness = point.tolist()
    return math.exp(log_omega), persistence * share, persistence * (1 - share), 1 / fatness


@compiled
def _cost(squares: np.ndarray, omega: float, alpha: float, beta: float, degrees: float) -> float:
    """Return minus the mean log likelihood of deviations whose squares have a mean of 1."""
    variance = 1.0
    total = 0.0
    for square in squares:
        total += math.log(variance)
        total += (degrees + 1) * math.log1p(square / (variance * (degrees - 2)))
        variance = omega + alpha * square + beta * variance
    constant = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2)
    return (total / len(squares) + math.log(math.pi * (degrees - 2))) / 2 - constant


@compiled
def _scaled(
    shocks: np.ndarray, omega: float, alpha: float, beta: float, variance: float
) -> np.ndarray:
    moves = np.empty(len(shocks))
    for t in range(len(shocks)):
        moves[t] = math.sqrt(variance) * shocks[t]
        variance = omega + alpha * moves[t] ** 2 + beta * variance
    return moves
