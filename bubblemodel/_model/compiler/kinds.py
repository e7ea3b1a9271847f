"""Which types each variable of a rule could have in plain Python.

Numba makes an ``int64`` of ``int8 * 2``, and has one type for Python's ``float`` and NumPy's. To
learn what Python would hold, each operation is tried on ones of its operands' types.
"""

import collections
import inspect
import itertools
import operator
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import types
from numba.core import ir
from numba.np.numpy_support import as_dtype

from bubblemodel._model.compiler import rewriting
from bubblemodel._model.compiler.records import Record, Window

_PYTHONS = {types.Boolean: bool, types.Integer: int, types.Float: float}
_SHARED = np.bool_, np.int64, np.float64
_CHOOSING = max, min, list, tuple, set, zip, enumerate, iter, next, filter
_STORING = "append", "add", "insert", "extend", "update", "setdefault"
_NO_CONTAINERS = types.Array, types.UnicodeType, types.StringLiteral
_HARMLESS = "builtins", "math", "_operator", rewriting.__name__

Given: TypeAlias = frozenset[tuple[str, frozenset[type]]]


class Call(NamedTuple):
    name: str
    operands: list[ir.Var]  # with a method's array first, and those given by keyword last
    keywords: set[str]


class Kinds:
    """The sets of types, such as ``{int, np.int8}``, of one function's numbers or their items.

    ``given`` has the types of those arguments that aren't Python's own, as a rule's are.
    """

    def __init__(
        self, function: Any, typed: Any, given: Given, others: dict[Given, "Kinds"] | None = None
    ) -> None:
        self._function = function
        self._typed = typed
        self._typemap = typed.typemap
        self.given = given
        # A function that calls itself may hand itself anything, and a generator can have no twin.
        unforeseen = function.func_id.func.recursive or function.func_id.is_generator
        self._takes_any = unforeseen or given == rewriting.UNKNOWN
        self._others = {} if others is None else others  # the same function, given other types
        self._others[given] = self
        if others is None:  # those who call the function look here
            vars(function.func_id.func).setdefault("kinds", {})[tuple(typed.argtypes)] = self
        self._found: dict[Any, set[type]] = collections.defaultdict(set)
        self._returned = self._found["return"]
        self._results: dict[int, set[type]] = {}
        self._callees: dict[int, Kinds] = {}
        statements = [each for block in function.blocks.values() for each in block.body]
        self._widened: set[type] = set()  # small types that some tuple holds as wider ones
        with warnings.catch_warnings(action="ignore"):
            self._settle(statements, guessing=False)
            self._settle(statements, guessing=True)

    def given_at(self, call: ir.Expr) -> Given:
        """Return what a helper must be told of its arguments, beyond Numba's types."""
        callee = self._callees.get(id(call))
        if callee is None or callee._function.func_id.is_generator:
            return frozenset()
        return callee.given

    def are_lost_at(self, call: ir.Expr) -> bool:
        """Whether a call hands on a type of NumPy's that is neither told nor shown in Numba's."""
        if not (self._generates(call) or self.operation(call)[0] is rewriting.stably_sorted):
            return False
        hidden = [self.of(each) - _either(self.numbas(each)) for each in call.list_vars()]
        return bool(set().union(*hidden) - {bool, int, float})

    def copies_iterator(self, call: ir.Expr) -> bool:
        """Whether an iterator that others may read goes into a generator, or through a helper."""
        helps = isinstance(self.numbas(call.func), types.Dispatcher)
        returned = helps and isinstance(self._typed.calltypes[call].return_type, types.IteratorType)
        copies = returned or self._generates(call)
        return copies and any(map(self._may_be_shared, call.list_vars()))

    def _generates(self, call: ir.Expr) -> bool:
        called = self.numbas(call.func)
        helper = called.dispatcher.py_func if isinstance(called, types.Dispatcher) else None
        return inspect.isgeneratorfunction(helper) or self.operation(call)[0] in (map, filter)

    def _may_be_shared(self, variable: ir.Var) -> bool:
        """An iterator is surely no one else's if it is made on the spot, from none that is."""
        if not isinstance(self.numbas(variable), types.IteratorType):
            return False
        given = self._function._definitions[variable.name]
        if not (variable.is_temp and len(given) == 1 and getattr(given[0], "op", None) == "call"):
            return True
        return any(map(self._may_be_shared, given[0].list_vars()))

    def of(self, variable: ir.Var) -> set[type]:
        """Return a variable's types. Lists of one type share theirs, as two may be the same."""
        kind = self._typemap.get(variable.name)
        return self._found[kind if _is_mutable(kind) else variable.name]

    def operation(self, expr: ir.Expr) -> tuple[Any, list[ir.Var]]:
        """Return the function that an expression applies, and what it applies it to."""
        if expr.op == "binop":
            return expr.fn, [expr.lhs, expr.rhs]
        if expr.op == "inplace_binop":
            return expr.immutable_fn, [expr.lhs, expr.rhs]
        if expr.op == "unary":
            return expr.fn, [expr.value]
        if expr.op == "call":
            return getattr(self._typemap[expr.func.name], "typing_key", None), list(expr.args)
        return None, []

    def numbas(self, variable: ir.Var) -> Any:
        """Return the one type that Numba gives a variable."""
        return self._typemap[variable.name]

    def numpys_call(self, expr: ir.Expr) -> Call | None:
        """Return the call of a function of NumPy's or of an array's method, if this is one."""
        if expr.op != "call":
            return None
        called = self.numbas(expr.func)
        given = [*expr.args, *dict(expr.kws).values()]
        # What *args holds is not followed, so it counts as a keyword that nobody has checked.
        keywords = {name for name, _ in expr.kws} | ({"*"} if expr.vararg else set())
        if isinstance(getattr(called, "this", None), types.Array):
            method = rewriting.meaning(self._function, expr.func)
            if not rewriting.attribute(method):  # it was chosen as the rule ran
                return Call("a method", given, keywords)
            return Call(method.attr, [method.value, *given], keywords)
        function: Any = getattr(called, "typing_key", None)
        if isinstance(called, types.Function) and _is_numpys(function):
            return Call(function.__name__, given, keywords)
        return None

    def method(self, expr: ir.Expr) -> tuple[type, str] | None:
        """Return the class of Numba's type whose method is called here, and the method's name."""
        called = self.numbas(expr.func) if expr.op == "call" else None
        if not isinstance(called, types.BoundFunction):
            return None
        taken = rewriting.meaning(self._function, expr.func)
        return type(called.this), rewriting.attribute(taken)

    def tried_at(self, expr: ir.Expr) -> set[type]:
        """Return the types of what Python computes here, and TypeError if it refuses a bool."""
        return self._results.get(id(expr), set())

    def _tried(self, expr: ir.Expr, called: Any, method: Any) -> set[type]:
        function, operands = self.operation(expr)
        named = dict(expr.kws) if expr.op == "call" else {}
        if isinstance(getattr(called, "this", None), types.Array):
            function = getattr(np.ndarray, rewriting.attribute(method), None)
            operands = [method.value, *operands] if function else []
        elif not _is_harmless(function):
            return set()

        given = [*operands, *named.values()]
        if function is np.array and len(given) == 1 and self._lists_a_float(*given):
            return {np.float64}

        results: set[type] = set()
        for ones in itertools.product(*map(self._ones, given)):
            try:
                keywords = dict(zip(named, ones[len(operands) :], strict=True))
                results |= _types_in(function(*ones[: len(operands)], **keywords))
            except TypeError:
                if operator.contains is not function and _types_in(ones) == {np.bool_}:
                    results.add(TypeError)
            except Exception:  # ones don't suit it, so Numba's type has to serve
                continue
        return results

    def _lists_a_float(self, variable: ir.Var) -> bool:
        """Whether numbers are written out, one of which makes floats of them all."""
        written = rewriting.meaning(self._function, variable)
        items = written.items if getattr(written, "op", None) == "build_tuple" else []
        numbers = [self.of(each) for each in items if self.numbas(each) == types.float64]
        return any(found and found <= {float, np.float64} for found in numbers)

    def _ones(self, variable: ir.Var) -> list:
        kind = self._typemap[variable.name]
        if isinstance(kind, types.NumberClass | types.DType):
            return [as_dtype(kind.dtype)]
        if isinstance(kind, types.Array):
            return [np.ones((2,) * kind.ndim, each) for each in self.of(variable)]
        if isinstance(kind, types.List | types.BaseTuple | types.IteratorType):
            return [(each(1), each(1)) for each in self.of(variable)]
        return [each(1) for each in self.of(variable)]

    def _settle(self, statements: list, *, guessing: bool) -> None:
        """Follow the statements until nothing new is found. A guess stands in for no answer."""
        before = -1
        while before < (now := sum(map(len, self._found.values()))):
            before = now
            for statement in statements:
                self._follow(statement)
                if guessing and isinstance(statement, ir.Assign) and not self.of(statement.target):
                    guess = _either(self._typemap.get(statement.target.name))
                    self.of(statement.target).update(guess)

    def _follow(self, statement: Any) -> None:
        if isinstance(statement, ir.SetItem | ir.StaticSetItem):
            keyed = isinstance(self._typemap[statement.target.name], types.DictType)
            self._store(statement.target, statement.list_vars() if keyed else [statement.value])
        elif isinstance(statement, ir.Return):
            self._returned |= self.of(statement.value)
        elif isinstance(statement, ir.Assign):
            kind = self._typemap.get(statement.target.name)
            self.of(statement.target).update(self._assigned(statement.value, kind))

    def _store(self, container: ir.Var, items: Iterable[ir.Var]) -> None:
        if _is_mutable(self._typemap[container.name]):
            self.of(container).update(self._among(items))

    def _among(self, variables: Iterable[ir.Var]) -> set[type]:
        return set().union(*map(self.of, variables))

    def _assigned(self, value: Any, kind: Any) -> set[type]:
        if isinstance(value, ir.Var):
            return self.of(value)
        if isinstance(value, ir.Arg):
            if self._takes_any:
                return _either(kind) | dict(self.given).get(value.name, set())
            return set(dict(self.given).get(value.name) or _usual(kind))
        if isinstance(value, ir.Yield):
            self._returned |= self.of(value.value)
            return set()
        if not isinstance(value, ir.Expr):
            return _types_in(getattr(value, "value", None))
        if value.op == "getattr":
            return self._attribute(value, kind)
        if value.op in ("getitem", "static_getitem", "pair_first"):
            return self._taken(value.value, kind)
        if value.op == "build_tuple":
            for item in value.items:
                self._widened |= self.of(item) - own_types(self._typemap[item.name])
        if value.op in ("binop", "inplace_binop", "unary", "call", "arrayexpr"):
            return _as_held(self._computed(value, kind), kind)
        return self._among(value.list_vars())

    def _taken(self, container: ir.Var, kind: Any) -> set[type]:
        """Return those types in a container that can be behind an item of Numba's ``kind``."""
        items = self.of(container)
        if not _pythons(kind):
            return items
        others = own_types(self._typemap[container.name]) - own_types(kind) - self._widened
        alike = {each for each in items - others if _pythons(kind) == {_pythons_own(each)}}
        # In [0, 0.5] Numba makes a float of the 0. A tuple's members each keep their type.
        separate = isinstance(self._typemap[container.name], types.BaseTuple)
        return _as_held(alike if separate else alike or items - others, kind)

    def _attribute(self, expr: ir.Expr, kind: Any) -> set[type]:
        owner = self._typemap[expr.value.name]
        if isinstance(owner, types.Module):
            return _types_in(getattr(owner.pymod, expr.attr, None))
        if isinstance(owner, Record) or expr.attr in ("size", "shape", "ndim"):
            return _pythons(kind)
        return self._taken(expr.value, kind)

    def _computed(self, expr: ir.Expr, kind: Any) -> set[type]:
        operands = expr.list_vars()
        called: Any = self._typemap[expr.func.name] if expr.op == "call" else None
        if isinstance(called, types.Dispatcher):
            return self._called(expr, called.dispatcher.py_func, kind)
        if isinstance(called, types.NumberClass):
            return own_types(kind)
        method: Any = called and rewriting.meaning(self._function, expr.func)
        name = rewriting.attribute(method) if isinstance(called, types.BoundFunction) else None
        if name in ("count", "index", "item"):
            return _pythons(kind)
        if name and _is_mutable(called.this):
            self._store(method.value, expr.args[-1:] if name in _STORING else [])
            return self._taken(method.value, kind)
        function = self.operation(expr)[0]
        if function is map:
            return self._mapped(expr, kind)
        if function is rewriting.stably_sorted:
            return self._among(expr.args[:1])
        if function in _CHOOSING or _is_mutable(kind):
            return self._among(operands) | ({int} if function is enumerate else set())
        if function is range:
            return {int}
        if not _pythons(kind) and not isinstance(kind, types.BaseTuple):
            return set()
        self._results[id(expr)] = self._tried(expr, called, method)
        return self.tried_at(expr) - {TypeError}

    def _called(self, expr: ir.Expr, helper: Any, kind: Any) -> set[type]:
        """Follow the arguments through a helper, and return the types of its result."""
        known = getattr(helper, "kinds", {}).get(self._typed.calltypes[expr].args)
        if known is None:  # the paper's, or one that its author compiled
            plain = [each for each in expr.args if self._typemap[each.name] == types.float64]
            return _pythons(kind) | (self._among(plain) & own_types(kind))

        given = self._handed(expr, known)
        if given is None:  # a later round will know
            return set()
        callee = known._others.get(given) or Kinds(
            known._function, known._typed, given, known._others
        )
        self._callees[id(expr)] = callee
        return self._returned_by(callee)

    def _mapped(self, call: ir.Expr, kind: Any) -> set[type]:
        function, *iterables = self._typed.calltypes[call].args
        if isinstance(iterables[-1], types.StarArgTuple | types.StarArgUniTuple):
            iterables[-1:] = iterables[-1]
        items = tuple(each.iterator_type.yield_type for each in iterables)
        known = getattr(rewriting.guarded_function(function), "kinds", {}).get(items)
        return _either(kind) if known is None else self._returned_by(known)

    def _returned_by(self, callee: "Kinds") -> set[type]:
        for shared in filter(_is_mutable, list(callee._found)):
            self._found[shared] |= callee._found[shared]
        return set(callee._returned)

    def _handed(self, call: ir.Expr, helper: "Kinds") -> Given | None:
        """Return the types of those arguments that the helper would not expect."""
        names = helper._function.arg_names
        handed = dict(zip(names, call.args, strict=False)) | dict(call.kws)
        found = {name: self.of(variable) for name, variable in handed.items()}
        if call.vararg or helper._function.func_id.code.co_flags & inspect.CO_VARARGS:
            found = dict.fromkeys(names, self._among(call.list_vars()))
        given = set()
        for name, kind in zip(names, helper._typed.argtypes, strict=True):
            if name not in found:
                found[name] = _types_in(helper._function.func_id.pysig.parameters[name].default)
            elif own_types(kind) and not found[name]:
                return None
            if own_types(kind) and found[name] - _usual(kind):
                given.add((name, frozenset(found[name])))
        return frozenset(given)


