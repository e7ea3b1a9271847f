import gc
import io
import itertools
import weakref

import numpy as np
import pytest
from ipywidgets.widgets import widget
from PIL import Image

import bubblemodel as bm
from bubblemodel._explorer.scales import stops

OPEN = widget._instances if hasattr(widget, "_instances") else widget.Widget.widgets  # 8, or 7
VIEWS = ["market", "phase", "facts", "dotcom"]


class Informed(bm.Params):
    insight: float = bm.parameter(2.0, 0, 30, "how far <b>investors</b> act on today's herding")
    patience: int = bm.parameter(10, 1, 50, "days before they do")

    def share(self, day):
        if day.t < self.patience:
            return self.x
        return self.x + self.insight * (day.kappa - self.p) * day.opinion


@pytest.fixture
def explorer(request):
    made = bm.explorer(view=getattr(request, "param", "market"))
    yield made
    made.close()


every_view = pytest.mark.parametrize("explorer", VIEWS, indirect=True)


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(picture)).convert("L"), dtype=float)


def on_show(explorer):
    return getattr(explorer._screen, f"frame{explorer._screen.shown}")


def sent(explorer):
    """Return the arrays that the browser gets."""
    frame = on_show(explorer)
    numbers = np.frombuffer(frame["numbers"], f"<f{frame['size']}")
    pieces = np.split(numbers, np.cumsum(list(frame["lengths"].values()))[:-1])
    return dict(zip(frame["lengths"], pieces, strict=True))


@every_view
def test_each_slider_changes_the_run_and_what_is_sent(explorer):
    for name, value in {"kappa": 0.1937, "p": 0.195, "theta": 0.8, "nu": 2.0, "eta": 0.5}.items():
        before = on_show(explorer)
        explorer.sliders[name].value = value
        assert getattr(explorer.run.params, name) == value
        assert (on_show(explorer) == before) == (name == "eta" and "phase" in explorer.code)


@every_view
def test_the_image_is_drawn_once_asked_for_and_then_follows(explorer):
    assert explorer._image is None
    image = explorer.image
    before = pixels(image.value)
    explorer.sliders["kappa"].value = 0.18
    assert np.abs(pixels(image.value) - before).mean() > 0.5


@every_view
def test_every_corner_gives_a_frame_and_a_breakdown_a_message(explorer):
    broke = 0
    for corner in itertools.product(["min", "max"], repeat=6):
        for slider, end in zip(explorer.sliders.values(), corner, strict=True):
            slider.value = getattr(slider, end)
        assert not any(np.isinf(values).any() for values in sent(explorer).values())
        expected = explorer.run.breakdown_day is not None and "phase" not in explorer.code
        assert ("broke down" in explorer._screen.words[0]) == expected
        broke += explorer.run.breakdown_day is not None
    assert broke
    assert pixels(explorer.image.value).std() > 5


@pytest.mark.parametrize("r_f", [8e-5, 0.05, -0.05])
def test_the_browser_gets_the_run_however_large_its_numbers(r_f):
    explorer = bm.explorer(bm.Params(r_f=r_f, kappa=0))
    for name, column in explorer.run.to_frame().drop(columns="dividend_yield").items():
        np.testing.assert_allclose(sent(explorer)[name], column, rtol=1e-7)
    explorer.close()


@every_view
def test_the_line_of_python_recreates_the_run_and_the_figure(explorer):
    controls = explorer._controls
    controls.pin.value = True
    controls.boxes["n_noise"].value = 800
    controls.new_seed.click()
    assert explorer.run.seed == controls.seed.value != 6
    controls.seed.value = 7
    explorer.sliders["kappa"].value = 0.19
    if "run.plot" in explorer.code:
        explorer._screen.set_state({"window": [100, 400]})  # as a drag in the browser does
        assert "window=(100, 400)" in explorer.code
    making, drawing = explorer.code.split("; ")
    names = {"bm": bm}
    exec(making, names)
    assert names["run"].to_frame().equals(explorer.run.to_frame())
    assert "pinned=bm.simulate(bm.Params(), days=5000, seed=6)" in drawing
    for ours, theirs in zip(explorer._figure().axes, eval(drawing, names).axes, strict=True):
        for one, other in zip(ours.lines, theirs.lines, strict=True):
            np.testing.assert_allclose(one.get_xydata(), other.get_xydata(), atol=1e-9)


