"""Changes to a rule in Numba's intermediate form, which need no source and come before typing."""

import collections
import dis
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import analysis, ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic, overload, register_jitable

from bubblemodel._model.compiler.records import Record, Window

# In the place of the types that a function is given, where they can't be followed.
UNKNOWN = frozenset({("*", frozenset({object}))})


@register_jitable
def is_set(flag: bool) -> None:
    """Mark the use of a variable that may have no value. A guard tests the flag."""


@register_jitable
def asks_type(value: Any) -> None:
    """Mark a call of ``isinstance``, which Numba answers before the guards could see it."""


@register_jitable
def as_float(number: Any) -> Any:
    """Return the base of a negative power, which in Python makes a float of any number."""
    return number * 1.0


@intrinsic
def _for_any_numbers(_: Any, function: Any) -> Any:
    """Swap a function for its twin whose guards hold for Python's numbers and for NumPy's."""
    helper = guarded_function(function)
    twin = types.Dispatcher(helper.twin(UNKNOWN)) if helper else function
    return twin(function), lambda context, builder, signature, values: values[0]


def guarded_function(kind: Any) -> Any:
    """Return the function that one of Numba's types stands for, if it gets the guards."""
    function = kind.dispatcher.py_func if isinstance(kind, types.Dispatcher) else None
    return function if getattr(function, "guarded", False) else None


def unshared(values: Any) -> Any:
    return values


@overload(unshared)
def _own_copy(values: Any) -> Any:
    """In ``z[1:] += z[:-1]`` NumPy adds the old values, and Numba would add the new."""

    def copy(values: Any) -> Any:
        return values.copy()

    return copy if isinstance(values, types.Array) else unshared


def widened(number: Any) -> Any:
    return number


@overload(widened)
def _pythons_int(number: Any) -> Any:
    """Numba's ``int`` and ``item`` leave an ``int8`` small, and a ``uint64`` unsigned."""

    def widen(number: Any) -> Any:
        return np.int64(number)

    def signed(number: Any) -> Any:
        if number >= np.uint64(2**63):
            raise OverflowError("a whole number reaches 2**63; use floats")
        return np.int64(number)

    if number == types.uint64:
        return signed
    small = isinstance(number, types.Integer) and number.bitwidth < 64
    return widen if small else widened


def _float(number: Any) -> float:
    return float(number)


@overload(_float)
def _float_of_any(number: Any) -> Any:
    """Numba has no ``float`` of a truth value."""

    def one_or_zero(number: Any) -> float:
        return 1.0 if number else 0.0

    return one_or_zero if isinstance(number, types.Boolean) else _float


def _sign(values: Any) -> Any:
    return np.sign(values)


@overload(_sign)
def _unsigned_sign(values: Any) -> Any:
    """Numba takes a ``uint8`` of 128 or more for a negative number."""
    kind = getattr(values, "dtype", values)

    def sign(values: Any) -> Any:
        return np.minimum(values, kind(1))

    return _sign if getattr(kind, "signed", True) else sign


def _fmod(values: Any, divisor: Any) -> Any:
    return np.fmod(values, divisor)


@overload(_fmod)
def _signed_fmod(values: Any, divisor: Any) -> Any:
    """Numba takes a negative whole number for an unsigned one."""
    kinds = [getattr(each, "dtype", each) for each in (values, divisor)]

    def rest(values: Any, divisor: Any) -> Any:
        floored = np.mod(values, divisor)  # which has the divisor's sign
        opposed = (floored != 0) & ((values < 0) != (divisor < 0))
        return np.subtract(floored, np.multiply(divisor, opposed))

    return rest if all(isinstance(kind, types.Integer) for kind in kinds) else _fmod


def _ravel(values: Any) -> Any:
    return np.ravel(values)


@overload(_ravel)
def _view_if_possible(values: Any) -> Any:
    """Numba copies a slice or a transpose, though it may be all of one piece."""

    def flat(values: Any) -> Any:
        any_layout = np.lib.stride_tricks.as_strided(values, values.shape, values.strides)
        return np.ascontiguousarray(any_layout).ravel()

    return flat if isinstance(values, types.Array) and values.layout != "C" else _ravel


def exact_round(number: Any, ndigits: Any) -> Any:
    """Stand in for ``round`` with digits."""
    return round(number, ndigits)


