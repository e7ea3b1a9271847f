"""Stop a compiled rule wherever it would silently compute something other than Python does.

Numba's whole numbers wrap at 64 bits, its ``math`` gives NaN where Python's raises an error, and a
variable that was never set reads as 0. The tables below list such places, and ``Guarded`` is a
Numba compiler that checks them.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba import types
from numba.core import cgutils, compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from bubblemodel._model.compiler import rewriting
from bubblemodel._model.compiler.records import Window

# What a rule did wrong. The browser says the same.
BY_ZERO = "divides by zero"
NO_RESULT = "takes a root, logarithm, power or the like that has no finite, real value"
NOT_FINITE = "rounds NaN or infinity"
PAST_THE_END = "reads past the end of an array"
UNSET = "reads a variable that has no value yet"


def outside_history(name: str, days: int) -> str:
    """Return the cause and the mend for reading a history beyond its ends."""
    return (
        f"reads outside day.{name}, which holds {days} days, from day.{name}[0] for yesterday to "
        f"day.{name}[{days - 1}]; stay within them, or declare a longer history"
    )


class NoValue(ArithmeticError):
    """A rule met a sum without a value, such as the logarithm of −1. That ends the run."""


@dataclass(frozen=True)
class _Guard:
    fails: Callable  # of the operands, as floats
    error: type[Exception]
    cause: str
    operands: type | tuple[type, ...] = (types.Integer, types.Boolean, types.Float)

    def __post_init__(self) -> None:
        # Code from the disk is linked by name, so no two tests may both be called <lambda>.
        self.fails.__qualname__ = f"guard_{self.fails.__code__.co_firstlineno}"


_WHOLE = (types.Integer, types.Boolean)
_LIMIT = 2.0**63 * (1 - 1e-12)  # a little less, because the guards work in floats
_TOO_LARGE = (
    "makes a whole number beyond 2**63, which compiled code can't hold; "
    "use a float, as in 2.0**n for 2**n"
)


def _overflow(fails: Callable) -> _Guard:
    return _Guard(fails, OverflowError, _TOO_LARGE, _WHOLE)


_ZERO = _Guard(lambda a, b: b == 0, ZeroDivisionError, BY_ZERO)
_BACKWARDS = _Guard(lambda a, b: b < 0, ValueError, "shifts by a negative count", _WHOLE)
_POWER = [
    _Guard(
        lambda a, b: b < 0,
        ValueError,
        "raises a whole number to a negative power; use a float, as in 2.0**n for 2**n",
        _WHOLE,
    ),
    _overflow(lambda a, b: abs(a) ** b > _LIMIT),
    _Guard(lambda a, b: a == 0 and -math.inf < b < 0, NoValue, BY_ZERO),
]
_TO_WHOLE = [
    _Guard(lambda a: not math.isfinite(a), NoValue, NOT_FINITE, types.Float),
    _Guard(lambda a: abs(a) > _LIMIT, OverflowError, _TOO_LARGE, types.Float),
]
_BEFORE: dict[Any, list[_Guard]] = {
    operator.add: [_overflow(lambda a, b: abs(a + b) > _LIMIT)],
    operator.sub: [_overflow(lambda a, b: abs(a - b) > _LIMIT)],
    operator.mul: [_overflow(lambda a, b: abs(a * b) > _LIMIT)],
    operator.truediv: [_Guard(lambda a, b: b == 0, NoValue, BY_ZERO)],
    operator.lshift: [_BACKWARDS, _overflow(lambda a, b: a != 0 and abs(a) * 2**b > _LIMIT)],
    operator.rshift: [_BACKWARDS, _overflow(lambda a, b: b > 63)],
    operator.invert: [
        _Guard(lambda a: True, TypeError, "applies ~ to a truth value; write not", types.Boolean)
    ],
    rewriting.is_set: [_Guard(lambda a: a == 0, UnboundLocalError, UNSET)],
    **{operation: [_ZERO] for operation in (operator.floordiv, operator.mod, divmod)},
    **dict.fromkeys((operator.pow, pow), _POWER),
    **dict.fromkeys((int, round, math.floor, math.ceil, math.trunc), _TO_WHOLE),
}
# These are judged by their result.
_AFTER = {operator.pow, pow, *filter(callable, vars(math).values())} - {math.nextafter}


def _from_nowhere(result: float, a: float, b: float) -> bool:
    """Python's own test for an error in ``math``: a NaN or infinity that no operand explains."""
    if math.isnan(result):
        return not (math.isnan(a) or math.isnan(b))
    return math.isinf(result) and math.isfinite(a) and math.isfinite(b)


def _outside(index: float, first: float, end: float) -> bool:
    return not first <= index < end


