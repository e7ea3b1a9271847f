"""Work out an expression on arrays, such as ``np.exp(-a * b)``, in one loop with one new array.

Numba's own pass joins any such operations, though that hides them from the guards and may put one
after a call that changes its operand. This one joins only those where neither can happen.
"""

import functools
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import ir
from numba.np.ufunc.array_exprs import _lower_array_expr

from bubblemodel._model.compiler.doubting import Doubting, untrusted
from bubblemodel._model.compiler.guards import NUMBER
from bubblemodel._model.compiler.kinds import own_type
from bubblemodel._model.compiler.records import Record
from bubblemodel._model.compiler.rewriting import meaning, used_once
from bubblemodel._model.compiler.small_types import COMPARING
from bubblemodel._model.compiler.trusted import WRITING

_WIDE = {int, float, np.int64, np.float64}  # Python and Numba agree on these
# These are joined only if they give floats, since LLVM assumes that whole numbers never wrap.
_ARITHMETIC = operator.add, operator.sub, operator.mul, operator.truediv, operator.pow
_READING = "binop", "unary", "getattr", "getitem", "static_getitem", "build_tuple"
_NO_ARRAYS = *NUMBER, types.NoneType, types.Function, types.NumberClass, types.Dispatcher, Record


class _Numbering(ir.Scope):
    """Names the operands inside the loop. Numba would give ``x_1`` and a second ``x`` one name."""

    def redefine(self, name: str, loc: ir.Loc, rename: bool = True) -> ir.Var:
        return self.define(f"operand{len(self.localvars)}", loc)


class Fusing(Doubting):
    """Lowers a block with its operations joined. ``Kinds`` goes on reading the block as it was."""

    def lower_block(self, block: ir.Block) -> None:
        fused = block.copy()
        for statement in block.body:
            if isinstance(statement, ir.Assign) and self._can_join(statement):
                fused.body = self._joined(fused.body, statement)
        super().lower_block(fused)

    def lower_expr(self, resty: Any, expr: ir.Expr) -> Any:
        if expr.op == "arrayexpr":
            return _lower_array_expr(self, expr)
        return super().lower_expr(resty, expr)

    def _can_join(self, statement: ir.Assign) -> bool:
        """Whether an operation makes an array item by item, and needs no guard."""
        expr = statement.value
        made = self.typeof(statement.target.name)
        if getattr(expr, "op", None) not in ("binop", "unary", "call"):
            return False
        if not isinstance(made, types.Array) or untrusted(expr, self._kinds):
            return False
        operation, operands = self._kinds.operation(expr)
        if not all(map(self._is_wide, operands)):
            return False
        real = made.dtype == types.float64 and self._kinds.tried_at(expr) <= {np.float64}
        if expr.op == "call":
            return real and isinstance(operation, np.ufunc) and not expr.kws
        return operation in (operator.neg, *COMPARING) or (real and operation in _ARITHMETIC)

    def _is_wide(self, variable: ir.Var) -> bool:
        kind = self.typeof(variable.name)
        plain = isinstance(kind, types.Array | types.Number)
        return plain and {own_type(kind), *self._kinds.of(variable)} <= _WIDE

    def _joined(self, body: list, outer: ir.Assign) -> list:
        """Return the statements with ``outer`` doing the work of those that make its operands."""
        end = next(place for place, each in enumerate(body) if each is outer)
        before = body[:end]
        postponed: list[ir.Del] = []
        operation, operands = self._kinds.operation(outer.value)
        branches: list[Any] = []
        for operand in operands:
            start = self._start_of(operand, before)
            if start is None:
                branches.append(ir.Var(self._numbering, operand.name, operand.loc))
                continue
            inner = before.pop(start).value
            branches.append(inner.expr)
            needed = {variable.name for variable in inner.list_vars()}
            postponed += [each for each in before[start:] if _frees(each, needed)]
            before[start:] = [each for each in before[start:] if not _frees(each, needed)]

        tree = operation, branches
        if operation is operator.pow:
            tree = self._power(branches, operands[1])
        expr = ir.Expr("arrayexpr", outer.loc, expr=tree, ty=self.typeof(outer.target.name))
        return [*before, ir.Assign(expr, outer.target, outer.loc), *postponed, *body[end + 1 :]]

    def _power(self, branches: list, exponent: ir.Var) -> tuple:
        """Return a power in the form that gives NumPy's result for a base of 0 or −infinity."""
        given = meaning(self.func_ir, exponent)
        constant = given.value if isinstance(given, ir.Const) else None
        if constant == 0.5:
            return np.sqrt, [branches[0]]
        if isinstance(constant, int) and constant < 0:
            positive = operator.pow, [branches[0], ir.Const(-constant, given.loc)]
            return operator.truediv, [ir.Const(1.0, given.loc), positive]
        return operator.pow, branches

    def _start_of(self, operand: ir.Var, before: list) -> int | None:
        """Return the place of the operation that makes an operand, if it can wait until now."""
        if operand.name not in self._used_once:
            return None
        for place, statement in reversed(list(enumerate(before))):
            if isinstance(statement, ir.Assign) and statement.target.name == operand.name:
                return place if getattr(statement.value, "op", None) == "arrayexpr" else None
            if not self._changes_nothing(statement):
                break
        return None

    def _changes_nothing(self, statement: Any) -> bool:
        if isinstance(statement, ir.Del):
            return True
        if not isinstance(statement, ir.Assign) or not statement.target.is_temp:
            return False
        value = statement.value
        if not isinstance(value, ir.Expr):
            return not isinstance(value, ir.Yield)
        if value.op != "call":
            return value.op in (*_READING, "arrayexpr")
        if call := self._kinds.numpys_call(value):
            return call.name not in WRITING and not untrusted(value, self._kinds)
        given = [self.typeof(each.name) for each in value.list_vars()]
        return all(isinstance(kind, _NO_ARRAYS) for kind in given)

    @functools.cached_property
    def _numbering(self) -> ir.Scope:
        return _Numbering(None, self.func_ir.loc)

    @functools.cached_property
    def _used_once(self) -> set[str]:
        return used_once(self.blocks)


def _frees(statement: Any, names: set[str]) -> bool:
    return isinstance(statement, ir.Del) and statement.value in names