def test_a_preset_sets_everything_in_one_frame(explorer):
    controls, frames = explorer._controls, []
    assert controls.preset.value == "ν = 1, as in Fig. 1"
    explorer._screen.observe(frames.append, "shown")
    names = ["calm", "default", "nu_two", "nu_half", "as_printed", "runaway"]
    for count, (name, title) in enumerate(zip(names, controls.preset.options, strict=False), 1):
        controls.preset.value = title
        assert explorer.run.params == bm.Params.preset(name)
        assert all(s.value == getattr(explorer.run.params, n) for n, s in explorer.sliders.items())
        assert len(frames) == count
    explorer.sliders["theta"].value = 0.5
    assert controls.preset.value == "Your own"


def test_a_slider_moved_there_and_back_is_at_the_preset_again(explorer):
    for slider in explorer.sliders.values():
        slider.index += 1
        slider.index -= 1
    assert explorer.run.params == bm.Params()
    assert explorer._controls.preset.value == "ν = 1, as in Fig. 1"


@every_view
@pytest.mark.parametrize("way", [-1, 1])
def test_the_next_step_is_sent_ahead_and_not_again(explorer, way):
    screen, slider, frames = explorer._screen, explorer.sliders["kappa"], []
    slider.index += way
    assert screen.ahead == {
        "slider": slider.model_id,
        "now": slider.index,
        "next": slider.index + way,
    }
    guess = getattr(screen, f"frame{1 - screen.shown}")
    screen.observe(frames.append, ["frame0", "frame1"])
    slider.index += way
    afresh = bm.explorer(explorer.run.params, view=explorer._view)
    assert on_show(explorer) == guess == on_show(afresh)
    assert guess not in [change.new for change in frames]
    afresh.close()


def test_any_other_change_withdraws_the_step_sent_ahead(explorer):
    controls, slider = explorer._controls, explorer.sliders["kappa"]
    for control, value in ((controls.seed, 7), (controls.boxes["x"], 0.4), (slider, 0.1)):
        slider.index += 1
        assert explorer._screen.ahead
        control.value = value
        assert not explorer._screen.ahead


def test_a_step_ahead_that_would_fail_is_left_for_the_hand():
    class Capped(bm.Params):
        def __post_init__(self):
            if self.kappa > 0.1965:
                raise ValueError("too high")

    explorer = bm.explorer(Capped())
    explorer.sliders["kappa"].index += 1
    assert explorer.run.params.kappa == 0.1965
    assert not explorer._screen.ahead and not explorer._screen.words[0]
    explorer.close()


def test_a_bad_entry_is_explained_and_undone(explorer):
    controls = explorer._controls
    controls.drawer.selected_index = 0
    boxes = controls.boxes
    for box, bad, old in ((boxes["x"], 1.5, 0.3), (boxes["p"], 7.5, 0.2), (controls.seed, -3, 6)):
        box.value = bad
        assert f"= {bad} is out of range" in explorer._screen.words[0]
        assert box.value == old
    assert explorer.run.params == bm.Params()


def test_an_arrow_on_any_box_takes_a_small_step(explorer):
    for name, box in explorer._controls.boxes.items():
        start = box.value
        for way in (1, -1):
            box.value = start + way * box.step
            assert 0.01 < way * (getattr(explorer.run.params, name) / start - 1) < 0.06


def test_a_box_and_its_slider_agree(explorer):
    controls = explorer._controls
    explorer.sliders["nu"].value = 2
    controls.drawer.selected_index = 0
    assert controls.boxes["nu"].value == 2
    controls.boxes["nu"].value = 12.5
    assert explorer.sliders["nu"].value == explorer.run.params.nu == 12.5


@every_view
def test_a_breakdown_on_the_first_days_still_draws(explorer):
    explorer._controls.boxes["x"].value = 0.999
    explorer._controls.boxes["sigma_r"].value = 1
    assert explorer.run.days < 5
    assert pixels(explorer.image.value).std() > 5


