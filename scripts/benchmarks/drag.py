"""A drag of the κ slider by mouse, on the web page and in JupyterLab, against ``interact``."""

import argparse
import json
import math
import os
import time
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from bubblemodel._explorer.page import explorer_page
from scripts import browser
from scripts.benchmarks.proxy import Delaying

SCREEN = 1366, 660
CELLS = {
    "notebook": "import bubblemodel as bm\nbm.explorer()",
    "variant": "bm.explorer(bm.examples.Informed())",
    "facts view": "bm.explorer(view='facts')",
    # This gets Matplotlib's inline PNG, not the slower one that keeps saved notebooks small.
    "interact": """%matplotlib inline
import ipywidgets
@ipywidgets.interact(kappa=ipywidgets.FloatSlider(0.196, min=0.16, max=0.232, step=0.0005))
def draw(kappa): display(bm.simulate(bm.Params(kappa=kappa), seed=6).plot())""",
}
CASES = [
    ("page", "none"),
    *((way, kernel) for way in ("notebook", "variant") for kernel in ("near", "far", "busy")),
    *((way, kernel) for way in ("facts view", "interact") for kernel in ("near", "far")),
]
FAR = 0.1  # seconds, there and back
# Pixels from the handle. Each move reaches another stop, and κ passes p, so axes must rescale.
PATH = [*range(3, 30, 3), *range(30, -60, -3), *range(-60, 1, 3)] * 2
FRAME = 1000 / 60
TARGETS = {  # for the market view
    "% of moves": (90, math.inf),
    "last trails, frames": (-math.inf, 2),
    "nine in ten trail, frames": (-math.inf, 2),
    "% of page": (90, math.inf),
    "times interact": (20, math.inf),
}

# Notes when the hand moves, and when the frame of each new picture has been painted. That is over
# once the thread turns to anything else: a message, or the next move, which may jump the queue.
WATCH = """place => {
    window.watching?.abort();
    window.watching = new AbortController();
    const options = {capture: true, signal: watching.signal};
    const seen = window.seen = {moves: [], pictures: [], shown: []};
    const note = count => {
        while (seen.pictures.length < count) seen.pictures.push(performance.now());
    };
    const painted = () => {
        const {port1, port2} = new MessageChannel();
        const count = seen.shown.push(seen.moves.length);
        port1.onmessage = () => note(count);
        port2.postMessage(null);
    };
    const moved = event => {
        note(seen.shown.length);
        seen.moves.push(...event.getCoalescedEvents().map(each => each.timeStamp));
    };
    addEventListener("pointermove", moved, options);
    place.addEventListener("drawn", painted, options);
    const loaded = ({target}) => target.closest(".widget-output") && requestAnimationFrame(painted);
    place.addEventListener("load", loaded, options);
}"""
# From a click or a key until the frame with the fan has been painted.
FAN = """act => new Promise(resolve => {
    const start = performance.now();
    const done = () => setTimeout(() => resolve(performance.now() - start));
    document.addEventListener("drawn", done, {capture: true, once: true});
    eval(act);
})"""
OPEN_FAN = "document.querySelector('.bm-futures-toggle').click()"
MOVE_FAN = """const day = document.querySelector('.bm-day');
    day.valueAsNumber -= 20;
    day.dispatchEvent(new Event('input'))"""


class Hand:
    """A mouse that keeps its own pace. Playwright's waits for each frame, which hides misses."""

    def __init__(self, page):
        self.tools = page.context.new_cdp_session(page)
        self.tools.send("Performance.enable", {"timeDomain": "threadTicks"})
        target = self.tools.send("Target.getTargetInfo")["targetInfo"]["targetId"]
        self.browser = page.context.browser.new_browser_cdp_session()
        self.session = self.browser.send("Target.attachToTarget", {"targetId": target})

    def move(self, x, y):
        event = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
        message = json.dumps({"id": 1, "method": "Input.dispatchMouseEvent", "params": event})
        self.browser.send("Target.sendMessageToTarget", self.session | {"message": message})

    def processor_ms(self):
        """Return the processor time that the page's thread has used."""
        metrics = self.tools.send("Performance.getMetrics")["metrics"]
        return next(1000 * each["value"] for each in metrics if each["name"] == "TaskDuration")


def drag(page, place, hand, rate, settle):
    """Drag the κ slider inside ``place``. ``settle`` returns once the kernel has caught up."""
    place.locator(".bm-explorer, .widget-interact").evaluate("it => it.scrollIntoView()")
    page.wait_for_timeout(500)
    if place.locator(".noUi-handle").count():
        box = place.locator(".noUi-handle").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    else:
        x, y = browser.handle(place, "kappa")
    page.mouse.move(x, y)
    page.mouse.down()
    page.wait_for_timeout(200)
    place.evaluate(WATCH)
    used = hand.processor_ms()
    start = time.monotonic()
    for count, offset in enumerate(PATH):
        time.sleep(max(start + count / rate - time.monotonic(), 0))
        hand.move(x + offset, y)
    used = hand.processor_ms() - used
    page.wait_for_timeout(200)  # a busy kernel stays so until the last picture is overdue
    for _ in range(3):  # each answer may release one more request
        settle()
        page.wait_for_timeout(300)
    seen = page.evaluate("seen")
    page.mouse.up()
    pictures = len(seen["pictures"])
    answered = len(set(seen["shown"]) - {0})  # a second picture of one move adds nothing
    return {
        "pictures a second": 1000 * pictures / (seen["pictures"][-1] - seen["moves"][0]),
        "% of moves": 100 * answered / len(PATH),
        "last trails, frames": (seen["pictures"][-1] - seen["moves"][-1]) / FRAME,
        "processor ms a move": used / len(PATH),
        "trails": trails(seen),
    }


