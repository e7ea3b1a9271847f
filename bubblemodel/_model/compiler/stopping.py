"""How machine code stops a run, gives it up to Python or warns, with the rule's line."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils, ir, lowering
from numba.core.unsafe import eh

from bubblemodel._model.compiler import reading
from bubblemodel._model.compiler.guards import CAUGHT, Doubt, Stop

CLOSED = "<closed>"  # under this name, a function's globals hold its closed form


class Stopping(lowering.Lower):
    """Numba's writer of machine code, which can also write a test and what follows from it."""

    def _float(self, variable: ir.Var) -> Any:
        return self._cast(variable, types.float64)

    def _whole(self, variable: ir.Var) -> Any:
        return self._cast(variable, types.int64)

    def _cast(self, variable: ir.Var, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        held = self.typeof(variable.name)
        held = held.dtype if isinstance(held, types.IntEnumMember) else held
        return self.context.cast(self.builder, value, held, kind)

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
        text = self.func_ir.func_id.func.__globals__[CLOSED].text
        return Stop(text.code.co_name, text.place(self.loc.line), cause)

    def pre_block(self, block: ir.Block) -> None:
        super().pre_block(block)
        self.builder._in_try_block = None  # or Numba would jump to the ``except``

    def lower_expr(self, resty: Any, expr: ir.Expr) -> Any:
        """Let no error be caught here, but by Python.

        From Python 3.12 a comprehension counts as a ``try``. Numba can lose count of those, and
        then goes on after a failed call as if that had given 0.
        """
        called = self.typeof(expr.func.name) if expr.op == "call" else None
        if getattr(called, "typing_key", None) in (eh.mark_try_block, eh.end_try_block):
            return self.context.get_dummy_value()
        if not (self._catches and expr.op in ("call", "iternext")):
            return super().lower_expr(resty, expr)
        self.context.nrt.eh_try(self.builder)
        result = super().lower_expr(resty, expr)
        self._doubt_when(self.context.nrt.eh_check(self.builder), CAUGHT)
        self.context.nrt.eh_end_try(self.builder)
        return result

    @functools.cached_property
    def _catches(self) -> bool:
        return reading.has_try(self.func_ir.func_id.code)

    def _stop_when(self, failed: Any, error: type, cause: str) -> None:
        """Leave the rule. Beside a ``try``, only Python can tell whether that would be caught."""
        if self._catches and error is not Doubt:
            error = Doubt
            cause = CAUGHT
        with cgutils.if_unlikely(self.builder, failed):
            self.return_exception(error, (self._here(cause),))

    def _doubt_when(self, failed: Any, cause: str) -> None:
        self._stop_when(failed, Doubt, cause)

    def _warn_when(self, failed: Any, cause: str) -> None:
        """Warn from the machine code, so that a loop from the disk does so too."""
        message = f"{self._here(cause)}."
        warned = cgutils.alloca_once(self.builder, cgutils.bool_t)  # once a call is slow enough
        first = self.builder.and_(failed, self.builder.not_(self.builder.load(warned)))
        with cgutils.if_unlikely(self.builder, first):
            self.builder.store(cgutils.true_bit, warned)
            python = self.context.get_python_api(self.builder)
            lock = python.gil_ensure()
            warn = python.unserialize(python.serialize_object(_warn))
            text = python.unserialize(python.serialize_object(message))
            answer = python.call_function_objargs(warn, [text])
            for each in warn, text, answer:
                python.decref(each)
            python.gil_release(lock)
            with cgutils.if_unlikely(self.builder, cgutils.is_null(self.builder, answer)):
                self.call_conv.return_exc(self.builder)  # the user made errors of warnings


def _warn(message: str) -> None:
    """Warn as NumPy does of an overflow. Compiled code calls this."""
    warnings.warn(message, RuntimeWarning, stacklevel=1)
