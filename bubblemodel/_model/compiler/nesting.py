"""The functions and comprehensions that a rule defines inside itself.

Numba copies those that are called into the rule, and compiles apart those that are handed on. These
two passes stand in for its own, which mix up defaults, captured variables and lists, and add no
guards.
"""

import hashlib
import inspect
from collections.abc import Iterable
from types import CellType, FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import errors, inline_closurecall, ir, ir_utils, untyped_passes
from numba.core.compiler_machinery import register_pass
from numba.extending import register_jitable

from bubblemodel._model.compiler import reading, rewriting

_FIXED = ir.Const, ir.Global, ir.FreeVar
# In a compilation's metadata: an array took a list's place, or none may.
FILLS, KEEPS_LISTS = "bubblemodel_fills", "bubblemodel_keeps_lists"
_ROWS = types.Array, types.BaseTuple, types.Container, types.DictType, types.RangeType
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


def _array_for_list(function: Any, graph: Any, visited: list, loop: Any, *others: Any) -> bool:
    """Let a loop fill an array in the place of a list, but only if nothing else sees the list."""
    ir_utils.require(len(loop.exits) == len(loop.entries) == 1)
    (before,), (after,) = loop.entries, loop.exits
    ir_utils.require([label for label, _ in graph.predecessors(after)] == [loop.header])
    listed, at, _ = inline_closurecall._find_arraycall(function, function.blocks[after])
    origin = ir_utils.get_definition(function, listed)
    is_new = any(each is origin for each in function.blocks[before].find_exprs("build_list"))
    ir_utils.require(is_new and not origin.items)

    converting = function.blocks[after].body[at]
    if isinstance(converting, ir.Assign):  # else it is a row of another such array
        ir_utils.require(len(converting.value.args) == 1)  # Numba would drop a dtype
    uses = [each for each in _uses(function, origin) if each is not converting]
    ir_utils.require(
        [rewriting.attribute(getattr(each, "value", None)) for each in uses] == ["append"]
    )

    # Numba would take the last list that grows here for ours.
    own = [label for label in loop.body if all(x.header in visited for x in graph.in_loops(label))]
    appends = _appends(function, own)
    ir_utils.require(len(appends) == 1)
    block, appending = appends[0]
    counts = _require_sized(function, loop)

    place = block.body.index(appending)
    _NUMBAS["_inline_arraycall"](function, graph, visited, loop, *others)
    if not counts:
        stored = block.body[place]
        mark = block.scope.make_temp(stored.loc)
        checking = rewriting.calling(_all_filled, [stored.target, stored.index], mark, stored.loc)
        function.blocks[after].body[:0] = checking
    return True


def _appends(function: Any, labels: list[int]) -> list[tuple[ir.Block, ir.Assign]]:
    found = []
    for label in labels:
        for statement in function.blocks[label].find_insts(ir.Assign):
            if getattr(statement.value, "op", None) == "call":
                called = rewriting.meaning(function, statement.value.func)
                if rewriting.attribute(called) == "append":
                    found.append((function.blocks[label], statement))
    return found


def _require_sized(function: Any, loop: Any) -> bool:
    """Require that Numba can tell a loop's length, and return whether it runs over a range."""
    asked = list(function.blocks[loop.header].find_exprs("iternext"))
    ir_utils.require(len(asked) == 1)
    source = ir_utils.get_definition(function, asked[0].value)
    while getattr(source, "op", None) == "getiter":
        source = rewriting.meaning(function, source.value)
    if getattr(source, "op", None) != "call":
        return False

    called = rewriting.meaning(function, source.func)
    value = called.value if isinstance(called, _FIXED) else None
    ir_utils.require(value is not iter)  # it may have given some items already
    if value is range:  # Numba reads its start again at each turn
        blocks = [function.blocks[label] for label in loop.body]
        assigned = {each.target.name for block in blocks for each in block.find_insts(ir.Assign)}
        ir_utils.require(assigned.isdisjoint(each.name for each in source.args))
    return value is range


@register_jitable
def _all_filled(array: np.ndarray, count: int) -> None:
    """Python takes over at this error."""
    if count != len(array):
        raise ValueError("a loop takes fewer items than its source held")


