"""The functions and comprehensions that a rule defines inside itself.

Numba copies those that are called into the rule, and compiles apart those that are handed on. These
two passes stand in for its own, which mix up defaults and captured variables, and add no guards.
"""

import hashlib
from types import CellType, FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import errors, ir, ir_utils, postproc
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.inline_closurecall import InlineClosureCallPass
from numba.extending import register_jitable

from bubblemodel._model.compiler import reading, rewriting

_FIXED = ir.Const, ir.Global, ir.FreeVar
_CAPTURED = "A function that is handed on reads {}, which is no constant. Pass it as an argument"


class _Inliner(InlineClosureCallPass):
    def _inline_closure(self, work_list: list, block: ir.Block, at: int, made: Any) -> bool:
        """Numba would fill the missing arguments from the first defaults, and not the last."""
        if _defines(made):
            missing = made.code.co_argcount - len(block.body[at].value.args)
            defaults = _members(self.func_ir, made.defaults)
            if 0 < missing < len(defaults):
                needed = tuple(defaults[-missing:])
                made = ir.Expr.make_function(made.name, made.code, made.closure, needed, made.loc)
        return super()._inline_closure(work_list, block, at, made)


@register_pass(mutates_CFG=True, analysis_only=False)
class Inlining(FunctionPass):
    """Copy each inner function to where it is called."""

    _name = "bubblemodel_inlining"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        _Inliner(function, state.flags.auto_parallel, {}, typed=True).run()
        postproc.PostProcessor(function).run()
        ir_utils.fixup_var_define_in_scope(function.blocks)
        for block in function.blocks.values():
            _mend_shapes(block)
        return True


@register_jitable
def _length(count: Any) -> int:
    return max(np.int64(count), 0)  # type: ignore[return-value]


def _mend_shapes(block: ir.Block) -> None:
    """For ``np.array([... for k in range(a, b)])`` Numba makes b − a items, even if b < a."""
    made = [call for call in block.find_exprs("call") if call.func.unversioned_name == "empty_func"]
    for call in made:
        shape = block.find_variable_assignment(call.args[0].name)
        place = block.body.index(shape)
        for side, count in enumerate(shape.value.items):
            length = shape.value.items[side] = block.scope.make_temp(call.loc)
            block.body[place:place] = rewriting.calling(_length, [count], length, call.loc)


@register_pass(mutates_CFG=False, analysis_only=False)
class HandingOn(FunctionPass):
    """Compile each inner function that is left, such as a lambda that a helper is given."""

    _name = "bubblemodel_handing_on"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        function._definitions = ir_utils.build_definitions(function.blocks)
        for block in function.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if _defines(made := statement.value):
                    ready = _compiled(function, made)
                    statement.value = ir.Global(made.code.co_name, ready, made.loc)
        function._definitions = ir_utils.build_definitions(function.blocks)
        return True


def _compiled(function: Any, made: ir.Expr) -> Any:
    """Return an inner function with the guards, under a name that tells it from any other."""
    outer = function.func_id.func
    named = zip(_members(function, made.closure), made.code.co_freevars, strict=True)
    captured = [_fixed(function, variable, name) for variable, name in named]
    defaults = [_fixed(function, each, "a default") for each in _members(function, made.defaults)]
    cells = tuple(CellType(each.value) for each in captured)
    values = tuple(each.value for each in defaults)
    defined = FunctionType(made.code, outer.__globals__, None, values, cells)

    # The outer function's name already stands for all outside values.
    bound = [
        each.value if isinstance(each, ir.Const) else each.name for each in captured + defaults
    ]
    content = reading.gist(made.code), list(made.code.co_lines()), bound
    name = f"{outer.__qualname__}_{hashlib.sha256(repr(content).encode()).hexdigest()[:16]}"
    if _is_for_njit(function, made):
        defined.__qualname__ = name
        return numba.njit(defined)
    return outer.inner(defined, name)


def _is_for_njit(function: Any, made: ir.Expr) -> bool:
    """Plain Python can't hand a function to a compiled helper, so there is nothing to match."""

    def meaning(variable: ir.Var) -> Any:
        return ir_utils.guard(ir_utils.get_definition, function, variable)

    for block in function.blocks.values():
        for call in block.find_exprs("call"):
            if any(meaning(each) is made for each in call.list_vars()):
                called = meaning(call.func)
                helper = isinstance(called, _FIXED) and getattr(called.value, "py_func", None)
                if getattr(helper, "authors_own", False):
                    return True
    return False


def _fixed(function: Any, variable: Any, name: str) -> Any:
    if not isinstance(variable, ir.Var):
        return ir.Const(variable, function.loc)
    value = ir_utils.guard(ir_utils.get_definition, function, variable)
    if not isinstance(value, _FIXED):
        raise errors.TypingError(_CAPTURED.format(name), loc=variable.loc)
    return value


def _members(function: Any, given: Any) -> list:
    """Return an inner function's defaults or its captured variables, however Numba lists them."""
    if isinstance(given, ir.Var | str):
        given = function.get_definition(given)
        return list(given.value if isinstance(given, ir.Const) else given.items)
    return list(given or ())


def _defines(value: Any) -> bool:
    return isinstance(value, ir.Expr) and value.op == "make_function"
