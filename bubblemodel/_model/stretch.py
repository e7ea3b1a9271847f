"""Run a stretch of days under one set of parameters and one seed, from day 0 or a later day."""

import math
import warnings
from typing import Any, NamedTuple, NoReturn

import numpy as np

from bubblemodel._model import engine, loops, relay, step
from bubblemodel._model.compiler import interpreting
from bubblemodel._model.compiler.guards import PAST_THE_END, Doubt, NoValue, Stop
from bubblemodel._model.form import Form
from bubblemodel._model.loops import Ending
from bubblemodel._model.luck import Stream, draw, luck_key, skip, stream
from bubblemodel._model.params import Params

_NO_MEMORY = np.empty((0, 0))
_SLOW = "Until then plain Python makes such runs, with its own result, about 200 times as slowly."

# Each name's values from day 0 to the first day of a stretch.
Past = dict[str, np.ndarray]


class Fault(NamedTuple):
    """The rule or state that ended a run, and the value that it gave or the guard that it met."""

    name: str
    value: float | Stop


class Stretch(NamedTuple):
    """The days of a stretch, its first included."""

    rows: dict[str, np.ndarray]
    marks: bytes  # of each day: plain or clipped
    broke_down: bool
    fault: Fault | None  # None if it didn't, or if the market itself failed


def first_day(params: Params, opinion: float, momentum: float) -> dict[str, Any]:
    """Return day 0 of a run. The engine fills in its neutral price."""
    day = {
        "t": 0,
        "price": 1.0,
        "opinion": opinion,
        "kappa": params.kappa,
        "momentum": momentum,
        "wealth_rational": 1.0,
        "wealth_noise": params.nu,
        "returns": 0.0,
        "dividend_yield": 0.0,
        "share": params.x,
        "neutral_price": math.nan,
    }
    for name, start in params._states.items():
        day[name] = getattr(params, start) if isinstance(start, str) else start
    return day


class Setup:
    """What the engine needs in order to go on from a ``day``. ``past`` fills its histories."""

    def __init__(
        self, params: Params, form: Form, day: dict[str, Any], past: Past, days: int
    ) -> None:
        self.model = type(params)
        self.engine = engine.engine_of(self.model, form)
        layout = self.layout = self.engine.layout
        self.last_day = day["t"] + days
        self.table = np.empty((len(self.engine.rows), days + 1))
        self.marks = np.zeros(days + 1, np.int8)

        memory = _NO_MEMORY
        if layout.histories:
            longest = max(length for _, _, length in layout.histories)
            memory = np.empty((len(layout.histories), days + longest))
            for row, (_, source, _) in zip(memory[:, days:], layout.histories, strict=True):
                values = past.get(source, [day[source]])
                row[:] = values[0]
                row[: len(values)] = values[::-1][:longest]

        self._packed = self.engine.packed(params)
        start = self.engine.packed_day(day)
        self._arrays = self.table, self.marks, memory, self.engine.shape, start, start.copy()

    def run_days(self, source: Stream | None) -> Ending | None:
        """Fill the table: by compiled code, or by Python if that can't be sure of its result."""
        compiled = self.engine.loops_for(len(self.marks))
        loop = compiled.luckless if source is None else compiled.lucky
        unused = None if source is None else source.copy()
        try:
            return loop(*self._arrays, self._packed, source)
        except Exception as error:
            if not _is_for_python(error):
                raise
            unsure = error

        reached = self.days_done()
        self.marks[:] = 0
        if source is not None:
            source[:] = unused
        try:
            return self.engine.days_in_python(*self._arrays, relay.own_part(self._packed), source)
        finally:
            if self.days_done() > reached:  # else Python stopped there, and says why
                self._warn_of(unsure)

    def _warn_of(self, unsure: Exception) -> None:
        model = self.model.__name__
        cause = f"Compiled, a rule of {model} raises {unsure!r}; avoid that"
        if isinstance(unsure, Doubt):
            cause = f"{model}.{unsure}"
        warnings.warn(f"{cause}. {_SLOW}", RuntimeWarning, stacklevel=1)

    def run_futures(
        self, prices: np.ndarray, luck: np.ndarray, done: np.ndarray, source: Stream
    ) -> None:
        """Fill the rows of ``prices`` from row ``done[0]`` on, in the same two ways."""
        first = done[0]
        compiled = self.engine.loops_for(0 if first else prices.size)
        unused = source.copy()
        try:
            compiled.futures(prices, luck, done, *self._arrays, self._packed, source)
            return
        except Exception as error:
            if not _is_for_python(error):
                raise
        done[0] = first
        source[:] = unused
        loop = interpreting.loop(loops.futures, {"run_days": lambda *_: self.run_days(source)})
        loop(prices, luck, done, *self._arrays, self._packed, source)

    def days_done(self) -> int:
        """Return how far the engine came before a rule raised an error: −1 for not even day 0."""
        return int(np.count_nonzero(self.marks > 0)) - 1

    def reraise(self, error: Exception) -> NoReturn:
        """Raise an error from compiled code again, with the model, the day and the mend."""
        model = self.model.__name__
        day = self.last_day - len(self.marks) + self.days_done() + 2
        stop = error.args[0] if error.args else None
        if isinstance(stop, Stop):
            message = f"On day {day}, {model}.{stop}."
        else:
            error.add_note(f"A rule of {model} raised this on day {day}.")
            raise error
        if PAST_THE_END in message and ("day.t" in message or "`" not in message):
            message += (
                f" day.t runs up to {self.last_day}, so an array that it indexes needs "
                f"{self.last_day + 1} values."
            )
        raise type(error)(message) from None


def run_stretch(
    params: Params, form: Form, day: dict[str, Any], past: Past, days: int, seed: int | None
) -> Stretch:
    """Run the ``days`` after ``day``. Each of them has the luck that the seed gives that day."""
    setup = Setup(params, form, day, past, days)
    layout = setup.layout
    table = setup.table
    gone = day["t"]
    for name in layout.lucks:
        row = setup.engine.rows.index(name)
        if seed is None:
            table[row] = 0
        else:
            draw(table[row, 1:], _past(stream(seed, luck_key(name)), gone))

    try:
        ending = setup.run_days(None if seed is None else _past(stream(seed), 4 * gone))
        done = days if ending is None else ending.days
        fault = ending and _fault(ending, form)
    except NoValue as error:
        done = setup.days_done()
        fault = Fault(error.args[0].function, error.args[0])
    except Exception as error:
        setup.reraise(error)
    if done < 0:
        raise ValueError(
            f"{type(params).__name__}.neutral_clearing gives no positive, finite price on day 0, "
            "so the run can't start. Check the rule against the starting values."
        )

    if done < days:
        table = table[:, : done + 1].copy()
    rows = dict(zip(setup.engine.rows, table))  # noqa: B905, as the check costs more than the rest
    for name in layout.lucks:
        del rows[name]
    return Stretch(rows, setup.marks.tobytes()[: done + 1], done < days, fault)


def _is_for_python(error: Exception) -> bool:
    """Whether an error is a doubt, or one of Numba's own, which has no line and may be needless."""
    guarded = bool(error.args) and isinstance(error.args[0], Stop)
    return isinstance(error, Doubt) or not (guarded or isinstance(error, Warning))


def _past(source: Stream, count: int) -> Stream:
    if count:
        skip(count, source)
    return source


def _fault(ending: Ending, form: Form) -> Fault | None:
    if ending.fault == step.MARKET:
        return None
    if ending.fault == step.CLEARING and "clearing" not in form.rules:
        return None
    return Fault([*step.RULES, *form.layout.states][ending.fault], ending.value)
