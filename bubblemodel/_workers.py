"""Spread runs over threads or any executor, with results that don't depend on the split."""

import itertools
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import Any

import cloudpickle
import numba
import numpy as np

from bubblemodel._model.params import Params
from bubblemodel._model.run import Run
from bubblemodel._model.simulate import simulate_quietly

Measure = Callable[[Run], Any]

# Simulated days in one task. A thread's task is short, so that the cores finish together. An
# executor's is longer, to be worth its journey.
_THREAD_TASK, _EXECUTOR_TASK = 150_000, 1_000_000
_EXECUTOR_QUEUE = 1024


def run_seeds(seed: int, runs: int) -> range:
    """Return distinct seeds for ``runs`` runs. More runs extend fewer.

    They count up from a hash of ``seed``, so neighbouring seeds share no run, and they have at most
    15 digits, so they survive a float column or a spreadsheet.
    """
    first = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) % (9 * 10**14)
    return range(first, first + runs)


class Workers:
    """Measures runs on all cores, or on ``executor``, under one progress bar.

    Threads are enough because simulation and statistics are compiled and release the interpreter's
    lock. Unlike processes they need no ``__main__`` guard, and see what a notebook defines. If
    the compiled calls are ``brief``, passing that lock around costs more than a thread gains.
    """

    def __init__(
        self,
        executor: Executor | None,
        total: int,
        title: str,
        unit: str = "runs",
        *,
        brief: bool = False,
    ) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                f"executor is a {type(executor).__name__}; give a concurrent.futures.Executor, "
                "such as a Dask client's get_executor(), or None for all cores of this machine."
            )
        from tqdm.auto import tqdm  # in a notebook this loads the widgets, so not on import

        self._cores = numba.config.NUMBA_NUM_THREADS
        self._own = executor is None
        self._alone = self._own and (brief or self._cores == 1)
        self._executor = ThreadPoolExecutor(self._cores) if executor is None else executor
        self._stop = threading.Event()
        silent = bool(os.environ.get("TQDM_DISABLE"))  # tqdm's notebook bar overlooks this
        self._bar = tqdm(
            total=total, desc=title, unit=f" {unit}", delay=1.5, leave=False, disable=silent
        )

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._bar.close()
        if self._own:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def measure(
        self, measure: Measure, cells: Sequence[Params], seeds: range, days: int
    ) -> Iterator[list]:
        """Yield ``measure(run)`` for every seed of every cell, in that order, a list at a time."""
        pairs = ((cell, seed) for cell in cells for seed in seeds)
        return self.measure_pairs(measure, pairs, len(cells) * len(seeds), days)

    def measure_pairs(
        self, measure: Measure, pairs: Iterator[tuple[Params, int]], count: int, days: int
    ) -> Iterator[list]:
        """Do the same for ``count`` runs that each have their own parameters and seed."""
        longest = max(1, (_THREAD_TASK if self._own else _EXECUTOR_TASK) // (days + 500))
        size = min(longest, math.ceil(count / (4 * self._cores)))
        stop = self._stop if self._own else None
        portable = _Portable(measure)
        batches = iter(lambda: list(itertools.islice(pairs, size)), [])
        return self.map(_task, ((portable, batch, days, stop) for batch in batches))

    def map(self, function: Callable, jobs: Iterable[tuple]) -> Iterator:
        """Yield ``function(*job)`` for each job in order. The bar advances by its length."""
        done = itertools.starmap(function, jobs) if self._alone else self._spread(function, jobs)
        for results in done:
            self._bar.update(len(results))
            yield results

    def _spread(self, function: Callable, jobs: Iterable[tuple]) -> Iterator:
        tasks = (self._executor.submit(function, *job) for job in jobs)
        queue: list[Future] = []
        try:
            room = 4 * self._cores if self._own else _EXECUTOR_QUEUE
            while True:
                queue.extend(itertools.islice(tasks, room - len(queue)))
                if not queue:
                    return
                # Windows can't interrupt a wait that has no timeout.
                if wait(queue[:1], timeout=0.1).done:
                    yield queue.pop(0).result()
        finally:
            for future in queue:
                future.cancel()


class _Portable:
    """A function that can reach another process even if a notebook defined it."""

    def __init__(self, function: Measure) -> None:
        self._function = function

    def __call__(self, run: Run) -> Any:
        return self._function(run)

    def __reduce__(self) -> tuple:
        return cloudpickle.loads, (cloudpickle.dumps(self._function),)


def _task(
    measure: Measure, pairs: list[tuple[Params, int]], days: int, stop: threading.Event | None
) -> list:
    wanted = itertools.takewhile(lambda _: stop is None or not stop.is_set(), pairs)
    return [measure(simulate_quietly(params, days, seed)) for params, seed in wanted]
