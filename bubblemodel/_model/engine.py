"""The loop over days, compiled once for the paper's rules and once for each variant's."""

import hashlib
import math
import threading
import types
from pathlib import Path
from typing import Any

import numpy as np
from numba import carray
from numba import types as numba_types
from numba.core import cgutils
from numba.extending import intrinsic

from bubblemodel._compiling import compiled, inlined
from bubblemodel._model import methods, rules
from bubblemodel._model.binomial import switchers
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import RULES, Params, changed_rules, refuse_variant

SMALLEST = 1e-150  # a level below this, or above its inverse, would overflow in ratios and squares

_trade, _neutral_price = inlined(rules.trade), inlined(rules.neutral_price)

# The names below are filled in for each model by ``_build``. Numba takes them as constants.
SELF: Any = None  # the record types of a rule's two arguments
DAY: Any = None
ROWS = 0  # how many of the day's numbers are recorded
LUCKS = 0  # and how many of those after them are luck
VARIANT = False
switching: Any = None
herding: Any = None
interest: Any = None
dividend: Any = None
share: Any = None


@intrinsic
def _on_stack(_: Any, numbers: Any) -> Any:
    """Copy a tuple to the stack and return its address, so that it can be read as a record.

    A rule can assign to a record's fields, and on the stack they cost as little as variables.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return numba_types.voidptr(numbers), generate


def _days(table: np.ndarray, values: tuple, start: tuple, rng: Any, frozen: bool) -> tuple:
    """Fill ``table``, a column a day, until the market or a rule fails.

    Each day takes four normals from ``rng``, in a fixed order, whatever the parameters.
    They are drawn here because the processor can then draw while it waits on the equations.
    Without ``rng`` they are at their mean, and ``frozen`` also holds the wealths still. A
    variant's own luck comes ready in the rows of ``table`` after the recorded ones.

    Returns the number of valid days and of clipped ones. For a variant it adds which of ``RULES``
    or, after them, of the rows was at fault (-1 for none), and the value that it gave.
    """
    self, address = carray(_on_stack(values), 1, SELF)[0], _on_stack(start)
    day, numbers = carray(address, 1, DAY)[0], carray(address, len(start), np.float64)
    crowd, bulls, clipped_days = float(self.n_noise), float(self.n_noise // 2), 0
    for row in range(ROWS):
        table[row, 0] = numbers[row]

    for t in range(1, table.shape[1]):
        day.t, day.neutral_price, before = t, _neutral_price(day, self.x), day.opinion
        for row in range(ROWS, ROWS + LUCKS):
            numbers[row] = table[row, t]

        chances = switching(self, day)
        sell, buy = float(chances[0]), float(chances[1])
        if VARIANT and (math.isnan(sell) or math.isnan(buy)):
            return t - 1, clipped_days, 0, math.nan
        clipped = sell < 0 or buy < 0 or (VARIANT and max(sell, buy) > 1)
        if clipped:
            sell, buy = min(max(sell, 0.0), 1.0), min(max(buy, 0.0), 1.0)
        if rng is None:
            opinion = before + buy * (1 - before) - sell * (1 + before)
            opinion = min(max(opinion, -1.0), 1.0)  # it can round past ±1
            dividend_shock = herding_shock = 0.0
        else:
            sellers = switchers(bulls, sell, rng.standard_normal())
            bulls += switchers(crowd - bulls, buy, rng.standard_normal()) - sellers
            opinion = (2 * bulls - crowd) / crowd
            dividend_shock, herding_shock = rng.standard_normal(), rng.standard_normal()

        kappa = float(herding(self, day, herding_shock))
        r_f, payout = float(interest(self, day)), float(dividend(self, day, dividend_shock))
        day.opinion, day.kappa = opinion, kappa
        wanted = float(share(self, day))
        if VARIANT and not (math.isfinite(kappa + r_f + payout) and 0 < wanted < 1):
            for rule, value in ((1, kappa), (2, r_f), (3, payout)):
                if not math.isfinite(value):
                    return t - 1, clipped_days, rule, value
            return t - 1, clipped_days, 4, wanted
        _trade(day, before, wanted, r_f, payout, self.theta)

        if frozen:
            day.price, day.wealth_rational, day.wealth_noise = 1.0, 1.0, self.nu
        levels = day.price, day.wealth_rational, day.wealth_noise
        if not (min(levels) > SMALLEST and levels[0] + levels[1] + levels[2] < 1 / SMALLEST):
            return t - 1, clipped_days, -1, 0.0
        for row in range(ROWS):
            table[row, t] = numbers[row]
            if row > len(ARRAYS) and not math.isfinite(numbers[row]):
                return t - 1, clipped_days, len(RULES) + row, numbers[row]
        clipped_days += clipped
    return table.shape[1] - 1, clipped_days, -1, 0.0


@compiled
def draw(row: np.ndarray, rng: np.random.Generator) -> None:
    """Fill a row with normals from day 1 on, in half the time that NumPy takes."""
    for t in range(1, len(row)):
        row[t] = rng.standard_normal()


def _cached(function: Any) -> Any:
    """Compile with a cache that any edit in this folder renews. Numba watches one file only."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    return compiled(function)


def _build(model: type[Params]) -> Any:
    """Return ``_days`` with the model's records and rules in the place of the names above."""
    names = {"SELF": model._self_type, "DAY": model._day_type, "ROWS": len(model._rows)}
    names |= {"LUCKS": len(model._lucks), "VARIANT": model is not Params}
    names |= {rule: methods.compile_rule(model, rule) for rule in RULES}
    loop = types.FunctionType(_days.__code__, globals() | names)
    return _cached(loop) if model is Params else compiled(loop, cache=False)


paper_loop = _build(Params)
_loops: dict[Any, Any] = {}
_building = threading.Lock()


def loop_of(model: type[Params]) -> Any:
    """Return the compiled loop of a model.

    Loops are filed under what the rules compute, not under the class. So a cell that is run again
    unchanged, or a class that reaches a worker again, is not compiled again.
    """
    if model is Params:
        return paper_loop
    own = [
        (rule, methods.fingerprint(model, getattr(model, rule))) for rule in changed_rules(model)
    ]
    key = model._self_type, model._day_type, model._rows, *own
    with _building:
        return _loops.get(key) or _loops.setdefault(key, _build(model))


def constants(params: Params) -> tuple:
    """Return the ``values`` that ``frozen`` takes, which knows only the paper's rules."""
    refuse_variant(params, "The phase portrait")
    return Params._values(params)


@_cached
def frozen(values: tuple, starts: np.ndarray, days: int) -> np.ndarray:
    """Iterate the (s, H) map, the wealth ratio held at ν. Return [start, day, (s, H)]."""
    q = carray(_on_stack(values), 1, _PAPER)[0]
    table, paths = np.empty((len(ARRAYS), days + 1)), np.empty((len(starts), days + 1, 2))
    for i in range(len(starts)):
        start = (1.0, starts[i, 0], q.kappa, starts[i, 1], 1.0, q.nu, 0.0, 0.0, q.x, 0.0, 0.0)
        paper_loop(table, values, start, None, True)
        paths[i, :, 0], paths[i, :, 1] = table[1], table[3]
    return paths


_PAPER = Params._self_type
