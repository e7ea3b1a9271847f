"""Read a function once: its code, its source if Python kept it, and the names that it uses."""

import ast
import copy
import dis
import functools
import hashlib
import linecache
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_PADDING = ("EXTENDED_ARG", "NOP", "PUSH_NULL")


@dataclass(frozen=True, eq=False)
class Text:
    """What a function says, whatever its names mean today.

    Numba has no methods. So where there is source, ``self.f(a)`` and ``super().f(a)`` have become
    calls of plain functions, which are named "self.f" and "super.f" and take ``self`` first.
    """

    code: CodeType
    tree: ast.FunctionDef | None  # None without source
    lines: dict[int, str]  # by number, for messages
    reads: dict[tuple[str, ...], int]  # outside names, such as ("math", "exp"), and their lines
    attributes: set[str]  # all that it reads after a dot
    assigns: set[str]  # the attributes that it assigns to
    rebinds: dict[str, int]  # the outside names that it assigns to, and their lines
    digest: bytes

    def place(self, line: int) -> str:
        """Return a line's number, and quote it if there is source."""
        if line not in self.lines:
            return f"at line {line}"
        return f"at line {line}, `{self.lines[line].strip()}`"


_texts: weakref.WeakKeyDictionary[FunctionType, tuple[CodeType, Text]] = weakref.WeakKeyDictionary()


def read(function: FunctionType) -> Text:
    """Return a function's text. It is read again if its code is swapped, as by ``%autoreload``."""
    known = _texts.get(function)
    if known is None or known[0] is not function.__code__:
        with global_compiler_lock:  # Python 3.11 can't parse in two threads, and Numba parses too
            known = _texts[function] = function.__code__, _text(function)
    return known[1]


def _text(function: FunctionType) -> Text:
    tree, source = _source(function)
    if tree is None:
        # Pickles of the first releases hold this code in the place of the source.
        code = vars(function).get("_plain_code", function.__code__)
        lines = {}
    else:
        vars(function)["_source"] = ast.unparse(tree)  # so that a pickled class still has it
        _PlainCalls(tree).visit(tree)
        code = _compiled(tree, function.__code__)
        numbers = range(tree.lineno, (tree.end_lineno or tree.lineno) + 1)
        lines = {number: source[number - 1] for number in numbers}

    reads: dict[tuple[str, ...], int] = {}
    rebinds: dict[str, int] = {}
    attributes, assigns = set(), set()
    for steps, shared in _scopes(code, set(code.co_freevars)):
        for at, step in enumerate(steps):
            action, _, kind = step.opname.partition("_")
            outside = kind == "GLOBAL" or (kind == "DEREF" and step.argval in shared)
            if outside and action == "LOAD":
                reads.setdefault((step.argval, *_dotted(steps[at + 1 :])), _line(step))
            elif outside:
                rebinds[step.argval] = _line(step)
            elif step.opname in _ATTRIBUTE:
                attributes.add(step.argval)
            elif step.opname == "STORE_ATTR":
                assigns.add(step.argval)

    content = code.co_name, gist(code), list(code.co_lines()), lines
    digest = hashlib.sha256(repr(content).encode()).digest()
    return Text(code, tree, lines, reads, attributes, assigns, rebinds, digest)


def nests(code: CodeType) -> bool:
    """Return whether a function defines another. Before Python 3.12 a comprehension is one."""
    return bool(_inner(code))


def has_try(code: CodeType) -> bool:
    """Return whether a function, or one nested in it, may catch an error."""
    handles = any(step.opname == "PUSH_EXC_INFO" for step in _steps(code))
    return handles or any(map(has_try, _inner(code)))


def nonlocal_line(code: CodeType) -> int | None:
    """Return a line in which a nested function assigns to a variable outside it."""
    for each in _inner(code):
        for step in _steps(each):
            if step.opname == "STORE_DEREF" and step.argval in each.co_freevars:
                return _line(step)
        if line := nonlocal_line(each):
            return line
    return None


def _source(function: FunctionType) -> tuple[ast.FunctionDef | None, list[str]]:
    """Find the definition that compiles to the function's code, and the lines that it stands in.

    A file may have been edited since it was imported, so its text alone proves nothing.
    """
    code = function.__code__
    wanted = gist(code)
    for lines in _files(function):
        named = [tree for tree in _definitions("".join(lines)) if tree.name == code.co_name]
        for tree in sorted(named, key=lambda tree: abs(tree.lineno - code.co_firstlineno)):
            try:
                if gist(_compiled(tree, code)) == wanted:
                    return copy.deepcopy(tree), lines
            except SyntaxError:  # a namesake that needs other surroundings
                continue
    return None, []


