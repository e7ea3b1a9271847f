"""What might have followed a day of a run: one other history, or a table of many."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._model import engine, loops
from bubblemodel._model.compiler.guards import NoValue
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.form import Form
from bubblemodel._model.luck import draw, luck_key, stream
from bubblemodel._model.params import Params, checked, closed_form
from bubblemodel._model.run import BreakdownWarning, Leg, Run, assembled, legs_of
from bubblemodel._model.simulate import checked_days, simulate_quietly
from bubblemodel._model.stretch import Past, Setup, Stretch, first_day, run_stretch

MAX_PRICES = 100_000_000  # 800 MB
FUTURES = 0, 0  # the key of their streams, so that no future repeats the luck of a run


def branch(run: Run, day: Any, seed: Any, params: Any, days: Any) -> Run:
    """``Run.branch``, without the warning of a breakdown."""
    day = _checked_day(run, day)
    if days is None:
        end = max(run._days_asked, run.breakdown_day or run.days)
    else:
        end = checked_days(day + checked_days(days))
    changes: dict[str, Any] = {}
    if seed is not None:
        changes["seed"] = _checks.seed(seed)
    if params is None:
        return _branched(run, day, end, changes)
    params = _checked_params(run, day, params, stacklevel=4)
    changes["digest"] = closed_form(params).digest
    made = _branched(run, day, end, changes | {"params": params})

    def same_under(other: Params) -> bool:
        twin = _branched(run, day, end, changes | {"params": other})
        return made.days > day and np.array_equal(made.price, twin.price)

    _warn_of_starters(run, day, params, same_under, stacklevel=4)
    return made


def _branched(run: Run, day: int, end: int, changes: dict[str, Any]) -> Run:
    earlier = [leg for leg in legs_of(run) if leg.day < day] or [legs_of(run)[0]]
    later = _legs_after(run, day, end, changes)

    whole = Stretch(_past(run, day), _marks(run)[: day + 1], False, None)
    for number, leg in enumerate(later, 1):
        stop = later[number].day if number < len(later) else end
        whole = _extended(whole, leg, _form_of(leg, stacklevel=5), stop - leg.day)
        if whole.broke_down:
            del later[number:]
            break

    legs = (*earlier, *later)
    if all(type(leg.params) is Params and leg.params.x == run.share[0] for leg in legs):
        whole = whole._replace(rows={name: whole.rows[name] for name in ARRAYS})
    return assembled(whole, legs, end)


def _legs_after(run: Run, day: int, end: int, changes: dict[str, Any]) -> list[Leg]:
    """Return the legs that make a branch's days. What isn't changed follows the run's own legs."""
    legs = [_leg_at(run, day)._replace(day=day, **changes)]
    for leg in legs_of(run):
        changed = leg._replace(**changes)
        if day < leg.day < end and changed[1:] != legs[-1][1:]:
            legs.append(changed)
    return legs


def _extended(whole: Stretch, leg: Leg, form: Form, days: int) -> Stretch:
    """Return ``whole`` with a leg's days after it. A state stands still while no rule has it."""
    past = whole.rows
    start = _start(past, leg.params)
    new = run_stretch(leg.params, form, start, past, days, leg.seed)
    added = len(new.marks) - 1
    later = {name: values[1:] for name, values in new.rows.items()}
    later.setdefault("share", np.full(added, leg.params.x))
    later.setdefault("neutral_price", assembled(new, (leg,), days).neutral_price[1:])

    rows = {}
    for name in past | later:
        before = past.get(name, np.full(leg.day + 1, start[name], float))
        rows[name] = np.concatenate([before, later.get(name, np.full(added, before[-1]))])
    return new._replace(rows=rows, marks=whole.marks + new.marks[1:])


