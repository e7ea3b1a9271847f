"""Write closed functions in JavaScript, or say which line can't be.

Every operation in a user's rule becomes a call of ``operators.js`` or ``library.js``, which are
passed in as ``$`` and do what Python does. The paper's own equations take only numbers, and keep
their operators.
"""

import ast
import base64
import builtins
import json
import math
from typing import Any, NoReturn

import numpy as np

from bubblemodel._model.compiler.closing import Function, Itself, Module
from bubblemodel._model.compiler.kinds import is_small

MOST_VALUES = 10_000  # in all of a model's arrays. At 11 bytes each, a page stays under 300 kB.

# For each operator, its sign in JavaScript if that means the same for plain numbers, and its name.
_OPERATORS: dict[type, tuple[str | None, str]] = {
    ast.Add: ("+", "add"),
    ast.Sub: ("-", "subtract"),
    ast.Mult: ("*", "multiply"),
    ast.Div: ("/", "divide"),
    ast.FloorDiv: (None, "floorDivide"),
    ast.Mod: (None, "modulo"),
    ast.Pow: (None, "power"),
    ast.BitAnd: (None, "bitAnd"),
    ast.BitOr: (None, "bitOr"),
    ast.Lt: ("<", "less"),
    ast.LtE: ("<=", "atMost"),
    ast.Gt: (">", "greater"),
    ast.GtE: (">=", "atLeast"),
    ast.Eq: ("===", "equal"),
    ast.NotEq: ("!==", "unequal"),
    ast.In: (None, "among"),
    ast.NotIn: (None, "notAmong"),
}
_ONE = (1, 1)  # the least and the most arguments
_BOTH = "exp expm1 log log1p log2 log10 sqrt sin cos tan sinh cosh tanh floor ceil trunc fabs"
_TESTS = "isnan isinf isfinite"
_REDUCTIONS = ["sum", "mean", "std", "var", "min", "max"]
_FUNCTIONS: dict[Any, tuple[str, tuple[int, int]]] = {
    getattr(module, name): (f"{title}.{name}", arguments)
    for title, module, names, arguments in [
        ("math", math, f"{_BOTH} {_TESTS} asin acos atan erf erfc", _ONE),
        ("math", math, "atan2 hypot pow copysign", (2, 2)),
        ("np", np, f"{_BOTH} {_TESTS} arcsin arccos arctan abs sign square diff median", _ONE),
        ("np", np, " ".join(_REDUCTIONS), _ONE),
        ("np", np, "minimum maximum arctan2 hypot divide power dot", (2, 2)),
        ("py", builtins, "abs float int bool len sum enumerate", _ONE),
        ("py", builtins, "divmod pow zip", (2, 2)),
        ("py", builtins, "round", (1, 2)),
        ("py", builtins, "range", (1, 3)),
        ("py", builtins, "min max", (1, 99)),
    ]
    for name in names.split()
}
_PLAIN: dict[Any, str] = {
    **{each: f"Math.{each.__name__}" for each in (math.exp, math.log1p, math.sqrt, np.floor)},
    min: "Math.min",
    max: "Math.max",
    float: "+",
    math.isnan: "Number.isNaN",
    math.isfinite: "Number.isFinite",
}


class Untranslatable(TypeError):
    """A model has a rule that can't run in the browser."""


def literal(value: Any) -> str:
    """Return plain data as JavaScript in which no text can end a ``<script>``."""
    return json.dumps(value).replace("<", r"\u003c")


class Program:
    """The JavaScript of some closed functions, and of all that they call or read."""

    def __init__(self, model: str, records: dict[str, list[str]]) -> None:
        self.model = model
        self.records = records  # the fields of self, day and books
        self.places: list[tuple[str, str]] = []  # the functions and lines that errors point to
        self._names: dict[Any, str] = {}
        self._parts: list[str] = []
        self._values = 0

    def text(self) -> str:
        """Return the definitions of everything that has been asked for."""
        return "\n".join(self._parts)

    def function(self, closed: Function) -> str:
        """Define a function, and return its name."""
        if closed.digest not in self._names:
            name = self._names[closed.digest] = f"f{len(self._names)}"
            self._parts.append(_Function(self, closed).definition(name))
        return self._names[closed.digest]

    def array(self, values: np.ndarray) -> str | None:
        """Define an array, and return its name. Return None if there is no more room."""
        packed = base64.b64encode(values.astype("<f8").tobytes()).decode()
        array = f'$.unpack("{packed}", {literal(values.dtype.kind == "b")})'
        if array not in self._names:
            self._values += values.size
            self._names[array] = f"a{len(self._names)}"
            self._parts.append(f"const {self._names[array]} = {array};")
        return self._names[array] if self._values <= MOST_VALUES else None

    def place(self, function: str, line: str) -> int:
        """Return the number by which the runtime knows a line."""
        if (function, line) not in self.places:
            self.places.append((function, line))
        return self.places.index((function, line))


