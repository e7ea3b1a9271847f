"""Find a diagonal that could go stale: NumPy's ``diag`` is a view, and Numba's a copy."""

from typing import Any

import numpy as np
from numba import types
from numba.core import analysis, ir

from bubblemodel._model.compiler import rewriting
from bubblemodel._model.compiler.kinds import Kinds
from bubblemodel._model.compiler.trusted import WRITING

STALE = "keeps np.diag of a matrix while it changes arrays; write np.diag(...).copy()"
_COPYING = "copy", "astype", "flatten", "sum", "mean", "prod", "min", "max", "std", "var"


def may_go_stale(call: ir.Expr, blocks: dict[int, ir.Block], kinds: Kinds) -> bool:
    """Whether a call takes a matrix's diagonal, which is still held when an array may change."""
    operation, operands = kinds.operation(call)
    matrix: Any = kinds.numbas(operands[0]) if operation is np.diag and operands else None
    if not (isinstance(matrix, types.Array) and matrix.ndim == 2 and matrix.mutable):
        return False
    label, place, diagonal = next(
        (label, place, statement.target)
        for label, block in blocks.items()
        for place, statement in enumerate(block.body)
        if getattr(statement, "value", None) is call
    )
    rest = blocks[label].body[place + 1 :]
    for statement in rest:
        if diagonal.is_temp and _uses_up(statement, diagonal, kinds):
            return False
        if _may_write(statement, kinds):
            return True

    graph = analysis.compute_cfg_from_blocks(blocks)
    reached = [following for following, _ in graph.successors(label)]
    for each in reached:
        reached += [
            following for following, _ in graph.successors(each) if following not in reached
        ]
    return any(_may_write(statement, kinds) for each in reached for statement in blocks[each].body)


def _uses_up(statement: Any, array: ir.Var, kinds: Kinds) -> bool:
    """Whether a statement makes numbers or a new array from an array."""
    value = statement.value if isinstance(statement, ir.Assign) else None
    if not isinstance(value, ir.Expr) or array not in value.list_vars():
        return False
    computes = value.op in ("binop", "unary") or isinstance(kinds.operation(value)[0], np.ufunc)
    is_number = isinstance(kinds.numbas(statement.target), types.Number)
    return computes or is_number or rewriting.attribute(value) in _COPYING


def _may_write(statement: Any, kinds: Kinds) -> bool:
    """Whether a statement changes an array, or hands one to a function that might."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return not isinstance(kinds.numbas(statement.target), types.List | types.DictType)
    if isinstance(statement, ir.Return):
        return not _is_plain(kinds.numbas(statement.value))
    value = getattr(statement, "value", None)
    if not isinstance(value, ir.Expr):
        return isinstance(value, ir.Yield)
    if value.op == "inplace_binop":
        return isinstance(kinds.numbas(value.lhs), types.Array)
    if value.op == "call" and isinstance(kinds.numbas(value.func), types.Dispatcher):
        return not all(_is_plain(kinds.numbas(each)) for each in value.list_vars())
    method = kinds.method(value)
    return method is not None and method[1] in (*WRITING, "")  # "" if it is chosen as the rule runs


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_plain, kind))
    return not isinstance(kind, types.IterableType | types.Optional)
