"""The explorer as Python sees it. The browser holds the controls, and reports their changes."""

import io
import json
import os
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from PIL import Image

from bubblemodel import _checks
from bubblemodel._explorer import cell, page
from bubblemodel._explorer.settings import settings
from bubblemodel._explorer.sliders import Sliders
from bubblemodel._explorer.state import DAYS, MAX_DAYS, SEED, Market, State
from bubblemodel._explorer.translate import Untranslatable, translate
from bubblemodel._explorer.views import VIEWS
from bubblemodel._explorer.widget import Widget, packed, packed_run
from bubblemodel._model.params import Params, checked
from bubblemodel._model.run import Run
from bubblemodel.plots._market import market
from bubblemodel.plots._style import Figure, small_png
from bubblemodel.plots._view import draw

_OTHER_VIEW = "Python computes this view, so the picture follows at the kernel's pace."
_UNTRANSLATED = (
    "Python runs this market, so the picture follows at the kernel's pace, with no futures or "
    "game. {}"
)


def explorer(
    params: Params | None = None, days: int = DAYS, seed: int | None = SEED, *, view: str = "market"
) -> "Explorer":
    """Return sliders beside a picture that follows them, for a notebook to show.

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
        With ``sliders`` (ipywidgets sliders by field name, linked both ways), ``run`` (the ``Run``
        on show), ``code`` (the Python that draws it again), ``image`` (the picture as an ``Image``
        widget), ``save(path)`` (which writes it as a web page) and ``close()``.

    Examples
    --------
    >>> market = bm.explorer()
    >>> market.sliders["kappa"].value = 0.19
    >>> market.code
    'run = bm.simulate(bm.Params(kappa=0.19), days=5000, seed=6); run.plot()'
    >>> market.close()
    """
    days = _checks.whole("days", days, 1, MAX_DAYS)
    view = _checks.choice("view", view, VIEWS)
    return Explorer(view, State(Market(checked(params), days, _checks.seed(seed))))


