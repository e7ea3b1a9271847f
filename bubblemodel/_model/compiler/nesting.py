"""The functions and comprehensions that a rule defines inside itself.

Numba copies those that are called into the rule, and compiles apart those that are handed on. These
passes stand in for its own, which mix up defaults and captured variables, drop changes to arrays,
and add no guards.
"""

import contextlib
import hashlib
import inspect
from collections.abc import Iterator
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core import errors, inline_closurecall, ir, ir_utils, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from bubblemodel._model.compiler import filling, reading, rewriting

_FIXED = ir.Const, ir.Global, ir.FreeVar
# Keys of a compilation's metadata.
FILLS = "bubblemodel_fills"  # an array took a list's place
KEEPS_LISTS = "bubblemodel_keeps_lists"  # none may
PRUNES = "bubblemodel_prunes"  # Numba removes what it takes for dead code, so Python must run
_IDLE = "make_function", "build_tuple", "build_list", "build_map", "cast"
_CAPTURED = "A function that is handed on reads {}, which is no constant"
_STARRED = "{} has arguments that can only be given by keyword"


class _Inliner(inline_closurecall.InlineClosureCallPass):
    def run(self) -> None:
        for block in self.func_ir.blocks.values():
            for made in list(block.find_exprs("make_function")):
                if made.code.co_kwonlyargcount or made.code.co_flags & inspect.CO_VARKEYWORDS:
                    raise errors.TypingError(_STARRED.format(made.code.co_name), made.loc)
                _keep_defaults(self.func_ir, block, made)
        super().run()

    def _inline_closure(self, work_list: list, block: ir.Block, at: int, made: Any) -> bool:
        """Numba would drop keywords, and fill missing arguments from the first defaults."""
        statement = block.body[at]
        if _defines(made) and not statement.value.vararg:
            arguments = _bound(self.func_ir, block, statement, made)
            statement.value.args = []
            statement.value.kws = ()
            made = ir.Expr.make_function(made.name, made.code, made.closure, arguments, made.loc)
        return super()._inline_closure(work_list, block, block.body.index(statement), made)


def _bound(function: Any, block: ir.Block, statement: ir.Assign, made: ir.Expr) -> tuple:
    """Return the value of each of an inner function's arguments, as Python binds them."""
    call = statement.value
    cells = tuple(CellType() for _ in made.code.co_freevars)
    defaults = tuple(_members(function, made.defaults))
    signature = inspect.signature(FunctionType(made.code, {}, None, defaults, cells))
    try:
        bound = signature.bind(*call.args, **dict(call.kws))
    except TypeError as error:
        raise errors.TypingError(f"In a call of {made.code.co_name}, {error}", call.loc) from None
    bound.apply_defaults()

    for name, parameter in signature.parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:
            extras = ir.Expr.build_tuple(list(bound.arguments[name]), call.loc)
            bound.arguments[name] = _assigned_before(function, block, statement, extras)
    return tuple(bound.arguments.values())


def _assigned_before(function: Any, block: ir.Block, statement: Any, value: Any) -> ir.Var:
    """Return a new variable that gets a value just before a statement."""
    variable = block.scope.make_temp(statement.loc)
    block.body.insert(block.body.index(statement), ir.Assign(value, variable, statement.loc))
    function._definitions[variable.name] = [value]
    return variable


def _keep_defaults(function: Any, block: ir.Block, made: ir.Expr) -> None:
    """Copy each default where the function is defined. Numba would read it at each call."""
    listed = isinstance(made.defaults, ir.Var) and block.find_variable_assignment(
        made.defaults.name
    )
    if listed and isinstance(listed.value, ir.Expr):
        for number, default in enumerate(listed.value.items):
            listed.value.items[number] = _assigned_before(function, block, listed, default)


def _drop_unused(function: Any) -> None:
    """Remove what inlining leaves behind.

    Numba would also remove ``row *= 2`` in ``for row in table``, as nothing reads ``row`` again.
    """
    dropped = True
    while dropped:
        blocks = function.blocks.values()
        read = {
            each.name for block in blocks for line in block.body for each in rewriting.read_by(line)
        }
        dropped = False
        for block in blocks:
            kept = [each for each in block.body if not _is_idle(each) or each.target.name in read]
            dropped |= len(kept) < len(block.body)
            block.body = kept
    function._definitions = ir_utils.build_definitions(function.blocks)


def _is_idle(statement: Any) -> bool:
    """Whether a statement does no more than to give a variable its value."""
    if not isinstance(statement, ir.Assign):
        return False
    value = statement.value
    idle = getattr(value, "op", None) in _IDLE or rewriting.attribute(value) == "append"
    return idle or isinstance(value, (ir.Var, *_FIXED))


@contextlib.contextmanager
def _swapped(module: ModuleType, **ours: Any) -> Iterator[None]:
    """Numba finds these by name at every depth. Its lock keeps others out meanwhile."""
    numbas = {name: getattr(module, name) for name in ours}
    vars(module).update(ours)
    try:
        yield
    finally:
        vars(module).update(numbas)


@register_pass(mutates_CFG=True, analysis_only=False)
class Inlining(untyped_passes.InlineClosureLikes):
    """Copy each inner function to where it is called."""

    _name = "bubblemodel_inlining"

    def run_pass(self, state: Any) -> bool:
        keeps_lists = state.metadata.get(KEEPS_LISTS)
        prunes = state.metadata.get(PRUNES)
        with _swapped(
            inline_closurecall,
            InlineClosureCallPass=_Inliner,
            dead_code_elimination=ir_utils.dead_code_elimination if prunes else _drop_unused,
            _inline_arraycall=(lambda *_: False) if keeps_lists else filling.array_for_list,
            compute_live_variables=filling.surely_set,
        ):
            super().run_pass(state)
        for block in state.func_ir.blocks.values():
            for call in list(filter(filling.starts_array, block.find_exprs("call"))):
                state.metadata[FILLS] = True
                filling.mend_shape(block, call)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class InliningOverloads(typed_passes.InlineOverloads):
    """Copy in those of Numba's own functions that need it, and remove nothing."""

    _name = "bubblemodel_inlining_overloads"

    def run_pass(self, state: Any) -> bool:
        with _swapped(typed_passes, dead_code_elimination=lambda *_, **__: None):
            return super().run_pass(state)


@register_pass(mutates_CFG=False, analysis_only=False)
class HandingOn(untyped_passes.MakeFunctionToJitFunction):
    """Compile each inner function that is left, such as a lambda that a helper is given."""

    _name = "bubblemodel_handing_on"

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        _drop_unused(function)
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
    for block in function.blocks.values():
        for call in block.find_exprs("call"):
            if any(rewriting.meaning(function, each) is made for each in call.list_vars()):
                called = rewriting.meaning(function, call.func)
                helper = isinstance(called, _FIXED) and getattr(called.value, "py_func", None)
                if getattr(helper, "authors_own", False):
                    return True
    return False


def _fixed(function: Any, variable: Any, name: str) -> Any:
    if not isinstance(variable, ir.Var):
        return ir.Const(variable, function.loc)
    value = rewriting.meaning(function, variable)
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
