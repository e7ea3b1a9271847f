"""Compile a variant's rules one by one, and cut Numba's pages about a failure down to a line."""

import dis
import re
import textwrap
import traceback
from typing import Any

from numba import types
from numba.core import ir

from bubblemodel._model.compiler import closing
from bubblemodel._model.compiler.closing import Function, Refusal
from bubblemodel._model.compiler.reading import Text
from bubblemodel._model.compiler.records import Record

_ALLOWED = (
    "A rule may use numbers, NumPy arrays, if, for, math and most of NumPy, "
    "though often without a function's optional arguments"
)
_PLAINER = "Write all the numbers of a table as floats, such as 0.0, and pass arguments by position"
# What Numba's report says of a common mistake, and its mend.
_MENDS = {
    r"\A\s*\Z|get(item|iter)\W.*\bTuple\(": _PLAINER,
    r":=(?! <)": "Write := as an assignment on a line of its own",
    "which is no constant": "Write a comprehension or a loop, or sort pairs of key and item",
    "kwdefaults|only be given by keyword": "In a function inside a rule, leave out the * or **",
    "yield in a closure": "Put a generator expression in square brackets",
    "exception_match": "Test for the case with if, or write except Exception",
    "Can't index at": "Give a named tuple every one of its fields",
    r">>> (_?mean|median|std|var)\((reflected )?list": "Make an array of the list, with np.array",
    r">>> array\(.*list\(.*array": "Start with np.empty((rows, columns)), and fill it row by row",
    r">>> clip\(": "To clip a number, write min(max(number, low), high)",
    r">>> log\(\w+, ": "For another base, write math.log(number) / math.log(base)",
    r"\bddof\b": "Leave out ddof, and multiply the variance of n numbers by n / (n - 1)",
    r"'NoneType' object has no attribute 'args'": (
        "A history or an outside array can't be changed, so write x = x - y for x -= y"
    ),
}


def refused(model: type, rule: str, refusal: Refusal) -> TypeError:
    """Return the error for a rule that can't be closed or compiled."""
    return TypeError(f"{model.__name__}.{rule} can't be compiled, {refusal}")


def check(
    model: type, rule: str, closed: Function, ready: Any, records: tuple, returns: tuple[str, ...]
) -> None:
    """Compile a rule for ``self`` and ``day``, and see that it returns the numbers named."""
    numbers = [types.float64] * (closed.text.code.co_argcount - len(records))
    try:
        ready.compile((*records, *numbers))
    except Exception as error:  # Numba's errors share no narrower class
        raise refused(model, rule, _explained(model, rule, closed, records, error)) from None

    returned = ready.overloads[*records, *numbers].signature.return_type
    several = isinstance(returned, types.BaseTuple)
    given = list(returned) if several else [returned]
    numeric = all(isinstance(each, types.Float | types.Integer) for each in given)
    if not numeric or len(given) != len(returns) or several != (len(returns) > 1):
        wanted = f"two numbers: ({', '.join(returns)})" if len(returns) > 1 else "one number"
        raise TypeError(
            f"{model.__name__}.{rule} returns {returned}. End every path through it with a "
            f"return of {wanted}."
        )


def _explained(
    model: type, rule: str, closed: Function, records: tuple, error: Exception
) -> Refusal:
    report = re.sub(r"\x1b\[\d*m", "", str(error))
    texts = [each.text for each in closing.parts(closed) if isinstance(each, Function)]
    missing = re.search(r"\b(self|day) has no '(\w+)'", report)
    if missing:
        cause = _missing(model, missing[1], missing[2], texts, *records)
        return Refusal(f"{_place_of(missing[2], texts)}: {cause}.")

    lines = [line for line in report.splitlines() if line and not line.startswith("Failed in")]
    cause = lines[0] if lines else "Numba fails on it, and gives no reason"
    cause = re.sub(r" of type Module.*| found for signature:| Raised from.*| at 0x\w+", "", cause)
    cause = re.sub(r"\b(self|day)\{.*?\}", r"\1", cause)
    cause = re.sub(r"<function \w*_(sum|mean|sorted)>", r"<function \1>", cause)  # of rewriting.py
    cause = textwrap.shorten(cause, 160).rstrip(".:")
    place = _place_in(f"{report}\n{_places_at_work(error)}", texts)
    mends = [mend for sign, mend in _MENDS.items() if re.search(sign, "\n".join(lines))]
    mend = mends[0] if mends else _ALLOWED
    if "Params." in place:
        mend = f"To build on a parent's rule, write super().{rule}(day, ...)"
    return Refusal(f"{place}: {cause}. {mend}.")


def _places_at_work(error: Exception) -> str:
    """Return the lines that Numba was working on, the innermost first. Some errors name none."""
    workers = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    places = [getattr(each, "loc", None) for each in reversed(workers)]
    return "\n".join(
        f" at {each.filename} ({each.line})" for each in places if isinstance(each, ir.Loc)
    )


def _place_in(report: str, texts: list[Text]) -> str:
    """Return the first line that Numba's report names in any of these functions."""
    for found in re.finditer(r' at (.+) \((\d+)\)$|File "(.+)", line (\d+)', report, re.MULTILINE):
        file = found[1] or found[3]
        line = int(found[2] or found[4])
        for text in texts:
            # Numba may shorten the file's name to a relative one.
            same_file = text.code.co_filename.endswith(file.lstrip("./"))
            numbers = [number for _, _, number in text.code.co_lines()]
            if same_file and (line in numbers or line in text.lines):
                return text.place(line)
    return texts[0].place(texts[0].code.co_firstlineno)


def _place_of(attribute: str, texts: list[Text]) -> str:
    """Numba names a missing attribute, but not its line."""
    for text in texts:
        for step in dis.get_instructions(text.code):
            if step.argval == attribute and step.positions and step.positions.lineno:
                return text.place(step.positions.lineno)
    return texts[0].place(texts[0].code.co_firstlineno)


def _missing(
    model: type, owner: str, name: str, texts: list[Text], parameters: Record, day: Record
) -> str:
    """Return the cause and the mend for an attribute that ``self`` or ``day`` lacks."""
    if name in day.fields:
        return f"{name} belongs to the day. Write day.{name}"
    if name in parameters.fields:
        return f"{name} is a parameter. Write self.{name}"
    if owner == "self" and callable(getattr(model, name, None)):
        if any(text.tree is None for text in texts):
            return closing.no_source(f"self.{name}()")
        return f"{name} is a method, which can't be passed around. Call it as self.{name}(...)"
    if owner == "self":
        fields, maker = parameters.fields, "bm.parameter"
    else:
        fields, maker = day.fields, "bm.state, bm.luck or bm.history"
    return f"{owner} has no {name!r}. It has {', '.join(fields)}. Add your own with {maker}"
