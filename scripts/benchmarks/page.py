"""A step of the κ slider in explorer.html, against one frame of the same browser's screen."""

import tempfile
from pathlib import Path

import numpy as np

from bubblemodel._explorer.page import explorer_page
from scripts import browser

LAPTOP, PHONE, PROJECTOR = (1366, 650, 1), (390, 664, 3), (1920, 1080, 1)  # width, height, density
CASES = {
    "laptop": (LAPTOP, ""),
    "laptop, with a pinned run": (LAPTOP, "pin.seed=6"),
    "laptop, 100 traders": (LAPTOP, "n_noise=100"),
    "phone's screen": (PHONE, ""),
    "projector": (PROJECTOR, ""),
}
# To and fro across κ = p, so that steps which rescale an axis count too.
MOVES = ([1] * 30 + [-1] * 50 + [1] * 20) * 2
FRAMES = """async () => {
    const times = [];
    while (times.length < 30) times.push(await new Promise(requestAnimationFrame));
    return times;
}"""
# Reading a pixel forces the drawing through, and asking for a size the layout.
STEP = """move => {
    const slider = document.getElementById("slider-kappa");
    const start = performance.now();
    slider.valueAsNumber += move;
    slider.dispatchEvent(new Event("input"));
    document.body.getBoundingClientRect();
    document.querySelector(".bm-chart").getContext("2d").getImageData(0, 0, 1, 1);
    return performance.now() - start;
}"""


def steps(page):
    """Return each step's milliseconds by the clock, and on the processor for the page's thread.

    The second is the one to trust on a busy machine. It includes the browser's own painting.
    """
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    clock, used = [], []
    for move in [0, *MOVES]:
        clock.append(page.evaluate(STEP, move))
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        metrics = tools.send("Performance.getMetrics")["metrics"]
        used += [1000 * each["value"] for each in metrics if each["name"] == "TaskDuration"]
    return {"clock": clock[1:], "processor": np.diff(used)}


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "explorer.html")
        path.write_text(explorer_page(), encoding="utf-8")
        print(f"explorer.html has {path.stat().st_size / 1000:.0f} kB")
        for name, ((width, height, density), address) in CASES.items():
            with browser.open_page(width, height, device_scale_factor=density) as page:
                frame = np.median(np.diff(page.evaluate(FRAMES)))
                page.goto(f"{path.as_uri()}#{address}")
                for kind, times in steps(page).items():
                    median, slow = np.percentile(times, [50, 95])
                    print(
                        f"{name:26} {kind:9} median {median:5.1f} ms ({median / frame:.2f} "
                        f"frames), 95th percentile {slow:5.1f} ms ({slow / frame:.2f})"
                    )


if __name__ == "__main__":
    main()