@overload(exact_round)
def _to_nearest(number: Any, ndigits: Any) -> Any:
    """Numba rounds 0.025 down to 0.02, as 100 times it rounds to 2.5. Python sees it is above."""
    if not isinstance(number, types.Float):
        return exact_round

    def rounded(number: Any, ndigits: Any) -> Any:
        scale = 10.0**ndigits
        scaled = number * scale
        if ndigits <= 0 or scaled - np.floor(scaled) != 0.5:
            return round(number, ndigits)
        high, low = _halves(number)
        scale_high, scale_low = _halves(scale)
        lost = high * scale_high - scaled + high * scale_low + low * scale_high + low * scale_low
        return np.rint(scaled + 0.5 * np.sign(lost)) / scale

    return rounded


@register_jitable
def _halves(number: float) -> tuple[float, float]:
    """Split a float into two of 26 bits, whose products are exact (Dekker, 1971)."""
    spread = number * (2**27 + 1)
    high = spread - (spread - number)
    return high, number - high


def _sum(values: Any) -> Any:
    return np.sum(values)


def _mean(values: Any) -> Any:
    return np.mean(values)


def _checked_sum(values: Any, start: Any = 0) -> Any:
    return sum(values, start)


@overload(_checked_sum)
def _sum_of_wholes(values: Any, start: Any = 0) -> Any:
    """Numba's ``sum`` wraps at 64 bits. Python takes over at this error."""

    def total(values: Any, start: Any = 0) -> Any:
        for value in values:
            if abs(float(start) + value) > 2.0**62:
                raise OverflowError("sum() nears 2**63; use floats")
            start += value
        return start

    def in_turn(values: Any, start: Any = 0) -> Any:
        for value in values:
            start += value
        return start

    item = getattr(getattr(values, "iterator_type", None), "yield_type", None)
    if item == types.float64 and not hasattr(values, "dtype"):  # Numba has no sum of these
        return in_turn
    wholes = item in (types.int64, types.boolean) and isinstance(
        start, int | types.Omitted | types.Integer
    )
    return total if wholes and not isinstance(values, types.Array) else _checked_sum


def _builtin_sum(values: Any) -> Any:
    return _checked_sum(values)


@register_jitable
def _checked_sorted(values: Any, reverse: bool = False) -> list:
    """Where a NaN ends up depends on the way of sorting. Python takes over at this error."""
    items = list(values)
    for item in items:
        if item != item:
            raise ValueError("sorted() is given NaN")
    items.sort(reverse=reverse)
    return items


@register_jitable
def stably_sorted(values: Any, key: Any = None, reverse: bool = False) -> list:
    """Python keeps items whose keys tie in their order, and Numba only in a short list."""
    if key is None:
        return _checked_sorted(values, reverse)
    items = list(values)
    sign = -1 if reverse else 1
    keyed = [(key(item), sign * place) for place, item in enumerate(items)]
    return [items[sign * place] for _, place in _checked_sorted(keyed, reverse)]


def _in_any_order(values: Any) -> Any:
    total = 0.0
    for at in range(len(values)):
        total += values[at]
    return total


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.float64


@overload(_sum, jit_options={"fastmath": {"reassoc"}})
def _quick_sum(values: Any) -> Any:
    return _in_any_order if _is_row(values) else _sum


@overload(_mean)
def _quick_mean(values: Any) -> Any:
    def mean(values: Any) -> Any:
        return _sum(values) / len(values) if len(values) else math.nan

    return mean if _is_row(values) else _mean


@overload(_builtin_sum)
def _quick_builtin_sum(values: Any) -> Any:
    def total(values: Any) -> Any:
        return _sum(values)

    return total if _is_row(values) else _builtin_sum


_TO_WHOLE = int, math.floor, math.ceil, math.trunc
# A function or a method's name, its number of arguments if that matters, and its stand-in.
_TRUER = (
    (float, 1, _float),
    (round, 2, exact_round),
    (np.sign, 1, _sign),
    (np.fmod, 2, _fmod),
    (np.ravel, 1, _ravel),
    ("ravel", 1, _ravel),
    (sum, None, _checked_sum),
    (sorted, None, stably_sorted),
)
# Numba adds one number at a time, which over a long history takes longer than the rest of the day.
_QUICK = (
    (sum, 1, _builtin_sum),
    (np.sum, 1, _sum),
    ("sum", 1, _sum),
    (np.mean, 1, _mean),
    ("mean", 1, _mean),
)


