"""Leave to Python each call of NumPy's that ``trusted.py`` doesn't list, and a few operators."""

import functools
import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import guards, rewriting, unusual, views
from bubblemodel._model.compiler.kinds import Kinds, is_narrow, own_type, own_types
from bubblemodel._model.compiler.small_types import SmallTypes
from bubblemodel._model.compiler.trusted import AWKWARD, KEYWORDS, ONE_ARRAY, TRUSTED

_OWN_CODE = "write it out, or put it in a helper under @njit"
_UNCHECKED = "calls {} in a way in which Numba's version may differ from NumPy's; " + _OWN_CODE
_NOT_REAL = "gives {} other numbers than floats; use float(), or .astype(float) on an array"
_SMALL = "gives {} a small type of NumPy's; use int(), or .astype(int) on an array"
_AWKWARD = "gives {} {}; test for that first"
_FLOORED = "applies // to an array of floats, which Numba rounds otherwise; use np.floor(a / b)"
_SHIFTED = "shifts by a count that is negative or too large; keep it within the type's bits"
_HALVED = "rounds a half of what may be NumPy's number; use np.round or float()"
_MISFIT = "joins arrays whose shapes differ; make them alike"
_MIXED_INDEX = "indexes by an array among other indices; take one step at a time"
_NEGATIVE = "raises whole numbers to a negative power; use floats"
_CUT = "puts a number into NumPy's {}, which may not hold it; use floats or Python's int"
_UNORDERED = "takes a set's items in turn, in an order that Numba has otherwise; use a tuple"
_UNSTABLE = "sorts a list in place by a key, where Numba may swap ties; use sorted()"
_IDENTITY = "applies is to numbers; use =="
_TYPED = "asks the type of a number that may be NumPy's; give it one, with float() or int()"
_SPELLED = "makes text of a float, which Numba can't; compare the number itself"
_NAN = "sorts or looks for NaN; test for that first"
_LOST = "hands on numbers that may have a small type of NumPy's; use int() or float() on them"
_COPIED = "hands on an iterator that it keeps, of which Numba makes a copy; make a list of it first"
_POSITIONAL = "gives sorted its key by position; write key="
_IN_ORDER = list, tuple, iter, zip, enumerate, map, filter
_SEQUENCES = types.List, types.UniTuple
_SHIFTS = operator.lshift, operator.rshift
# Each function that can put numbers into another type, and the place of its operand that has them.
_CONVERTING = {"array": 0, "asarray": 0, "astype": 0, "full": 1, "full_like": 1, "fill": 1}