def _item_of(kind: Any) -> Any:
    """Return Numba's type of a number, or of the items of an array or list."""
    while isinstance(kind, types.Optional | types.Array | types.List | types.UniTuple):
        kind = kind.type if isinstance(kind, types.Optional) else kind.dtype
    return types.unliteral(kind)


def own_type(kind: Any) -> Any:
    """Return the NumPy type that compiled code holds, or None if it holds no numbers."""
    return as_dtype(_item_of(kind)).type if _pythons(kind) else None


def own_types(kind: Any) -> set[type]:
    """Return the same for all that a container holds or an iterator yields."""
    return set(map(own_type, _leaves(kind))) - {None}


def _leaves(kind: Any) -> list:
    """Return Numba's types of the numbers and arrays in a value, however deep they lie."""
    if isinstance(kind, types.BaseTuple):
        parts = list(kind)
    elif isinstance(kind, types.DictType):
        parts = [kind.key_type, kind.value_type]
    elif isinstance(kind, types.Pair):
        parts = [kind.first_type]
    elif isinstance(kind, types.Optional):
        parts = [kind.type]
    elif isinstance(kind, types.IterableType) and not isinstance(kind, _NO_CONTAINERS):
        parts = [kind.iterator_type.yield_type]
    else:
        return [kind]
    return [leaf for part in parts for leaf in _leaves(part)]


