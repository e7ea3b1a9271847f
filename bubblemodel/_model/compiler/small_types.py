"""Guards for NumPy's small types, such as ``int8``, which Numba widens and Python does not."""

import functools
import itertools
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import guards
from bubblemodel._model.compiler.kinds import Kinds, are_numpys, is_narrow, own_type
from bubblemodel._model.compiler.stopping import Stopping

# In these a uint32 wraps as it does in Python, since hashes are built on that.
_HASHING = operator.add, operator.mul, operator.pow, operator.neg, operator.invert, operator.lshift
COMPARING = operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt

# Causes and mends, with a place for the type's name. Only the first stops a run. In the other
# cases the rule may well be right, and released programs must go on working.
_WIDEN = "; use int(), or .astype(int) on an array"
_FLOAT = "; use float(), or .astype(float) on an array"
_TOO_SMALL = "makes a number that NumPy's {} can't hold" + _WIDEN
_MAYBE_TOO_SMALL = (
    "makes a number that plain Python would wrap or cut if it has NumPy's {} here, as it may"
    + _WIDEN
)
_TOO_LARGE_FOR = "joins NumPy's {} with a number that it can't hold" + _WIDEN
_NO_SUCH_SUM = "does a sum that plain Python refuses for NumPy's truth values" + _WIDEN
_HALF = "gives NumPy's float16, which has only three digits" + _FLOAT
_SINGLE = "tells a float32 from a number that plain Python would round to it" + _FLOAT


class SmallTypes(Stopping):
    """Compares the type that Numba gives each result with the one that Python would."""

    @functools.cached_property
    def _kinds(self) -> Kinds:
        return Kinds(self.func_ir, self.fndesc, self.func_ir.func_id.func.given)

    def _may_be_numpys(self, operands: list[ir.Var]) -> bool:
        return any(are_numpys({kind}) for each in operands for kind in self._kinds.of(each))

    def _guard_narrow(self, expr: ir.Expr, operation: Any, result: Any, kind: Any) -> Any:
        """Stop at a result that Python surely wraps or cuts, and doubt one that it may."""
        found = self._kinds.tried_at(expr) if own_type(kind) else set()
        for small in sorted(found - {own_type(kind)}, key=str):
            if not is_narrow(small) and small is not np.bool_:
                continue
            hashing = operation in _HASHING and isinstance(kind, types.Integer)
            if found == {np.uint32} and hashing:
                wrapped = self.context.cast(self.builder, result, kind, types.uint32)
                return self.context.cast(self.builder, wrapped, types.uint32, kind)
            outside = self._outside(result, kind, _ends_of(small))
            if found == {small} and not (hashing and small is np.uint64):
                self._stop_when(outside, OverflowError, _TOO_SMALL.format(small.__name__))
            else:
                self._doubt_when(outside, _MAYBE_TOO_SMALL.format(small.__name__))
        return result

    def _doubt_lost_types(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """Doubt where the types alone part compiled code from Python, and the values may not."""
        found = self._kinds.tried_at(expr)
        if np.float16 in found:
            self._doubt_when(cgutils.true_bit, _HALF)
        if found == {TypeError}:  # it has no result in Python, and only one meaning
            self._warn_when(cgutils.true_bit, _NO_SUCH_SUM)

        pairs = itertools.permutations(operands) if expr.op.endswith("binop") else ()
        for one, other in pairs:
            self._guard_meeting(one, other, operation)

    def _guard_meeting(self, one: ir.Var, other: ir.Var, operation: Any) -> None:
        """NumPy converts Python's number, the other, to the type of the one that it meets."""
        held, others = self._kinds.of(one), self._kinds.of(other)
        kinds = self.typeof(one.name), self.typeof(other.name)
        values = self.loadvar(one.name), self.loadvar(other.name)
        if not all(isinstance(kind, (*guards.NUMBER, types.Array)) for kind in kinds):
            return
        compared = operation in COMPARING
        if compared and np.float32 in held and others & {float, np.float32}:
            self._doubt_when(self._test(_rounds_to, values, kinds), _SINGLE)
        elif not compared and operation is not operator.truediv and int in others:
            for small in sorted(filter(is_narrow, held), key=str):
                outside = self._outside(values[1], kinds[1], _ends_of(small))
                failed = self.builder.and_(outside, self.builder.not_(self._has_fraction(other)))
                self._doubt_when(failed, _TOO_LARGE_FOR.format(small.__name__))

    def _has_fraction(self, variable: ir.Var) -> Any:
        """Return the test that shows that Python too has floats here, and no whole numbers."""
        kind = self.typeof(variable.name)
        if isinstance(kind, types.Float):
            return self._test(guards.is_fraction, [self._float(variable)])
        if isinstance(kind, types.Array) and isinstance(kind.dtype, types.Float):
            return self._test(guards.any_fraction, [self.loadvar(variable.name)], (kind,))
        return cgutils.false_bit

    def _outside(self, value: Any, kind: Any, limits: tuple[int, int]) -> Any:
        """Return the test of whether a number, or any of an array's, is out of a range."""
        ends = [self._constant(end) for end in limits]
        if isinstance(kind, types.Array):
            kinds = kind, types.float64, types.float64
            return self._test(guards.any_outside, [value, *ends], kinds)
        if not isinstance(kind, guards.NUMBER):
            return cgutils.false_bit
        number = self.context.cast(self.builder, value, kind, types.float64)
        return self._test(guards.outside, [number, *ends])


def _ends_of(small: Any) -> tuple[int, int]:
    """Return the least number that a type holds, and the first that it doesn't."""
    return (0, 2) if small is np.bool_ else (np.iinfo(small).min, np.iinfo(small).max + 1)


def _rounds_to(single: Any, number: Any) -> bool:
    """Whether two numbers differ by no more than a few of a float32's roundings."""
    gap = np.abs(single - number)
    return bool(np.any(np.asarray((gap > 0) & (gap <= 2.0**-22 * np.abs(number)))))
