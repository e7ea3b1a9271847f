"""A Numba compiler that writes the tests of ``guards.py`` into a rule."""

import functools
import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from bubblemodel._model.compiler import guards, rewriting
from bubblemodel._model.compiler.guards import NoValue, Stop
from bubblemodel._model.compiler.kinds import Kinds, is_narrow, own_type, own_types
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
        operation, operands = self._kinds.operation(expr)
        self._guard_conversions(expr, operation, operands)
        # Between NumPy's numbers, / and ** give infinity or NaN in Python too.
        lenient = operation in (operator.truediv, operator.pow) and any(map(self._numpys, operands))
        for guard in guards.BEFORE.get(operation, ()):
            counted = len(operands) == guard.fails.__code__.co_argcount
            excused = lenient and guard.error is NoValue
            excused |= operation is operator.invert and self._kinds.of(operands[0]) == {np.bool_}
            if counted and not excused and self._are(operands, guard.operands):
                self._stop_if(guard.fails, map(self._float, operands), guard.error, guard.cause)

        result = super().lower_expr(resty, expr)
        judged = operation in guards.AFTER and resty == types.float64 and not lenient
        if judged and self._are(operands, guards.NUMBER):
            values = result, self._float(operands[0]), self._float(operands[-1])
            self._stop_if(guards.from_nowhere, values, NoValue, guards.NO_RESULT)
        self._guard_lost_types(expr, operation, operands, resty)
        return self._guard_narrow(expr, result, resty)

    @functools.cached_property
    def _kinds(self) -> Kinds:
        return Kinds(self.func_ir, self.fndesc)

    def _guard_narrow(self, expr: ir.Expr, result: Any, kind: Any) -> Any:
        """Numba widens NumPy's small whole numbers and truth values, which Python does not."""
        operation = self._kinds.operation(expr)[0]
        found = self._kinds.tried_at(expr) if own_type(kind) else set()
        for small in sorted(found - {own_type(kind)}, key=str):
            if not is_narrow(small) and small is not np.bool_:
                continue
            hashing = operation in guards.HASHING and isinstance(kind, types.Integer)
            if found == {np.uint32} and hashing:
                wrapped = self.context.cast(self.builder, result, kind, types.uint32)
                return self.context.cast(self.builder, wrapped, types.uint32, kind)
            outside = self._outside(result, kind, small)
            if found == {small} and not (hashing and small is np.uint64):
                self._stop_when(outside, OverflowError, guards.too_small(small))
            else:
                self._warn_when(outside, guards.maybe_too_small(small))
        return result

    def _guard_lost_types(
        self, expr: ir.Expr, operation: Any, operands: list[ir.Var], kind: Any
    ) -> None:
        """Warn where the types alone part compiled code from Python, and the values may not."""
        found = self._kinds.tried_at(expr)
        if np.float16 in found:
            self._warn_when(cgutils.true_bit, guards.HALF)
        if found == {TypeError}:
            self._warn_when(cgutils.true_bit, guards.NO_SUCH_SUM)
        if expr.op == "call" and found and all(_is_cut(each, own_type(kind)) for each in found):
            self._warn_when(cgutils.true_bit, guards.cut_to(own_type(kind)))

        helper = expr.op == "call" and isinstance(self.typeof(expr.func.name), types.Dispatcher)
        for given in expr.list_vars() if helper else ():
            widened = self._kinds.of(given) - own_types(self.typeof(given.name))
            for small in sorted(filter(is_narrow, widened), key=str):
                self._warn_when(cgutils.true_bit, guards.handed_on(small))

        pairs = itertools.permutations(operands) if expr.op.endswith("binop") else ()
        for one, other in pairs:
            self._guard_meeting(one, other, compared=operation in guards.COMPARING)

    def _guard_meeting(self, one: ir.Var, other: ir.Var, *, compared: bool) -> None:
        """NumPy converts Python's number, the other, to the type of the one that it meets."""
        held, others = self._kinds.of(one), self._kinds.of(other)
        kinds = self.typeof(one.name), self.typeof(other.name)
        values = self.loadvar(one.name), self.loadvar(other.name)
        if not all(isinstance(kind, (*guards.NUMBER, types.Array)) for kind in kinds):
            return
        if compared and np.float32 in held and float in others:
            self._warn_when(self._test(guards.rounds_to, values, kinds), guards.SINGLE)
        elif not compared and others == {int} and len(held) == 1 and is_narrow(*held):
            self._warn_when(self._outside(values[1], kinds[1], *held), guards.too_large_for(*held))

    def _outside(self, value: Any, kind: Any, small: type) -> Any:
        """Return the test of whether a number, or any of an array's, is beyond a type's range."""
        ends = [self._constant(end) for end in guards.ends_of(small)]
        if isinstance(kind, types.Array):
            kinds = kind, types.float64, types.float64
            return self._test(guards.any_outside, [value, *ends], kinds)
        if not isinstance(kind, guards.NUMBER):
            return cgutils.false_bit
        number = self.context.cast(self.builder, value, kind, types.float64)
        return self._test(guards.outside, [number, *ends])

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
        operation, operands = self._kinds.operation(source)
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
        self._stop_when(self._test(fails, values, kinds), error, cause)

    def _test(self, fails: Callable, values: Any, kinds: tuple = ()) -> Any:
        values = list(values)
        signature = types.boolean(*(kinds or [types.float64] * len(values)))
        return self.context.compile_internal(self.builder, fails, signature, values)

    def _here(self, cause: str) -> Stop:
        text = self.func_ir.func_id.func.text
        return Stop(text.code.co_name, text.place(self.loc.line), cause)

    def _stop_when(self, failed: Any, error: type, cause: str) -> None:
        with cgutils.if_unlikely(self.builder, failed):
            self.return_exception(error, (self._here(cause),))

    def _warn_when(self, failed: Any, cause: str) -> None:
        """Warn from the machine code, so that a loop from the disk does so too."""
        here = self._here(cause)
        message = f"{here.function}, {here.place}, {here.cause}."
        warned = cgutils.alloca_once(self.builder, cgutils.bool_t)  # once a call is slow enough
        first = self.builder.and_(failed, self.builder.not_(self.builder.load(warned)))
        with cgutils.if_unlikely(self.builder, first):
            self.builder.store(cgutils.true_bit, warned)
            python = self.context.get_python_api(self.builder)
            lock = python.gil_ensure()
            warn = python.unserialize(python.serialize_object(guards.warn))
            text = python.unserialize(python.serialize_object(message))
            answer = python.call_function_objargs(warn, [text])
            for each in warn, text, answer:
                python.decref(each)
            python.gil_release(lock)
            with cgutils.if_unlikely(self.builder, cgutils.is_null(self.builder, answer)):
                self.call_conv.return_exc(self.builder)  # the user made errors of warnings


def _is_unsigned(kind: Any) -> bool:
    return not getattr(kind, "signed", True) and not isinstance(kind, types.Literal)


def _is_small(kind: Any) -> bool:
    return is_narrow(own_type(kind)) or own_type(kind) is np.float32


def _is_cut(pythons: type, held: Any) -> bool:
    """Whether Numba keeps a result in a lesser type than NumPy does, as ``np.clip`` may."""
    if held is None or issubclass(held, np.floating) or not issubclass(pythons, np.number):
        return False
    return pythons is not np.uint64 and not np.can_cast(pythons, held)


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
