"""Cut Numba's pages about a rule down to the user's line, the cause and the mend."""

import dis
import itertools
import linecache
import re
import textwrap
from types import CodeType
from typing import Any


def explained(model: Any, rule: str, codes: list[CodeType], report: str) -> str:
    """Explain why a rule didn't compile. ``codes`` are the rule's and those of what it calls."""
    report = re.sub(r"\x1b\[\d*m", "", report)
    cause = next(line for line in report.splitlines() if line and not line.startswith("Failed in"))
    cause = re.sub(r" of type Module.*| found for signature:| Raised from.*| at 0x\w+", "", cause)
    cause = textwrap.shorten(re.sub(r"Record\(.*?True\)", "day or self", cause), 160).rstrip(".:")
    mend = (
        "A rule may use numbers, NumPy arrays, if, for, math and most of NumPy. "
        "To clip a number, write min(max(number, low), high)."
    )
    files = "|".join(re.escape(code.co_filename) for code in codes)
    place = re.search(rf"({files}) \((\d+)\)", report)
    file, line = place.groups() if place else (codes[0].co_filename, codes[0].co_firstlineno)

    # For a name that doesn't exist, Numba gives the name but not its line.
    unknown = re.fullmatch(r"(?:NameError: name )?'([\w.]+)'(?: is not defined)?", cause)
    for code in codes[::-1] if unknown else ():
        for before, step in itertools.pairwise(dis.get_instructions(code)):
            if unknown and step.argval == unknown[1] and step.positions:
                file, line = code.co_filename, step.positions.lineno or line
                cause, mend = _unknown(model, str(before.argval), step)
    source = linecache.getline(file, int(line)).strip()
    if not source and any("super" in code.co_names for code in codes):
        cause = "super() needs the rule's source, which Python has not kept"
        mend = "Define the class in a file, or in a notebook's cell without a magic such as %%time."
    elif "Params." in source or re.search(r"super\(\w", source):
        mend = f"To build on a parent's rule, write super().{rule}(day, ...)."
    shown = f"\n    {source}\n" if source else " "
    return f"{model.__name__}.{rule} can't be compiled, at line {line}:{shown}{cause}. {mend}"


def _unknown(model: Any, owner: str, step: dis.Instruction) -> tuple[str, str]:
    """Return the cause and the mend for a name, or an attribute of ``owner``, that is missing."""
    if step.opname == "LOAD_GLOBAL":
        return f"{step.argval} is not defined", "Check its spelling, or define it first."
    if step.argval in model._day_type.names:
        return f"{step.argval} belongs to the day", f"Write day.{step.argval}."
    owner, kind = ("self", "parameter") if "self" in owner else ("day", "state or bm.luck")
    names = ", ".join((model._self_type if owner == "self" else model._day_type).names)
    return f"{owner} has no {step.argval!r}", f"It has {names}. Add your own with bm.{kind}."
