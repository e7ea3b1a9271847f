"""A Numba compiler that writes the tests of ``guards.py`` into a rule."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, compiler, ir, ir_utils, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass
from numba.np.numpy_support import as_dtype

from bubblemodel._model.compiler import guards, rewriting
from bubblemodel._model.compiler.guards import NoValue, Stop
from bubblemodel._model.compiler.records import Window


class _Lower(lowering.Lower):
    """Writes each guard's test next to the machine code of the operation that it guards."""

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.SetItem | ir.StaticSetItem):
            kind = self.typeof(inst.target.name)
            if isinstance(kind, types.List | types.DictType):
                self._guard_item(getattr(kind, "value_type", None) or kind.dtype, inst.value)
        super().lower_inst(inst)

    def lower_expr(self, resty: Any, expr: ir.Expr) -> Any:
        if expr.op in ("getitem", "static_getitem"):
            self._guard_index(expr)
        operation, operands = self._operation(expr)
        self._guard_conversions(expr, operation, operands)
        # Between NumPy's numbers, / and ** give infinity or NaN in Python too.
        lenient = operation in (operator.truediv, operator.pow) and any(map(self._numpys, operands))
        for guard in guards.BEFORE.get(operation, ()):
            counted = len(operands) == guard.fails.__code__.co_argcount
            excused = lenient and guard.error is NoValue
            if counted and not excused and self._are(operands, guard.operands):
                self._stop_if(guard.fails, map(self._float, operands), guard.error, guard.cause)

        result = super().lower_expr(resty, expr)
        judged = operation in guards.AFTER and resty == types.float64 and not lenient
        if judged and self._are(operands, guards.NUMBER):
            values = result, self._float(operands[0]), self._float(operands[-1])
            self._stop_if(guards.from_nowhere, values, NoValue, guards.NO_RESULT)
        return self._guard_small(operation, operands, result, resty)

    def _guard_small(self, operation: Any, operands: list[ir.Var], result: Any, kind: Any) -> Any:
        """Numba widens NumPy's small whole numbers and truth values, which Python does not."""
        small = self._small_result(operation, operands, kind)
        if small is None or operation not in guards.GROWING:
            return result
        if small == np.uint32 and operation is not operator.sub and isinstance(kind, types.Integer):
            wrapped = self.context.cast(self.builder, result, kind, types.uint32)  # as hashes want
            return self.context.cast(self.builder, wrapped, types.uint32, kind)
        ends = [self._constant(end) for end in guards.ends_of(small)]
        cause = guards.too_small(small)
        if isinstance(kind, types.Array):
            kinds = kind, types.float64, types.float64
            self._stop_if(guards.any_outside, [result, *ends], OverflowError, cause, kinds)
        else:
            number = self.context.cast(self.builder, result, kind, types.float64)
            self._stop_if(guards.outside, [number, *ends], OverflowError, cause)
        return result

    def _small_result(
        self, operation: Any, operands: list[ir.Var], kind: Any, depth: int = 20
    ) -> np.dtype | None:
        """Return the type of an operation's result in plain Python, if it is a small whole one."""
        if operation not in guards.KEEPING or not isinstance(_item(kind), types.Integer):
            return None
        found = {each: self._small(each, depth) for each in operands}
        others = [each for each, small in found.items() if small is None]
        if len(others) == len(found) or any(map(self._wide, others)):
            return None
        # Python's own numbers give way to NumPy's type, whatever their size.
        weak = [isinstance(self.typeof(each.name), types.Boolean) or 0 for each in others]
        small = np.result_type(*[each for each in found.values() if each is not None], *weak)
        return small if small.itemsize < 8 else None

    def _wide(self, variable: ir.Var) -> bool:
        """Whether a number that is not small is NumPy's, so that it widens what it meets."""
        if self._numpys(variable) or isinstance(self.typeof(variable.name), types.Array):
            return True
        source = ir_utils.guard(ir_utils.get_definition, self.func_ir, variable)
        if getattr(source, "op", None) != "call":
            return False
        called = self.typeof(source.func.name)
        of_array = isinstance(getattr(called, "this", None), types.Array)
        return of_array or isinstance(called, types.NumberClass)

    def _small(self, variable: ir.Var, depth: int) -> np.dtype | None:
        kind = self.typeof(variable.name)
        if isinstance(kind, types.Boolean):
            return np.dtype(bool) if self._numpys(variable) else None
        if _is_small(kind):
            return as_dtype(_item(kind))
        sources = self.func_ir._definitions.get(variable.name, [])
        if len(sources) != 1 or depth == 0:
            return None
        if isinstance(sources[0], ir.Var):
            return self._small(sources[0], depth - 1)
        if isinstance(sources[0], ir.Expr):
            return self._small_result(*self._operation(sources[0]), kind, depth - 1)
        return None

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

    def _numpys(self, variable: ir.Var, depth: int = 20) -> bool:
        """Whether plain Python would surely hold a NumPy number here."""
        sources = self.func_ir._definitions.get(variable.name, [])
        if len(sources) != 1 or depth == 0:
            return False
        source = sources[0]
        if isinstance(source, ir.Var):
            return self._numpys(source, depth - 1)
        if not isinstance(source, ir.Expr):
            return isinstance(getattr(source, "value", None), np.generic)
        if source.op in ("getitem", "static_getitem"):
            return type(self.typeof(source.value.name)) is types.Array
        operation, operands = self._operation(source)
        if source.op != "call" or operation is abs:
            return any(self._numpys(each, depth - 1) for each in operands)
        return vars(np).get(getattr(operation, "__name__", "")) is operation is not None

    def _guard_conversions(self, expr: ir.Expr, operation: Any, operands: list[ir.Var]) -> None:
        """Numba converts a number to the type that is wanted, whatever is lost."""
        kinds = [self.typeof(operand.name) for operand in operands]
        owner = getattr(self.typeof(expr.func.name), "this", None) if expr.op == "call" else None
        if operation in (range, slice):
            for operand in operands:
                if self._are([operand], types.Float):
                    number = [self._float(operand)]
                    self._stop_if(guards.is_fraction, number, TypeError, guards.FRACTION)
        elif isinstance(owner, types.List | types.Set) and operands:
            self._guard_item(owner.dtype, operands[-1])
        elif expr.op == "inplace_binop" and operation is operator.add:
            if isinstance(kinds[0], types.List):
                self._guard_item(kinds[0].dtype, operands[1])
        elif operation is operator.contains and isinstance(kinds[0], types.Set | types.DictType):
            self._guard_item(getattr(kinds[0], "key_type", None) or kinds[0].dtype, operands[1])

    def _guard_item(self, held: Any, item: ir.Var) -> None:
        """Stop if a list, set or dict that has ``held`` items can't take ``item`` as it is."""
        rank = _rank(self.typeof(item.name))
        if rank <= _rank(held) or not isinstance(held, guards.WHOLE):
            return
        if isinstance(held, types.Integer) and self._are([item], types.Float):
            self._stop_if(guards.is_fraction, [self._float(item)], TypeError, guards.NARROWED)
        else:
            self._stop_if(guards.always, [], TypeError, guards.NARROWED)

    def _guard_index(self, expr: ir.Expr) -> None:
        kind = self.typeof(expr.value.name)
        index = expr.index if expr.op == "getitem" else expr.index_var
        if index is None:
            return
        if isinstance(kind, Window):
            self._guard_window(kind, index)
        elif isinstance(kind, types.DictType) and isinstance(kind.key_type, guards.WHOLE):
            self._guard_item(kind.key_type, index)
        elif isinstance(kind, types.NumpyFlatType):
            given = self.loadvar(expr.value.name), self._float(index)
            kinds = kind, types.float64
            self._stop_if(guards.beyond_flat, given, IndexError, guards.PAST_THE_END, kinds)
        elif isinstance(kind, types.Array) and kind.ndim == 1 and self._are([index], types.Integer):
            value = self.loadvar(expr.value.name)
            array = self.context.make_array(kind)(self.context, self.builder, value)
            size = self.builder.sitofp(array.nitems, self._constant(0).type)
            values = self._float(index), self.builder.fneg(size), size
            self._stop_if(guards.outside, values, IndexError, guards.PAST_THE_END)

    def _guard_window(self, window: Window, index: ir.Var) -> None:
        """Python would count a negative index from the far end, and cut a long slice short."""
        cause = guards.outside_history(window.field, window.days)
        kind = self.typeof(index.name)
        if self._are([index], types.Integer):
            values = self._float(index), self._constant(0), self._constant(window.days)
            self._stop_if(guards.outside, values, IndexError, cause)
        elif isinstance(kind, types.SliceType):
            ends = self.loadvar(index.name), self._constant(window.days)
            self._stop_if(guards.sticks_out, ends, IndexError, cause, (kind, types.float64))
        elif isinstance(kind, types.Array) and isinstance(kind.dtype, types.Integer):
            values = self.loadvar(index.name), self._constant(0), self._constant(window.days)
            kinds = kind, types.float64, types.float64
            self._stop_if(guards.any_outside, values, IndexError, cause, kinds)

    def _are(self, variables: list[ir.Var], wanted: Any) -> bool:
        kinds = [self.typeof(variable.name) for variable in variables]
        kinds = [kind.type if isinstance(kind, types.Optional) else kind for kind in kinds]
        # NumPy's unsigned numbers wrap in Python too, and are chosen for it.
        signed = wanted is not guards.WHOLE or not any(map(_is_unsigned, kinds))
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