def _files(function: FunctionType) -> Iterator[list[str]]:
    """Yield the texts in which the function may stand, the likeliest first."""
    own = function.__code__.co_filename
    yield linecache.getlines(own, function.__globals__)
    for file in own, function.__globals__.get("__file__") or own:
        linecache.checkcache(file)
        yield linecache.getlines(file, function.__globals__)
    yield vars(function).get("_source", "").splitlines(keepends=True)


@functools.lru_cache(maxsize=16)
def _definitions(text: str) -> list[ast.FunctionDef]:
    """Return a file's functions and lambdas, without what Python evaluated as it defined them."""
    try:
        nodes = ast.walk(ast.parse(text))
    except (SyntaxError, ValueError):
        return []
    found = []
    for node in nodes:
        if isinstance(node, ast.Lambda):
            found.append(_bare(node, "<lambda>", [ast.copy_location(ast.Return(node.body), node)]))
        elif isinstance(node, ast.FunctionDef):
            found.append(_bare(node, node.name, node.body))
    return found


def _bare(node: ast.FunctionDef | ast.Lambda, name: str, body: list) -> ast.FunctionDef:
    tree: Any = ast.copy_location(ast.parse("def f(): pass").body[0], node)
    tree.name = name
    tree.body = body
    tree.args = copy.deepcopy(node.args)
    tree.args.defaults = []
    tree.args.kw_defaults = [None] * len(tree.args.kwonlyargs)
    for argument in ast.walk(tree.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return tree


def _compiled(tree: ast.FunctionDef, like: CodeType) -> CodeType:
    """Compile a definition with the same closure and file as ``like``."""
    module: Any = ast.parse(f"def outer({', '.join(like.co_freevars)}): pass")
    module.body[0].body = [tree]
    if tree.name not in like.co_freevars:  # else its own name would be found in the wrapper
        module.body[0].body.insert(0, ast.Global([tree.name]))
    code = compile(ast.fix_missing_locations(module), like.co_filename, "exec", dont_inherit=True)
    return _inner(_inner(code)[0])[0]


def _inner(code: CodeType) -> list[CodeType]:
    return [constant for constant in code.co_consts if isinstance(constant, CodeType)]


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _PADDING]


def gist(code: CodeType) -> list:
    """Return what code does. Its place, and whether a name came from an import, play no part."""
    steps = _steps(code)
    found: list = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    for step in steps:
        value = step.argval
        if isinstance(value, CodeType):
            value = gist(value)
        elif step.opcode in dis.hasjrel:
            value = sum(other.offset < step.argval for other in steps)
        action = "LOAD_ATTR" if step.opname in _ATTRIBUTE else step.opname
        found.append((action, repr(value), step.argrepr if action == "KW_NAMES" else ""))
    return [*found, *(constant for constant in code.co_consts if isinstance(constant, tuple))]


def _scopes(code: CodeType, shared: set[str]) -> Iterator[tuple[list[dis.Instruction], set[str]]]:
    """Yield the steps of the code and of what it nests, and the closure's names that they see."""
    yield _steps(code), shared
    for inner in _inner(code):
        yield from _scopes(inner, shared & set(inner.co_freevars))


def _dotted(steps: list[dis.Instruction]) -> Iterator[str]:
    """Yield the attributes that the steps begin by reading."""
    for step in steps:
        if step.opname not in _ATTRIBUTE or step.is_jump_target:
            return
        yield step.argval


def _line(step: dis.Instruction) -> int:
    return (step.positions and step.positions.lineno) or 0


class _PlainCalls(ast.NodeTransformer):
    """Rewrite the calls that Numba lacks: of methods, and of ``sum`` and its kin on a generator."""

    def __init__(self, tree: ast.FunctionDef) -> None:
        arguments = [argument.arg for argument in tree.args.posonlyargs + tree.args.args]
        self._first = arguments[0] if arguments else ""

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        match node.func, node.args:
            case ast.Attribute(ast.Name("self"), method), _:
                self._call(node, f"self.{method}", "self")
            case ast.Attribute(ast.Call(ast.Name("super"), []), method), _:
                self._call(node, f"super.{method}", self._first)
            case ast.Name("sum" | "min" | "max"), [ast.GeneratorExp(item, loops)]:
                node.args = [ast.copy_location(ast.ListComp(item, loops), node)]
        return node

    def _call(self, node: ast.Call, function: str, owner: str) -> None:
        node.func = ast.copy_location(ast.Name(function, ast.Load()), node)
        node.args.insert(0, ast.copy_location(ast.Name(owner, ast.Load()), node))
