"""A model as JavaScript, for ``js/model/model.js``: its closed form, and what a day holds."""

import functools
from typing import Any

import numpy as np

from bubblemodel._explorer.javascript import Program, Untranslatable, literal
from bubblemodel._model import branching, step
from bubblemodel._model.compiler import guards
from bubblemodel._model.fields import MARKET
from bubblemodel._model.form import Layout
from bubblemodel._model.luck import luck_key
from bubblemodel._model.params import Params, closed_form

__all__ = ["Untranslatable", "translate"]


def translate(params: Params) -> str:
    """Return one JavaScript expression, a function to give to ``loadModel``.

    It can stand inside a ``<script>``: nothing of the user's is in it but numbers, names of fields,
    and text in which every ``<`` is escaped.
    """
    name = type(params).__name__
    try:
        form = closed_form(params)
    except TypeError as error:
        raise Untranslatable(str(error)) from None
    layout = form.layout
    records = {
        "self": list(layout.parameters),
        "day": [*MARKET, *layout.states, *layout.lucks, *(each[0] for each in layout.histories)],
        "books": list(step.BOOKS),
    }
    program = Program(name, records)
    parts = [f"{part.__name__}: {program.function(form.linked(part))}" for part in step.PARTS]
    # Objects that are written out have a fixed shape, which makes their fields quick.
    for title, fields in records.items():
        copied = ", ".join(f"{field}: given.{field} ?? 0" for field in fields)
        parts.append(f"{title}: (given) => ({{{copied}}})")

    about = _about(params, layout)
    about.update(own=list(form.rules), places=program.places)
    stores = [f"table[{row}][at] = day.{field};" for row, field in enumerate(about["rows"])]
    parts.append(f"record: (day, table, at) => {{{' '.join(stores)}}}")
    parts.append(f"about: {literal(about)}")
    return f"($) => {{\n{program.text()}\nreturn {{\n{', '.join(parts)}\n}};\n}}"


def _about(params: Params, layout: Layout) -> dict[str, Any]:
    """Return what ``model.js`` calls ``About``, but for the rules' own part in it."""
    return {
        "name": type(params).__name__,
        "rows": list(dict.fromkeys([*layout.rows, "neutral_price"])),
        "neutralChecked": "neutral_price" in layout.rows,
        "states": list(params._states.items()),
        "lucks": [(name, luck_key(name)) for name in layout.lucks],
        "histories": [
            (name, source, days, guards.outside_history(name, days))
            for name, source, days in layout.histories
        ],
        "rules": list(step.RULES),
        "well": step.WELL,
        "futuresKey": branching.FUTURES,
        "causes": {
            name: getattr(guards, name)
            for name in ("BY_ZERO", "NO_RESULT", "NOT_FINITE", "PAST_THE_END", "UNSET")
        },
        "ziggurat": _ziggurat(),
    }


@functools.cache
def _ziggurat() -> list[float]:
    """Measure each layer of NumPy's ziggurat to the last bit, by asking for its smallest normal."""
    edges = []
    for layer in range(256):
        # From a state of 0, PCG64's next word is its increment: this layer, and 2⁻⁵² of its width.
        bits = np.random.PCG64(0)
        bits.state = {**bits.state, "state": {"state": 0, "inc": layer | 1 << 9}}
        edges.append(np.random.Generator(bits).standard_normal() * 2**52)
    return edges