def _is_unsigned(kind: Any) -> bool:
    return not getattr(kind, "signed", True) and not isinstance(kind, types.Literal)


def _item(kind: Any) -> Any:
    return kind.dtype if isinstance(kind, types.Array) else kind


def _is_small(kind: Any) -> bool:
    return isinstance(_item(kind), types.Integer) and _item(kind).bitwidth < 64


def _rank(kind: Any) -> int:
    """Return 0 for truth values, 1 for whole numbers and 2 for the rest, or for what holds them."""
    kind = getattr(kind, "dtype", kind)
    return 0 if isinstance(kind, types.Boolean) else 1 if isinstance(kind, types.Integer) else 2


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "bubblemodel_lowering"
    lowering_class = _Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class _Fusing(typed_passes.NopythonRewrites):
    """Numba joins operations on arrays into one loop, which would hide them from the guards."""

    _name = "bubblemodel_fusing"

    def run_pass(self, state: Any) -> bool:
        return not any(map(_is_small, state.typemap.values())) and super().run_pass(state)


class Guarded(compiler.CompilerBase):
    """Numba's usual compiler with the guards. The function's ``text`` attribute is quoted."""

    def define_pipelines(self) -> list:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.add_pass_after(rewriting.Rewriting, untyped_passes.InlineClosureLikes)
        ours = {typed_passes.NativeLowering: _Lowering, typed_passes.NopythonRewrites: _Fusing}
        manager.passes = [(ours.get(each, each), about) for each, about in manager.passes]
        manager.finalize()
        return [manager]
