"""Leave to Python each call of NumPy's that ``trusted.py`` doesn't list, and a few operators."""

import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import rewriting
from bubblemodel._model.compiler.kinds import Kinds, is_narrow, own_types
from bubblemodel._model.compiler.small_types import SmallTypes
from bubblemodel._model.compiler.trusted import KEYWORDS, ONE_ARRAY, TRUSTED

_OWN_CODE = "write it out, or put it in a helper under @njit"
_UNCHECKED = "calls {} in a way in which Numba's version may differ from NumPy's; " + _OWN_CODE
_NOT_REAL = "gives {} other numbers than floats; use float(), or .astype(float) on an array"
_SMALL = "gives {} a small type of NumPy's; use int(), or .astype(int) on an array"
_NOT_FINITE = "gives {} an empty array, NaN or infinity; test for that first"
_FLOORED = "applies // to an array of floats, which Numba rounds otherwise; use np.floor(a / b)"
_SHIFTED = "shifts by a count that is negative or too large; keep it within the type's bits"
_HALVED = "rounds a half of what may be NumPy's number; use np.round or float()"
_SHIFTS = operator.lshift, operator.rshift


class Doubting(SmallTypes):
    """Writes the doubts about one operation before its machine code."""

    def _doubt_operation(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        if cause := untrusted(expr, self._kinds):
            self._doubt_when(cgutils.true_bit, cause)
        elif call := self._kinds.numpys_call(expr):
            for given in call.operands:
                self._doubt_value(given, call.name)
        elif operation in _SHIFTS and expr.op != "call":
            self._doubt_shift(*operands)
        elif operation is rewriting.exact_round and self._may_be_numpys(operands[:1]):
            self._doubt_when(self._test(_is_half, map(self._float, operands)), _HALVED)

    def _doubt_value(self, given: ir.Var, name: str) -> None:
        kind = self.typeof(given.name)
        test = TRUSTED[name].unless
        if test and isinstance(kind, types.Array | types.Float):
            failed = self._test(test, [self.loadvar(given.name)], (kind,))
            self._doubt_when(failed, _NOT_FINITE.format(name))

    def _doubt_shift(self, number: ir.Var, count: ir.Var) -> None:
        """Python's own whole numbers have a guard that stops."""
        kinds = self.typeof(number.name), self.typeof(count.name)
        small = [np.iinfo(each).bits for each in self._kinds.of(number) if is_narrow(each)]
        if small or any(isinstance(kind, types.Array) for kind in kinds):
            ends = 0, min(small, default=64)
            self._doubt_when(self._outside(self.loadvar(count.name), kinds[1], ends), _SHIFTED)


def untrusted(expr: ir.Expr, kinds: Kinds) -> str | None:
    """Return why an operation is left to Python whatever its values, if it is."""
    operation, operands = kinds.operation(expr)
    small = any(is_narrow(each) for given in operands for each in kinds.of(given))
    if small and operation in (divmod, math.gcd):
        return _SMALL.format(operation.__name__)
    if small and operation is operator.pow and isinstance(kinds.numbas(operands[1]), types.Array):
        return _SMALL.format("**")
    if operation is operator.floordiv and _makes_reals(operands, kinds):
        return _FLOORED

    call = kinds.numpys_call(expr)
    if call is None:
        return None
    trust = TRUSTED.get(call.name)
    if trust is None or len(call.operands) > trust.operands or call.keywords - KEYWORDS:
        return _UNCHECKED.format(call.name)
    arrays = [each for each in call.operands if isinstance(kinds.numbas(each), types.Array)]
    if call.name in ONE_ARRAY and arrays != call.operands[:1]:
        return _UNCHECKED.format(call.name)
    found = set().union(*map(kinds.of, call.operands))
    if trust.kinds != "small" and any(map(is_narrow, found)):
        return _SMALL.format(call.name)
    if trust.kinds == "real":
        data = set().union(*(own_types(kinds.numbas(each)) for each in (call.operands[0], *arrays)))
        if not data <= {np.float32, np.float64}:
            return _NOT_REAL.format(call.name)
    return None


def needs_its_own_step(expr: ir.Expr, kinds: Kinds) -> bool:
    """Whether an operation has a doubt, which would be lost if Numba fused it with others."""
    return kinds.operation(expr)[0] in _SHIFTS or untrusted(expr, kinds) is not None


def _makes_reals(operands: list[ir.Var], kinds: Kinds) -> bool:
    held = [kinds.numbas(each) for each in operands]
    arrays = any(isinstance(kind, types.Array) for kind in held)
    return arrays and any(own_types(kind) & {np.float32, np.float64} for kind in held)


def _is_half(number: float, digits: float) -> bool:
    """NumPy rounds the product, and Python the exact number."""
    return number * 10.0**digits % 1 == 0.5