@register_pass(mutates_CFG=False, analysis_only=False)
class Rewriting(FunctionPass):
    """Flag unset variables, and exchange a few operations for truer or quicker ones."""

    _name = "bubblemodel_rewriting"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        function._definitions = ir_utils.build_definitions(function.blocks)
        records = [each for each in state.args if isinstance(each, Record)]
        kinds = [*state.args, *(kind for each in records for kind in each.fields.values())]
        remembers = any(isinstance(kind, Window) for kind in kinds)
        _spare_lists(function)
        for block in function.blocks.values():
            block.body = [new for old in block.body for new in _with_numpys_types(function, old)]
            block.body = [new for old in block.body for new in _handing_over(function, old)]
            block.body = [new for old in block.body for new in _exchanged(function, old, remembers)]
        _flag_unset(function)
        function._definitions = ir_utils.build_definitions(function.blocks)
        return True


def calling(function: Callable, arguments: list[ir.Var], target: ir.Var, loc: ir.Loc) -> list:
    """Return the statements of ``target = function(*arguments)``."""
    name = target.scope.make_temp(loc)
    return [
        ir.Assign(ir.Global(function.__name__, function, loc), name, loc),
        ir.Assign(ir.Expr.call(name, arguments, (), loc), target, loc),
    ]


def _constant(function: Any, variable: ir.Var) -> Any:
    try:
        return function.infer_constant(variable)
    except Exception:  # Numba raises several kinds for "it is no constant"
        return None


def meaning(function: Any, variable: ir.Var) -> Any:
    """Return the one value that a variable is ever given, or None."""
    return ir_utils.guard(ir_utils.get_definition, function, variable)


def attribute(value: Any) -> str:
    """Return the name of the attribute that a value reads, or "" if it reads none."""
    return value.attr if getattr(value, "op", None) == "getattr" else ""


def call_in(statement: Any) -> ir.Expr | None:
    """Return the call whose result a statement assigns, or None."""
    value = statement.value if isinstance(statement, ir.Assign) else None
    return value if getattr(value, "op", None) == "call" else None


def read_by(statement: Any) -> list[ir.Var]:
    """Return the variables that a statement reads."""
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    value = statement.value
    if isinstance(value, ir.Var):
        return [value]
    return value.list_vars() if isinstance(value, ir.Inst) else []


def used_once(blocks: dict[int, ir.Block]) -> set[str]:
    """Return the variables that only carry one part of an expression to the next."""
    statements = [each for block in blocks.values() for each in block.body]
    temporary = [v.name for each in statements for v in each.list_vars() if v.is_temp]
    return {name for name, mentions in collections.Counter(temporary).items() if mentions == 2}


def _spare_lists(function: Any) -> None:
    """Make a short ``np.array([a, b])`` from a tuple, which needs no memory of its own."""
    passing = used_once(function.blocks)
    for block in function.blocks.values():
        arrays = [c for c in block.find_exprs("call") if _constant(function, c.func) is np.array]
        given = passing & {each.name for call in arrays for each in call.args[:1]}
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            listed = getattr(value, "op", None) == "build_list" and 0 < len(value.items) <= 100
            if listed and statement.target.name in given:
                statement.value = ir.Expr.build_tuple(value.items, value.loc)


def _with_numpys_types(function: Any, statement: Any) -> list:
    """Numba lacks ``.astype(int)`` and ``dtype=int``, so give it NumPy's names for the types."""
    call = call_in(statement)
    if call is None:
        return [statement]
    method = meaning(function, call.func)
    home = getattr(_constant(function, call.func), "__module__", None)
    if attribute(method) != "astype" and home != "numpy":
        return [statement]
    named = []

    def numpys(variable: ir.Var) -> ir.Var:
        kind = _constant(function, variable)
        if not any(kind is each for each in (bool, int, float)):
            return variable
        name = variable.scope.make_temp(call.loc)
        named.append(ir.Assign(ir.Global("dtype", np.dtype(kind).type, call.loc), name, call.loc))
        return name

    call.args = [numpys(each) for each in call.args]
    call.kws = [(keyword, numpys(each)) for keyword, each in call.kws]
    return [*named, statement]


def _handing_over(function: Any, statement: Any) -> list:
    """``map``, ``filter`` and ``sorted`` call a function without telling it its items' types."""
    call = call_in(statement)
    if call is None:
        return [statement]
    called = _constant(function, call.func)
    keywords = dict(call.kws)
    twin = statement.target.scope.make_temp(call.loc)
    if (called is map or called is filter) and call.args:
        handed, *others = call.args
        call.args = [twin, *others]
    elif called is sorted and "key" in keywords:
        handed = keywords["key"]
        call.kws = list((keywords | {"key": twin}).items())
    else:
        return [statement]
    return [*calling(_for_any_numbers, [handed], twin, call.loc), statement]


