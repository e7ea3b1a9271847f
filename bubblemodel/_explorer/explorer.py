"""The sliders, wired to a simulation and to any of the live views."""

import contextlib
import dataclasses
import functools
import io
import math
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython

from bubblemodel import _checks
from bubblemodel._data.indices import load_index
from bubblemodel._explorer.controls import Controls, Slider
from bubblemodel._explorer.scales import stops
from bubblemodel._explorer.screen import Screen, packed
from bubblemodel._explorer.words import LESSONS, regime
from bubblemodel._model.params import Params, checked
from bubblemodel._model.run import Run, describe_breakdown
from bubblemodel._model.simulate import simulate_quietly
from bubblemodel._stats.facts import measurable_returns
from bubblemodel.plots._facts import facts_data, facts_picture
from bubblemodel.plots._market import MARKET, market, market_data
from bubblemodel.plots._peaks import peaks_data, peaks_picture
from bubblemodel.plots._style import Figure
from bubblemodel.plots._theory import PHASE, phase_data
from bubblemodel.plots._view import Data, draw


@functools.cache
def _nasdaq_facts() -> Data:
    return facts_data(measurable_returns(load_index("nasdaq")), "beside ")


# A picture, its data from a run, and Python that draws the same, with {} for the options.
_VIEWS = {
    "market": (MARKET, market_data, "run.plot({})"),
    "phase": (PHASE, lambda run: phase_data(run.params), "bm.plots.phase_portrait(run.params, {})"),
    "facts": (
        facts_picture("this run", beside="NASDAQ"),
        lambda run: facts_data(run.returns) | _nasdaq_facts(),
        'bm.plots.stylized_facts(run, beside=bm.load_index("nasdaq"), {})',
    ),
    "dotcom": (peaks_picture(), peaks_data, "bm.plots.dotcom(run, {})"),
}
_MAX_DAYS = 100_000  # beyond this a frame can't keep up with the hand
_CUSTOM = "Your own"


def explorer(
    params: Params | None = None, days: int = 5000, seed: int | None = 6, *, view: str = "market"
) -> "Explorer":
    """Return sliders over a picture that follows them, for a notebook to show.

    Parameters
    ----------
    params : Params, optional
        Where the sliders start. They are for κ, p, θ, ν, η, σ_κ and a variant's own parameters.
    days : int
        Up to 100,000.
    seed : int or None
        None draws one. The default is picked for its clear bubbles.
    view : str
        "market" (the six panels of Fig. 1), "phase" (the phase portrait), "facts" (Fig. 3,
        beside the NASDAQ) or "dotcom" (the run's largest bubble over the NASDAQ's).

    Returns
    -------
    Explorer
        With ``sliders`` (by field name), ``run`` (the ``Run`` on show), ``code`` (the Python that
        draws it again), ``image`` (the picture as an ``Image`` widget) and ``close()``.

    Examples
    --------
    >>> market = bm.explorer()
    >>> market.sliders["kappa"].value = 0.19
    >>> market.code
    'run = bm.simulate(bm.Params(kappa=0.19), days=5000, seed=6); run.plot()'
    >>> market.close()
    """
    days = _checks.whole("days", days, 1, _MAX_DAYS)
    view = _checks.choice("view", view, _VIEWS)
    return Explorer(view, simulate_quietly(checked(params), days, _checks.seed(seed)), days)


