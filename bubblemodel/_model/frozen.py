"""The paper's (s, H) map: a day without luck, with the wealth ratio held at ν (section 4.2)."""

import functools
from typing import Any

import numpy as np

from bubblemodel._model.compiler import building
from bubblemodel._model.compiler.records import on_stack
from bubblemodel._model.engine import engine_of
from bubblemodel._model.form import form_of
from bubblemodel._model.loops import BLANK_BOOKS, BOOKS
from bubblemodel._model.params import Params, refuse_variant

SELF: Any = None  # as in loops.py
DAY: Any = None
switch: Any = None
trade: Any = None


def frozen_paths(params: Params, starts: np.ndarray, days: int) -> np.ndarray:
    """Iterate the map from each row of ``starts``, which is (s, H). Return [start, day, (s, H)]."""
    refuse_variant(params, "The phase portrait")
    engine, loop = _compiled()
    paths = np.empty((len(starts), days + 1, 2))
    paths[:, 0] = starts
    parameters = engine.parameters.pack(Params._values(params))
    loop(paths, parameters, np.zeros(len(engine.day.fields)))
    return paths


@functools.cache
def _compiled() -> tuple[Any, Any]:
    engine = engine_of(Params, form_of(Params))
    title = f"{engine.form.digest}_frozen"
    return engine, building.loop(_iterate, title, engine.names(building.built), keep=True)


def _iterate(paths: np.ndarray, parameters: np.ndarray, blank: np.ndarray) -> None:
    self = on_stack(parameters, SELF)
    day = on_stack(blank, DAY)
    books = on_stack(BLANK_BOOKS, BOOKS)
    day.kappa = self.kappa
    day.share = self.x
    for path in paths:
        day.opinion = path[0, 0]
        day.momentum = path[0, 1]
        for t in range(1, len(path)):
            day.price = 1.0
            day.wealth_rational = 1.0
            day.wealth_noise = self.nu
            switch(self, day, books)
            trade(self, day, books)
            path[t, 0] = day.opinion
            path[t, 1] = day.momentum
