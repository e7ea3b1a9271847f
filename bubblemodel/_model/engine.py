"""Make a model ready to run: its records, and the copy of the loops that suits it.

A new variant starts in loops that all variants share, so it has to compile only its rules. They
cost a run up to a fifth more time. After many runs it gets loops of its own, as the paper has.
"""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bubblemodel._model import loops, relay, step
from bubblemodel._model.compiler import building, diagnosis, interpreting
from bubblemodel._model.compiler.closing import Closer
from bubblemodel._model.compiler.records import REAL, WHOLE, Record, Window
from bubblemodel._model.form import Form, edition

SHARED_DAYS = 150_000_000  # by then sharing has cost about what compiling its own loops will
LUCKLESS_WEIGHT = 30  # a day without luck counts as so many, since sharing slows it far more


class Loops(NamedTuple):
    """One copy of the loops. Numba compiles each at its first call."""

    lucky: Any
    luckless: Any
    futures: Any


@dataclass
class Packed:
    """A model's parameters, for its own loops and for the shared ones, which point to the first."""

    params: Any
    own: np.ndarray
    shared: np.ndarray | None = None
    opening: tuple[dict, np.ndarray, np.ndarray] | None = None  # a day, packed, and its books


def _compiled(title: str, names: dict[str, Any], *, keep: bool = True) -> Loops:
    lucky = building.loop(loops.days, f"{title}_lucky", names, keep=keep)
    return Loops(
        lucky,
        building.loop(loops.days, f"{title}_luckless", names, keep=keep),
        building.loop(loops.futures, f"{title}_futures", {"run_days": lucky}, keep=keep),
    )


@functools.cache
def shared_loops() -> Loops:
    """Return the loops that serve every variant."""
    closer = Closer(relay.Relay)
    names = {part.__name__: building.built(closer.close(part)) for part in step.PARTS}
    names |= {"SHARED": True, "SELF": relay.SELF, "DAY": Record("day", loops.COMMON, writable=True)}
    return _compiled(edition()[:24], names)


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
        self.entry = building.loop(relay.entry, title, rules, keep=self._keep, inner=True)
        if not building.on_disk(self.entry, form.digest):
            records = self.parameters, self.day
            for name, rule in form.rules.items():
                diagnosis.check(model, name, rule, rules[name], records, step.RULES[name])
            building.tidy(self.entry)

        is_papers = "share" not in layout.rows
        has_its_own = is_papers or building.on_disk(self.entry, f"{form.digest}_lucky")
        self._days_to_share = 0 if has_its_own else SHARED_DAYS
        self._latest: Packed | None = None

    def packed(self, params: Any) -> Packed:
        """Return the parameters as the loops take them. Most runs have those of the one before."""
        latest = self._latest
        if latest is None or latest.params is not params:
            latest = self._latest = Packed(params, self.parameters.pack(params._values(params)))
        return latest

    def opening(self, packed: Packed, day: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        """Return a stretch's first day and its books, packed. Most start as the one before did."""
        latest = packed.opening
        if latest is None or latest[0] != day:
            bulls = round((1 + day["opinion"]) / 2 * packed.params.n_noise)
            books = loops.BOOKS.pack_named({"bulls": bulls})
            latest = packed.opening = day.copy(), self.day.pack_named(day), books
        return latest[1:]

    def loops_for(self, days: int, packed: Packed) -> tuple[Loops, np.ndarray]:
        """Return the loops for so many more days, and the parameters in the form that they take."""
        with _building:
            self._days_to_share -= days
            if self._days_to_share <= 0:
                return self.own_loops, packed.own
            if packed.shared is None:
                packed.shared = relay.pack(packed.params, self._entry, packed.own)
            return shared_loops(), packed.shared

    @functools.cached_property
    def _entry(self) -> relay.Entry:
        return relay.compiled_entry(self.entry, self.form.rules, self.parameters, self.day)

    @functools.cached_property
    def own_loops(self) -> Loops:
        """The loops with this model's rules compiled into them."""
        return _compiled(self.form.digest, self.names(building.built), keep=self._keep)

    @functools.cached_property
    def days_in_python(self) -> Callable:
        """The loop over days, for Python to run where compiled code has a doubt."""
        return interpreting.loop(loops.days, self.names(building.uncompiled))

    def names(self, make: Callable) -> dict[str, Any]:
        """Return this model's values for the names in ``loops.py``, with its rules made ready."""
        names = {"SELF": self.parameters, "DAY": self.day, "SHAPE": tuple(self.shape.tolist())}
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