def futures(
    run: Run,
    day: int,
    days: int = 250,
    runs: int = 1000,
    seed: int | None = None,
    params: Params | None = None,
) -> pd.DataFrame:
    """Simulate many futures of one day of a run: all that the model can know of what comes next.

    Parameters
    ----------
    run : Run
    day : int
        From 0 to ``run.days``. Every future starts from the market at the end of this day.
    days, runs : int
        The length of each future, and their number. The table may hold 100,000,000 prices.
    seed : int, optional
        Decides the futures' luck, which is unrelated to the run's even for the same number. The
        same seed and ``days`` give the same luck whatever the day and the parameters. Without it
        one is drawn, and kept in ``.attrs["seed"]``.
    params : Params, optional
        The model after ``day``, as for ``Run.branch``. By default it is the run's.

    Returns
    -------
    DataFrame
        Prices, with a row for each day from ``day`` on and a column for each future.

    Warns
    -----
    BreakdownWarning
        With the number of futures that broke down, which is also ``.attrs["breakdowns"]``. They
        have no prices from that day on, and pandas' ``min`` and ``mean`` pass over the gap. Count
        them as crashes, as below, or give the odds both ways.

    Examples
    --------
    >>> table = bm.futures(bm.simulate(seed=6), day=3886, days=60, seed=1)
    >>> crashed = (table.min() <= 0.75 * table.iloc[0]) | table.iloc[-1].isna()
    >>> print(f"{crashed.mean():.1f}")
    0.9
    """
    day = _checked_day(run, day)
    days = checked_days(days)
    runs = _checks.whole("runs", runs, 1)
    seed = _checks.seed(seed)
    if (days + 1) * runs > MAX_PRICES:
        raise ValueError(
            f"{runs:,} futures of {days:,} days make {(days + 1) * runs:,} prices, over the limit "
            f"of {MAX_PRICES:,}. Ask for fewer, or make several tables from different seeds."
        )
    if params is None:
        params = _leg_at(run, day).params
        form = _form_of(_leg_at(run, day), stacklevel=3)
    else:
        params = _checked_params(run, day, params, stacklevel=3)
        form = closed_form(params)

    past = _past(run, day)
    prices = _future_prices(past, params, form, days, runs, seed)

    def same_under(other: Params) -> bool:
        # The first future mostly settles it.
        twins = (_future_prices(past, other, form, days, count, seed) for count in (1, runs))
        same = (np.array_equal(twin, prices[: len(twin)], equal_nan=True) for twin in twins)
        return not np.isnan(prices[:, 1]).all() and all(same)

    _warn_of_starters(run, day, params, same_under, stacklevel=3)
    index = pd.RangeIndex(day, day + days + 1, name="day")
    table = pd.DataFrame(prices.T, index, pd.RangeIndex(runs, name="future"), copy=False)
    broken = int(np.isnan(prices[:, -1]).sum())
    table.attrs = {"seed": seed, "breakdowns": broken}
    if broken:
        warnings.warn(
            f"{broken:,} of {runs:,} futures ({100 * broken / runs:.3g}%) broke down, and have no "
            "prices from then on. Count them as crashes: table.iloc[-1].isna() marks them.",
            BreakdownWarning,
            stacklevel=2,
        )
    return table


def _future_prices(
    past: Past, params: Params, form: Form, days: int, runs: int, seed: int
) -> np.ndarray:
    setup = Setup(params, form, _start(past, params), past, days)
    luck = np.empty((len(setup.layout.lucks), runs * days))
    for row, name in zip(luck, setup.layout.lucks, strict=True):
        draw(row, stream(seed, *FUTURES, luck_key(name)))
    source = stream(seed, *FUTURES)

    prices = np.empty((runs, days + 1))
    done = np.zeros(1, np.int64)
    while done[0] < runs:
        try:
            setup.run_futures(prices, luck, done, source)
        except NoValue:
            lasted = setup.days_done()
            loops.keep_future(prices[done[0]], setup.table[0], setup.marks, lasted, source)
            done += 1
        except Exception as error:
            setup.reraise(error)
    return prices


