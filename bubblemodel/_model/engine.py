"""Make a model ready to run: its records, and the copy of the loops that suits it.

A new variant starts in loops that all models share, so it has to compile only its rules. They cost
a day about 5 ns more. After many runs it gets its own copy, as the paper has at once.
"""

import functools
import operator
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bubblemodel._model import loops, relay, step, tailoring
from bubblemodel._model.compiler import building, diagnosis, interpreting
from bubblemodel._model.compiler.closing import Closer
from bubblemodel._model.compiler.records import REAL, WHOLE, Record, Window
from bubblemodel._model.form import Form, edition

SHARED_DAYS = 10_000_000  # 2,000 runs of 20 years, by when sharing has cost half of compiling
_LAST_DAY = 2**40  # a longer run would not fit in any memory


class Loops(NamedTuple):
    """One copy of the loops. Numba compiles each at its first call."""

    lucky: Any
    luckless: Any
    futures: Any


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
        limits = dict(layout.wholes)
        kinds = {name: WHOLE if name in limits else REAL for name in layout.parameters}
        self.parameters = Record("self", kinds, writable=False, limits=limits)
        kinds = loops.COMMON | dict.fromkeys(layout.states + layout.lucks, REAL)
        kinds |= {name: Window(name, days) for name, _, days in layout.histories}
        self.day = Record("day", kinds, writable=True, limits={"t": _LAST_DAY})
        self._carried = operator.itemgetter(*loops.COMMON, *layout.states)
        self._unset = (0,) * (len(layout.lucks) + len(layout.histories))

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
        with warnings.catch_warnings():  # a rule that hands on a function may hold its address
            warnings.filterwarnings("ignore", "Cannot cache compiled function")
            self._entry = relay.compiled_entry(self.entry, form.rules, self.parameters, self.day)
        if self._entry.code is not None and self._entry.code.library.has_dynamic_globals:
            self._keep = False
        self._joined = relay.joined(self.parameters)
        self._links = self._entry.replaced, self._entry.address, 0

        is_papers = "share" not in layout.rows
        has_its_own = is_papers or building.on_disk(self.entry, f"{form.digest}_lucky")
        self._days_to_share = 0 if has_its_own else SHARED_DAYS
        self.own_loops: Loops | None = None

    def packed(self, params: Any) -> np.ndarray:
        """Return the parameters as the compiled loops take them."""
        own = params._values(params)
        return self._joined.pack(own[: len(relay.PAPERS)] + self._links + own)

    def packed_day(self, day: dict[str, Any]) -> np.ndarray:
        """Return a day as the loops take it. They fill in its lucks and histories."""
        return self.day.pack(self._carried(day) + self._unset)

    def loops_for(self, days: int) -> Loops:
        """Return the loops for so many more days."""
        if self.own_loops is not None:
            return self.own_loops
        with _building:
            self._days_to_share -= days
            if self._days_to_share <= 0 and self.own_loops is None:
                self.own_loops = self._tailored_loops()
            return self.own_loops or shared_loops()

    def _tailored_loops(self) -> Loops:
        """Return the loops with this model's rules compiled into them."""
        title = self.form.digest
        pins = tailoring.pins(self.shape, self._joined, self.day, self._entry)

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
    if form.digest not in _engines:
        with _building:
            if form.digest not in _engines:  # another thread may have been building it
                _engines[form.digest] = Engine(model, form)
    return _engines[form.digest]


def known_form(digest: str) -> Form | None:
    """Return a closed form that this process has run."""
    return _engines[digest].form if digest in _engines else None
