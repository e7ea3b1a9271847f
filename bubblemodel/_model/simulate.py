"""Run the model, with its luck or without."""

from typing import Any

from bubblemodel import _checks
from bubblemodel._checks import Range
from bubblemodel._model.params import Params, checked, closed_form
from bubblemodel._model.run import Leg, Run, announced, assembled
from bubblemodel._model.stretch import first_day, run_stretch

MAX_DAYS = 10_000_000  # 650 MB of arrays
_OPINIONS = Range(-1, 1)
_MOMENTA = Range(-1, 1e6)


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
    return announced(simulate_quietly(checked(params), checked_days(days), _checks.seed(seed)))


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
    opinion = _checks.real("opinion", opinion, _OPINIONS)
    momentum = _checks.real("momentum", momentum, _MOMENTA)
    return announced(_run(checked(params), checked_days(days), None, opinion, momentum))


def checked_days(days: Any, least: int = 1) -> int:
    """Return ``days`` if a run of that length can be held in memory."""
    days = _checks.whole("days", days, least)
    if days > MAX_DAYS:
        raise ValueError(
            f"days = {days:,} is over the limit of {MAX_DAYS:,}, as a run takes 65 bytes of memory "
            "a day. Ask for fewer days, or for many short runs with bm.ensemble."
        )
    return days


def simulate_quietly(params: Params, days: int, seed: int) -> Run:
    """``simulate`` for callers that have checked their arguments and report breakdowns."""
    return _run(params, days, seed, -(params.n_noise % 2) / params.n_noise, 0.0)


def _run(params: Params, days: int, seed: int | None, opinion: float, momentum: float) -> Run:
    form = closed_form(params)
    stretch = run_stretch(params, form, first_day(params, opinion, momentum), {}, days, seed)
    return assembled(stretch, (Leg(0, params, seed, form.digest),), days)
