import gc
import io
import itertools
import math
import weakref

import ipywidgets
import numpy as np
import pytest
from ipywidgets.widgets import widget
from PIL import Image

import bubblemodel as bm

OPEN = widget._instances if hasattr(widget, "_instances") else widget.Widget.widgets  # 8, or 7
VIEWS = ["market", "phase", "facts", "dotcom"]


class Informed(bm.Params):
    insight: float = bm.parameter(2.0, 0, 30, "how far <b>investors</b> act on today's herding")
    patience: int = bm.parameter(10, 1, 50, "days before they do")

    def share(self, day):
        if day.t < self.patience:
            return self.x
        return self.x + self.insight * (day.kappa - self.p) * day.opinion


class Gamma(bm.Params):
    def share(self, day):
        return self.x / math.gamma(2.0)


@pytest.fixture
def explorer(request):
    made = bm.explorer(view=getattr(request, "param", "market"))
    yield made
    made.close()


every_view = pytest.mark.parametrize("explorer", VIEWS, indirect=True)


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(picture)).convert("L"), dtype=float)


def ask(explorer, **changes):
    """Make a request as the browser does, and return the answer."""
    explorer._widget._handle_custom_msg({"changes": changes, "request": "mine"}, [])
    return explorer._widget.answer


def unpacked(frame):
    numbers = np.frombuffer(frame["numbers"], f"<f{frame['size']}")
    pieces = np.split(numbers, np.cumsum(list(frame["lengths"].values()))[:-1])
    return dict(zip(frame["lengths"], pieces, strict=True))


@every_view
def test_each_slider_changes_the_run_and_what_is_sent(explorer):
    for name, value in {"kappa": 0.1937, "p": 0.195, "theta": 0.8, "nu": 2.0, "eta": 0.5}.items():
        before = explorer._widget.answer["frame"]
        explorer.sliders[name].value = value
        answer = explorer._widget.answer
        assert getattr(explorer.run.params, name) == answer["state"]["params"][name] == value
        if explorer._view == "market":
            assert answer["frame"] == {}
        else:
            assert (answer["frame"] == before) == (name == "eta" and explorer._view == "phase")


def test_the_market_view_simulates_nothing_until_python_asks(monkeypatch):
    monkeypatch.setattr("bubblemodel._explorer.state.simulate_quietly", lambda *given: given)
    explorer = bm.explorer()
    ask(explorer, params={"nu": 2}, seed="7", days=300)
    assert "run" not in vars(explorer._state.market)
    assert explorer.run == (bm.Params(nu=2), 300, 7)
    explorer.close()


def test_the_sliders_are_ipywidgets_and_follow_the_browser(explorer):
    assert {type(slider) for slider in explorer.sliders.values()} == {ipywidgets.FloatSlider}
    seen = []
    explorer.sliders["nu"].observe(lambda change: seen.append(change.new), "value")
    answer = ask(explorer, params={"nu": 12.5, "kappa": 0.1})
    assert seen == [12.5]
    assert (answer["request"], answer["number"]) == ("mine", 2)
    assert explorer.run.params == bm.Params(nu=12.5, kappa=0.1)


def test_a_users_link_between_sliders_reaches_the_market(explorer):
    ipywidgets.dlink((explorer.sliders["p"], "value"), (explorer.sliders["kappa"], "value"))
    answer = ask(explorer, params={"p": 0.3})
    assert answer["state"]["params"]["kappa"] == 0.3
    assert explorer.run.params == bm.Params(kappa=0.3, p=0.3)


def test_a_browser_that_rounds_a_slider_to_its_steps_changes_nothing(explorer):
    slider = explorer.sliders["eta"]
    slider.set_state({"value": 0.115})
    assert slider.value == explorer.run.params.eta == bm.Params().eta
    slider.set_state({"value": 0.11600000000000002})
    assert explorer.run.params.eta == 0.116
    slider.value = 0.1161
    assert explorer.run.params.eta == 0.1161
    ask(explorer, params={"nu": 3})
    explorer.sliders["nu"].set_state({"value": 1.0000000000000002})  # which crossed the change
    assert explorer.sliders["nu"].value == explorer.run.params.nu == 3


@every_view
def test_the_image_is_drawn_once_asked_for_and_then_follows(explorer):
    assert explorer._image is None
    image = explorer.image
    before = pixels(image.value)
    explorer.sliders["kappa"].value = 0.18
    assert np.abs(pixels(image.value) - before).mean() > 0.5


@pytest.mark.parametrize("explorer", VIEWS[1:], indirect=True)
def test_every_corner_gives_a_frame(explorer):
    broke = 0
    for corner in itertools.product(["min", "max"], repeat=6):
        ends = zip(explorer.sliders.items(), corner, strict=True)
        answer = ask(explorer, params={name: getattr(one, end) for (name, one), end in ends})
        assert answer["refusal"] == ""
        assert not any(np.isinf(v).any() for v in unpacked(answer["frame"]["data"]).values())
        broke += explorer.run.breakdown_day is not None
    assert broke
    assert pixels(explorer.image.value).std() > 5


