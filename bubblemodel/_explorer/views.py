"""The pictures that can stand under the sliders."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from bubblemodel._data.indices import load_index
from bubblemodel._model.run import Run
from bubblemodel._stats.facts import measurable_returns
from bubblemodel.plots._facts import facts_data, facts_picture
from bubblemodel.plots._market import MARKET, market_data
from bubblemodel.plots._peaks import peaks_data, peaks_picture
from bubblemodel.plots._theory import PHASE, phase_data
from bubblemodel.plots._view import Data, Picture


@dataclass(frozen=True)
class View:
    picture: Picture
    data: Callable[[Run], Data]
    recipe: str  # Python that draws the same, with {} for the options


@functools.cache
def _nasdaq_facts() -> Data:
    return facts_data(measurable_returns(load_index("nasdaq")), "beside ")


VIEWS = {
    "market": View(MARKET, market_data, "run.plot({})"),
    "phase": View(
        PHASE, lambda run: phase_data(run.params), "bm.plots.phase_portrait(run.params, {})"
    ),
    "facts": View(
        facts_picture("this run", beside="NASDAQ"),
        lambda run: facts_data(run.returns) | _nasdaq_facts(),
        'bm.plots.stylized_facts(run, beside=bm.load_index("nasdaq"), {})',
    ),
    "dotcom": View(peaks_picture(), peaks_data, "bm.plots.dotcom(run, {})"),
}