def are_numpys(found: set[type]) -> bool:
    """Whether all of some types are NumPy's."""
    return bool(found) and all(issubclass(each, np.generic) for each in found)


def is_narrow(kind: Any) -> bool:
    """Whether one of Python's types is a whole one of NumPy's that lacks some ``int64`` values."""
    return np.dtype(kind).kind in "iu" and np.iinfo(kind).min > -(2**63)


def is_small(kind: Any) -> bool:
    """Whether a type is narrow, or is one of NumPy's floats with fewer digits than Python's."""
    return is_narrow(kind) or kind in (np.float16, np.float32)


def _pythons(kind: Any) -> set[type]:
    return {own for numbas, own in _PYTHONS.items() if isinstance(_item_of(kind), numbas)}


def _pythons_own(kind: type) -> type:
    return type(np.array(kind(1)).item())


def _usual(kind: Any) -> set[type]:
    """An argument is Python's own number, if Python has that type."""
    if (leaves := _leaves(kind)) != [kind]:
        return set().union(*map(_usual, leaves))
    either = _either(kind)
    return either & _pythons(kind) or either


def _either(kind: Any) -> set[type]:
    """A number of unknown origin could be Python's or NumPy's."""
    if (leaves := _leaves(kind)) != [kind]:
        return set().union(*map(_either, leaves))
    if isinstance(kind, Window):
        return {float}
    only_numpys = isinstance(kind, types.Array) or own_type(kind) not in _SHARED
    return own_types(kind) if only_numpys else own_types(kind) | _pythons(kind)


def _as_held(found: set[type], kind: Any) -> set[type]:
    """An array's items are NumPy's, but for those of a history."""
    if isinstance(kind, types.Array) and not isinstance(kind, Window):
        return {np.dtype(each).type for each in found}
    return found


def _types_in(value: Any) -> set[type]:
    if isinstance(value, tuple | list):
        return set().union(*map(_types_in, value))
    if isinstance(value, np.ndarray | np.generic):
        return {value.dtype.type} if value.dtype.kind in "biuf" else set()
    return {type(value)} & {bool, int, float}


def _is_mutable(kind: Any) -> bool:
    return isinstance(kind, types.List | types.Set | types.DictType)


def _is_harmless(function: Any) -> bool:
    """Whether a function may be tried. The user's own might do anything."""
    known = getattr(function, "__module__", None) in _HARMLESS
    return _is_numpys(function) or (known and function is not print)


def _is_numpys(function: Any) -> bool:
    home = getattr(function, "__module__", None) or ""
    return isinstance(function, np.ufunc) or home.partition(".")[0] == "numpy"
