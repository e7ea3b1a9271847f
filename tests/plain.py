"""The model as a plain Python loop that calls a variant's methods as they are written."""

import collections
import zlib
from types import SimpleNamespace

import numpy as np
from scipy import optimize, stats

import bubblemodel as bm


def clear(held, wanted, wealth, dividend, r_f):
    """Find the growth of the price at which the groups want just the shares that there are."""

    def demand(growth):
        return wanted @ paid(held, wealth, growth, dividend, r_f) - growth * held @ wealth

    return optimize.brentq(demand, 1e-6, 1e6, xtol=1e-15)


def paid(held, wealth, growth, dividend, r_f):
    return wealth * (held * (growth + dividend) + (1 - held) * (1 + r_f))


def replaced(q, rule):
    return getattr(type(q), rule) is not getattr(bm.Params, rule)


def days_of(q, days, seed):
    """Yield each day from 0 as a dictionary. SciPy finds the counts, and the paper's price."""
    normals = np.random.default_rng(seed).standard_normal((days, 4))
    streams = {
        name: np.random.default_rng(
            np.random.SeedSequence(seed, spawn_key=[zlib.crc32(name.encode())])
        )
        for name in q._lucks
    }
    bulls = q.n_noise // 2
    day = SimpleNamespace(price=1.0, opinion=2 * bulls / q.n_noise - 1, kappa=q.kappa, share=q.x)
    vars(day).update(wealth_rational=1.0, wealth_noise=q.nu, momentum=0.0, returns=0.0)
    vars(day).update(dict.fromkeys(streams, 0.0), dividend_yield=0.0, t=0)
    for name, start in q._states.items():
        setattr(day, name, getattr(q, start) if isinstance(start, str) else start)
    memories = {}

    for t in range(days + 1):
        held = np.array([day.share, bulls / q.n_noise])
        wealth = np.array([day.wealth_rational, day.wealth_noise])
        if replaced(q, "neutral_clearing"):
            day.neutral_price = q.neutral_clearing(day)
        else:
            day.neutral_price = day.price * clear(held, np.array([q.x, 0.5]), wealth, 0, 0)
        yield dict(vars(day))
        if t == days:
            return

        day.t = t + 1
        for name, rng in streams.items():
            setattr(day, name, rng.standard_normal())
        for name, (source, length) in q._histories.items():
            value = getattr(day, source)
            memories.setdefault(name, collections.deque([value] * length, length)).appendleft(value)
            setattr(day, name, np.array(memories[name]))

        chances = np.clip(q.switching(day), 0, 1)
        counts = stats.binom.ppf(
            stats.norm.cdf(normals[t, :2]), [bulls, q.n_noise - bulls], chances
        )
        bulls += int(counts[1] - counts[0])
        kappa = q.herding(day, float(normals[t, 3]))
        r_f = q.interest(day)
        dividend = q.dividend(day, float(normals[t, 2]))
        before = day.opinion
        day.opinion = 2 * bulls / q.n_noise - 1
        day.kappa = kappa
        share = q.share(day)
        if replaced(q, "clearing"):
            growth, share = q.clearing(day, before, share, r_f, dividend)
        else:
            growth = clear(held, np.array([share, bulls / q.n_noise]), wealth, dividend, r_f)

        day.wealth_rational, day.wealth_noise = paid(held, wealth, growth, dividend, r_f).tolist()
        day.share = share
        day.price *= growth
        day.returns = growth - 1
        day.dividend_yield = dividend
        day.momentum = q.theta * day.momentum + (1 - q.theta) * day.returns


def assert_same(q, days, seed):
    """Hold a whole compiled run against the plain loop, on every day and in every column."""
    run = bm.simulate(q, days, seed)
    frame = run.to_frame().fillna(0).assign(neutral_price=run.neutral_price)
    expected = list(days_of(q, days, seed))
    for name, column in frame.items():
        np.testing.assert_allclose(
            column, [day[name] for day in expected], 1e-9, 1e-12, err_msg=name
        )
