"""Stop where a sum of whole numbers leaves 64 bits, at little cost to the loops that count.

The tests ask the processor's own flag. A sum that ``bounds.py`` shows to fit gets none.
"""

import functools
import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from bubblemodel._model.compiler import guards, rewriting
from bubblemodel._model.compiler.bounds import Bounds
from bubblemodel._model.compiler.fusing import Fusing
from bubblemodel._model.compiler.kinds import own_type, own_types
from bubblemodel._model.compiler.records import Record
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
_SMALL_STEP = 2**13
_UNDECLARED = "reads a whole number that was set beyond its range; widen that, or use a bm.state()"


class Overflowing(Fusing):
    """Writes the tests of whole numbers that are too large for the operation that takes them."""

    def _guard_overflow(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        if self._bounds.fits(expr):
            return
        zero = self.context.get_constant(types.int64, 0)
        pair = [zero, *map(self._whole, operands)][-2:]
        flagged = getattr(self.builder, FLAGGED[operation])(*pair)
        failed = self.builder.extract_value(flagged, 1)
        if self._hopes.fits(expr):
            failed = self.builder.and_(failed, self.builder.load(self._large_step))
        self._stop_when(failed, OverflowError, guards.TOO_LARGE)

    def _doubt_unsigned(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """Numba holds a constant such as 10**19 as unsigned, which wraps where Python's doesn't."""
        gives_int = int in self._kinds.tried_at(expr) or operation in (range, max, min)
        if not gives_int or operation is rewriting.widened:
            return
        for operand in operands:
            unsigned = np.uint64 in own_types(self.typeof(operand.name))
            if unsigned and int in self._kinds.of(operand):
                self._doubt_when(cgutils.true_bit, guards.TOO_LARGE)

    def _note_step(self, expr: ir.Expr) -> None:
        """Note a large step. Where LLVM sees that there is none, it drops the tests that follow."""
        if step := self._bounds.step(expr):
            large = self._exceeds(self._whole(step), _SMALL_STEP)
            with cgutils.if_unlikely(self.builder, large):
                self.builder.store(cgutils.true_bit, self._large_step)

    def _exceeds(self, number: Any, limit: int) -> Any:
        above = self.builder.icmp_signed(">", number, cgutils.intp_t(limit))
        below = self.builder.icmp_signed("<", number, cgutils.intp_t(-limit))
        return self.builder.or_(above, below)

    def _doubt_limit(self, expr: ir.Expr, value: Any) -> None:
        """Bounds rest on the ranges in ``self`` and ``day``, which a program can get around."""
        owner = self.typeof(expr.value.name)
        if isinstance(owner, Record) and owner.limits.get(expr.attr, math.inf) < 2**62:
            self._doubt_when(self._exceeds(value, owner.limits[expr.attr]), _UNDECLARED)

    def _doubt_huge(self, operation: Any, operands: list[ir.Var]) -> None:
        """Doubt a whole number that Numba would pass through a float, or count on from."""
        kinds = [self.typeof(each.name) for each in operands]
        against_float = operation in COMPARING and any(isinstance(k, types.Float) for k in kinds)
        if operation in COMPARING and np.uint64 in map(own_type, kinds):
            for operand, kind in zip(operands, kinds, strict=True):
                if isinstance(kind, types.Integer) and kind.signed:
                    self._doubt_when(self._exceeds(self._whole(operand), 2**53 - 1), _HUGE)
        if against_float or operation in _FOR_MODEST_NUMBERS:
            for operand, kind in zip(operands, kinds, strict=True):
                if isinstance(kind, types.Integer) and int in self._kinds.of(operand):
                    huge = self._outside(self.loadvar(operand.name), kind, (1 - 2**53, 2**53))
                    self._doubt_when(huge, _HUGE)

    @functools.cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self.blocks, self._kinds)

    @functools.cached_property
    def _hopes(self) -> Bounds:
        """The bounds until a large step is noted. A generator would forget the note."""
        largest = math.inf if self.generator_info else _SMALL_STEP
        return Bounds(self.blocks, self._kinds, largest)

    @functools.cached_property
    def _large_step(self) -> Any:
        """The place of that note, which is false at the start of each call."""
        return cgutils.alloca_once(self.builder, cgutils.bool_t)