def _uses(function: Any, origin: ir.Expr) -> list:
    """Return the statements that do more with a value than to give it another name."""
    uses = []
    for block in function.blocks.values():
        for statement in block.body:
            assigns = isinstance(statement, ir.Assign)
            read = [v for v in statement.list_vars() if not assigns or v is not statement.target]
            if any(rewriting.meaning(function, each) is origin for each in read):
                renames = assigns and rewriting.meaning(function, statement.target) is origin
                uses += [] if renames else [statement]
    return uses


def _surely_set(graph: Any, blocks: Any, assigned: dict[int, set[str]], _: Any) -> dict:
    """Return the variables that may size the rows of an array that starts in each block.

    Numba also counts those that only an earlier turn of a loop has set.
    """
    return {
        label: set().union(*(assigned[each] for each in before - {label}))
        for label, before in graph.dominators().items()
    }


_OURS = {
    "InlineClosureCallPass": _Inliner,
    "_inline_arraycall": _array_for_list,
    "compute_live_variables": _surely_set,
}
_NUMBAS = {name: getattr(inline_closurecall, name) for name in _OURS}


@register_pass(mutates_CFG=True, analysis_only=False)
class Inlining(untyped_passes.InlineClosureLikes):
    """Copy each inner function to where it is called."""

    _name = "bubblemodel_inlining"

    def run_pass(self, state: Any) -> bool:
        """Numba finds these by name at every depth. Its lock keeps others out meanwhile."""
        vars(inline_closurecall).update(_OURS)
        if state.metadata.get(KEEPS_LISTS):
            vars(inline_closurecall)["_inline_arraycall"] = lambda *_: False
        try:
            super().run_pass(state)
        finally:
            vars(inline_closurecall).update(_NUMBAS)
        for block in state.func_ir.blocks.values():
            for call in list(filter(_starts_array, block.find_exprs("call"))):
                state.metadata[FILLS] = True
                _mend_shape(block, call)
        return True


def stands_for_list(function: Any, array: ir.Var) -> bool:
    """Whether a variable is Numba's own for an array that it fills and types, or for a row."""
    made = function._definitions[array.name][0]
    if getattr(made, "op", None) == "getitem":
        return stands_for_list(function, made.value)
    called = rewriting.meaning(function, made.func) if getattr(made, "op", None) == "call" else None
    return getattr(called, "value", None) is inline_closurecall.unsafe_empty_inferred


def require_numbers(kinds: Iterable) -> None:
    """Numba would fill an array with the rows themselves, if they are lists or tuples."""
    for kind in kinds:
        if isinstance(kind, types.Array) and isinstance(kind.dtype, _ROWS):
            raise errors.TypingError("An array's items must be numbers")


@register_jitable
def _length(count: Any) -> int:
    return max(np.int64(count), 0)  # type: ignore[return-value]


def _starts_array(call: ir.Expr) -> bool:
    """Whether this is Numba's call for the array in a list's place, which only its names tell."""
    return "empty_func" in call.func.name and any("size_tuple" in each.name for each in call.args)


def _mend_shape(block: ir.Block, call: ir.Expr) -> None:
    """For ``np.array([... for k in range(a, b)])`` Numba makes b − a items, even if b < a."""
    shape = block.find_variable_assignment(call.args[0].name)
    place = block.body.index(shape)
    for side, count in enumerate(shape.value.items):
        length = shape.value.items[side] = block.scope.make_temp(call.loc)
        block.body[place:place] = rewriting.calling(_length, [count], length, call.loc)


@register_pass(mutates_CFG=False, analysis_only=False)
class HandingOn(untyped_passes.MakeFunctionToJitFunction):
    """Compile each inner function that is left, such as a lambda that a helper is given."""

    _name = "bubblemodel_handing_on"

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        function._definitions = ir_utils.build_definitions(function.blocks)
        for block in function.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if not _defines(made := statement.value):
                    continue
                if rewriting.meaning(function, statement.target) is made and not _uses(
                    function, made
                ):
                    statement.value = ir.Const(None, made.loc)  # what it reads is no matter
                else:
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