class _Lower(lowering.Lower):
    """Writes each guard's test next to the machine code of the operation that it guards."""

    def lower_expr(self, resty: Any, expr: ir.Expr) -> Any:
        if expr.op in ("getitem", "static_getitem"):
            self._guard_index(expr)
        operation, operands = self._operation(expr)
        for guard in _BEFORE.get(operation, ()):
            counted = len(operands) == guard.fails.__code__.co_argcount
            if counted and self._are(operands, guard.operands):
                self._stop_if(guard.fails, map(self._float, operands), guard.error, guard.cause)

        result = super().lower_expr(resty, expr)
        if operation in _AFTER and resty == types.float64 and self._are(operands, _Guard.operands):
            values = result, self._float(operands[0]), self._float(operands[-1])
            self._stop_if(_from_nowhere, values, NoValue, NO_RESULT)
        return result

    def _operation(self, expr: ir.Expr) -> tuple[Any, list[ir.Var]]:
        if expr.op == "binop":
            return expr.fn, [expr.lhs, expr.rhs]
        if expr.op == "inplace_binop":
            return expr.immutable_fn, [expr.lhs, expr.rhs]
        if expr.op == "unary":
            return expr.fn, [expr.value]
        if expr.op == "call" and expr.args:
            return getattr(self.typeof(expr.func.name), "typing_key", None), list(expr.args)
        return None, []

    def _guard_index(self, expr: ir.Expr) -> None:
        kind = self.typeof(expr.value.name)
        index = expr.index if expr.op == "getitem" else expr.index_var
        if index is None or not isinstance(kind, types.Array):
            return
        if isinstance(kind, Window):
            self._guard_window(kind, index)
        elif kind.ndim == 1 and self._are([index], types.Integer):
            value = self.loadvar(expr.value.name)
            array = self.context.make_array(kind)(self.context, self.builder, value)
            size = self.builder.sitofp(array.nitems, self._constant(0).type)
            values = self._float(index), self.builder.fneg(size), size
            self._stop_if(_outside, values, IndexError, PAST_THE_END)

    def _guard_window(self, window: Window, index: ir.Var) -> None:
        """Python would count a negative index from the far end, and cut a long slice short."""
        cause = outside_history(window.field, window.days)
        kind = self.typeof(index.name)
        if self._are([index], types.Integer):
            values = self._float(index), self._constant(0), self._constant(window.days)
            self._stop_if(_outside, values, IndexError, cause)
        elif isinstance(kind, types.SliceType):
            ends = self.loadvar(index.name), self._constant(window.days)
            self._stop_if(_sticks_out, ends, IndexError, cause, (kind, types.float64))

    def _are(self, variables: list[ir.Var], wanted: Any) -> bool:
        kinds = [self.typeof(variable.name) for variable in variables]
        kinds = [kind.type if isinstance(kind, types.Optional) else kind for kind in kinds]
        # NumPy's unsigned numbers wrap in Python too, and are chosen for it.
        signed = wanted is not _WHOLE or all(getattr(kind, "signed", True) for kind in kinds)
        return signed and all(isinstance(kind, wanted) for kind in kinds)

    def _float(self, variable: ir.Var) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), types.float64)

    def _constant(self, number: float) -> Any:
        return self.context.get_constant(types.float64, number)

    def _stop_if(
        self, fails: Callable, values: Any, error: type, cause: str, kinds: tuple = ()
    ) -> None:
        values = list(values)
        signature = types.boolean(*(kinds or [types.float64] * len(values)))
        failed = self.context.compile_internal(self.builder, fails, signature, values)
        text = self.func_ir.func_id.func.text
        stop = Stop(text.code.co_name, text.place(self.loc.line), cause)
        with cgutils.if_unlikely(self.builder, failed):
            self.return_exception(error, (stop,))


def _sticks_out(part: slice, days: float) -> bool:
    for end in part.start, part.stop:
        given = abs(float(end)) < _LIMIT  # Numba stands the extremes in for an open end
        if given and not 0 <= end <= days:
            return True
    return False


@dataclass(frozen=True)
class Stop:
    """The one argument of an error that a guard raised."""

    function: str
    place: str
    cause: str


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "bubblemodel_lowering"
    lowering_class = _Lower


class Guarded(compiler.CompilerBase):
    """Numba's usual compiler with the guards. The function's ``text`` attribute is quoted."""

    def define_pipelines(self) -> list:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.add_pass_after(rewriting.Rewriting, untyped_passes.InlineClosureLikes)
        manager.passes = [
            (_Lowering if each is typed_passes.NativeLowering else each, about)
            for each, about in manager.passes
        ]
        manager.finalize()
        return [manager]