class _Function:
    def __init__(self, program: Program, closed: Function) -> None:
        self._program = program
        self._closed = closed
        self._text = closed.text
        self._plain = closed.ours
        self._line = closed.text.code.co_firstlineno
        self._temporaries = 0
        self._locals = {*closed.text.code.co_varnames, *closed.text.code.co_cellvars}

    def definition(self, name: str) -> str:
        tree = self._text.tree
        if tree is None:
            self._refuse("Python has not kept its source. Define it in a file or a notebook's cell")
        if tree.args.vararg or tree.args.kwarg:
            self._refuse("it takes *arguments. Name each one")
        if self._closed.jit and self._closed.jit["signatures"]:
            self._refuse("its Numba signature converts its numbers. Leave that out")
        if self._closed.jit and not self._plain and any(map(_may_be_inverse, ast.walk(tree))):
            self._refuse("Numba's powers of whole numbers are its own. Leave @njit out")
        arguments = [each.arg for each in _arguments(tree)]
        body = self._block(tree.body)
        own = [f"_{each}" for each in sorted(self._locals - set(arguments))]
        own += [f"t{number}" for number in range(self._temporaries)]
        declared = f"let {', '.join(own)};\n" if own else ""
        return (
            f"function {name}({', '.join(f'_{each}' for each in arguments)}) {{\n{declared}{body}}}"
        )

    def _block(self, statements: list[ast.stmt]) -> str:
        return "".join(f"{self._statement(each)}\n" for each in statements)

    def _statement(self, node: ast.stmt) -> str:
        self._line = node.lineno
        match node:
            case ast.Expr(ast.Constant()) | ast.Pass() | ast.AnnAssign(value=None):
                return ""
            case ast.Expr(value):
                return f"{self._value(value)};"
            case ast.Return(value):
                return f"return {self._value(value) if value else ''};"
            case ast.Assign(targets, value):
                return self._assignment(targets, self._value(value))
            case ast.AnnAssign(target, _, ast.expr() as value):
                return self._assignment([target], self._value(value))
            case ast.AugAssign(target, operator, value):
                changed = self._binary(operator, self._value(target), self._value(value), own=True)
                return self._assignment([target], changed)
            case ast.If(test, body, otherwise):
                chosen = f"if ({self._test(test)}) {{\n{self._block(body)}}}"
                return f"{chosen} else {{\n{self._block(otherwise)}}}" if otherwise else chosen
            case ast.While(test, body, []):
                return f"while ({self._test(test)}) {{\n{self._block(body)}}}"
            case ast.For(target, items, body, []):
                head = f"for ({self._target(target)} of {self._value(items)})"
                return f"{head} {{\n{self._block(body)}}}"
            case ast.Break():
                return "break;"
            case ast.Continue():
                return "continue;"
            case ast.Assert(test):
                return f'if (!{self._test(test)}) $.fail("fails its assertion", {self._place()});'
            case ast.Raise():
                return f'$.fail("raises an error", {self._place()});'
        self._refuse("the browser has no such statement")

    def _assignment(self, targets: list[ast.expr], value: str) -> str:
        """A state holds one of Python's own numbers, whatever it is given."""
        text = " = ".join([*map(self._target, targets), value]) + ";"
        for node in [] if self._plain else ast.walk(ast.Tuple(targets)):
            if isinstance(node, ast.Attribute):
                state = self._target(node)
                text += f" {state} = $.number({state}, {self._place()});"
        return text

    def _target(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return f"_{name}"
            case ast.Tuple(items) | ast.List(items):
                return f"[{', '.join(map(self._target, items))}]"
            case ast.Attribute(ast.Name(owner), field) if owner in self._locals and owner != "self":
                return f"_{owner}.{self._field(owner, field)}"
        self._refuse("the browser assigns only to variables and states")

    def _value(self, node: ast.expr) -> str:
        self._line = getattr(node, "lineno", self._line)
        value = self._value
        if self._is_outside(node):
            return self._constant(self._outside(node))
        match node:
            case ast.Constant(constant):
                return self._constant(constant)
            case ast.Name(name):
                return f"_{name}" if self._plain else f"$.set(_{name}, {self._place()})"
            case ast.Attribute(ast.Name(owner), field) if owner in self._program.records:
                return f"_{owner}.{self._field(owner, field)}"
            case ast.Attribute(owner, field):
                field = self._field("", field)
                return f"$.attribute({value(owner)}, {literal(field)}, {self._place()})"
            case ast.Tuple(items) | ast.List(items):
                return f"[{', '.join(map(value, items))}]"
            case ast.Starred(items):
                return f"...{value(items)}"
            case ast.Subscript(items, index):
                return self._item(value(items), index)
            case ast.BinOp(left, operator, right):
                return self._binary(operator, value(left), value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return f"(!{self._test(operand)})"
            case ast.UnaryOp(ast.USub(), operand):
                return self._binary(ast.Mult(), "(-1)", value(operand))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._binary(ast.Mult(), "1", value(operand))
            case ast.BoolOp(operator, [first, *rest]):
                return self._either(operator, value(first), [value(each) for each in rest])
            case ast.Compare(first, operators, rest):
                return self._comparison(first, operators, rest)
            case ast.IfExp(test, yes, no):
                return f"({self._test(test)} ? {value(yes)} : {value(no)})"
            case ast.NamedExpr(target, assigned):
                return f"({self._target(target)} = {value(assigned)})"
            case ast.ListComp(item, loops):
                return self._list(item, loops)
            case ast.Call(function, arguments, keywords):
                return self._call(function, arguments, keywords)
        self._refuse(f"the browser can't work out {ast.unparse(node):.60}")

    def _test(self, node: ast.expr) -> str:
        value = self._value(node)
        return f"({value})" if self._plain else f"$.truth({value}, {self._place()})"

    def _binary(self, operator: ast.AST, left: str, right: str, *, own: bool = False) -> str:
        """Return an operation. With ``own`` it changes the left operand, as ``+=`` does."""
        if type(operator) not in _OPERATORS:
            self._refuse("the browser lacks one of its operators")
        sign, name = _OPERATORS[type(operator)]
        if self._plain and sign:
            return f"({left} {sign} {right})"
        if own:
            return f"$.inPlace($.{name}, {left}, {right}, {self._place()})"
        return f"$.{name}({left}, {right}, {self._place()})"

    def _either(self, operator: ast.AST, first: str, rest: list[str]) -> str:
        """Return an ``and`` or an ``or``, whose value is the operand that decides it."""
        if not rest:
            return first
        later = self._either(operator, rest[0], rest[1:])
        if self._plain:
            return f"({first} {'&&' if isinstance(operator, ast.And) else '||'} {later})"
        kept = self._temporary()
        yes, no = (later, kept) if isinstance(operator, ast.And) else (kept, later)
        return f"($.truth({kept} = {first}, {self._place()}) ? {yes} : {no})"

    def _comparison(self, first: ast.expr, operators: list, rest: list[ast.expr]) -> str:
        left = self._value(first)
        steps = []
        for operator, right in zip(operators[:-1], rest[:-1], strict=True):
            kept = self._temporary()
            steps.append(self._binary(operator, left, f"({kept} = {self._value(right)})"))
            left = kept
        steps.append(self._binary(operators[-1], left, self._value(rest[-1])))
        return self._either(ast.And(), steps[0], steps[1:])

    def _item(self, items: str, index: ast.expr) -> str:
        if isinstance(index, ast.Slice):
            ends = index.lower, index.upper, index.step
            listed = ", ".join("null" if end is None else self._value(end) for end in ends)
            return f"$.slice({items}, {listed}, {self._place()})"
        if isinstance(index, ast.Tuple | ast.Compare):
            self._refuse("the browser indexes an array only by one number or slice")
        if self._plain:
            return f"{items}[{self._value(index)}]"
        return f"$.item({items}, {self._value(index)}, {self._place()})"

    def _list(self, item: ast.expr, loops: list[ast.comprehension]) -> str:
        """A comprehension's variables are its own, but its first iterable is found outside it."""
        sources = [self._value(loops[0].iter)]
        around = self._locals
        nodes = [node for loop in loops for node in ast.walk(loop.target)]
        own = {node.id for node in nodes if isinstance(node, ast.Name)}
        self._locals = around | own
        sources += [self._value(loop.iter) for loop in loops[1:]]
        head = ""
        for loop, source in zip(loops, ["first", *sources[1:]], strict=True):
            head += f"for ({self._target(loop.target)} of {source}) "
            head += "".join(f"if ({self._test(test)}) " for test in loop.ifs)
        body = f"{head}made.push({self._value(item)});"
        self._locals = around
        declared = ", ".join(f"_{name}" for name in sorted(own))
        return f"((first, made, {declared}) => {{ {body} return made; }})({sources[0]}, [])"

    def _call(self, function: ast.expr, arguments: list[ast.expr], keywords: list) -> str:
        if not self._is_outside(function):
            if not isinstance(function, ast.Attribute) or function.attr not in _REDUCTIONS:
                self._refuse(f"the browser lacks {ast.unparse(function):.60}()")
            called = getattr(np, function.attr)
            arguments = [function.value, *arguments]
        else:
            called = self._outside(function)
        if any(isinstance(each, ast.Starred) for each in arguments):
            self._refuse("it passes *arguments. Name each one")
        given = [self._value(each) for each in arguments]
        if isinstance(called, Function | Itself):
            callee = self._closed if isinstance(called, Itself) else called
            if not keywords:
                return self._own_call(callee, given, {})
            # The arguments are worked out in the order in which they are written.
            values = [*given, *(self._value(each.value) for each in keywords)]
            held = [f"v{number}" for number in range(len(values))]
            named = dict(zip([each.arg for each in keywords], held[len(given) :], strict=True))
            call = self._own_call(callee, held[: len(given)], named)
            return f"(({', '.join(held)}) => {call})({', '.join(values)})"

        if not callable(called) or called not in _FUNCTIONS:
            self._refuse(f"the browser lacks {ast.unparse(function):.60}()")
        name, (least, most) = _FUNCTIONS[called]
        if keywords or not least <= len(given) <= most:
            self._refuse(f"the browser lacks {ast.unparse(function):.60}() with these arguments")
        if self._plain and called in _PLAIN:
            return f"({_PLAIN[called]}({', '.join(given)}))"
        return f"$.{name}({self._place()}, {', '.join(given)})"

    def _own_call(self, called: Function, given: list[str], named: dict[str, str]) -> str:
        """JavaScript has no keywords, so each argument is put in its place, or its default."""
        name = self._program.function(called)
        code = called.text.code
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        last = names[code.co_argcount - len(called.defaults) : code.co_argcount]
        defaults = dict(zip(last, called.defaults, strict=True)) | called.keyword_defaults
        left = names[len(given) :]
        fits = len(given) <= code.co_argcount and named.keys() <= set(left) <= {*named, *defaults}
        if not fits:
            self._refuse(f"the arguments don't fit {code.co_name}")
        given += [named.get(each) or self._constant(defaults[each]) for each in left]
        if called.ours and not self._plain:  # its operators forget that a number was NumPy's
            return f"((...all) => $.like({name}(...all), ...all))({', '.join(given)})"
        return f"{name}({', '.join(given)})"

    def _is_outside(self, node: ast.expr) -> bool:
        """Whether a name, or a path through modules, was resolved when the function was closed."""
        if isinstance(node, ast.Attribute):
            return self._is_outside(node.value) and isinstance(self._outside(node.value), Module)
        return isinstance(node, ast.Name) and node.id not in self._locals

    def _outside(self, node: Any) -> Any:
        if isinstance(node, ast.Attribute):
            found, name = self._outside(node.value).members, node.attr
        else:
            found, name = self._closed.outside, node.id
        if name not in found:  # Python has compiled the branch away
            return math.nan
        return found[name]

    def _constant(self, value: Any) -> str:
        if isinstance(value, np.ndarray | np.generic) and is_small(value.dtype.type):
            self._refuse(
                f"the browser has no {value.dtype}. Convert it with .astype(float) or int()"
            )
        if isinstance(value, int | np.integer) and abs(int(value)) > 2**53:
            self._refuse("the browser has no whole numbers beyond 2**53")
        if isinstance(value, np.integer | np.floating | np.bool_):
            return f"$.scalar({self._constant(value.item())})"
        if isinstance(value, int | float):
            return f"({literal(value if isinstance(value, bool) else float(value))})"
        if type(value) is tuple:
            return f"[{', '.join(map(self._constant, value))}]"
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biuf":
            name = self._program.array(value)
            if name is None:
                self._refuse(f"the model's arrays hold over {MOST_VALUES:,} numbers. Shorten them")
            return name
        self._refuse("the browser takes only numbers, tuples and arrays of one dimension as values")

    def _field(self, owner: str, field: str) -> str:
        records = self._program.records
        known = records.get(owner) or [*records["self"], *records["day"], "size", "shape"]
        if field not in known:
            self._refuse(f"{owner or 'in the browser, a value'} has no {field!r}")
        return field

    def _temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries - 1}"

    def _place(self) -> int:
        return self._program.place(self._text.code.co_name, self._text.place(self._line))

    def _refuse(self, cause: str) -> NoReturn:
        function = f"{self._program.model}.{self._text.code.co_name}"
        place = self._text.place(self._line)
        raise Untranslatable(f"{function} can't run in the browser, {place}: {cause}.")


def _arguments(tree: ast.FunctionDef) -> list[ast.arg]:
    return [*tree.args.posonlyargs, *tree.args.args, *tree.args.kwonlyargs]


def _may_be_inverse(node: ast.AST) -> bool:
    """Whether a node is a power whose exponent may be negative."""
    match node:
        case ast.BinOp(_, ast.Pow(), exponent) | ast.AugAssign(_, ast.Pow(), exponent):
            return not isinstance(exponent, ast.Constant)
    return isinstance(node, ast.Name) and node.id == "pow"
