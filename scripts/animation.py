"""Record the explorer in JupyterLab, dragged, zoomed and played, as figures/explorer.gif."""

import io

from PIL import Image

from scripts import browser

KAPPA_STEPS = [-40, -40, -40, -30, 50, 50, 50, 25, 25, 25, -35, -40]  # pixels
ZOOM = (0.765, 0.80, 0.83, 0.855)  # across the picture: the largest bubble
PLAYED = range(3640, 4060, 14)  # days


def record(page):
    """Yield each frame, with the milliseconds for which to show it."""
    explorer, picture = page.locator(".widget-vbox").first, page.locator(browser.PICTURE)
    picture.wait_for()
    explorer.evaluate("box => box.scrollIntoView()")
    page.wait_for_timeout(1000)
    top, bar = explorer.bounding_box(), page.locator(".bm-bar").bounding_box()
    clip = top | {"height": bar["y"] + bar["height"] + 3 - top["y"]}

    def frame():
        page.wait_for_timeout(500)
        return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")

    yield frame(), 900
    x, y = browser.grab(page, "herding κ")
    for step in KAPPA_STEPS:
        page.mouse.move(x := x + step, y)
        yield frame(), 220
    page.mouse.up()
    page.get_by_label("preset").select_option("ν = 1, as in Fig. 1")

    box = picture.bounding_box()
    for share in ZOOM:
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 40)
        yield frame(), 600 if share == ZOOM[0] else 150
        if share == ZOOM[0]:
            page.mouse.down()
    page.mouse.up()
    yield frame(), 1200

    page.get_by_role("button", name="Play", exact=True).click()
    for day in PLAYED:  # by the day slider, as a screenshot takes longer than a frame of Play
        page.get_by_label("day", exact=True).fill(str(day))
        yield frame(), 900 if day == PLAYED[-1] else 170


def main():
    with browser.cells("import bubblemodel as bm; bm.explorer()", width=1366, height=768) as page:
        frames, durations = zip(*record(page), strict=True)
    palette = frames[-1].quantize(160, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = browser.ROOT / "figures" / "explorer.gif"
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
