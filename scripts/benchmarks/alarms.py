"""The alarms against `pyexuber` and `lppls`, and how often they ring when there is no bubble.

Name any of PARTS to run only those.
"""

import functools
import random
import sys
import time
import timeit
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import bubblemodel as bm


def processor_time(job):
    """Unlike the clock's time, this doesn't favour short jobs on a busy machine."""
    return timeit.timeit(job, timer=time.process_time, number=1)


def psy_speed(prices):
    import exuber

    for lags in (0, 1):
        ours = functools.partial(bm.psy_test, prices, lags=lags, draws=0)
        theirs = functools.partial(exuber.radf, np.log(prices.to_numpy()), lag=lags)
        gap = np.abs(ours().bsadf - np.ravel(theirs().bsadf)).max()
        turns = [[processor_time(job) for job in (ours, theirs)] for _ in range(5)]
        a, b = np.min(turns, axis=0)
        print(f"PSY, {lags} lags: {a:.3f} s against {b:.2f} s, {b / a:.0f}x; largest gap {gap:.0e}")


def their_confidence(prices, seed):
    """Return the share of windows that `lppls` passes as a rise on the last day, and its time."""
    from lppls.lppls import LPPLS

    observed = np.array([np.arange(750.0), np.log(prices.to_numpy()[-750:])])
    model = LPPLS(observed)
    random.seed(seed)
    start = time.process_time()
    # One task of its mp_compute_nested_fits: windows of 750 down to 125 prices, 25 searches each.
    fits = model._func_compute_nested_fits((observed, 750, 0, 120, 1, 5, 25))
    seconds = time.process_time() - start
    model.compute_indicators([fits])  # marks the fits that pass its filters
    assert len(fits["res"]) == 126
    return np.mean([fit["is_qualified"] and fit["b"] < 0 for fit in fits["res"]]), seconds


def lppls_speed(prices, days=5):
    """Compare on days drawn at random: ``days`` with our alarm at 5% or more, as many without."""
    with ThreadPoolExecutor(1) as one_core:
        bm.lppls_confidence(prices[:125], executor=one_core)  # compiles
        start = time.process_time()
        ours = bm.lppls_confidence(prices, executor=one_core).rise
        each = (time.process_time() - start) / len(ours)
    ours = ours[prices.index[749] :]
    chosen = ours.groupby(ours >= 0.05).sample(days, random_state=1)
    their_confidence(prices[:750], 0)  # compiles
    rows = [their_confidence(prices[:day], 1) for day in chosen.index]
    table = pd.DataFrame(rows, chosen.index, ["theirs", "s"]).assign(ours=chosen)
    print(table.round(2))
    theirs, on = table.s.mean(), table >= 0.05
    print(f"LPPLS, a day: {each * 1e3:.2f} ms against {theirs:.1f} s, {theirs / each:,.0f}x")
    print(f"Our alarm is on for {(ours >= 0.05).mean():.0%} of days. Agreement, when off and on:")
    print((on.theirs == on.ours).groupby(on.ours).sum().tolist(), f"of {days} each")


def speed():
    nasdaq = bm.load_index("nasdaq")
    psy_speed(nasdaq[:5000])
    lppls_speed(nasdaq)


def garch(shocks):
    variance, steps = 1.0, []
    for shock in shocks:
        steps.append(shock * variance**0.5)
        variance = 0.01 + 0.1 * steps[-1] ** 2 + 0.89 * variance
    return np.array(steps)


WALKS = {
    "constant": lambda z: z,
    "rising threefold": lambda z: z * np.linspace(1, 3, len(z)),
    "GARCH(0.1, 0.89)": garch,
    "constant, drift of 0.05 deviations": lambda z: z + 0.05,
    "constant, autocorrelation 0.36": lambda z: np.convolve(z, 0.36 ** np.arange(30))[: len(z)],
}


def walk(kind, seed, days):
    return np.exp(0.01 * WALKS[kind](np.random.default_rng(seed).standard_normal(days)).cumsum())


def psy_false_alarms(walks=500, days=400):
    def rates(kind, lags):
        tests = [bm.psy_test(walk(kind, i, days), None, lags, 99, seed=i) for i in range(walks)]
        return {
            "p <= 0.05": np.mean([test.p_value <= 0.05 for test in tests]),
            "GSADF > 2.24": np.mean([test.gsadf > 2.24 for test in tests]),
            "days above": np.mean([test.bsadf > test.critical for test in tests]),
            "any episode": np.mean([len(test.episodes) > 0 for test in tests]),
        }

    cases = [*((kind, 0) for kind in WALKS), ("constant, autocorrelation 0.36", 1)]
    table = pd.DataFrame({f"{kind}, {lags} lags": rates(kind, lags) for kind, lags in cases})
    print(table.T.to_string(float_format="{:.1%}".format))


def lppls_false_alarms(walks=50, days=5000):
    for kind in WALKS:
        found = [bm.lppls_confidence(walk(kind, i, days), 50).rise.loc[749:] for i in range(walks)]
        shares = [f"{np.mean(np.array(found) > mark):.1%}" for mark in (0, 0.05, 0.2)]
        print(f"{kind}: days with a rise above 0, 5% and 20%:", *shares)


PARTS = {part.__name__: part for part in (speed, psy_false_alarms, lppls_false_alarms)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
