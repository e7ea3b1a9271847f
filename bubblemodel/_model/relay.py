"""How one compiled loop serves every model: it calls a variant's rules by their address.

So a new variant compiles only its own rules, and one small function that hands each call on.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bubblemodel._model import step
from bubblemodel._model.compiler.records import REAL, REST, WHOLE, Record
from bubblemodel._model.rules import Day, Paper

PAIR = types.UniTuple(REAL, 2)
NUMBERS = (REAL,) * 4  # the most that a rule takes after ``day``
PAPERS = tuple(Paper.__dataclass_fields__)
_FIELDS = dict.fromkeys(PAPERS, REAL) | {"replaced": WHOLE, "entry": WHOLE, "own": REST}
SELF = Record("self", _FIELDS, writable=False)  # of ``Relay``

# Each variant's ``entry`` gets its own values for these names. Numba drops the calls of None.
switching: Any = None
herding: Any = None
interest: Any = None
dividend: Any = None
share: Any = None
clearing: Any = None
neutral_clearing: Any = None


def entry(rule: int, self: Any, day: Day, a: float, b: float, c: float, d: float) -> Any:
    """Call a variant's rule by its number. Every result is a pair, so that one type fits all."""
    if switching is not None and rule == step.SWITCHING:
        sell, buy = switching(self, day)
        return float(sell), float(buy)
    if herding is not None and rule == step.HERDING:
        return float(herding(self, day, a)), 0.0
    if interest is not None and rule == step.INTEREST:
        return float(interest(self, day)), 0.0
    if dividend is not None and rule == step.DIVIDEND:
        return float(dividend(self, day, a)), 0.0
    if share is not None and rule == step.SHARE:
        return float(share(self, day)), 0.0
    if clearing is not None and rule == step.CLEARING:
        growth, held = clearing(self, day, a, b, c, d)
        return float(growth), float(held)
    if neutral_clearing is not None and rule == step.NEUTRAL_CLEARING:
        return float(neutral_clearing(self, day)), 0.0
    return 0.0, 0.0


class Entry(NamedTuple):
    """Where a variant's rules are."""

    replaced: int  # a bit for each rule, by its number
    address: int
    code: Any  # what Numba made of its ``entry``, or None if it has no rules


def compiled_entry(copy: Any, rules: Iterable[str], parameters: Record, day: Record) -> Entry:
    """Compile a variant's ``copy`` of ``entry``, or load it from the disk."""
    replaced = sum(1 << list(step.RULES).index(name) for name in rules)
    if not replaced:
        return Entry(0, 0, None)
    kinds = WHOLE, parameters, day, *NUMBERS
    copy.compile(kinds)
    made = copy.overloads[kinds]
    return Entry(replaced, made.library.get_pointer_to_function(made.fndesc.llvm_func_name), made)


def joined(own: Record) -> Record:
    """Return the record of the loops' parameters: a model's ``own``, after those of ``Relay``."""
    renamed = {f"own_{name}": kind for name, kind in own.fields.items()}
    return Record("parameters", SELF.fields | renamed, writable=False)


def own_part(packed: np.ndarray) -> np.ndarray:
    """Return a model's own parameters from a packed ``joined`` record."""
    return packed[len(SELF.fields) :]


@intrinsic
def _call(_: Any, address: Any, rule: Any, own: Any, day: Any, numbers: Any) -> Any:
    """Call the ``entry`` at an address as Numba calls any function, and pass its error on."""
    kinds = WHOLE, day, day, *NUMBERS  # all records are pointers

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        calling = context.call_conv
        function = builder.inttoptr(values[0], calling.get_function_type(PAIR, kinds).as_pointer())
        given = *values[1:4], *cgutils.unpack_tuple(builder, values[4])
        status, result = calling.call_function(builder, function, PAIR, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            calling.return_status_propagate(builder, status)
        return result

    return PAIR(WHOLE, WHOLE, REST, day, types.Tuple(NUMBERS)), generate


class Relay(Paper):
    """The paper's rules, each of which gives way to the variant's own if there is one."""

    replaced: int  # these two are from an ``Entry``
    entry: int
    own: Any  # points to the variant's own parameters

    def switching(self, day: Day) -> tuple[float, float]:
        if self.replaced & 1 << step.SWITCHING:
            return _call(self.entry, step.SWITCHING, self.own, day, (0.0, 0.0, 0.0, 0.0))
        return super().switching(day)

    def herding(self, day: Day, shock: float) -> float:
        if self.replaced & 1 << step.HERDING:
            return _call(self.entry, step.HERDING, self.own, day, (shock, 0.0, 0.0, 0.0))[0]
        return super().herding(day, shock)

    def interest(self, day: Day) -> float:
        if self.replaced & 1 << step.INTEREST:
            return _call(self.entry, step.INTEREST, self.own, day, (0.0, 0.0, 0.0, 0.0))[0]
        return super().interest(day)

    def dividend(self, day: Day, shock: float) -> float:
        if self.replaced & 1 << step.DIVIDEND:
            return _call(self.entry, step.DIVIDEND, self.own, day, (shock, 0.0, 0.0, 0.0))[0]
        return super().dividend(day, shock)

    def share(self, day: Day) -> float:
        if self.replaced & 1 << step.SHARE:
            return _call(self.entry, step.SHARE, self.own, day, (0.0, 0.0, 0.0, 0.0))[0]
        return super().share(day)

    def clearing(
        self, day: Day, before: float, wanted: float, r_f: float, dividend: float
    ) -> tuple[float, float]:
        if self.replaced & 1 << step.CLEARING:
            return _call(self.entry, step.CLEARING, self.own, day, (before, wanted, r_f, dividend))
        return super().clearing(day, before, wanted, r_f, dividend)

    def neutral_clearing(self, day: Day) -> float:
        if self.replaced & 1 << step.NEUTRAL_CLEARING:
            return _call(self.entry, step.NEUTRAL_CLEARING, self.own, day, (0.0, 0.0, 0.0, 0.0))[0]
        return super().neutral_clearing(day)
