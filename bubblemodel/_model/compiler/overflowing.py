"""Stop where a sum of whole numbers leaves 64 bits, at little cost to the loops that count.

The tests ask the processor's own flag, which LLVM drops where it knows a loop's bounds.
"""

import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import guards, rewriting
from bubblemodel._model.compiler.fusing import Fusing
from bubblemodel._model.compiler.kinds import own_type
from bubblemodel._model.compiler.small_types import COMPARING

# LLVM's operation for each. One of a single operand overflows just when 0 minus that does.
FLAGGED = {
    operator.add: "sadd_with_overflow",
    operator.sub: "ssub_with_overflow",
    operator.mul: "smul_with_overflow",
    operator.neg: "ssub_with_overflow",
    abs: "ssub_with_overflow",
}
_ROUNDING = math.floor, math.ceil, math.trunc, round, rewriting.exact_round
_FOR_MODEST_NUMBERS = range, enumerate, math.gcd, *_ROUNDING
_HUGE = "counts from, rounds or compares a whole number beyond 2**53; use a float"
_STEP = 100  # a count by such steps would take years to overflow


class Overflowing(Fusing):
    """Writes the tests of whole numbers that are too large for the operation that takes them."""

    def _guard_overflow(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        if self._is_count(expr, set()):
            return
        if any(own_type(self.typeof(each.name)) is np.uint64 for each in operands):
            self._doubt_when(cgutils.true_bit, guards.TOO_LARGE)  # a constant such as 10**19
        zero = self.context.get_constant(types.int64, 0)
        pair = [zero, *map(self._whole, operands)][-2:]
        flagged = getattr(self.builder, FLAGGED[operation])(*pair)
        self._stop_when(self.builder.extract_value(flagged, 1), OverflowError, guards.TOO_LARGE)

    def _doubt_huge(self, operation: Any, operands: list[ir.Var]) -> None:
        """Doubt a whole number that Numba would pass through a float, or count on from."""
        kinds = [self.typeof(each.name) for each in operands]
        against_float = operation in COMPARING and any(isinstance(k, types.Float) for k in kinds)
        if against_float or operation in _FOR_MODEST_NUMBERS:
            for operand, kind in zip(operands, kinds, strict=True):
                if isinstance(kind, types.Integer) and int in self._kinds.of(operand):
                    huge = self._outside(self.loadvar(operand.name), kind, (1 - 2**53, 2**53))
                    self._doubt_when(huge, _HUGE)

    def _is_count(self, value: Any, seen: set[str]) -> bool:
        """Whether a value starts small on every path, and only ever moves by small steps."""
        if isinstance(value, ir.Const):
            return isinstance(value.value, int) and abs(value.value) <= _STEP
        if isinstance(value, ir.Var):
            if value.name in seen:
                return True
            seen.add(value.name)
            return all(self._is_count(each, seen) for each in self._definitions(value))
        if getattr(value, "op", None) not in ("binop", "inplace_binop"):
            return False
        operation, (count, step) = self._kinds.operation(value)
        moves = operation in (operator.add, operator.sub) and self._is_step(step)
        return moves and self._is_count(count, seen)

    def _is_step(self, variable: ir.Var) -> bool:
        if isinstance(self.typeof(variable.name), types.Boolean):
            return True
        values = self._definitions(variable)
        return all(isinstance(each, ir.Const) and self._is_count(each, set()) for each in values)

    def _definitions(self, variable: ir.Var) -> list:
        """Return every value that a variable is given, or None if the rule doesn't set it."""
        return self.func_ir._definitions.get(variable.name) or [None]