def _exchanged(function: Any, statement: Any, remembers: bool) -> list:
    value = statement.value if isinstance(statement, ir.Assign) else None
    if not isinstance(value, ir.Expr):
        return [statement]
    loc = statement.loc

    if value.op in ("binop", "inplace_binop") and value.fn in (operator.pow, operator.ipow):
        exponent = _constant(function, value.rhs)
        if type(exponent) is int and exponent < 0:
            base = statement.target.scope.make_temp(loc)
            converted = calling(as_float, [value.lhs], base, loc)
            value.lhs = base
            return [*converted, statement]

    if value.op == "inplace_binop" and _constant(function, value.rhs) is None:
        copy = statement.target.scope.make_temp(loc)
        copied = calling(unshared, [value.rhs], copy, loc)
        value.rhs = copy
        return [*copied, statement]

    if value.op == "call" and value.vararg is None:
        return _exchanged_call(function, statement, remembers)
    return [statement]


def _exchanged_call(function: Any, statement: ir.Assign, remembers: bool) -> list:
    call = statement.value
    target = statement.target
    loc = statement.loc
    called = _constant(function, call.func)
    method = meaning(function, call.func)
    if called is isinstance:
        return [*calling(asks_type, call.args[:1], target.scope.make_temp(loc), loc), statement]
    if called is range:
        return [*_widening(function, call), statement]
    if any(called is each for each in _TO_WHOLE) or attribute(method) == "item":
        statement.target = target.scope.make_temp(loc)
        return [statement, *calling(widened, [statement.target], target, loc)]

    arguments = list(call.args)
    if called is None and attribute(method):
        called = method.attr
        arguments.insert(0, method.value)
    for usual, count, stand_in in (*_QUICK, *_TRUER) if remembers else _TRUER:
        is_it = called == usual if isinstance(called, str) else called is usual
        if is_it and arguments and count in (None, len(arguments) + len(call.kws)):
            named, exchanged = calling(stand_in, arguments, target, loc)
            exchanged.value.kws = call.kws
            return [named, exchanged]
    return [statement]


def _widening(function: Any, call: ir.Expr) -> list:
    """Give a call Python's whole numbers for NumPy's, and return the statements that make them."""
    statements = []
    call.args = list(call.args)
    for place, given in enumerate(call.args):
        if type(_constant(function, given)) is not int:
            call.args[place] = given.scope.make_temp(call.loc)
            statements += calling(widened, [given], call.args[place], call.loc)
    return statements


def _flag_unset(function: Any) -> None:
    """Keep a flag beside each variable that some path reads before it is assigned."""
    blocks = function.blocks
    first = blocks[min(blocks)]
    # From Python 3.12, a comprehension puts its variable's value aside, whether it has one or not.
    steps = dis.get_instructions(function.func_id.code)
    aside = {step.argval for step in steps if step.opname == "LOAD_FAST_AND_CLEAR"}
    doubtful = [name for name in sorted(_read_early(blocks) - aside) if not name.startswith("$")]
    flags = {name: first.scope.redefine(f"{name}_is_set", first.loc) for name in doubtful}

    for block in blocks.values():
        body = []
        for statement in block.body:
            loc = statement.loc
            names = [variable.name for variable in read_by(statement)]
            assigned = statement.target.name if isinstance(statement, ir.Assign) else None
            for name in flags.keys() & names:
                body += calling(is_set, [flags[name]], block.scope.make_temp(loc), loc)
            body.append(statement)
            if assigned in flags:
                body.append(ir.Assign(ir.Const(True, loc), flags[assigned], loc))
        block.body = body
    first.body[:0] = [ir.Assign(ir.Const(False, first.loc), f, first.loc) for f in flags.values()]


def _read_early(blocks: dict[int, Any]) -> set[str]:
    """Return the variables that can be read, on some path from the start, before they are set."""
    found = analysis.compute_use_defs(blocks)
    early = {label: set(names) for label, names in found.usemap.items()}
    for _ in blocks:  # each pass carries them at least one block further back
        for label, block in blocks.items():
            for following in block.terminator.get_targets():
                early[label] |= early[following] - found.defmap[label]
    return early[min(blocks)]
