"""From a key press on the κ slider to the new picture, in JupyterLab and Chromium."""

import argparse
import os

import numpy as np

from scripts import browser

# `interact` gets Matplotlib's inline PNG, not the slower one that keeps saved notebooks small.
WAYS = {
    "explorer": "import bubblemodel as bm; bm.explorer()",
    "a variant's": """class Informed(bm.Params):
    insight: float = bm.parameter(2.0, 0, 30, "how far investors act on today's herding")
    def share(self, day):
        return min(max(self.x + self.insight * (day.kappa - self.p) * day.opinion, 0.01), 0.95)
bm.explorer(Informed())""",
    "interact": """%matplotlib inline
from ipywidgets import FloatSlider, interact
@interact(kappa=FloatSlider(0.196, min=0, max=0.5, step=0.0005, description="herding κ"))
def draw(kappa): display(bm.simulate(bm.Params(kappa=kappa), seed=6).plot())""",
}

# Resolves with the milliseconds from the next key press until the new picture exists as pixels
# and a frame begins. A PNG must be decoded. A canvas is drawn by the time that the line of Python
# under it changes, and reading from it makes the browser paint what it has only recorded.
WATCH = """cell => { window.latency = new Promise(resolve => {
    let start;
    const once = {capture: true, once: true};
    const done = () => requestAnimationFrame(() => resolve(performance.now() - start));
    document.addEventListener('keydown', () => { start = performance.now() }, once);
    const canvas = cell.querySelector('canvas');
    if (!canvas) return cell.addEventListener('load', e => e.target.decode().then(done), once);
    new MutationObserver((_, observer) => {
        observer.disconnect();
        canvas.getContext('2d').getImageData(0, 0, 1, 1);
        done();
    }).observe(cell.querySelector('.bm-notebook > code'), {childList: true});
}) }"""


def latencies(density):
    """Step each slider in turn from 0.196 past p and back, so frames that rescale count too."""
    times = {name: [] for name in WAYS}
    with browser.cells(*WAYS.values(), width=1366, height=768, device_scale_factor=density) as page:
        page.locator(".widget-output img").wait_for(state="attached")
        for key in ["ArrowRight"] * 20 + ["ArrowLeft"] * 40:
            for name, cell in zip(WAYS, page.locator(".jp-CodeCell").all(), strict=False):
                cell.locator(".jp-OutputArea").first.evaluate("area => area.scrollIntoView()")
                browser.handle(cell, "herding κ").focus()
                page.wait_for_timeout(400)
                cell.evaluate(WATCH)
                page.keyboard.press(key)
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