class Explorer:
    """A live picture of one run. See ``explorer``."""

    code: str

    def __init__(self, view: str, run: Run, days: int) -> None:
        self.run, self._view, self._days = run, view, days
        self._picture, self._data, self._recipe = _VIEWS[view]
        self._data(run)  # a view that refuses a variant does so before any widget is open
        self._pinned: Run | None = None
        self._image: widgets.Image | None = None
        self._setting_controls = False

        # The presets and their lessons are about the paper's model.
        named = LESSONS.items() if type(run.params) is Params else ()
        self._presets = {Params.preset(name): words for name, words in named}
        self._presets.setdefault(run.params, ("As it started", ""))
        titles = [*(title for title, _ in self._presets.values()), _CUSTOM]
        self._screen = Screen(picture=dataclasses.asdict(self._picture))
        self._controls = controls = Controls(
            run.params, run.seed, titles, self._screen, luck=view != "phase"
        )
        self.sliders = controls.sliders
        for name, widget in (*controls.sliders.items(), *controls.boxes.items()):
            widget.observe(functools.partial(self._on_number, name), "value")
        controls.seed.observe(functools.partial(self._on_number, None), "value")
        controls.new_seed.on_click(lambda _: setattr(controls.seed, "value", _checks.seed(None)))
        controls.preset.observe(self._on_preset, "value")
        controls.pin.observe(self._on_pin, "value")
        controls.drawer.observe(lambda _: self._set_controls(), "selected_index")
        self._screen.observe(lambda _: self._show(self.run), "window")
        self._show(run)
        _replace_earlier_in_cell(self)

    @property
    def image(self) -> widgets.Image:
        """The picture as a JPEG. Once asked for it follows the sliders, which slows them."""
        if self._image is None:
            self._image = widgets.Image(format="jpeg", value=self._jpeg())
        return self._image

    def close(self) -> None:
        """Remove the widgets. ``run`` and ``code`` stay."""
        self._controls.close(*[self._image] if self._image else [])

    def _on_number(self, field: str | None, change: Any) -> None:
        if self._setting_controls:
            return
        tidy = float(f"{change.new:.10g}")  # a browser's 0.19600000000000001 is 0.196
        value = tidy if math.isclose(tidy, change.new, rel_tol=1e-14) else change.new
        try:
            params = self.run.params.replace(**{field: value} if field else {})
            run = simulate_quietly(params, self._days, _checks.seed(self._controls.seed.value))
        except ValueError as error:
            self._set_controls()
            self._screen.words = str(error), f"It stays at {change.old:g}.", self.code
        else:
            self._show(run)
            if field and isinstance(change.owner, Slider):
                self._look_ahead(field, change.owner, change.old)

    def _look_ahead(self, field: str, slider: Slider, earlier: float) -> None:
        """Send the picture of the next step to a hand that is moving a step at a time."""
        if onward := slider.onward(earlier):
            index, value = onward
            with contextlib.suppress(ValueError, IndexError):  # said if the hand gets there
                params = self.run.params.replace(**{field: value})
                data = self._data(simulate_quietly(params, self._days, self._controls.seed.value))
                self._screen.prepare(data, slider=slider.model_id, now=slider.index, next=index)

    def _on_preset(self, change: Any) -> None:
        for params, (title, _) in self._presets.items():
            if title == change.new and not self._setting_controls:
                self._show(simulate_quietly(params, self._days, self._controls.seed.value))

    def _on_pin(self, change: Any) -> None:
        self._pinned = self.run if change.new else None
        self._controls.pin.description = "Unpin" if change.new else "Pin"
        self._screen.pinned = packed(self._data(self.run)) if change.new else None
        self._show(self.run)

    def _show(self, run: Run) -> None:
        earlier, self.run, screen = self.run.params, run, self._screen
        options = [f"window={screen.window}"] if screen.window else []
        options += [f"pinned={self._call(self._pinned)}"] if self._pinned else []
        drawing = self._recipe.format(", ".join(options)).replace(", )", ")")
        self.code = f"run = {self._call(run)}; {drawing}"
        broke = run.breakdown_day is not None and self._view != "phase"
        _, lesson = self._presets.get(run.params, ("", ""))
        words = (describe_breakdown(run), "") if broke else ("", f"{regime(run)} {lesson}")
        screen.show(self._data(run), (*words, self.code))  # the picture before all else
        self._set_controls()
        if run.params.p != earlier.p:
            self.sliders["kappa"].set_stops(stops("kappa", run.params))
        if self._image:
            self._image.value = self._jpeg()

    def _set_controls(self) -> None:
        """Make the controls agree with the run, without a redraw for each."""
        controls, params = self._controls, self.run.params
        self._setting_controls = True
        try:
            for name, box in controls.boxes.items():
                value, slider = getattr(params, name), controls.sliders.get(name)
                if slider and slider.value != value:
                    slider.min, slider.max = min(slider.min, value), max(slider.max, value)
                    slider.value = value
                if not slider or controls.drawer.selected_index == 0:  # spare a drag the messages
                    box.value = value
            controls.seed.value = self.run.seed
            controls.preset.value = self._presets.get(params, (_CUSTOM,))[0]
        finally:
            self._setting_controls = False

    def _call(self, run: Run) -> str:
        params = f"bm.{run.params!r}" if type(run.params) is Params else repr(run.params)
        return f"bm.simulate({params}, days={self._days}, seed={run.seed})"

    def _figure(self) -> Figure:
        if self._view == "market":
            return market(self.run, self._screen.window, self._pinned)
        pinned = self._data(self._pinned) if self._pinned else None
        return draw(self._picture, self._data(self.run), pinned)

    def _jpeg(self) -> bytes:
        self._figure().savefig(encoded := io.BytesIO(), format="jpeg", dpi=100)
        return encoded.getvalue()

    def _repr_mimebundle_(self, **kwargs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Offer the live widget, and a picture for viewers that have no kernel."""
        if self._screen.comm is None:
            return {"text/plain": "<closed explorer>"}, {}
        still = {"image/png": self._figure()._repr_png_(), "text/plain": repr(self)}
        # From this record the exported course starts sliders of its own.
        state = vars(self.run.params) | {"days": self._days, "seed": str(self.run.seed)}
        plain = self._view == "market" and type(self.run.params) is Params
        # The screen's bundle has what Colab needs to show it, and ipywidgets 7 gives a box none.
        live, metadata = self._screen._repr_mimebundle_() or ({}, {})
        live["application/vnd.jupyter.widget-view+json"]["model_id"] = self._controls.box.model_id
        return live | still, metadata | ({"bubblemodel": state} if plain else {})

    def __repr__(self) -> str:
        return "<explorer: run this cell in JupyterLab to move the sliders>"


_BY_CELL: dict[str, tuple[str, list[Explorer]]] = {}


def _replace_earlier_in_cell(new: Explorer) -> None:
    """Close what an earlier run of the same notebook cell made, so that reruns don't pile up."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    cell = request.get("metadata", {}).get("cellId")
    if cell is None:
        return
    execution = request["header"]["msg_id"]
    earlier, made = _BY_CELL.get(cell, (execution, []))
    if earlier != execution:
        while made:
            made.pop().close()
    _BY_CELL[cell] = execution, [*made, new]
