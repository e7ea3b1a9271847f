"""The closed form of a whole model: what its records hold, and its rules as of now."""

import functools
import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from bubblemodel._model import step
from bubblemodel._model.compiler import diagnosis
from bubblemodel._model.compiler.closing import Closer, Function, Refusal
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.rules import Paper
from bubblemodel._model.subclassing import own_rules


class Layout(NamedTuple):
    """The names in a model's ``self`` and ``day``."""

    parameters: tuple[str, ...]
    wholes: tuple[tuple[str, int], ...]  # those that are whole, each with its largest size
    rows: tuple[str, ...]  # what a run records each day
    states: tuple[str, ...]
    lucks: tuple[str, ...]
    histories: tuple[tuple[str, str, int], ...]  # each with its source and its length


@dataclass(frozen=True, eq=False)
class Form:
    """All that decides a run, besides the parameters' values and the luck.

    Two models with the same ``digest`` compute the same, in any process.
    """

    layout: Layout
    rules: dict[str, Function]  # those that the model replaces

    @functools.cached_property
    def digest(self) -> str:
        rules = {name: rule.digest for name, rule in self.rules.items()}
        return hashlib.sha256(f"{self.layout}{rules}{edition()}".encode()).hexdigest()[:24]

    def linked(self, function: Any) -> Function:
        """Close one of the package's functions of ``self``, with this model's rules in it."""
        return Closer(Paper, self.rules).close(function)


_latest: dict[type, tuple[Closer, Form]] = {}


def form_of(model: type) -> Form:
    """Return a model's closed form, with the values that its outside names have now."""
    if model not in _latest or not _latest[model][0].current():
        closer = Closer(model)
        _latest[model] = closer, _closed(model, closer)
    return _latest[model][1]


def _closed(model: Any, closer: Closer) -> Form:
    for name in (*step.RULES, "_parameters", "_states", "_lucks", "_histories"):
        closer.look(getattr, model, name)  # a class can be changed too, as by %autoreload
    rules = {}
    for name in own_rules(model):
        try:
            rules[name] = closer.close(getattr(model, name))
        except Refusal as refusal:
            raise diagnosis.refused(model, name, refusal) from None

    histories = tuple([(name, *about) for name, about in model._histories.items()])
    rows: tuple[str, ...] = ARRAYS
    if model.__base__ is not Paper:
        rows += ("share", *model._states)
    # The paper's neutral price is worked out afterwards, for those who ask.
    if "neutral_clearing" in rules or "neutral_price" in [each[1] for each in histories]:
        rows += ("neutral_price",)
    parameters = tuple(model._parameters)
    states = tuple(model._states)
    return Form(Layout(parameters, _wholes(model), rows, states, model._lucks, histories), rules)


def _wholes(model: Any) -> tuple[tuple[str, int], ...]:
    ranges = {
        name: spec.metadata["allowed"]
        for name, spec in model._parameters.items()
        if spec.type is int
    }
    return tuple([(name, int(max(-each.low, each.high))) for name, each in ranges.items()])


@functools.cache
def edition() -> str:
    """Return a digest of this folder and of what runs it. Numba's own cache watches one file."""
    folder = Path(step.__file__).parent
    files = [*sorted(folder.rglob("*.py")), folder.parent / "_compiling.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files))
    digest.update(f"{sys.version_info[:2]}{numba.__version__}{np.__version__}".encode())
    return digest.hexdigest()