class Doubting(SmallTypes):
    """Writes the doubts about one operation before its machine code."""

    _held_by: Mapping[str, str] = {}

    def loadvar(self, name: str) -> Any:
        return super().loadvar(self._held_by.get(name, name))

    def _doubt_operation(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """By a method's call, its array or list may live on in the method alone."""
        if self._kinds.method(expr):
            taken = rewriting.meaning(self.func_ir, expr.func)
            if rewriting.attribute(taken):
                self._held_by = {taken.value.name: expr.func.name}
        self._doubt_operands(expr, operation, operands)
        self._held_by = {}

    def _doubt_operands(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        if expr.op == "inplace_binop":
            self._doubt_shapes(*operands, trailing=True)
        is_power = operation in (operator.pow, pow, np.power) and len(operands) == 2
        if is_power or operation is rewriting.as_float:
            self._doubt_power(operation, operands)
        called = self.typeof(expr.func.name) if expr.op == "call" else None
        if isinstance(called, types.NumberClass) and operands:
            self._doubt_conversion(operands[0], own_type(called.dtype))

        self._doubt_nan(expr, operation, operands)
        if views.may_go_stale(expr, self.blocks, self._kinds):
            self._doubt_when(cgutils.true_bit, views.STALE)
        for each in expr.list_vars():
            if cause := unusual.cause_in(self.typeof(each.name)):
                self._doubt_when(cgutils.true_bit, cause)

        if cause := untrusted(expr, self._kinds):
            self._doubt_when(cgutils.true_bit, cause)
        elif call := self._kinds.numpys_call(expr):
            for given in call.operands:
                self._doubt_value(given, call.name)
            if call.name in _CONVERTING:
                position = _CONVERTING[call.name]
                made = self.fndesc.calltypes[expr].return_type
                held = self.typeof(call.operands[0].name) if call.name == "fill" else made
                self._doubt_stored(call.operands[position], own_type(held))
        elif operation in _SHIFTS and expr.op != "call":
            self._doubt_shift(*operands)
        elif operation is rewriting.exact_round and self._may_be_numpys(operands[:1]):
            self._doubt_when(self._test(_is_half, map(self._float, operands)), _HALVED)

    def _doubt_nan(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """Python finds a NaN in a list that holds that very one, and sorts it in its own way."""
        if operation is operator.contains and isinstance(
            self.typeof(operands[1].name), types.Float
        ):
            self._doubt_when(self._test(_is_nan, [self._float(operands[1])]), _NAN)
        elif self._kinds.method(expr) == (types.List, "sort"):
            kinds = (self.typeof(expr.func.name).this,)
            self._doubt_when(self._test(_lists_nan, [self.loadvar(expr.func.name)], kinds), _NAN)

    def _doubt_value(self, given: ir.Var, name: str) -> None:
        kind = self.typeof(given.name)
        test = TRUSTED[name].unless
        if test and isinstance(kind, types.Array | types.Float):
            failed = self._test(test, [self.loadvar(given.name)], (kind,))
            self._doubt_when(failed, _AWKWARD.format(name, AWKWARD[test]))

    def _doubt_conversion(self, value: ir.Var, held: Any) -> None:
        """NumPy wraps its own whole numbers to fit, as Numba does, and refuses Python's."""
        if not _are_numpys_wholes(self._kinds.of(value)):
            self._doubt_stored(value, held)

    def _doubt_stored(self, value: ir.Var, held: Any) -> None:
        """Numba cuts any number down to a whole type, where NumPy may refuse or cut otherwise."""
        kind = self.typeof(value.name)
        if held is None or not issubclass(held, np.integer):
            return
        if all(np.can_cast(each, held) for each in own_types(kind)):
            return
        limits = np.iinfo(held).min, np.iinfo(held).max + 1
        outside = cgutils.true_bit  # unless the numbers can be read
        if isinstance(kind, (types.Array, *guards.NUMBER)):
            outside = self._outside(self.loadvar(value.name), kind, limits)
        elif isinstance(kind, _SEQUENCES) and isinstance(kind.dtype, guards.NUMBER):
            values = self.loadvar(value.name), *map(self._constant, limits)
            outside = self._test(_lists_outside, values, (kind, types.float64, types.float64))
        self._doubt_when(outside, _CUT.format(held.__name__))

    def _doubt_index(self, array: ir.Var, index: ir.Var | None) -> None:
        """Numba checks no mask's length."""
        kind = index and self.typeof(index.name)
        if isinstance(kind, types.Array) and kind.dtype == types.boolean:
            self._doubt_shapes(array, index, trailing=False)
        elif isinstance(kind, types.BaseTuple) and any(isinstance(k, types.Array) for k in kind):
            self._doubt_when(cgutils.true_bit, _MIXED_INDEX)

    def _doubt_shapes(self, array: ir.Var, other: Any, *, trailing: bool) -> None:
        """Doubt unless the other array's shape is the end of this one's, or else its start."""
        shapes = []
        for each in array, other:
            kind = self.typeof(each.name)
            if not isinstance(kind, types.Array):
                return
            made = self.context.make_array(kind)(
                self.context, self.builder, self.loadvar(each.name)
            )
            shapes.append(cgutils.unpack_tuple(self.builder, made.shape)[:: -1 if trailing else 1])
        differ = cgutils.true_bit if len(shapes[1]) > len(shapes[0]) else cgutils.false_bit
        for lengths in zip(*shapes, strict=False):
            differ = self.builder.or_(differ, self.builder.icmp_signed("!=", *lengths))
        self._doubt_when(differ, _MISFIT)

    def _doubt_power(self, operation: Any, operands: list[ir.Var]) -> None:
        """NumPy refuses whole numbers to a negative power, though Numba may hold them as floats."""
        found = [self._kinds.of(operand) for operand in operands]
        wholes = [{each for each in held if np.dtype(each).kind != "f"} for held in found]
        numpys = operation is np.power or set().union(*wholes) - {int, bool}
        if not (numpys and all(wholes)):
            return
        negative = cgutils.true_bit  # ``as_float`` stands for a constant negative exponent
        if operation is not rewriting.as_float:
            exponent = operands[1].name
            negative = self._outside(self.loadvar(exponent), self.typeof(exponent), (0, 2**64))

        with cgutils.if_unlikely(self.builder, negative):
            fractions = map(self._has_fraction, operands)
            self._doubt_when(
                self.builder.not_(functools.reduce(self.builder.or_, fractions)), _NEGATIVE
            )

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
        return _unlike_pythons(expr, kinds)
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


def _unlike_pythons(expr: ir.Expr, kinds: Kinds) -> str | None:
    """Return why Numba's version of one of Python's own operations may differ, if it may."""
    operation, operands = kinds.operation(expr)
    held = [kinds.numbas(each) for each in operands]
    if expr.op == "getiter" and isinstance(kinds.numbas(expr.value), types.Set):
        return _UNORDERED
    by_key = operation is rewriting.stably_sorted and "key" in dict(expr.kws)
    if (by_key or operation in _IN_ORDER) and any(isinstance(kind, types.Set) for kind in held):
        return _UNORDERED
    if operation is rewriting.stably_sorted and len(operands) > 1:
        return _POSITIONAL
    if expr.op == "call" and kinds.are_lost_at(expr):
        return _LOST
    if expr.op == "call" and kinds.copies_iterator(expr):
        return _COPIED
    method = kinds.method(expr)
    if method == (types.Set, "pop"):
        return _UNORDERED
    if method == (types.List, "sort") and (operands or "key" in dict(expr.kws)):
        return _UNSTABLE
    if operation in (operator.is_, operator.is_not):
        numbers = all(isinstance(kind, guards.NUMBER) for kind in held)
        if numbers and any(kinds.of(each) - {bool} for each in operands):
            return _IDENTITY
    asks_type = operation is rewriting.asks_type and isinstance(held[0], guards.NUMBER)
    if asks_type and kinds.of(operands[0]) not in ({bool}, {int}, {float}):
        return _TYPED
    return _SPELLED if operation in (str, repr) and held == [types.float64] else None


def _are_numpys_wholes(found: set[type]) -> bool:
    return all(issubclass(each, np.integer) for each in found)


def _makes_reals(operands: list[ir.Var], kinds: Kinds) -> bool:
    held = [kinds.numbas(each) for each in operands]
    arrays = any(isinstance(kind, types.Array) for kind in held)
    return arrays and any(own_types(kind) & {np.float32, np.float64} for kind in held)


def _is_nan(number: float) -> bool:
    return math.isnan(number)


def _lists_nan(items: list) -> bool:
    return len([item for item in items if item != item]) > 0


def _lists_outside(items: list, first: float, end: float) -> bool:
    return len([item for item in items if not first <= item < end]) > 0


def _is_half(number: float, digits: float) -> bool:
    """NumPy rounds the product, and Python the exact number."""
    return number * 10.0**digits % 1 == 0.5
