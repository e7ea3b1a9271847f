"""One run of 5000 days against plain loops, and against only drawing its normals."""

import os
import subprocess
import sys
import tempfile

import numpy as np
from numba import njit

import bubblemodel as bm
from scripts.benchmarks.rivals import best_times, plain_loop, plain_run

SEEDS = range(50)
FIRST_CALL = """
import time, bubblemodel as bm
start = time.perf_counter(); bm.simulate(seed=1); print(time.perf_counter() - start)
"""


class Informed(bm.Params):
    insight: float = bm.parameter(2.0, 0, 30, "how far investors act on today's herding")

    def share(self, day):
        wanted = self.x + self.insight * (day.kappa - self.p) * day.opinion
        return min(max(wanted, 0.01), 0.95)


class TwoClocks(bm.Params):
    kappa, eta, sigma_kappa = 0.197, 0.004, 0.0005
    slow = bm.state("kappa")
    fresh = bm.luck()

    def herding(self, day, shock):
        day.slow += self.eta * (self.kappa - day.slow) + self.sigma_kappa * shock
        return day.slow + 0.02 * day.fresh


@njit
def compiled_normals(rng):
    return rng.standard_normal((5000, 4))


def main():
    params, crowd = bm.Params(), bm.Params(n_noise=10**9)
    informed, two_clocks = Informed(), TwoClocks()
    jobs = {
        "simulate": lambda seed: bm.simulate(params, seed=seed),
        "simulate, a billion traders": lambda seed: bm.simulate(crowd, seed=seed),
        "a variant with one rule": lambda seed: bm.simulate(informed, seed=seed),
        "a variant with state and luck": lambda seed: bm.simulate(two_clocks, seed=seed),
        "Numba loop with Generator.binomial": lambda seed: plain_run(params, seed),
        "the normals alone, from NumPy": lambda s: np.random.default_rng(s).standard_normal(20_000),
        "the normals alone, from Numba": lambda s: compiled_normals(np.random.default_rng(s)),
    }

    def over_seeds(job):
        def run():
            for seed in SEEDS:
                job(seed)

        return run

    times = best_times({name: over_seeds(job) for name, job in jobs.items()}, repeats=25)
    times = {name: seconds / len(SEEDS) for name, seconds in times.items()}
    times |= best_times({"plain Python": lambda: plain_run(params, 1, plain_loop)})
    for name, seconds in times.items():
        print(f"{name:38}{seconds * 1e3:8.3f} ms {seconds / times['simulate']:7.2f} × simulate")

    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, second = (
            float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment))
            for _ in range(2)
        )
    print(f"first call: {first:.2f} s compiling, {second:.2f} s from the cache")


if __name__ == "__main__":
    main()
