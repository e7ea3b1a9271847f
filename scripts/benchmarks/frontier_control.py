"""Franke and Westerhoff's own best model, judged and then tuned just as ours are in frontier.py.

The model is their discrete choice with herding, predisposition and misalignment. We have its
equations and published parameters at second hand.
"""

import math

import numpy as np
from numba import njit

from scripts.benchmarks.frontier import DAYS, FRESH_RUNS, HIGH, LOW, climb, moments, promise

PUBLISHED = {
    "reversion": 0.12,
    "trend": 1.5,
    "predisposition": -0.327,
    "herding": 1.79,
    "misalignment": 18.43,
    "fundamental_noise": 0.758,
    "chartist_noise": 2.087,
}
STRIDES = np.array([1, 1, 0.7, 0.3, 1, 0.2, 0.4])  # shorter where the moments are sensitive
BURN_IN = 500


@njit
def log_prices(values, shocks):
    reversion, trend, predisposition, herding, misalignment, calm_noise, wild_noise = values
    path, appeal = np.zeros(len(shocks) + 2), 0.0
    for t, shock in enumerate(shocks, 1):
        fundamentalists = 1 / (1 + math.exp(-appeal))
        chartists = 1 - fundamentalists
        appeal = predisposition + herding * (fundamentalists - chartists)
        appeal += misalignment * path[t] ** 2
        demand = chartists * trend * (path[t] - path[t - 1]) - fundamentalists * reversion * path[t]
        noise = math.hypot(fundamentalists * calm_noise, chartists * wild_noise)
        path[t + 1] = path[t] + 0.01 * (demand + noise * shock)
    return path[BURN_IN + 1 :]


def measure(values, seeds):
    luck = (np.random.default_rng(seed).standard_normal(BURN_IN + DAYS) for seed in seeds)
    return np.array([moments(np.exp(log_prices(values, shocks))) for shocks in luck])


def main():
    published = np.array(list(PUBLISHED.values()))

    def score(step, seeds):
        found = measure(published * np.exp(STRIDES * step), seeds)
        return promise(found, np.zeros(len(seeds)), bubbles=False)

    tuned = published * np.exp(STRIDES * climb(score, len(published)))
    for name, values in {"published": published, "tuned": tuned}.items():
        found = measure(values, range(10**6, 10**6 + FRESH_RUNS))
        coverage = ((found >= LOW) & (found <= HIGH)).all(axis=1).mean()
        print(f"{name}: coverage {coverage:.1%} at {values.round(3)}")


if __name__ == "__main__":
    main()
