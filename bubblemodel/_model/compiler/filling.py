"""An array that a loop fills in the place of a list, as for ``np.array([... for k in ...])``.

Numba makes that exchange, which saves time, on too little evidence. These stand in for its tests.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types
from numba.core import errors, inline_closurecall, ir, ir_utils
from numba.extending import register_jitable

from bubblemodel._model.compiler import rewriting

_exchange = inline_closurecall._inline_arraycall
_ROWS = types.Array, types.BaseTuple, types.Container, types.DictType, types.RangeType


def array_for_list(function: Any, graph: Any, visited: list, loop: Any, *others: Any) -> bool:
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
    _exchange(function, graph, visited, loop, *others)
    if not counts:
        stored = block.body[place]
        mark = block.scope.make_temp(stored.loc)
        checking = rewriting.calling(_all_filled, [stored.target, stored.index], mark, stored.loc)
        function.blocks[after].body[:0] = checking
    return True


def _appends(function: Any, labels: list[int]) -> list[tuple[ir.Block, ir.Assign]]:
    found = []
    for label in labels:
        block = function.blocks[label]
        for statement in block.body:
            call = rewriting.call_in(statement)
            if call and rewriting.attribute(rewriting.meaning(function, call.func)) == "append":
                found.append((block, statement))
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
    value = called.value if isinstance(called, ir.Global | ir.FreeVar) else None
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
            if any(
                rewriting.meaning(function, each) is origin for each in rewriting.read_by(statement)
            ):
                renames = assigns and rewriting.meaning(function, statement.target) is origin
                uses += [] if renames else [statement]
    return uses


def surely_set(graph: Any, blocks: Any, assigned: dict[int, set[str]], _: Any) -> dict:
    """Return the variables that may size the rows of an array that starts in each block.

    Numba also counts those that only an earlier turn of a loop has set.
    """
    return {
        label: set().union(*(assigned[each] for each in before - {label}))
        for label, before in graph.dominators().items()
    }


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


def starts_array(call: ir.Expr) -> bool:
    """Whether this is Numba's call for the array in a list's place, which only its names tell."""
    return "empty_func" in call.func.name and any("size_tuple" in each.name for each in call.args)


def mend_shape(block: ir.Block, call: ir.Expr) -> None:
    """For ``np.array([... for k in range(a, b)])`` Numba makes b − a items, even if b < a."""
    shape = block.find_variable_assignment(call.args[0].name)
    place = block.body.index(shape)
    for side, count in enumerate(shape.value.items):
        length = shape.value.items[side] = block.scope.make_temp(call.loc)
        block.body[place:place] = rewriting.calling(_length, [count], length, call.loc)
