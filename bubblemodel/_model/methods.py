"""Compile a model's methods, with what they call and read, for Numba."""

import ast
import dis
import functools
import inspect
from collections.abc import Hashable
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from bubblemodel._compiling import inlined
from bubblemodel._model.diagnosis import explained


class _PlainCalls(ast.NodeTransformer):
    """Rewrite ``self.f(a)`` and ``super().f(a)`` as calls of functions: Numba has no methods."""

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        match node.func:
            case ast.Attribute(
                ast.Name("self" as owner) | ast.Call(ast.Name("super" as owner), []), f
            ):
                node.func = ast.copy_location(ast.Name(f"{owner}.{f}", ast.Load()), node)
                node.args.insert(0, ast.copy_location(ast.Name("self", ast.Load()), node))
        return node


def plain_code(function: FunctionType) -> CodeType:
    """Return a function's code without method calls, or as it is if its source can't be found.

    The result stays on the function, and so travels to workers, which have no source.
    """
    if "_plain_code" not in vars(function):
        code = function.__code__
        try:
            lines, first = inspect.getsourcelines(code)
            tree = ast.parse(f"if True:\n{''.join(lines)}" if lines[0][0].isspace() else "")
        except (OSError, SyntaxError):
            tree, first = ast.parse(""), 0
        unchanged = ast.dump(tree)
        if ast.dump(_PlainCalls().visit(tree)) != unchanged:
            module = compile(ast.increment_lineno(tree, first - 2), code.co_filename, "exec")
            code = next(inner for inner in module.co_consts if isinstance(inner, CodeType))
        vars(function)["_plain_code"] = code
    return vars(function)["_plain_code"]


@functools.cache
def names_used(code: CodeType, operation: str) -> tuple[str, ...]:
    """Return the names to which the code applies an operation, such as "LOAD_GLOBAL"."""
    names = [step.argval for step in dis.get_instructions(code) if step.opname == operation]
    for inner in code.co_consts:
        names += names_used(inner, operation) if isinstance(inner, CodeType) else ()
    return tuple(dict.fromkeys(names))


def _surroundings(model: type, function: FunctionType) -> dict[str, Any]:
    """Return the present value of everything outside the function that it reads or calls."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found = {name: cell.cell_contents for name, cell in cells}
    defined_in = found.pop("__class__", None)
    for name in names_used(plain_code(function), "LOAD_GLOBAL"):
        owner, _, method = name.rpartition(".")
        if owner:
            source = model if owner == "self" else super(defined_in, model)
            if hasattr(source, method):
                found[name] = getattr(source, method)
        elif name in function.__globals__:
            found[name] = function.__globals__[name]
    return {name: value for name, value in found.items() if value is not function}


def fingerprint(model: type, value: Any) -> tuple:
    """Return what changes whenever a function, or a value that it reads, changes.

    Numba freezes outside values into the machine code, where they would go stale unnoticed.
    """
    if isinstance(value, FunctionType):
        outside = list(_surroundings(model, value).values())
        for module in [each for each in outside if isinstance(each, ModuleType)]:
            members = map(vars(module).get, value.__code__.co_names)  # such as settings.LEVEL
            outside += [each for each in members if not callable(each)]
        return plain_code(value), value.__defaults__, fingerprint(model, tuple(outside))
    if isinstance(value, tuple):
        return tuple([fingerprint(model, each) for each in value])
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return type(value), value if isinstance(value, Hashable) else None  # Numba refuses the rest


def _compiled(model: type, value: Any, codes: list[CodeType]) -> Any:
    """Compile a Python function and those that it calls, noting them in ``codes``."""
    if not isinstance(value, FunctionType) or str(value.__module__).startswith("numpy"):
        return value
    code, outside = plain_code(value), _surroundings(model, value)
    codes.append(code)
    origins = [
        getattr(v, "__module__", None) or getattr(v, "__name__", "") for v in outside.values()
    ]
    origins += [type(getattr(each, "__self__", None)).__module__ for each in outside.values()]
    if any("random" in origin.split(".") for origin in (*origins, *code.co_names)):
        raise TypeError(
            f"{value.__qualname__} draws random numbers that no seed could replay. Declare "
            "mood = bm.luck() in the class, and read day.mood, a new normal each day."
        )
    names = {name: _compiled(model, each, codes) for name, each in outside.items()}
    closure = tuple(CellType(names.get(name)) for name in code.co_freevars)
    names["__name__"] = __name__
    return inlined(FunctionType(code, names, None, value.__defaults__, closure), boundscheck=True)


def compile_rule(model: Any, rule: str) -> Any:
    """Return a rule as a compiled function of the model's two records and, for some, a shock."""
    function = getattr(model, rule)
    codes: list[CodeType] = []
    ready = _compiled(model, function, codes)
    if function.__module__ == "bubblemodel._model.rules":  # compiled with the loop, if at all
        return ready
    records = [numba.from_dtype(model._self_type), numba.from_dtype(model._day_type)]
    arguments = (*records, numba.float64)[: function.__code__.co_argcount]
    try:
        ready.compile(arguments)
    except Exception as error:  # Numba's errors share no narrower class
        raise TypeError(explained(model, rule, codes, str(error))) from None
    returned = ready.nopython_signatures[0].return_type
    parts = list(returned) if isinstance(returned, numba.types.BaseTuple) else [returned]
    count, wanted = (2, "two numbers: (sell, buy)") if rule == "switching" else (1, "one number")
    numbers = [isinstance(part, numba.types.Float | numba.types.Integer) for part in parts]
    if numbers != [True] * count or (count == 1 and parts != [returned]):
        raise TypeError(
            f"{model.__name__}.{rule} returns {returned}. End every path through it with a "
            f"return of {wanted}."
        )
    return ready
