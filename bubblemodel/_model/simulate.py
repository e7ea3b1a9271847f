"""Run the model, with its luck or without."""

import warnings
import zlib
from typing import Any

import numpy as np

from bubblemodel import _checks
from bubblemodel._checks import Range
from bubblemodel._model import engine
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import RULES, Params, checked
from bubblemodel._model.run import BreakdownWarning, Run, VariantRun, describe_breakdown

MAX_DAYS = 10_000_000  # 640 MB of arrays


def simulate(params: Params | None = None, days: int = 5000, seed: int | None = None) -> Run:
    """Simulate the market (sections 3.2 and 4.4 of the paper).

    A run starts from P = 1, W = 1, Wⁿ = ν, H = 0, κ = μ_κ and half the noise traders bullish.

    Parameters
    ----------
    params : Params, optional
    days : int
        Up to 10,000,000. The default is the paper's 20 years.
    seed : int, optional
        One seed is one history of luck: it gives the same shocks whatever the parameters, and a
        longer run extends a shorter one. Without it a seed is drawn, and kept in ``Run.seed``.

    Warns
    -----
    BreakdownWarning
        If on some day no positive price clears the market. The run ends the day before.

    Examples
    --------
    >>> run = bm.simulate(bm.Params(nu=2), seed=1)
    >>> run
    <Run of 5000 days, Params(nu=2.0), seed=1>
    >>> bool((bm.simulate(run.params, days=99, seed=1).price == run.price[:100]).all())
    True
    """
    return _announced(simulate_quietly(checked(params), checked_days(days), _checks.seed(seed)))


def deterministic(
    params: Params | None = None, days: int = 5000, opinion: float = 0.0, momentum: float = 0.0
) -> Run:
    """Run the deterministic reduction (section 4.1) from a given opinion and momentum.

    Opinion follows its expected value, the dividend yield is ``r`` and herding stays at ``kappa``,
    so ``n_noise``, ``sigma_r``, ``sigma_kappa`` and ``eta`` play no part. Switching probabilities
    are clipped, and price and wealth computed, exactly as in ``simulate``. A variant follows its
    own rules, with every shock and all its luck at 0.

    Examples
    --------
    >>> run = bm.deterministic(bm.Params(kappa=0.22), days=100, opinion=0.01)
    >>> print(f"{run.price[-1]:.4f}")
    1.1425
    """
    opinion = _checks.real("opinion", opinion, Range(-1, 1))
    momentum = _checks.real("momentum", momentum, Range(-1, 1e6))
    return _announced(_run(checked(params), checked_days(days), None, opinion, momentum))


def checked_days(days: Any, least: int = 1) -> int:
    """Return ``days`` if a run of that length can be held in memory."""
    days = _checks.whole("days", days, least)
    if days > MAX_DAYS:
        raise ValueError(
            f"days = {days:,} is over the limit of {MAX_DAYS:,}, as a run takes 64 bytes of memory "
            "a day. Ask for fewer days, or for many short runs with bm.ensemble."
        )
    return days


def simulate_quietly(params: Params, days: int, seed: int) -> Run:
    """``simulate`` for callers that have checked their arguments and report breakdowns."""
    return _run(params, days, seed, -(params.n_noise % 2) / params.n_noise, 0.0)


def _run(q: Params, days: int, seed: int | None, opinion: float, momentum: float) -> Run:
    start: tuple = (1.0, opinion, q.kappa, momentum, 1.0, q.nu, 0.0, 0.0, q.x)
    for first in q._states.values():
        start += (float(getattr(q, first) if isinstance(first, str) else first),)
    start += (0.0,) * (len(q._lucks) + 2)  # the luck, the neutral price and t

    table = np.empty((len(q._rows) + len(q._lucks), days + 1))
    for row, name in enumerate(q._lucks, len(q._rows)):
        if seed is None:
            table[row] = 0
        else:
            source = np.random.SeedSequence(seed, spawn_key=[zlib.crc32(name.encode())])
            engine.draw(table[row], np.random.default_rng(source))
    loop, rng = engine.loop_of(type(q)), None if seed is None else np.random.default_rng(seed)
    try:
        valid, clipped_days, fault, value = loop(table, q._values(q), start, rng, False)
    except IndexError:
        raise IndexError(
            f"A rule of {type(q).__name__} read past the end of an array. day.t runs from 1 to "
            f"{days}, so an array that it indexes needs {days + 1} values."
        ) from None

    if valid < days:
        table = table[:, : valid + 1].copy()
    arrays = table[0], table[1], table[2], table[3], table[4], table[5], table[6, 1:], table[7, 1:]
    ending = clipped_days, valid + 1 if valid < days else None
    if type(q) is Params:
        return Run(*arrays, q, seed, *ending)
    own = {q._rows[row]: table[row] for row in range(len(ARRAYS), len(q._rows))}
    failed = ((*RULES, *q._rows)[fault], value) if fault >= 0 else None
    return VariantRun(*arrays, q, seed, *ending, own, failed)


def _announced(run: Run) -> Run:
    if run.breakdown_day is not None:
        warnings.warn(describe_breakdown(run), BreakdownWarning, stacklevel=3)
    return run
