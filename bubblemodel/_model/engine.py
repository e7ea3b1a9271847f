"""The loops over days and over futures, compiled once for each model."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bubblemodel._compiling import compiled
from bubblemodel._model import step
from bubblemodel._model.compiler import building, diagnosis, interpreting
from bubblemodel._model.compiler.records import REAL, WHOLE, Record, Window, on_stack, slots
from bubblemodel._model.fields import ARRAYS, MARKET
from bubblemodel._model.form import Form
from bubblemodel._model.luck import Stream, normal, skip
from bubblemodel._model.step import WELL

SWITCHED, PLAIN, CLIPPED = -1, 1, 2  # the marks of a day that is half done, and of one that is done
FIRST_STATE = len(ARRAYS) + 1  # the row after the share's
STATE = len(step.RULES)  # the fault of a state that isn't finite is this plus its number
BOOKS = Record("books", dict.fromkeys(step.BOOKS, REAL), writable=True)

# Each model's loops get their own values for these names. Numba takes them as constants.
SELF: Any = None  # the types of a rule's first two arguments
DAY: Any = None
ROWS = 0  # how many of the day's first fields are recorded
STATES = 0  # how many of those are states
LUCKS = 0  # how many fields of luck follow them
HISTORIES = 0  # and how many histories follow those
SOURCES: Any = None  # for each history, the field that it remembers
NEUTRAL_RECORDED = False
switch: Any = None
trade: Any = None
neutralize: Any = None
run_days: Any = None


class Ending(NamedTuple):
    """How a stretch of days ended."""

    days: int  # that were done
    fault: int
    value: float  # that the rule or state at fault gave


def _days(
    table: np.ndarray,
    marks: np.ndarray,
    memory: np.ndarray,
    parameters: np.ndarray,
    start: np.ndarray,
    opening: np.ndarray,
    source: Stream | None,
) -> Ending:
    """Fill ``table``, a column a day after the ``start``, until the market or a rule fails.

    A variant's own luck comes ready in the rows of ``table`` after the recorded ones. ``memory``
    has a row for each history that runs backwards in time, with room for the new days in front.
    ``marks`` shows how far the loop came even if a rule raises an error.
    """
    self = on_stack(parameters, SELF)
    day = on_stack(start, DAY)
    books = on_stack(opening, BOOKS)
    books.lucky = source is not None
    numbers = slots(day, REAL)
    addresses = slots(day, WHOLE)
    days = table.shape[1] - 1

    if math.isnan(day.neutral_price):  # a run's first day, which only the rule can price
        for history in range(HISTORIES):
            addresses[ROWS + LUCKS + history] = memory[history, days:].ctypes.data
        fault = neutralize(self, day, books)
        if NEUTRAL_RECORDED and fault != WELL:
            return Ending(-1, fault, books.value)
        for history in range(HISTORIES):
            memory[history, days:] = numbers[SOURCES[history]]
    for row in range(ROWS):
        table[row, 0] = numbers[row]
    marks[0] = PLAIN

    for column in range(1, days + 1):
        day.t += 1
        for row in range(ROWS, ROWS + LUCKS):
            numbers[row] = table[row, column]
        for history in range(HISTORIES):
            yesterday = history * memory.shape[1] + days - column + 1
            addresses[ROWS + LUCKS + history] = memory.ctypes.data + 8 * yesterday

        # Luck is drawn late and in pairs, so that the processor draws while it waits on equations.
        if source is not None:
            books.sellers_luck = normal(source)
            books.buyers_luck = normal(source)
        fault = switch(self, day, books)
        if fault != WELL:
            return Ending(column - 1, fault, books.value)
        if source is not None:
            books.dividend_shock = normal(source)
            books.herding_shock = normal(source)
        marks[column] = SWITCHED
        fault = trade(self, day, books)
        if fault != WELL:
            return Ending(column - 1, fault, books.value)
        fault = neutralize(self, day, books)
        if NEUTRAL_RECORDED and fault != WELL:
            return Ending(column - 1, fault, books.value)
        for state in range(STATES):
            if not math.isfinite(numbers[FIRST_STATE + state]):
                return Ending(column - 1, STATE + state, numbers[FIRST_STATE + state])

        for row in range(ROWS):
            table[row, column] = numbers[row]
        for history in range(HISTORIES):
            memory[history, days - column] = numbers[SOURCES[history]]
        marks[column] = CLIPPED if books.clipped else PLAIN
    return Ending(days, WELL, 0.0)


def _futures(
    prices: np.ndarray,
    luck: np.ndarray,
    done: np.ndarray,
    table: np.ndarray,
    marks: np.ndarray,
    memory: np.ndarray,
    parameters: np.ndarray,
    start: np.ndarray,
    opening: np.ndarray,
    source: Stream,
) -> None:
    """Fill the rows of ``prices`` from row ``done[0]`` on, each with a future of the ``start``.

    The futures take their luck from the same streams, one after the other. ``done`` counts them,
    so that the caller can go on after a rule has raised an error.
    """
    days = table.shape[1] - 1
    for future in range(done[0], len(prices)):
        for row in range(LUCKS):
            for column in range(days):
                table[ROWS + row, column + 1] = luck[row, future * days + column]
        marks[:] = 0
        ending = run_days(table, marks, memory, parameters, start, opening, source)
        keep_future(prices[future], table[0], marks, ending.days, source)
        done[0] += 1


@compiled
def keep_future(
    row: np.ndarray, prices: np.ndarray, marks: np.ndarray, days: int, source: Stream
) -> None:
    """Copy a future that lasted ``days``, and pass over the luck that it did not live to use."""
    for day in range(days + 1):
        row[day] = prices[day]
    if days + 1 < len(row):
        row[days + 1 :] = np.nan
        drawn = 4 if marks[days + 1] == SWITCHED else 2
        skip(4 * (len(row) - 1 - days) - drawn, source)


class Engine:
    """A model's loops, which Numba compiles at their first call, and the records they take."""

    def __init__(self, model: type, form: Form) -> None:
        layout = self.layout = form.layout
        self.form = form  # machine code holds a large array by its address, so this must stay
        kinds = {name: WHOLE if whole else REAL for name, whole in layout.parameters}
        self.parameters = Record("self", kinds, writable=False)
        kinds = dict.fromkeys(layout.rows + layout.lucks, REAL)
        kinds |= {name: Window(name, days) for name, _, days in layout.histories}
        kinds |= dict.fromkeys(MARKET, REAL) | {"t": WHOLE}
        self.day = Record("day", kinds, writable=True)

        self._keep = all(map(building.storable, form.rules.values()))
        self._closed = {part.__name__: form.linked(part) for part in step.PARTS}
        self._parts = {name: building.built(part) for name, part in self._closed.items()}
        self.days = self.loop(_days, "lucky")
        self.luckless_days = self.loop(_days, "luckless")
        if not building.on_disk(self.days, form.digest):
            records = self.parameters, self.day
            for name, rule in form.rules.items():
                ready = building.built(rule)
                diagnosis.check(model, name, rule, ready, records, step.RULES[name])
            building.tidy(self.days)
        self.futures = self.loop(_futures, "futures", run_days=self.days)

    def loop(self, template: Callable, title: str, **more: Any) -> Any:
        """Compile a loop with this model's values of the names above, and with ``more``."""
        names = self._constants() | self._parts | more
        return building.loop(template, f"{self.form.digest}_{title}", names, keep=self._keep)

    @functools.cached_property
    def days_in_python(self) -> Callable:
        """The loop over days, for Python to run where compiled code has a doubt."""
        parts = {name: building.uncompiled(part) for name, part in self._closed.items()}
        return interpreting.loop(_days, self._constants() | parts)

    def futures_in_python(self, run_days: Callable) -> Callable:
        """Return the loop over futures, in which each can be left to Python on its own."""
        return interpreting.loop(_futures, self._constants() | {"run_days": run_days})

    def _constants(self) -> dict[str, Any]:
        layout = self.layout
        sources = [self.day.slot(source) for _, source, _ in layout.histories]
        return {
            "SELF": self.parameters,
            "DAY": self.day,
            "ROWS": len(layout.rows),
            "STATES": len(layout.states),
            "LUCKS": len(layout.lucks),
            "HISTORIES": len(sources),
            "SOURCES": (*sources, 0),  # Numba can't index an empty tuple
            "NEUTRAL_RECORDED": "neutral_price" in layout.rows,
        }


_engines: dict[str, Engine] = {}
_building = threading.Lock()


def engine_of(model: type, form: Form) -> Engine:
    """Return the engine of a model's closed form.

    Engines are filed under what the rules compute, not under the class. So a cell that is run again
    unchanged, or a class that reaches a worker again, is not compiled again.
    """
    with _building:
        if form.digest not in _engines:
            _engines[form.digest] = Engine(model, form)
        return _engines[form.digest]


def known_form(digest: str) -> Form | None:
    """Return a closed form that this process has run."""
    return _engines[digest].form if digest in _engines else None
