"""One run of 5000 days against plain loops, and against only drawing its normals."""

import os
import subprocess
import sys
import tempfile

import numpy as np

import bubblemodel as bm
from bubblemodel._model import engine, luck
from scripts.benchmarks.rivals import best_times, plain_loop, plain_run

SEEDS = range(50)
FIRST_CALLS = """
import time, bubblemodel as bm
for job in (
    lambda: bm.simulate(seed=1),
    lambda: bm.simulate(bm.examples.Warned(), seed=1),
    lambda: bm.ensemble(runs=10, seed=1),
):
    start = time.perf_counter()
    job()
    print(time.perf_counter() - start)
"""


class Average(bm.Params):
    past = bm.history("price", 250)

    def share(self, day):
        return min(self.x * (day.past.mean() / day.past[0]) ** 0.25, 0.95)


def runs_of(params):
    return lambda seed: bm.simulate(params, seed=seed)


def over_seeds(job):
    def run():
        luck._seeded.cache_clear()  # so that every round pays for seeding, as new seeds would
        for seed in SEEDS:
            job(seed)

    return run


def warm_times():
    """Return the seconds that each way takes for 5000 days."""
    engine.SHARED_DAYS = 0  # the variants get their own loops at once
    params = bm.Params()
    jobs = {
        "simulate": runs_of(params),
        "simulate, a billion traders": runs_of(bm.Params(n_noise=10**9)),
        "a variant with one rule": runs_of(bm.examples.Informed()),
        "a variant with state and luck": runs_of(bm.examples.TwoClocks()),
        "a moving average of 250 days": runs_of(Average()),
        "a variant with its own market": runs_of(bm.examples.Dividends()),
        "Numba loop with Generator.binomial": lambda seed: plain_run(params, seed),
        "the normals alone, from NumPy": lambda s: np.random.default_rng(s).standard_normal(20_000),
    }
    jobs = {name: over_seeds(job) for name, job in jobs.items()}
    run = bm.simulate(seed=6)
    jobs["futures of 250 days"] = lambda: bm.futures(run, 3800, runs=20 * len(SEEDS), seed=1)
    times = {name: seconds / len(SEEDS) for name, seconds in best_times(jobs, 25).items()}
    return times | best_times({"plain Python": lambda: plain_run(params, 1, plain_loop)})


def first_times(cache):
    """Return the seconds that each of ``FIRST_CALLS`` takes in a new process."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    printed = subprocess.check_output([sys.executable, "-c", FIRST_CALLS], env=environment)
    return map(float, printed.split())


def main():
    times = warm_times()
    for name, seconds in times.items():
        print(f"{name:38}{seconds * 1e3:8.3f} ms {seconds / times['simulate']:7.2f} × simulate")

    with tempfile.TemporaryDirectory() as cache:
        names = "simulate", "then a variant", "then an ensemble"
        for name, cold, warm in zip(names, first_times(cache), first_times(cache), strict=True):
            print(f"first call, {name:26}{cold:6.2f} s compiling, {warm:.2f} s from the cache")


if __name__ == "__main__":
    main()