def test_half_of_the_slider_for_herding_is_within_a_tenth_of_p(explorer):
    slider = explorer.sliders["kappa"]
    for p in (0.2, 0.31):
        explorer.sliders["p"].value = p
        values = np.array(slider._options_labels, dtype=float)
        assert np.mean(np.abs(values / p - 1) <= 0.1001) > 0.5
        slider.set_state({"index": values.tolist().index(p)})  # as the hand does
        assert explorer.run.params.kappa == p


def test_sliders_stretch_to_any_start():
    params = bm.Params(kappa=1.5, p=0.8, theta=0.999, nu=0.01, eta=0.000123456, sigma_kappa=0.7)
    explorer = bm.explorer(params)
    assert all(slider.value == getattr(params, name) for name, slider in explorer.sliders.items())
    assert explorer._controls.preset.value == "As it started"
    explorer.close()


@pytest.mark.parametrize(
    ("default", "low", "high"), [(0.0, -1, 1), (250, 1, 10**6), (3, 1, 4), (1e-5, 0, 1e-4)]
)
def test_a_slider_spans_the_range_of_a_variants_parameter(default, low, high):
    body = {"__annotations__": {"own": type(default)}, "own": bm.parameter(default, low, high, "")}
    params = type("Variant", (bm.Params,), body)()
    values = stops("own", params)
    assert (values[0], values[-1]) == (low, high)
    assert len(values) > 60 or values == [1, 2, 3, 4]
    assert [params.replace(own=value).own for value in values] == values


@pytest.mark.parametrize("view", ["market", "facts", "dotcom"])
def test_a_variant_gets_sliders_and_a_line_of_python_of_its_own(view):
    explorer = bm.explorer(Informed(), view=view)
    explorer.sliders["insight"].value = 1.5
    explorer.sliders["patience"].index += 1
    expected = bm.simulate(Informed(insight=1.5, patience=11), seed=6)
    names = {"bm": bm, "Informed": Informed}
    exec(explorer.code, names)
    assert names["run"].to_frame().equals(expected.to_frame())
    assert explorer.run.to_frame().equals(expected.to_frame())

    explorer.sliders["insight"].value = 30
    assert "Informed.share" in explorer._screen.words[0]
    explorer._controls.preset.value = "As it started"
    assert explorer.run.params == Informed()
    explorer.close()


def test_the_phase_portrait_refuses_a_variant_and_opens_no_widget():
    open_before = len(OPEN)
    with pytest.raises(ValueError, match="Informed replaces share"):
        bm.explorer(Informed(), view="phase")
    with pytest.raises(ValueError, match="Informed replaces share"):
        bm.plots.phase_portrait(pinned=bm.simulate(Informed(), 10, 1))
    assert len(OPEN) == open_before


@every_view
def test_static_viewers_get_a_picture_and_the_export_the_markets_settings(explorer):
    bundle, metadata = explorer._repr_mimebundle_()
    view = bundle["application/vnd.jupyter.widget-view+json"]
    assert view["model_id"] == explorer._controls.box.model_id
    assert np.abs(pixels(bundle["image/png"]) - pixels(explorer.image.value)).mean() < 3
    settings = vars(bm.Params()) | {"days": 5000, "seed": "6"}
    assert metadata == ({"bubblemodel": settings} if "run.plot" in explorer.code else {})


def test_dragging_and_closing_leave_nothing_behind():
    open_before = len(OPEN)
    explorer = bm.explorer()
    counts = []
    for _ in range(2):
        for kappa in np.linspace(0.18, 0.21, 12):
            explorer.sliders["kappa"].value = kappa
        gc.collect()
        counts.append(len(gc.get_objects()))
    assert counts[1] - counts[0] < 500
    assert explorer.image.value
    explorer.close()
    explorer.sliders["nu"].value = 2  # does nothing any more
    assert explorer.run.params.nu == 1
    assert len(OPEN) == open_before
    screen = weakref.ref(explorer._screen)
    del explorer
    gc.collect()
    assert screen() is None