@pytest.mark.parametrize("r_f", [8e-5, 0.05, -0.05])
def test_untranslatable_rules_send_their_run_however_large_its_numbers(r_f):
    explorer = bm.explorer(Gamma(r_f=r_f, kappa=0))
    assert explorer._widget.notice.endswith("the browser lacks math.gamma().")
    sent = explorer._widget.answer["frame"]["run"]
    assert sent["breakdownDay"] == explorer.run.breakdown_day
    for name, column in explorer.run.to_frame().drop(columns=["dividend_yield", "share"]).items():
        np.testing.assert_allclose(unpacked(sent["series"])[name], column, rtol=1e-7)
    explorer.close()


@every_view
def test_the_line_of_python_recreates_the_run_and_the_figure(explorer):
    ask(explorer, pin={"params": vars(bm.Params()), "seed": "6"})
    ask(explorer, params={"n_noise": 800}, seed=str(2**70))
    explorer.sliders["kappa"].value = 0.19
    if "run.plot" in explorer.code:
        assert "window=(100, 400)" in ask(explorer, window=[100, 400])["code"]
    making, drawing = explorer.code.split("; ")
    names = {"bm": bm}
    exec(making, names)
    assert names["run"].to_frame().equals(explorer.run.to_frame())
    assert "pinned=bm.simulate(bm.Params(), days=5000, seed=6)" in drawing
    for ours, theirs in zip(explorer._figure().axes, eval(drawing, names).axes, strict=True):
        for one, other in zip(ours.lines, theirs.lines, strict=True):
            np.testing.assert_allclose(one.get_xydata(), other.get_xydata(), atol=1e-9)


def test_a_refused_change_is_explained_and_undone():
    class Capped(bm.Params):
        def __post_init__(self):
            if self.kappa > 0.3:
                raise ValueError("κ is too high.")

    explorer = bm.explorer(Capped())
    answer = ask(explorer, params={"kappa": 0.4, "nu": 2})
    assert answer["refusal"] == "κ is too high."
    assert answer["state"]["params"] == vars(bm.Params())
    explorer.sliders["kappa"].value = 0.45
    assert explorer.sliders["kappa"].value == explorer.run.params.kappa == 0.196
    explorer.close()


@every_view
def test_a_breakdown_on_the_first_days_still_draws(explorer):
    ask(explorer, params={"x": 0.999, "sigma_r": 1})
    assert explorer.run.days < 5
    assert pixels(explorer.image.value).std() > 5


def test_sliders_stretch_to_any_start():
    params = bm.Params(kappa=1.5, p=0.8, theta=0.999, nu=0.01, eta=0.000123456, sigma_kappa=0.7)
    explorer = bm.explorer(params)
    assert all(slider.value == getattr(params, name) for name, slider in explorer.sliders.items())
    explorer.close()


@pytest.mark.parametrize("view", ["market", "facts", "dotcom"])
def test_a_variant_gets_sliders_and_a_line_of_python_of_its_own(view):
    explorer = bm.explorer(Informed(), view=view)
    explorer.sliders["insight"].value = 1.5
    explorer.sliders["patience"].value += 1
    expected = bm.simulate(Informed(insight=1.5, patience=11), seed=6)
    names = {"bm": bm, "Informed": Informed}
    exec(explorer.code, names)
    assert names["run"].to_frame().equals(expected.to_frame())
    assert explorer.run.to_frame().equals(expected.to_frame())
    explorer.close()


def test_a_named_models_line_of_python_needs_only_bm():
    explorer = bm.explorer(bm.examples.SlowHerding(nu=2), days=10)
    explorer.close()
    names = {"bm": bm}
    exec(explorer.code.partition(";")[0], names)
    assert names["run"].params == bm.examples.SlowHerding(nu=2)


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
    assert view["model_id"] == explorer._widget.model_id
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
    shown = weakref.ref(explorer._widget)
    del explorer
    gc.collect()
    assert shown() is None


def test_saving_needs_the_name_of_a_page(explorer, tmp_path):
    with pytest.raises(ValueError, match=r"mine\.png' would not open as a web page"):
        explorer.save(tmp_path / "mine.png")
    with pytest.raises(TypeError, match="path = None is no file name"):
        explorer.save(None)
    assert list(tmp_path.iterdir()) == []


def test_a_sum_that_only_the_browser_would_let_pass_is_not_saved(tmp_path):
    class Votes(bm.Params):
        def herding(self, day, shock):
            return 0.09 * ((np.exp(shock) > 0) + (np.exp(-shock) > 0))  # NumPy's sum is True

    explorer = bm.explorer(Votes(), days=10)
    explorer.close()
    with pytest.raises(OverflowError, match="bool can't hold; use int"):
        explorer.save(tmp_path / "mine.html")
    assert list(tmp_path.iterdir()) == []


def test_a_rule_that_cannot_go_is_quoted_and_nothing_is_saved(tmp_path):
    explorer = bm.explorer(Gamma(), days=10)
    explorer.close()
    with pytest.raises(TypeError, match=r"line \d+, `return self.x / math.gamma\(2.0\)`"):
        explorer.save(tmp_path / "mine.html")
    assert list(tmp_path.iterdir()) == []
