"""Make a model ready to run: its records, and the copy of the loops that suits it.

A new variant starts in loops that all models share, so it has to compile only its rules. They cost
a run about a quarter more time. After many runs it gets its own copy, as the paper has at once.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bubblemodel._model import loops, relay, step, tailoring
from bubblemodel._model.compiler import building, diagnosis, interpreting
from bubblemodel._model.compiler.closing import Closer
from bubblemodel._model.compiler.records import REAL, WHOLE, Record, Window
from bubblemodel._model.form import Form, edition

SHARED_DAYS = 10_000_000  # 2,000 runs of 20 years, by when sharing has cost half of compiling


class Loops(NamedTuple):
    """One copy of the loops. Numba compiles each at its first call."""

    lucky: Any
    luckless: Any
    futures: Any


class Packed(NamedTuple):
    """A model's parameters, for its own rules and for the loops, whose copy points to the first."""

    params: Any
    own: np.ndarray
    relayed: np.ndarray


@functools.cache
def shared_loops() -> Loops:
    """Return the loops that serve every model."""
    closer = Closer(relay.Relay)
    names = {part.__name__: building.built(closer.close(part)) for part in step.PARTS}
    names |= {"SELF": relay.SELF, "DAY": Record("day", loops.COMMON, writable=True)}
    title = edition()[:24]
    lucky, luckless = (
        building.loop(loops.days, f"{title}_{kind}", names, keep=True, forceinline=True)
        for kind in ("lucky", "luckless")
    )
    return Loops(lucky, luckless, _futures(title, lucky, keep=True))


def _futures(title: str, lucky: Any, *, keep: bool) -> Any:
    return building.loop(loops.futures, f"{title}_futures", {"run_days": lucky}, keep=keep)


class Engine:
    """A model's loops, and the records that they take."""

    def __init__(self, model: type, form: Form) -> None:
        layout = self.layout = form.layout
        self.form = form  # machine code holds a large array by its address, so this must stay
        kinds = {name: WHOLE if whole else REAL for name, whole in layout.parameters}
        self.parameters = Record("self", kinds, writable=False)
        kinds = loops.COMMON | dict.fromkeys(layout.states + layout.lucks, REAL)
        kinds |= {name: Window(name, days) for name, _, days in layout.histories}
        self.day = Record("day", kinds, writable=True)

        filled = [name for name in layout.rows if name != "neutral_price"]
        neutral = len(layout.rows) - len(filled)
        self.rows = (*filled, *layout.lucks, *["neutral_price"] * neutral)  # of a run's table
        shape = loops.Shape(
            len(filled), len(layout.states), len(layout.lucks), len(layout.histories), neutral
        )
        sources = [self.day.slot(source) for _, source, _ in layout.histories]
        self.shape = np.array([*shape, *sources])

        self._keep = all(map(building.storable, form.rules.values()))
        rules = {name: building.built(rule) for name, rule in form.rules.items()}
        title = f"{form.digest}_entry"
        inner = {"no_cpython_wrapper": True, "forceinline": True}  # only the loops call it
        self.entry = building.loop(relay.entry, title, rules, keep=self._keep, **inner)
        if not building.on_disk(self.entry, form.digest):
            records = self.parameters, self.day
            for name, rule in form.rules.items():
                diagnosis.check(model, name, rule, rules[name], records, step.RULES[name])
            building.tidy(self.entry)
        self._entry = relay.compiled_entry(self.entry, form.rules, self.parameters, self.day)

        is_papers = "share" not in layout.rows
        has_its_own = is_papers or building.on_disk(self.entry, f"{form.digest}_lucky")
        self._days_to_share = 0 if has_its_own else SHARED_DAYS
        self._latest: Packed | None = None

    def packed(self, params: Any) -> Packed:
        """Return the parameters as the loops take them. Most runs have those of the one before."""
        latest = self._latest
        if latest is None or latest.params is not params:
            own = self.parameters.pack(params._values(params))
            latest = self._latest = Packed(params, own, relay.pack(params, self._entry, own))
        return latest

    def loops_for(self, days: int) -> Loops:
        """Return the loops for so many more days."""
        with _building:
            self._days_to_share -= days
            return self.own_loops if self._days_to_share <= 0 else shared_loops()

    @functools.cached_property
    def own_loops(self) -> Loops:
        """The loops with this model's rules compiled into them."""
        title = self.form.digest
        pins = tailoring.pins(self.shape, len(self.day.fields), self._entry)

        def tailored(kind: str) -> Any:
            names = pins | {"shared_days": getattr(shared_loops(), kind)}
            return building.loop(tailoring.days, f"{title}_{kind}", names, keep=self._keep)

        lucky = tailored("lucky")
        return Loops(lucky, tailored("luckless"), _futures(title, lucky, keep=self._keep))

    @functools.cached_property
    def days_in_python(self) -> Callable:
        """The loop over days, for Python to run where compiled code has a doubt."""
        return interpreting.loop(loops.days, self.names(building.uncompiled))

    def names(self, make: Callable) -> dict[str, Any]:
        """Return this model's values for the names in ``loops.py``, with its rules made ready."""
        names = {"SELF": self.parameters, "DAY": self.day}
        return names | {part.__name__: make(self.form.linked(part)) for part in step.PARTS}


_engines: dict[str, Engine] = {}
_building = threading.Lock()


def engine_of(model: type, form: Form) -> Engine:
    """Return the engine of a model's closed form.

    Engines are filed under what the rules compute, not under the class. So a cell that is run again
    unchanged, or a class that reaches a worker again, is not compiled again.
    """
    with _building:
        if form.digest not in _engines:
            _engines[form.digest] = Engine(model, form)
        return _engines[form.digest]


def known_form(digest: str) -> Form | None:
    """Return a closed form that this process has run."""
    return _engines[digest].form if digest in _engines else None
