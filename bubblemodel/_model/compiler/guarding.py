"""A Numba compiler that writes the tests of ``guards.py`` into a rule."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, compiler, ir, typed_passes, untyped_passes, utils
from numba.core.compiler_machinery import register_pass

from bubblemodel._model.compiler import (
    closing,
    filling,
    guards,
    nesting,
    reading,
    rewriting,
    unusual,
)
from bubblemodel._model.compiler.guards import NoValue
from bubblemodel._model.compiler.kinds import are_numpys, own_type
from bubblemodel._model.compiler.overflowing import FLAGGED, Overflowing
from bubblemodel._model.compiler.records import Window
from bubblemodel._model.compiler.stopping import CLOSED

_CONTAINERS = types.List, types.Set, types.DictType
_IN_PLACE = *utils.INPLACE_BINOPS_TO_OPERATORS.values(), operator.setitem, operator.getitem
_NONLOCAL = "assigns to a nonlocal variable; return the new value instead"
_NO_NUMBER = "gives a state an array, where it holds one number; declare a state for each"
_UNUSED = "has a line whose result is never used, and which can't be compiled; remove it"
_WHOLES = (types.int64,) * 3


class _Lower(Overflowing):
    """Writes each guard's test next to the machine code of the operation that it guards."""

    def lower_inst(self, inst: Any) -> None:
        if inst is self.blocks[self.firstblk].body[0]:
            self._doubt_function(inst.loc)
        if isinstance(inst, ir.SetAttr) and self._are([inst.value], types.Array):
            several = self.builder.icmp_signed("!=", self._size(inst.value), cgutils.intp_t(1))
            self._stop_when(several, TypeError, _NO_NUMBER)
        if isinstance(inst, ir.SetItem | ir.StaticSetItem):
            kind = self.typeof(inst.target.name)
            index = inst.index if isinstance(inst, ir.SetItem) else inst.index_var
            if isinstance(kind, types.List | types.DictType):
                self._doubt_items(kind, [index, inst.value])
            elif isinstance(kind, types.Array):
                self._doubt_index(inst.target, index)
                if filling.stands_for_list(self.func_ir, inst.target):
                    self._doubt_filling(kind, inst.value)
                self._doubt_stored(inst.value, own_type(kind))
        super().lower_inst(inst)

    def _doubt_filling(self, array: Any, item: ir.Var) -> None:
        """Numba types an array in a list's place by its first guess at the items."""
        if types.unliteral(self.typeof(item.name)) != array.dtype:
            self._doubt_when(cgutils.true_bit, guards.NARROWED)

    def _doubt_function(self, start: ir.Loc) -> None:
        """Doubt what the types of its variables don't show."""
        function = self.func_ir.func_id.func
        if self.metadata.get(nesting.PRUNES):
            self._doubt_when(cgutils.true_bit, _UNUSED)
        for part in closing.parts(function.__globals__[CLOSED]):
            value = part.value if isinstance(part, closing.Foreign) else part
            if made := unusual.redefining_class(value):
                self._doubt_when(cgutils.true_bit, unusual.REDEFINED.format(made.__name__))
        if line := reading.nonlocal_line(function.__code__):
            self.loc = start.with_lineno(line)
            self._doubt_when(cgutils.true_bit, _NONLOCAL)

    def lower_expr(self, resty: Any, expr: ir.Expr) -> Any:
        if expr.op in ("getitem", "static_getitem"):
            self._guard_index(expr)
        operation, operands = self._kinds.operation(expr)
        if self._hides_operands(expr, operation):
            self._doubt_when(cgutils.true_bit, guards.HIDDEN)
            return super().lower_expr(resty, expr)
        self._guard_conversions(expr, operation, operands)
        self._doubt_unsigned(expr, operation, operands)
        self._note_step(expr)
        if operation in FLAGGED and self._are(operands, guards.WHOLE):
            self._guard_overflow(expr, operation, operands)
        for guard in guards.BEFORE.get(operation, ()):
            counted = len(operands) == guard.fails.__code__.co_argcount
            excused = operation is operator.invert and self._kinds.of(operands[0]) == {np.bool_}
            excused |= guard.cause == guards.TOO_LARGE and self._bounds.fits(expr)
            if counted and not excused and self._are(operands, guard.operands):
                failed = self._test(guard.fails, map(self._float, operands))
                self._fail_when(failed, expr, guard.error, guard.cause)
        self._doubt_huge(operation, operands)
        self._doubt_lost_types(expr, operation, operands)
        self._doubt_operation(expr, operation, operands)

        result = super().lower_expr(resty, expr)
        if expr.op == "getattr":
            self._doubt_limit(expr, result)
        judged = operation in guards.AFTER and resty == types.float64
        if judged and self._are(operands, guards.NUMBER):
            self._guard_result(expr, result, operands)
        return self._guard_narrow(expr, operation, result, resty)

    def _guard_result(self, expr: ir.Expr, result: Any, operands: list[ir.Var]) -> None:
        """A finite result, as nearly all are, costs one test."""
        with cgutils.if_unlikely(self.builder, self._test(guards.is_not_finite, [result])):
            values = result, self._float(operands[0]), self._float(operands[-1])
            failed = self._test(guards.from_nowhere, values)
            self._fail_when(failed, expr, NoValue, guards.NO_RESULT)

    def _hides_operands(self, expr: ir.Expr, operation: Any) -> bool:
        """Whether a call needs guards, but doesn't show what it calls or what it passes."""
        if expr.op != "call":
            return False
        called = self.typeof(expr.func.name)
        if isinstance(called, types.FunctionType) or operation in _IN_PLACE:
            return True
        if operation in (map, filter):
            return not expr.args or isinstance(
                self.typeof(expr.args[0].name), types.Function | types.NumberClass
            )
        guarded = operation in (*FLAGGED, *guards.BEFORE, *guards.AFTER, range, slice)
        return guarded and expr.vararg is not None

    def _lower_call_normal(self, called: Any, expr: ir.Expr, signature: Any) -> Any:
        """A helper that is handed NumPy's numbers is compiled again, with the guards for those."""
        if given := self._kinds.given_at(expr):
            twin = called.dispatcher.py_func.twin(given)
            twin.compile(signature.args)
            called = types.Dispatcher(twin)
        return super()._lower_call_normal(called, expr, signature)

    def _fail_when(self, failed: Any, expr: ir.Expr, error: type, cause: str) -> None:
        """Stop where Python would. Between NumPy's numbers, / and ** give infinity or NaN."""
        operation, operands = self._kinds.operation(expr)
        if error is NoValue and operation in (operator.truediv, operator.pow, pow):
            if any(are_numpys(self._kinds.of(each)) for each in operands):
                return
            if self._may_be_numpys(operands):
                self._doubt_when(failed, f"{cause}, as only NumPy may; use np.divide or np.power")
                return
        self._stop_when(failed, error, cause)

    def _guard_conversions(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """Numba converts a number to the type that is wanted, whatever is lost."""
        kinds = [self.typeof(operand.name) for operand in operands]
        owner = getattr(self.typeof(expr.func.name), "this", None) if expr.op == "call" else None
        if operation in (range, slice):
            for operand in operands:
                if self._are([operand], types.Float):
                    number = [self._float(operand)]
                    self._stop_if(guards.is_fraction, number, TypeError, guards.FRACTION)
        elif isinstance(owner, _CONTAINERS) and operands:
            self._doubt_items(owner, operands)
        elif operation in (operator.add, operator.contains) and isinstance(kinds[0], _CONTAINERS):
            self._doubt_items(kinds[0], operands[1:])

    def _doubt_items(self, container: Any, given: list) -> None:
        """Doubt what a list or set is given last, or the key and value that a dict is given."""
        if isinstance(container, types.DictType):
            pairs = list(zip((container.key_type, container.value_type), given, strict=False))
        else:
            pairs = [(container.dtype, given[-1])]
        for held, item in pairs:
            if item is None or not _is_cut(self.typeof(item.name), held):
                continue
            failed = cgutils.true_bit
            if isinstance(held, types.Integer) and self._are([item], types.Float):
                failed = self._test(guards.is_fraction, [self._float(item)])
            self._doubt_when(failed, guards.NARROWED)

    def _guard_index(self, expr: ir.Expr) -> None:
        kind = self.typeof(expr.value.name)
        index = expr.index if expr.op == "getitem" else expr.index_var
        if index is None:
            return
        if isinstance(kind, types.Array):
            self._doubt_index(expr.value, index)
        if isinstance(kind, Window):
            self._guard_window(expr.value, index)
        elif isinstance(kind, types.DictType):
            self._doubt_items(kind, [index])
        elif isinstance(kind, types.NumpyFlatType):
            given = self.loadvar(expr.value.name), self._float(index)
            kinds = kind, types.float64
            self._stop_if(guards.beyond_flat, given, IndexError, guards.PAST_THE_END, kinds)
        elif isinstance(kind, types.Array) and kind.ndim == 1 and self._are([index], types.Integer):
            size = self._size(expr.value)
            values = self._whole(index), self.builder.neg(size), size
            self._stop_if(guards.outside, values, IndexError, guards.PAST_THE_END, _WHOLES)

    def _guard_window(self, history: ir.Var, index: ir.Var) -> None:
        """Python would count a negative index from the far end, and cut a long slice short."""
        window = self.typeof(history.name)
        cause = guards.outside_history(window.field, window.days)
        count = self._size(history)  # a list of one history may have been given another
        days = self.builder.sitofp(count, self._constant(0).type)
        kind = self.typeof(index.name)
        if self._are([index], types.Integer):
            values = self._whole(index), cgutils.intp_t(0), count
            self._stop_if(guards.outside, values, IndexError, cause, _WHOLES)
        elif isinstance(kind, types.SliceType):
            ends = self.loadvar(index.name), days
            self._stop_if(guards.sticks_out, ends, IndexError, cause, (kind, types.float64))
        elif isinstance(kind, types.Array) and isinstance(kind.dtype, types.Integer):
            values = self.loadvar(index.name), self._constant(0), days
            kinds = kind, types.float64, types.float64
            self._stop_if(guards.any_outside, values, IndexError, cause, kinds)

    def _size(self, array: ir.Var) -> Any:
        kind = self._plain_type(array)
        made = self.context.make_array(kind)
        return made(self.context, self.builder, self._cast(array, kind)).nitems

    def _plain_type(self, variable: ir.Var) -> Any:
        """Return a variable's type when it isn't None, and for an enum's member its number's."""
        kind = self.typeof(variable.name)
        kind = kind.type if isinstance(kind, types.Optional) else kind
        return kind.dtype if isinstance(kind, types.IntEnumMember) else kind

    def _are(self, variables: list[ir.Var], wanted: Any) -> bool:
        kinds = list(map(self._plain_type, variables))
        # NumPy's unsigned numbers wrap in Python too, and are chosen for it.
        signed = wanted is not guards.WHOLE or not any(map(_is_unsigned, kinds))
        return signed and all(isinstance(kind, wanted) for kind in kinds)


def _is_unsigned(kind: Any) -> bool:
    return not getattr(kind, "signed", True) and not isinstance(kind, types.Literal)


def _is_cut(given: Any, held: Any) -> bool:
    """Whether a value could lose something as an item of this type, or as several."""
    ranks = _ranks(given)
    room = _ranks(held)
    if len(ranks) == len(room):
        return any(map(operator.gt, ranks, room))
    return max(ranks, default=0) > min(room, default=2)


def _ranks(kind: Any) -> list[int]:
    """Return 0 for a truth value, 1 for a whole number and 2 for the rest, for each in a tuple."""
    if isinstance(kind, types.BaseTuple):
        return [rank for member in kind for rank in _ranks(member)]
    if isinstance(kind, types.Optional):
        return _ranks(kind.type)
    if isinstance(kind, types.IterableType) and hasattr(kind, "dtype"):
        return _ranks(kind.dtype)
    return [0 if isinstance(kind, types.Boolean) else 1 if isinstance(kind, types.Integer) else 2]


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "bubblemodel_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        filling.require_numbers(state.typemap.values())
        return super().run_pass(state)


class Guarded(compiler.CompilerBase):
    """Numba's usual compiler with the guards."""

    def compile_extra(self, function: Any) -> Any:
        """Try again with lists kept as lists, and then without the lines that nothing reads.

        Only typing shows whether an array can stand in for a list, or such a line can be compiled.
        """
        state = self.state
        given = state.library, state.args, state.return_type, state.flags, state.locals
        tried = state.metadata
        try:
            return super().compile_extra(function)
        except Exception:  # Numba's errors share no narrower class
            if tried.get(nesting.FILLS) and not tried.get(nesting.KEEPS_LISTS):
                ways = [nesting.KEEPS_LISTS]
            elif reading.nests(function.__code__) and not tried.get(nesting.PRUNES):
                ways = [nesting.KEEPS_LISTS, nesting.PRUNES]
            else:
                raise
        again = Guarded(state.typingctx, state.targetctx, *given)
        again.state.metadata.update(dict.fromkeys(ways, True))
        return again.compile_extra(function)

    def define_pipelines(self) -> list:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.add_pass_after(rewriting.Rewriting, untyped_passes.InlineClosureLikes)
        ours = {
            untyped_passes.InlineClosureLikes: nesting.Inlining,
            untyped_passes.MakeFunctionToJitFunction: nesting.HandingOn,
            typed_passes.InlineOverloads: nesting.InliningOverloads,
            typed_passes.NativeLowering: _Lowering,
        }
        # ``fusing.py`` stands in for Numba's rewrites of operations on arrays.
        manager.passes = [
            (ours.get(each, each), about)
            for each, about in manager.passes
            if each is not typed_passes.NopythonRewrites
        ]
        manager.finalize()
        return [manager]
