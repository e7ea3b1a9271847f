"""The loops over days and over futures. ``engine.py`` makes copies of them for Numba or Python."""

import math
from typing import Any, NamedTuple

import numpy as np

from bubblemodel._compiling import compiled
from bubblemodel._model import step
from bubblemodel._model.compiler.records import REAL, WHOLE, Record, copied_into, on_stack, slots
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.luck import Stream, normal, skip
from bubblemodel._model.step import WELL

SWITCHED, PLAIN, CLIPPED = -1, 1, 2  # the marks of a day that is half done, and of one that is done
STATE = len(step.RULES)  # the fault of a state that isn't finite is this plus its number
BOOKS = Record("books", dict.fromkeys(step.BOOKS, REAL), writable=True)
BLANK_BOOKS = np.zeros(len(step.BOOKS))

# Every model's ``day`` starts with these fields. Its states, lucks and histories follow. From the
# price to the last luck, they are also the rows of a run's table.
COMMON = {"t": WHOLE} | dict.fromkeys(("neutral_price", *ARRAYS, "share"), REAL)
FIRST_ROW = list(COMMON).index("price")
FIRST_STATE = len(COMMON)
SHARE_ROW = len(ARRAYS)  # which the paper's model, whose share is fixed, does without

# Each copy gets its own values for these names. Numba takes them as constants.
SELF: Any = None  # the types of a rule's first two arguments
DAY: Any = None
switch: Any = None
trade: Any = None
neutralize: Any = None
run_days: Any = None


class Shape(NamedTuple):
    """What a loop must know of a model. The place in ``day`` of each history's source follows."""

    rows: int  # that the loop fills from ``day``, the states' included
    states: int
    lucks: int
    histories: int
    neutral: int  # 1 if the neutral price is checked, and recorded in the table's last row


SOURCES = len(Shape._fields)


class Ending(NamedTuple):
    """Why a stretch of days ended early."""

    days: int  # that were done
    fault: int
    value: float  # that the rule or state at fault gave


def days(
    table: np.ndarray,
    marks: np.ndarray,
    memory: np.ndarray,
    sizes: np.ndarray,
    start: np.ndarray,
    today: np.ndarray,
    parameters: np.ndarray,
    source: Stream | None,
) -> Ending | None:
    """Fill ``table``, a column a day after the ``start``, until the market or a rule fails.

    A variant's own luck comes ready in its rows of ``table``. ``memory`` has a row for each history
    that runs backwards in time, with room for the new days in front. ``marks`` shows how far the
    loop came even if a rule raises an error. ``today`` is room for a day of any size.
    """
    day = copied_into(today, start, DAY)
    shape = Shape(sizes[0], sizes[1], sizes[2], sizes[3], sizes[4])
    self = on_stack(parameters, SELF)
    books = on_stack(BLANK_BOOKS, BOOKS)
    books.bulls = np.rint((1 + day.opinion) / 2 * self.n_noise)
    books.lucky = source is not None
    numbers = slots(day, REAL)
    addresses = slots(day, WHOLE)
    first_history = FIRST_STATE + shape.states + shape.lucks
    last = table.shape[1] - 1

    for history in range(shape.histories):
        addresses[first_history + history] = memory[history, last:].ctypes.data
    if math.isnan(day.neutral_price):  # a run's first day, which only the rule can price
        fault = neutralize(self, day, books)
        if shape.neutral and fault != WELL:
            return Ending(-1, fault, books.value)
        for history in range(shape.histories):
            memory[history, last:] = numbers[sizes[SOURCES + history]]
    for row in range(shape.rows):
        table[row, 0] = numbers[FIRST_ROW + row]
    if shape.neutral:
        table[-1, 0] = day.neutral_price
    marks[0] = PLAIN

    for column in range(1, last + 1):
        day.t += 1
        for row in range(shape.rows, shape.rows + shape.lucks):
            numbers[FIRST_ROW + row] = table[row, column]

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
        if shape.neutral and fault != WELL:
            return Ending(column - 1, fault, books.value)
        for state in range(shape.states):
            if not math.isfinite(numbers[FIRST_STATE + state]):
                return Ending(column - 1, STATE + state, numbers[FIRST_STATE + state])
            table[SHARE_ROW + 1 + state, column] = numbers[FIRST_STATE + state]

        for row in range(SHARE_ROW):  # quicker for having a constant length
            table[row, column] = numbers[FIRST_ROW + row]
        if shape.rows > SHARE_ROW:
            table[SHARE_ROW, column] = day.share
        if shape.neutral:
            table[-1, column] = day.neutral_price
        for history in range(shape.histories):
            memory[history, last - column] = numbers[sizes[SOURCES + history]]
            addresses[first_history + history] -= 8
        marks[column] = CLIPPED if books.clipped else PLAIN
    return None


def futures(
    prices: np.ndarray,
    luck: np.ndarray,
    done: np.ndarray,
    table: np.ndarray,
    marks: np.ndarray,
    memory: np.ndarray,
    shape: np.ndarray,
    start: np.ndarray,
    today: np.ndarray,
    parameters: np.ndarray,
    source: Stream,
) -> None:
    """Fill the rows of ``prices`` from row ``done[0]`` on, each with a future of the ``start``.

    The futures take their luck from the same streams, one after the other. ``done`` counts them,
    so that the caller can go on after a rule has raised an error.
    """
    last = table.shape[1] - 1
    first_luck = shape[0]
    for future in range(done[0], len(prices)):
        for row in range(len(luck)):
            for column in range(last):
                table[first_luck + row, column + 1] = luck[row, future * last + column]
        marks[:] = 0
        ending = run_days(table, marks, memory, shape, start, today, parameters, source)
        lasted = last if ending is None else ending.days
        keep_future(prices[future], table[0], marks, lasted, source)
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