class Explorer:
    """A live picture of one run. See ``explorer``."""

    def __init__(self, view: str, state: State) -> None:
        self._view = view
        self._state = state
        self._image: widgets.Image | None = None
        self._answers = 0
        self._beyond = ""  # what the browser could not do as the rules ran
        self._output = cell.Output(VIEWS[view].picture.title)

        notice = "" if view == "market" else _OTHER_VIEW
        try:
            self._rules = translate(state.market.params)
        except Untranslatable as error:
            self._rules = ""
            notice = notice or _UNTRANSLATED.format(error)
        self._frame = self._frame_of(state.market)  # if this is refused, no widget is left open
        self._widget = Widget(
            settings=settings(state, view), rules=self._rules, notice=notice, answer=self._answer()
        )
        self._widget.on_msg(self._on_message)

        self._sliders = Sliders(state.market.params, self._on_slider)
        self.sliders = self._sliders.by_name
        cell.close_on_rerun(self.close)

    @property
    def run(self) -> Run:
        """The run on show."""
        return self._state.market.run

    @property
    def code(self) -> str:
        """A line of Python that makes the run on show, and draws it."""
        state = self._state
        options = []
        if state.window:
            options.append(f"window={state.window}")
        if state.pin:
            options.append(f"pinned={state.pin.code}")
        drawing = VIEWS[self._view].recipe.format(", ".join(options)).replace(", )", ")")
        return f"run = {state.market.code}; {drawing}"

    @property
    def image(self) -> widgets.Image:
        """The picture as a JPEG. Once asked for it follows the sliders, which busies the kernel."""
        if self._image is None:
            self._image = widgets.Image(format="jpeg", value=self._jpeg())
        return self._image

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the market view as one web page, which needs no Python and no network.

        It opens at the present settings, and replaces any file at ``path``. A variant's name and
        the first paragraph of its docstring introduce it. If a rule stops the run on show with an
        error, that error is raised, and nothing is written.

        Raises
        ------
        TypeError
            If a rule can't run in a browser. The message quotes its line.
        """
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f'path = {path!r:.60} is no file name; give one, such as "mine.html".')
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise ValueError(
                f"path = {os.fspath(path)!r} would not open as a web page; end it with .html. "
                "For a picture, use .run.plot().savefig(path)."
            )
        text = page.explorer_page(page.contents(self._state))
        _ = self.run  # Python names some faults that the browser can only give up on
        if self._beyond:
            raise Untranslatable(f"These rules can't run in the browser. {self._beyond}")
        Path(path).expanduser().write_text(text, encoding="utf-8")

    def close(self) -> None:
        """Remove the widgets. ``run``, ``code`` and ``save`` stay."""
        self._output.clear()
        self._widget.on_msg(self._on_message, remove=True)
        for widget in filter(None, (self._widget, self._image, *self.sliders.values())):
            for part in (widget.layout, getattr(widget, "style", None), widget):
                if part is not None:
                    part.close()
            widget.unobserve_all()

    def _on_slider(self, name: str, value: float) -> None:
        self._change({"params": {name: value}})

    def _on_message(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "changes" in message:
            self._change(message["changes"], message["request"])
        elif "beyond" in message:
            self._take_over(message["beyond"])
        elif self._output.keeps_still:  # the hand is at rest, and may have sent the picture
            png = small_png(Image.open(io.BytesIO(buffers[0]))) if buffers else None
            self._output.replace_still(self._still(png), self.code)

    def _take_over(self, cause: str) -> None:
        """Run the market here from now on, since the browser has met what only Python can do."""
        state = self._state
        rules = self._rules
        self._beyond = cause
        self._rules = ""
        with self._widget.hold_sync():
            try:
                self._frame = self._frame_of(state.market)
                self._widget.pinned = self._frame_of(state.pin) if state.pin else None
            except Exception as error:  # Python can't either, and says more
                self._rules = rules
                self._widget.answer = self._answer(refusal=str(error))
                return
            self._widget.rules = ""
            self._widget.notice = _UNTRANSLATED.format(cause)
            self._widget.answer = self._answer()

    def _change(self, changes: dict[str, Any], request: str | None = None) -> None:
        """Take up changes, or refuse them all, and tell the browser and the sliders."""
        earlier = self._state
        refusal = ""
        with self._widget.hold_sync():
            try:
                self._take_up(earlier.changed(changes))
            except Exception as error:  # a variant's own code may raise anything
                refusal = str(error) or type(error).__name__
            self._widget.answer = self._answer(request, refusal)
        self._sliders.show(self._state.market.params)
        if self._image and self._state != earlier:
            self._image.value = self._jpeg()

    def _take_up(self, state: State) -> None:
        frame = self._frame
        if state.market != self._state.market:
            frame = self._frame_of(state.market)
        if state.pin != self._state.pin:
            self._widget.pinned = self._frame_of(state.pin) if state.pin else None
        self._frame = frame
        self._state = state

    def _frame_of(self, shown: Market) -> dict[str, Any]:
        """Return whatever the browser can't compute of a market."""
        frame = {}
        if self._view != "market":
            frame["data"] = packed(VIEWS[self._view].data(shown.run))
        if not self._rules:
            frame["run"] = packed_run(shown.run)
        return frame

    def _answer(self, request: str | None = None, refusal: str = "") -> dict[str, Any]:
        self._answers += 1  # an answer that equalled the last would not be sent
        return {
            "number": self._answers,
            "request": request,
            "refusal": refusal,
            "state": self._state.plain(),
            "frame": self._frame,
            "code": self.code,
        }

    def _figure(self) -> Figure:
        state = self._state
        pinned = state.pin.run if state.pin else None
        if self._view == "market":
            return market(self.run, state.window, pinned)  # type: ignore[arg-type]
        view = VIEWS[self._view]
        return draw(view.picture, view.data(self.run), view.data(pinned) if pinned else None)

    def _jpeg(self) -> bytes:
        encoded = io.BytesIO()
        self._figure().savefig(encoded, format="jpeg", dpi=100)
        return encoded.getvalue()

    def _live(self) -> cell.Bundle:
        if self._widget.comm is None:
            return {"text/plain": "<closed explorer>"}, {}
        data, metadata = self._widget._repr_mimebundle_() or ({}, {})
        return data | {"text/plain": repr(self)}, metadata

    def _still(self, png: bytes | None = None) -> cell.Bundle:
        """Return the picture, with a record from which the exported course starts its own page."""
        shown = self._state.market
        record: dict[str, Any] = {}
        if self._view == "market" and type(shown.params) is Params:
            link = shown.plain()["params"] | {"days": shown.days, "seed": str(shown.seed)}
            record["bubblemodel"] = link
        elif self._view == "market" and self._rules:
            # As text, since a saved notebook would sort the keys, and so the sliders.
            record["bubblemodel_page"] = json.dumps(page.contents(self._state))
        return {"image/png": png or self._figure()._repr_png_(), "text/plain": repr(self)}, record

    def _repr_mimebundle_(self, **_: Any) -> cell.Bundle:
        """Offer the live widget, and a picture for viewers that have no kernel."""
        if self._widget.comm is None:
            return self._live()
        return cell.joined(self._live(), self._still())

    def _ipython_display_(self) -> None:
        if self._widget.comm is None:
            print(self._live()[0]["text/plain"])
            return
        try:
            self._output.show(self._live(), self._still, self.code)
        except Exception:  # a variant's, which IPython would show twice as it tries another way
            cell.show_error()
        self._widget.keeps_still = self._output.keeps_still

    def __repr__(self) -> str:
        return "<explorer: run this cell in JupyterLab to move the sliders>"
