"""How large each whole number of a rule can get, so that a sum that must fit needs no test.

A test in a loop keeps the processor from doing several turns at once. What can't be bounded counts
as infinite, and so keeps its test.
"""

import collections
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import analysis, ir

from bubblemodel._model.compiler import rewriting
from bubblemodel._model.compiler.kinds import Kinds
from bubblemodel._model.compiler.records import Record, Window

_TURNS = 2**50  # of loops, which would take Python a year
_STEPS = operator.add, operator.sub
_TAKING = "getitem", "static_getitem", "getiter", "iternext", "pair_first", "exhaust_iter"


def _most(*bounds: float) -> float:
    return max(bounds)


# The most that each operation gives, from the most that its operands are.
_AT_MOST: dict[Any, Callable] = {
    **dict.fromkeys(_STEPS, operator.add),
    **dict.fromkeys((operator.neg, abs, int, min, max, range), _most),
    **dict.fromkeys((rewriting.unshared, rewriting.widened), _most),
    **dict.fromkeys((operator.and_, operator.or_, operator.xor), lambda a, b: 2 * max(a, b)),
    operator.mul: lambda a, b: a * b if a and b else 0,
    operator.floordiv: lambda a, _: a,
    operator.mod: lambda _, b: b,
}


class Bounds:
    """The most, on either side of 0, that the whole numbers of one function can be."""

    def __init__(self, blocks: dict[int, ir.Block], kinds: Kinds) -> None:
        self._blocks = blocks
        self._kinds = kinds
        self._loops = analysis.compute_cfg_from_blocks(blocks).loops().values()
        self._found: dict[str, float] = {}
        self._given = collections.defaultdict(list)  # each variable's values, with their blocks
        for label, block in blocks.items():
            for statement in block.find_insts(ir.Assign):
                self._given[statement.target.name].append((statement.value, label))

    def fits(self, expr: ir.Expr) -> bool:
        """Whether a result surely fits in 64 bits."""
        return self._of_value(expr) < 2.0**62  # which leaves room for the bound's own rounding

    def _of_value(self, value: Any) -> float:
        """Return the bound of a constant or an expression, or of the items that it holds."""
        if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
            return _largest(value.value)
        if not isinstance(value, ir.Expr):
            return math.inf
        if value.op in _TAKING:
            return self._of(value.value)
        if value.op == "getattr":
            owner = self._kinds.numbas(value.value)
            return owner.limits.get(value.attr, math.inf) if isinstance(owner, Record) else math.inf

        operation, operands = self._kinds.operation(value)
        if not operands or (value.op == "call" and (value.kws or value.vararg)):
            return math.inf
        if operation is len:
            return self._length(*operands)
        if operation is zip:
            return max(map(self._of_items, operands))
        if operation is enumerate and len(operands) == 1:
            return max(self._of_items(*operands), self._length(*operands))
        if operation in _AT_MOST and self._are_single(operands):
            return _AT_MOST[operation](*map(self._of, operands))
        return math.inf

    def _of(self, variable: ir.Var) -> float:
        kind = self._kinds.numbas(variable)
        if isinstance(kind, types.Boolean):
            return 1
        if not _can_follow(kind):
            return math.inf
        if variable.name not in self._found:
            self._found[variable.name] = math.inf  # if it feeds on itself, other than by steps
            self._found[variable.name] = self._of_total(variable)
        return self._found[variable.name]

    def _of_total(self, total: ir.Var) -> float:
        """A total is at most its largest start, plus each step as often as that can be taken."""
        start = steps = 0.0
        names = [total.name]
        for name in names:
            for value, label in self._given[name]:
                before = value
                if self._is_step(value):
                    before = value.lhs
                    steps += self._times(label) * self._of(value.rhs)
                if not isinstance(before, ir.Var):
                    start = max(start, self._of_value(before))
                elif self._kinds.numbas(before) != self._kinds.numbas(total):
                    start = max(start, self._of(before))
                elif before.name not in names:
                    names.append(before.name)
        return start + steps

    def _of_items(self, variable: ir.Var) -> float:
        """Floats that a loop takes beside its whole numbers have no bearing on them."""
        kind = self._kinds.numbas(variable)
        are_floats = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Float)
        return 0 if are_floats else self._of(variable)

    def _is_step(self, value: Any) -> bool:
        if getattr(value, "op", None) not in ("binop", "inplace_binop"):
            return False
        operation, operands = self._kinds.operation(value)
        return operation in _STEPS and self._are_single(operands)

    def _are_single(self, operands: list[ir.Var]) -> bool:
        kinds = map(self._kinds.numbas, operands)
        return all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)

    def _times(self, label: int) -> float:
        """Return how often a block can run in one call."""
        times = 1.0
        for loop in self._loops:
            if label in loop.body:
                asked = self._blocks[loop.header].find_exprs("iternext")
                times *= 1 + min((self._length(each.value) for each in asked), default=math.inf)
        return min(times, _TURNS)

    def _length(self, variable: ir.Var) -> float:
        """Return the most items that an array, a range or a loop over them can have."""
        kind = self._kinds.numbas(variable)
        if isinstance(kind, Window):
            return kind.days
        if isinstance(kind, types.BaseTuple):
            return len(kind)
        given = self._given[variable.name]
        if len(given) != 1:
            return math.inf

        value, _ = given[0]
        if isinstance(value, ir.Var):
            return self._length(value)
        if isinstance(value, ir.Global | ir.FreeVar) and isinstance(kind, types.Array):
            return len(value.value)
        if not isinstance(value, ir.Expr):
            return math.inf
        operation, operands = self._kinds.operation(value)
        if value.op == "getiter":
            return self._length(value.value)
        if operation in (zip, enumerate) and operands:
            return self._length(operands[0])
        return 2 * self._of_value(value) if operation is range else math.inf


def _can_follow(kind: Any) -> bool:
    """Whether a type's numbers come from its assignments alone, and don't wrap below 0."""
    if isinstance(kind, types.Integer):
        return kind.signed
    if isinstance(kind, types.Array):
        return not kind.mutable
    return isinstance(kind, types.BaseTuple | types.RangeType | types.IteratorType | types.Pair)


def _largest(constant: Any) -> float:
    if isinstance(constant, tuple):
        return max(map(_largest, constant), default=0)
    if isinstance(constant, np.ndarray) and constant.dtype.kind in "bi":
        return _largest((constant.min(initial=0), constant.max(initial=0)))
    return abs(float(constant)) if isinstance(constant, int | np.integer | np.bool_) else math.inf
