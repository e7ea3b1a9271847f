"""Stop where a sum of whole numbers leaves 64 bits, at little cost to the loops that count.

The tests ask the processor's own flag, which LLVM drops where it knows a loop's bounds.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import guards
from bubblemodel._model.compiler.fusing import Fusing
from bubblemodel._model.compiler.kinds import own_type

# LLVM's operation for each. One of a single operand overflows just when 0 minus that does.
FLAGGED = {
    operator.add: "sadd_with_overflow",
    operator.sub: "ssub_with_overflow",
    operator.mul: "smul_with_overflow",
    operator.neg: "ssub_with_overflow",
    abs: "ssub_with_overflow",
}
_STEP = 100  # a count by such steps would take years to overflow


class Overflowing(Fusing):
    """Writes the test before one of the ``FLAGGED`` operations on whole numbers."""

    def _guard_overflow(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        if self._is_count(expr, set()):
            return
        zero = self.context.get_constant(types.int64, 0)
        pair = [zero, *map(self._whole, operands)][-2:]
        flagged = getattr(self.builder, FLAGGED[operation])(*pair)
        failed = self.builder.extract_value(flagged, 1)
        if any(own_type(self.typeof(each.name)) is np.uint64 for each in operands):
            failed = cgutils.true_bit  # a constant such as 10**19, which is too large itself
        self._stop_when(failed, OverflowError, guards.TOO_LARGE)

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
