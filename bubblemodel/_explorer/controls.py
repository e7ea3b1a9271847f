"""The explorer's controls, and how they are laid out."""

from typing import Any

import ipywidgets as widgets
import traitlets

from bubblemodel._explorer.scales import round_step, slider_labels, stops
from bubblemodel._model.params import Params, fields_of

_TOOLTIP = "tooltip" if hasattr(widgets.Label, "tooltip") else "description_tooltip"  # Colab's 7
_SHARE_OF_ROW = {"kappa": 100, "p": 60}  # per cent; any other slider takes about a third


class Slider(widgets.FloatSlider):
    """A ``FloatSlider`` with uneven steps: the browser shows it as a ``SelectionSlider``."""

    _model_name = traitlets.Unicode("SelectionSliderModel").tag(sync=True)
    _view_name = traitlets.Unicode("SelectionSliderView").tag(sync=True)
    _options_labels: Any = traitlets.List().tag(sync=True)
    index = traitlets.Int().tag(sync=True)
    value = traitlets.CFloat()

    def __init__(self, value: float, values: list[float], **options: Any) -> None:
        self._stops = [value]
        super().__init__(value, min=values[0], max=values[-1], **options)
        self.set_stops(values)

    def set_stops(self, values: list[float]) -> None:
        """Step through these values, and through the present one."""
        self._stops = sorted({v for v in values if self.min <= v <= self.max} | {self.value})
        old, new = self._options_labels, [f"{stop:.4g}" for stop in self._stops]
        # The browser misses a new length that comes with a new index, so grow before, shrink after.
        self._options_labels = old + new[len(old) :]
        with self.hold_sync():
            self._options_labels = new + old[len(new) :]
            self.index = self._stops.index(self.value)
        self._options_labels = new

    def onward(self, earlier: float) -> tuple[int, float] | None:
        """Return the next index and value, if the handle has come one step from ``earlier``."""
        if 0 < self.index < len(self._stops) - 1:
            for way in (-1, 1):
                if self._stops[self.index - way] == earlier:
                    return self.index + way, self._stops[self.index + way]
        return None

    @traitlets.observe("index")
    def _follow_hand(self, change: Any) -> None:
        self.value = self._stops[min(change.new, len(self._stops) - 1)]

    @traitlets.observe("value")
    def _follow_value(self, change: Any) -> None:
        if self._stops[self.index : self.index + 1] != [change.new]:
            self.set_stops(self._stops)


def _label(text: str, tooltip: str, indent: str = "initial", **layout: str) -> dict[str, Any]:
    style = {"description_width": indent}
    return {"description": text, _TOOLTIP: tooltip, "style": style, "layout": layout}


class Controls:
    """Every widget of an explorer. It holds no logic: ``Explorer`` listens to these."""

    def __init__(
        self,
        params: Params,
        seed: int | None,
        presets: list[str],
        screen: widgets.Widget,
        luck: bool,
    ) -> None:
        self.sliders, self.boxes, others = {}, {}, []
        labels = slider_labels(params)
        for name, spec in fields_of(params).items():
            value, meaning = getattr(params, name), spec.metadata["meaning"]
            if name in labels:
                flex = f"1 1 {_SHARE_OF_ROW.get(name, 30)}%"
                look = _label(
                    labels[name], meaning, "98px", flex=flex, min_width="270px", margin="0"
                )
                self.sliders[name] = Slider(value, stops(name, params), **look)
            step = round_step(abs(value or getattr(type(params), name) or 0.1) / 20)
            kind = widgets.IntText if spec.type is int else widgets.FloatText
            look = _label(name, meaning, "95px", width="260px", flex="none")
            self.boxes[name] = kind(value, step=max(step, 1) if spec.type is int else step, **look)
            others.append(widgets.HBox([self.boxes[name], widgets.Label(meaning)]))

        look = _label("preset", "settings that each show one thing", width="250px")
        self.preset = widgets.Dropdown(options=presets, **look)
        self.seed = widgets.IntText(seed, **_label("seed", "one history of luck", width="140px"))
        self.new_seed = widgets.Button(**_button("New seed", "same parameters, other luck"))
        self.pin = widgets.ToggleButton(**_button("Pin", "keep this run as a faint trace"))
        self.drawer = widgets.Accordion([widgets.VBox(others)], selected_index=None)
        self.drawer.set_title(0, "All parameters")
        buttons = widgets.HBox([self.preset, *[self.seed, self.new_seed] * luck, self.pin])
        above = widgets.HBox([*self.sliders.values(), buttons], layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([above, screen, self.drawer], layout={"max_width": "1200px"})

    def close(self, *more: widgets.Widget) -> None:
        """Close every widget, those never shown included: ipywidgets keeps open ones alive."""
        pending = [self.box, self.seed, self.new_seed, *more]
        while pending:
            widget = pending.pop()
            pending += getattr(widget, "children", ())
            pending += [
                getattr(widget, part) for part in ("layout", "style") if widget.has_trait(part)
            ]
            widget.close()
            widget.unobserve_all()


def _button(text: str, tooltip: str) -> dict[str, Any]:
    return {"description": text, "tooltip": tooltip, "layout": {"width": "90px"}}