def _checked_day(run: Any, day: Any) -> int:
    if not isinstance(run, Run):
        raise TypeError(
            f"run is of type {type(run).__name__}; give a Run, such as bm.simulate(seed=1). Prices "
            "alone don't say what the traders think, so they have no futures."
        )
    day = _checks.whole("day", day, 0)
    if day > run.days:
        ending = "" if run.breakdown_day is None else ", where it broke down"
        raise ValueError(
            f"day = {day} is after the run's last day{ending}; give a day from 0 to {run.days}."
        )
    return day


def _checked_params(run: Run, day: int, params: Any, stacklevel: int) -> Params:
    params = checked(params)
    nu = _leg_at(run, day).params.nu
    if params.nu not in (nu, run.wealth_noise[0]):
        warnings.warn(
            f"nu = {params.nu:g} has no effect: it is the wealth on day 0, and both groups keep "
            f"what they have on day {day}. Give nu={nu:g}, or simulate from day 0.",
            stacklevel=stacklevel,
        )
    return params


def _warn_of_starters(
    run: Run, day: int, params: Params, same_under: Callable[[Params], bool], stacklevel: int
) -> None:
    """Warn of each changed starting value without which the prices are the same.

    A rule's text can't tell, as it may read such a parameter on day 0 alone, or on rare days.
    """
    for name, started in _starters(run, params).items():
        old = getattr(_leg_at(run, day).params, name, None)
        new = getattr(params, name)
        try:
            idle = old not in (None, new) and same_under(params.replace(**{name: old}))
        except (ArithmeticError, LookupError, ValueError):
            idle = False  # The old value fails where the new one did not.
        if idle:
            warnings.warn(
                f"{name} = {new:g} had no effect on these prices: it is the start of "
                f"day.{started}, which carries on from day {day}. Give {name}={old:g}, or simulate "
                f"from day 0, or write a rule that changes day.{started}.",
                stacklevel=stacklevel,
            )


def _starters(run: Run, params: Params) -> dict[str, str]:
    """Return the parameters that start something which a branch takes over from the run."""
    if not closed_form(params).rules and not params._states:
        return {}
    carried = {state: start for state, start in params._states.items() if state in run.state}
    named = {start: state for state, start in carried.items() if isinstance(start, str)}
    named.pop("nu", None)  # which has its own warning
    return {"kappa": "kappa", "x": "share"} | named


def _form_of(leg: Leg, stacklevel: int) -> Form:
    """Return the rules that made a leg, although what they read may have changed since."""
    now = closed_form(leg.params)
    then = engine.known_form(leg.digest)
    if then is not None and then.layout == now.layout:
        return then
    if now.rules and leg.digest not in ("", now.digest):
        warnings.warn(
            f"This run was made in another process or version, and the rules of "
            f"{type(leg.params).__name__} or the values that they read may have changed since. "
            "Today's are used. Give params=run.params to accept that, or simulate the run again.",
            stacklevel=stacklevel,
        )
    return now


def _leg_at(run: Run, day: int) -> Leg:
    """Return the leg that makes the day after ``day``."""
    return [leg for leg in legs_of(run) if leg.day <= day][-1]


def _past(run: Run, day: int) -> Past:
    past = {name: getattr(run, name) for name in (*ARRAYS, "share", "neutral_price")} | run.state
    for name in "returns", "dividend_yield":
        past[name] = np.concatenate([[0.0], past[name]])
    return {name: values[: day + 1] for name, values in past.items()}


def _start(past: Past, params: Params) -> dict[str, Any]:
    """Return the last day of the past, with the starting values of the states that it lacks."""
    today = {name: values[-1] for name, values in past.items()}
    return first_day(params, 0.0, 0.0) | today | {"t": len(past["price"]) - 1}


def _marks(run: Run) -> bytes:
    """Return the marks that show the clipped days. An early release's run has to be replayed."""
    if run._marks is not None:
        return run._marks
    replayed = simulate_quietly(run.params, run.days, run.seed or 0)
    if run.seed is None or not np.allclose(replayed.price[-1], run.price[-1]):
        raise ValueError("This run has no record of how it was made; simulate it again first.")
    return _marks(replayed)