def trails(seen):
    """Return the frames from each move to the first picture drawn after it. Any may be the last."""
    firsts = np.searchsorted(seen["shown"], np.arange(len(seen["moves"])), "right")
    painted = np.append(seen["pictures"], np.inf)
    return (painted[firsts] - seen["moves"]) / FRAME


def measure(lab, page, proxy, rounds, rate):
    """Take the cases in turns, so that all meet the same load."""
    cells = dict(zip(CELLS, lab.page.locator(".jp-CodeCell").all(), strict=False))
    hands = {each: Hand(each) for each in (page, lab.page)}
    busy = lab.folder / "busy"

    def settle():
        busy.unlink(missing_ok=True)
        lab.value("0")

    rows = []
    for way, kernel in CASES * rounds:
        proxy.round_trip = FAR if kernel == "far" else 0
        if kernel == "busy":
            busy.touch()
            lab.start(f"import os\nwhile os.path.exists({str(busy)!r}): sum(range(10_000))")
        if way == "page":
            row = drag(page, page.locator("body"), hands[page], rate, settle)
        else:
            row = drag(lab.page, cells[way], hands[lab.page], rate, settle)
        rows.append({"way": way, "kernel": kernel} | row)
    return pd.DataFrame(rows)


def time_the_fan(page):
    first, later = [], []
    for _ in range(7):
        page.reload()
        browser.picture(page)
        first.append(page.evaluate(FAN, OPEN_FAN))
        later += [page.evaluate(FAN, MOVE_FAN) for _ in range(3)]
        page.evaluate("history.replaceState(null, '', '#')")
    first, later = pd.Series(first).median(), pd.Series(later).median()
    print(f"The first fan of futures takes {first:.0f} ms, and another day's {later:.0f} ms.")


def report(table, moves):
    """Print the medians as the manual's table, and say which targets are missed."""
    cases = table.groupby(["way", "kernel"], sort=False)
    medians = cases.median(numeric_only=True)
    medians["in the worst round"] = cases["last trails, frames"].max()
    # A picture from Python shows an earlier move, so only its last can be timed.
    every = cases["trails"].agg(lambda rounds: np.quantile(np.concatenate(list(rounds)), 0.9))
    medians["nine in ten trail, frames"] = every[["page", "notebook", "variant"]]
    rate = medians["pictures a second"]
    medians["% of page"] = 100 * rate / rate["page", "none"]
    medians["times interact"] = rate / rate["interact", "near"]
    shown = medians.round(1).reset_index().map(str).replace("nan", "")
    for row in (shown.columns, ["---"] * shown.shape[1], *shown.to_numpy()):
        print(f"| {' | '.join(row)} |")
    ours = medians.loc[["page", "notebook", "variant"]]
    for column, (low, high) in TARGETS.items():
        missed = [", ".join(case) for case in ours.index[~ours[column].between(low, high)]]
        target = f"at least {low}" if high == math.inf else f"at most {high}"
        print(f"{column}, {target}: {'missed by ' + '; '.join(missed) if missed else 'met'}")
    print(
        f"A picture for every move would be {moves / rate['interact', 'near']:.1f} times interact."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, default=36, help="moves of the mouse a second")
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--density", type=float, default=1, help="screen pixels to a CSS pixel")
    options = parser.parse_args()
    os.environ.setdefault("CHROMIUM", "chromium")  # the whole browser, as users have it
    density = {"device_scale_factor": options.density}

    with browser.lab_server() as (address, folder), browser.open_page(*SCREEN, **density) as page:
        port = urlsplit(address).port
        with Delaying(port) as proxy:
            other = page.context.browser.new_page(viewport=page.viewport_size, **density)
            other.set_default_timeout(120_000)
            address = address.replace(f":{port}/", f":{proxy.server_address[1]}/")
            lab = browser.Lab(other, address, folder)
            lab.run(*CELLS.values())
            path = folder / "explorer.html"
            path.write_text(explorer_page(), encoding="utf-8")
            page.goto(path.as_uri())
            table = measure(lab, page, proxy, options.rounds, options.rate)
            lab.close()
        time_the_fan(page)
        print(f"explorer.html has {path.stat().st_size / 1000:.0f} kB.")

    report(table, options.rate)
    if hasattr(os, "getloadavg"):
        print(f"load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
