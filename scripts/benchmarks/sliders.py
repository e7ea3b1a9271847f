"""From a key press on the κ slider to the new picture, in JupyterLab and Chromium."""

import argparse
import os

import numpy as np

from scripts import browser

EXPLORER = "import bubblemodel as bm; bm.explorer()"
VARIANT = """class Informed(bm.Params):
    insight: float = bm.parameter(2.0, 0, 30, "how far investors act on today's herding")
    def share(self, day):
        return min(max(self.x + self.insight * (day.kappa - self.p) * day.opinion, 0.01), 0.95)
bm.explorer(Informed())"""
# The trip to the kernel and back, with nothing to compute, send or draw.
ECHO = '''import anywidget, ipywidgets, traitlets
class Echo(anywidget.AnyWidget):
    _esm = """export default {render({model, el}) {
        el.innerHTML = '<div class="bm-notebook"><canvas></canvas><code></code></div>';
        model.on('change:value', () => {
            el.querySelector('canvas').getContext('2d').clearRect(0, 0, 1, 1);
            el.querySelector('code').textContent = model.get('value');
        });
    }}"""
    value = traitlets.Float().tag(sync=True)
slider = ipywidgets.FloatSlider(0.196, min=0, max=0.5, step=0.0005, description="herding κ")
ipywidgets.dlink((slider, "value"), (echo := Echo(), "value"))
ipywidgets.VBox([slider, echo])'''
# `interact` gets Matplotlib's inline PNG, not the slower one that keeps saved notebooks small.
INTERACT = """%matplotlib inline
@ipywidgets.interact(
    kappa=ipywidgets.FloatSlider(0.196, min=0, max=0.5, step=0.0005, description="herding κ"))
def draw(kappa): display(bm.simulate(bm.Params(kappa=kappa), seed=6).plot())"""

# From 0.196 past p and back, so that frames which rescale count too. The explorer sends the next
# step's picture ahead, but can't foresee a jump of five steps.
STEPS = ["ArrowRight"] * 20 + ["ArrowLeft"] * 40
JUMPS = (["PageUp"] * 4 + ["PageDown"] * 8 + ["PageUp"] * 4) * 4
WAYS = {
    "explorer, a step": (EXPLORER, STEPS),
    "a variant's, a step": (VARIANT, STEPS),
    "explorer, a jump": (EXPLORER, JUMPS),
    "a variant's, a jump": (VARIANT, JUMPS),
    "an empty widget": (ECHO, STEPS),
    "interact": (INTERACT, STEPS),
}

# Resolves with the milliseconds from the next key press until the new picture exists as pixels
# and a frame begins. A PNG must be decoded. Reading from a canvas makes the browser paint what it
# has only recorded. The drawing that counts is the last before the kernel's answer is on show.
WATCH = """cell => { window.latency = new Promise(resolve => {
    let start, painted;
    const once = {capture: true, once: true};
    const frame = () => new Promise(requestAnimationFrame).then(() => performance.now() - start);
    document.addEventListener('keydown', () => { start = performance.now() }, once);
    const pen = cell.querySelector('canvas')?.getContext('2d');
    const loaded = event => resolve(event.target.decode().then(frame));
    if (!pen) return cell.addEventListener('load', loaded, once);
    pen.clearRect = (...area) => {
        CanvasRenderingContext2D.prototype.clearRect.apply(pen, area);
        painted = Promise.resolve().then(() => pen.getImageData(0, 0, 1, 1)).then(frame);
    };
    new MutationObserver((_, observer) => {
        observer.disconnect();
        resolve(painted);
    }).observe(cell.querySelector('.bm-notebook > code'), {childList: true});
}) }"""


def latencies(density):
    """Move each slider in turn, so that all meet the same load."""
    times = {name: [] for name in WAYS}
    sources = [source for source, _ in WAYS.values()]
    with browser.cells(*sources, width=1366, height=768, device_scale_factor=density) as page:
        page.locator(".widget-output img").wait_for(state="attached")
        cells = dict(zip(WAYS, page.locator(".jp-CodeCell").all(), strict=False))
        for turn in range(len(STEPS)):
            for name, cell in cells.items():
                cell.locator(".jp-OutputArea").first.evaluate("area => area.scrollIntoView()")
                browser.handle(cell, "herding κ").focus()
                page.wait_for_timeout(400)
                cell.evaluate(WATCH)
                page.keyboard.press(WAYS[name][1][turn])
                times[name].append(page.evaluate("window.latency"))
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--density", type=float, default=1, help="screen pixels to a CSS pixel")
    times = latencies(parser.parse_args().density)
    rival = np.percentile(times["interact"], [50, 95])
    for name, values in times.items():
        median, high = np.percentile(values, [50, 95])
        print(
            f"{name}: median {median:.1f} ms ({rival[0] / median:.1f} × as fast as interact), "
            f"95th percentile {high:.1f} ms ({rival[1] / high:.1f} ×)"
        )
    if hasattr(os, "getloadavg"):
        print(f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
