"""The alarms against `pyexuber` and `lppls`, and how often they ring when there is no bubble.

Name any of PARTS to run only those.
"""

import functools
import os
import random
import re
import sys
import time
import timeit
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

import bubblemodel as bm
from bubblemodel._stats.psy.doubts import interpolation, predictable_growth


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


def share(flags):
    """Write a share with its standard error, both in per cent."""
    mean = np.mean(flags)
    return f"{100 * mean:.1f} ± {100 * np.sqrt(mean * (1 - mean) / len(flags)):.1f}"


def report(rows):
    """Print, for each named list of outcomes, the share in which each thing happened."""
    for number, (name, outcomes) in enumerate(rows):
        table = pd.DataFrame(outcomes)
        if not number:
            print("| series |", " | ".join(table), "|")
        print(f"| {name} |", " | ".join(share(table[column]) for column in table), "|", flush=True)


def psy(prices, **options):
    """Return the test, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        test = bm.psy_test(prices, **options)
    return test, " ".join(str(warning.message) for warning in caught)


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


def growth(luck, n, weights, shocks=None):
    """Return an autoregression with a standard deviation of 1, long after its start."""
    shocks = luck.standard_normal(n + 500) if shocks is None else shocks
    poles = np.r_[1, -np.atleast_1d(weights)]
    deviation = np.linalg.norm(lfilter([1], poles, np.eye(1, 500)[0]))
    return lfilter([1], poles, shocks)[-n:] / deviation


def seasonal(luck, n, year):
    """Growth that echoes both the last period's and last year's."""
    return growth(luck, n, np.r_[0.6, np.zeros(year - 2), 0.6, -0.36])


def averaged(luck, n):
    """The growth of an index that is published as a mean of three periods."""
    return np.convolve(growth(luck, n + 2, 0.6), np.ones(3) / 3, "valid")


def splined(luck, n, year):
    """The growth of a cubic spline through yearly values."""
    years = np.arange(n // year + 1)
    levels = year * (growth(luck, len(years), 0.6) + 0.5).cumsum()
    return np.diff(CubicSpline(years, levels)(np.arange(n + 1) / year))


def held(luck, n, year):
    """The growth of yearly values that are repeated in each period."""
    return (np.arange(n) % year == 0) * year * np.repeat(growth(luck, n, 0.6) + 0.5, year)[:n]


def ar1(weight, drift):
    return lambda luck, n, year: growth(luck, n, weight) + drift


# Each gives n periods of growth, with ``year`` periods in a year. None has a bubble.
HOUSES = {f"AR {w}, drift {d}": ar1(w, d) for w in (0.6, 0.9, 0.95) for d in (0, 1)}
HARDER = {
    "AR 0.2": ar1(0.2, 0),
    "AR 0.3": ar1(0.3, 0),
    "no memory, drift 0.25": ar1(0, 0.25),
    "no memory, drift 1": ar1(0, 1),
    "AR(2) 0.4, 0.45": lambda luck, n, year: growth(luck, n, [0.4, 0.45]) + 0.5,
    "AR(2) 1.5, -0.6": lambda luck, n, year: growth(luck, n, [1.5, -0.6]) + 0.5,
    "mean of three": lambda luck, n, year: averaged(luck, n) + 0.5,
    "seasonal echo": lambda luck, n, year: seasonal(luck, n, year) + 0.5,
    "fixed seasons": lambda luck, n, year: (
        growth(luck, n, 0.8) + np.sin(2 * np.pi * np.arange(n) / year + 0.5) + 0.5
    ),
    "t(3) shocks": lambda luck, n, year: growth(luck, n, 0.8, luck.standard_t(3, n + 500)) + 0.5,
    "volatility rising threefold": lambda luck, n, year: (
        growth(luck, n, 0.8) * np.linspace(0.5, 1.5, n) + 0.5
    ),
    "noise in the level": lambda luck, n, year: (
        growth(luck, n, 0.9) + 0.7 * np.diff(luck.standard_normal(n + 1)) + 1
    ),
    "interpolated years": lambda luck, n, year: np.repeat(growth(luck, n, 0.6), year)[:n] + 0.5,
    "years joined by a spline": splined,
    "years held flat": held,
    "AR 0.99": ar1(0.99, 0.5),
    "drift steps from 0 to 2": lambda luck, n, year: (
        growth(luck, n, 0.6) + 2 * (np.arange(n) > n / 2)
    ),
}
PERIODS = {4: "Q", 12: "M"}
CALLS = {"default": {}, "lags=1": {"lags": 1}, "sieve": {"null": "sieve"}, "bic": {"lags": "bic"}}


def finds(prices, seed, call):
    """Nineteen draws make a 5% test, if a blunt one."""
    return psy(prices, draws=19, seed=seed, **CALLS[call])[0].p_value <= 0.05


def advised(prices, seed, found):
    """Return the verdict after doing what any warning says first. ``found`` has each call's."""
    _, said = psy(prices, draws=0)
    if rows := re.search(r"prices\[(\d+)::(\d+)\]", said):
        return finds(prices[int(rows[1]) :: int(rows[2])], seed, "bic")
    return found["bic" if "their growth" in said else "default"]


