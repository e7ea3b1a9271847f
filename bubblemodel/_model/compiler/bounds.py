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

_TURNS = 2**46  # of a loop whose length is unknown, which would take Python weeks
_STEPS = operator.add, operator.sub
_INDEXING = "getitem", "static_getitem"
_TAKING = *_INDEXING, "getiter", "iternext", "pair_first", "exhaust_iter"


def _most(*bounds: float) -> float:
    return max(bounds)


def _power(base: float, exponent: float) -> float:
    return max(base, 1.0) ** exponent if base < 2**63 and exponent <= 16 else math.inf


# The most that each operation gives, from the most that its operands are.
_AT_MOST: dict[Any, Callable] = {
    **dict.fromkeys((operator.neg, abs, int, min, max, range), _most),
    **dict.fromkeys((rewriting.unshared, rewriting.widened), _most),
    **dict.fromkeys((operator.and_, operator.or_, operator.xor), lambda a, b: 2 * max(a, b)),
    operator.mul: lambda a, b: a * b if a and b else 0,
    operator.floordiv: lambda a, _: a,
    operator.mod: lambda _, b: b,
    operator.pow: _power,
}


class Bounds:
    """The most, on either side of 0, that the whole numbers of one function can be.

    They hold as long as no ``step`` has been larger than ``largest_step``.
    """

    def __init__(
        self, blocks: dict[int, ir.Block], kinds: Kinds, largest_step: float = math.inf
    ) -> None:
        self._kinds = kinds
        self._largest_step = largest_step
        self._blocks = blocks
        self._loops = analysis.compute_cfg_from_blocks(self._blocks).loops().values()
        self._found: dict[str, float] = {}
        self._given = collections.defaultdict(list)  # each variable's values, with their blocks
        for label, block in self._blocks.items():
            for statement in block.find_insts(ir.Assign):
                self._given[statement.target.name].append((statement.value, label))

    def fits(self, expr: ir.Expr) -> bool:
        """Whether a result surely fits in 64 bits."""
        try:
            return self._of_value(expr) < 2.0**62  # which leaves room for the bound's own rounding
        except RecursionError:  # it rests on hundreds of lines before it
            return False

    def step(self, value: Any) -> ir.Var | None:
        """Return what a sum or a difference of two whole numbers moves its total by."""
        if getattr(value, "op", None) not in ("binop", "inplace_binop"):
            return None
        operation, operands = self._kinds.operation(value)
        if operation not in _STEPS or not self._are_single(operands):
            return None
        # Either gives a true bound. In n = f(k) + n, only one gives a finite one.
        return value.lhs if value.lhs.is_temp and not value.rhs.is_temp else value.rhs

    def _of(self, variable: ir.Var) -> float:
        kind = self._kinds.numbas(variable)
        if isinstance(kind, types.Boolean):
            return 1
        if isinstance(kind, types.Integer) and kind.bitwidth < 64:
            return 2.0**kind.bitwidth
        if not _can_follow(kind):
            return math.inf
        if variable.name not in self._found:
            self._found[variable.name] = math.inf  # if it feeds on itself, other than by steps
            self._found[variable.name] = self._of_total(variable)
        return self._found[variable.name]

    def _of_total(self, total: ir.Var) -> float:
        """A total is at most its largest start, plus each step as often as that can be taken."""
        start = steps = 0.0
        seen = {total.name}
        waiting = list(self._given[total.name])
        for value, label in waiting:
            before = value
            if step := self.step(value):
                before = _total(value, step)
                steps += self._times(label) * self._of_step(step)
            if not isinstance(before, ir.Var):
                start = max(start, self._of_value(before))
            elif self._kinds.numbas(before) != self._kinds.numbas(total):
                start = max(start, self._of(before))
            elif before.name not in seen:
                seen.add(before.name)
                waiting += self._given[before.name]
        return start + steps

    def _of_step(self, step: ir.Var) -> float:
        return min(self._of(step), self._largest_step)

    def _of_value(self, value: Any) -> float:
        """Return the bound of a constant or an expression, or of the items that it holds."""
        if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
            return _largest(value.value)
        if not isinstance(value, ir.Expr):
            return math.inf
        if value.op in _TAKING:
            return self._of(value.value)
        if value.op == "getattr":
            return self._of_attribute(value.value, value.attr)
        if step := self.step(value):
            return self._of(_total(value, step)) + self._of_step(step)

        operation, operands = self._kinds.operation(value)
        if not operands or (value.op == "call" and (value.kws or value.vararg)):
            return math.inf
        if operation is operator.neg and np.uint32 in self._kinds.tried_at(value):
            return math.inf  # it wraps
        if operation is len:
            return self._length(*operands)
        if operation is zip:
            return max(map(self._of_items, operands))
        if operation is enumerate:
            items, *first = operands
            return max(self._of_items(items), self._length(items) + sum(map(self._of, first)))
        if operation in _AT_MOST and self._are_single(operands):
            return _AT_MOST[operation](*map(self._of, operands))
        return math.inf

    def _of_attribute(self, owner: ir.Var, name: str) -> float:
        kind = self._kinds.numbas(owner)
        if isinstance(kind, Record):
            return kind.limits.get(name, math.inf)
        measured = isinstance(kind, types.Array) and name in ("size", "shape")
        return self._length(owner) if measured else math.inf

    def _of_items(self, variable: ir.Var) -> float:
        """Floats that a loop takes beside its whole numbers have no bearing on them."""
        kind = self._kinds.numbas(variable)
        are_floats = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Float)
        return 0 if are_floats else self._of(variable)

    def _are_single(self, operands: list[ir.Var]) -> bool:
        kinds = map(self._kinds.numbas, operands)
        return all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)

    def _times(self, label: int) -> float:
        """Return how often a block can run in one call."""
        turns = [self._turns(loop) for loop in self._loops if label in loop.body]
        known = math.prod(1.0 + each for each in turns if each < math.inf)
        return max(known, _TURNS) if math.inf in turns else known

    def _turns(self, loop: Any) -> float:
        """Numba may merge the head of a ``while`` with that of a ``for`` which never repeats."""
        head = self._blocks[loop.header]
        if set(head.terminator.get_targets()) <= loop.body:
            return math.inf
        for asked in head.find_exprs("iternext"):
            if all(label not in loop.body for _, label in self._given[asked.value.name]):
                return self._length(asked.value)
        return math.inf

    def _length(self, variable: ir.Var) -> float:
        """Return the most items that an array, a range or a loop over them can have."""
        kind = self._kinds.numbas(variable)
        if isinstance(kind, types.BaseTuple):
            return len(kind)
        given = self._given[variable.name]
        if len(given) != 1:
            return math.inf

        value, _ = given[0]
        if isinstance(value, ir.Var):
            return self._length(value)
        if isinstance(value, ir.Global | ir.FreeVar) and isinstance(kind, types.Array):
            return math.prod(max(side, 1) for side in value.value.shape)
        if not isinstance(value, ir.Expr):
            return math.inf
        if value.op == "getattr" and isinstance(self._kinds.numbas(value.value), Record):
            return kind.days if isinstance(kind, Window) else math.inf
        if value.op == "getiter" or self._is_slice(value):
            return self._length(value.value)
        operation, operands = self._kinds.operation(value)
        if operation in (zip, enumerate) and operands:
            return self._length(operands[0])
        return 2 * self._of_value(value) if operation is range else math.inf

    def _is_slice(self, expr: ir.Expr) -> bool:
        if expr.op not in _INDEXING or not isinstance(self._kinds.numbas(expr.value), types.Array):
            return False
        if expr.op == "static_getitem":
            return isinstance(expr.index, slice)
        return isinstance(self._kinds.numbas(expr.index), types.SliceType)


def _total(expr: ir.Expr, step: ir.Var) -> ir.Var:
    return expr.lhs if step is expr.rhs else expr.rhs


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