def verdicts(changes, year, seed):
    """Return which calls find a bubble, in prices with ``year`` rows a year."""
    values = np.exp(0.01 * changes.cumsum())
    dated = pd.Series(values, pd.period_range("1900", periods=len(values), freq=PERIODS[year]))
    found = {call: finds(values, seed, call) for call in CALLS}
    return found | {
        "warns": bool(psy(dated, draws=0)[1]),
        "advised": advised(dated, seed, found),
        "advised, undated": advised(values, seed, found),
    }


def study(kinds, lengths, series):
    def outcomes(kind, n, year):
        for seed in range(series):
            yield verdicts(kinds[kind](np.random.default_rng([seed, n]), n, year), year, seed)

    report((f"{k}, {name}", outcomes(k, *lengths[name])) for k in kinds for name in lengths)


def psy_houses(series=500):
    lengths = {"80 quarters": (80, 4), "176 quarters": (176, 4), "360 months": (360, 12)}
    study(HOUSES, lengths, series)


def psy_harder(series=500):
    study(HARDER, {"80 quarters": (80, 4), "240 months": (240, 12)}, series)


def bubbly(weight, size, ongoing):
    """Add ``size`` deviations of growth in 25 periods, each 12% faster. A burst takes 12."""
    rise = 1.12 ** np.arange(25)
    bubble = np.r_[size * rise / rise.sum(), np.full(0 if ongoing else 12, -size / 12)]

    def changes(luck, n, year):
        start = n - len(bubble) if ongoing else n // 2
        return growth(luck, n, weight) + np.pad(bubble, (start, n - start - len(bubble)))

    return changes


def psy_power(series=200):
    kinds = {
        f"AR {weight}, size {size}, {end}": bubbly(weight, size, end == "still growing")
        for weight, size in ((0, 40), (0.6, 40), (0.9, 40), (0.6, 120))
        for end in ("still growing", "burst")
    }
    study(kinds, {"176 quarters": (176, 4)}, series)


def psy_table():
    for n in (100, 200, 400, 800):
        test, _ = psy(walk("constant", 0, n), draws=9999, seed=1, null="random walk")
        print(f"{n} prices: the 95% point of GSADF is {test.critical_sample:.2f}")


def psy_warnings(walks=1000):
    """How often the warning is needless: on walks, and on windows of daily prices.

    Those are the bundled indices, and any files in the folder named by $MARKETS.
    """

    def warned(prices):
        growth = predictable_growth(np.log(np.asarray(prices)), lags=0)
        return bool(growth or interpolation(pd.Series(prices)))

    lengths = (30, 60, 250)
    report(
        (kind, [{f"{n} days": warned(walk(kind, i, n)) for n in lengths} for i in range(walks)])
        for kind in WALKS
    )
    markets = {name: bm.load_index(name) for name in ("nasdaq", "sp500")}
    for path in Path(os.environ["MARKETS"]).glob("*.csv") if "MARKETS" in os.environ else ():
        table = pd.read_csv(path, index_col=0)
        if "close" in table:
            markets[path.stem] = table.close[table.close > 0].rename(pd.Timestamp)
    for name, prices in markets.items():
        sizes = (60, 125, 250, 500, 1250, 2500)
        parts = [prices[i : i + n] for n in sizes for i in range(0, len(prices) - n, n // 5)]
        starts = [part.index[0].year for part in parts if warned(part)]
        print(f"{name}: {warned(prices)} in whole; {len(starts)} of {len(parts)} windows", end=" ")
        print("starting in", sorted(set(starts)))
        lower = [bool(predictable_growth(np.log(part.to_numpy()), 0, True)) for part in parts]
        print(f"  with the bars for monthly prices, {np.mean(lower):.0%} would")


def lppls_false_alarms(walks=50, days=5000):
    for kind in WALKS:
        found = [bm.lppls_confidence(walk(kind, i, days), 50).rise.loc[749:] for i in range(walks)]
        shares = [f"{np.mean(np.array(found) > mark):.1%}" for mark in (0, 0.05, 0.2)]
        print(f"{kind}: days with a rise above 0, 5% and 20%:", *shares)


PSY = (psy_false_alarms, psy_houses, psy_harder, psy_power, psy_table, psy_warnings)
PARTS = {part.__name__: part for part in (speed, *PSY, lppls_false_alarms)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
