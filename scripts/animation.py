"""Record the explorer in JupyterLab as figures/explorer.gif: a drag, a bubble, and its futures."""

import io

from PIL import Image

from scripts import browser

KAPPA_PATH = [-8, -16, -24, -32, -24, -16, -8, 0, 5, 10, 15, 20, 10, 0]  # pixels from the handle
ZOOM = (0.80, 0.825, 0.85, 0.865)  # across the picture: the largest bubble
PLAYED = range(3770, 4040, 14)  # days
FUTURES = range(3790, 3931, 10)


def record(page):
    """Yield each frame, with the milliseconds for which to show it."""
    explorer = page.locator(".bm-explorer")
    explorer.evaluate("it => it.scrollIntoView({block: 'center'})")
    page.wait_for_timeout(1000)
    clip = explorer.bounding_box()

    def frame():
        browser.picture(page)
        return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    yield frame(), 900
    x, y = browser.handle(page, "kappa")
    page.mouse.move(x, y)
    page.mouse.down()
    for offset in KAPPA_PATH:
        page.mouse.move(x + offset, y)
        yield frame(), 200
    page.mouse.up()
    press("Reset")

    box = page.locator(browser.PICTURE).bounding_box()
    for share in ZOOM:
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 40)
        yield frame(), 600 if share == ZOOM[0] else 150
        if share == ZOOM[0]:
            page.mouse.down()
    page.mouse.up()

    press("Play")
    for day in PLAYED:  # by the day slider, as a screenshot takes longer than a frame of Play
        page.get_by_label("day", exact=True).fill(str(day))
        yield frame(), 700 if day == PLAYED[-1] else 170
    press("Stop")

    press("Futures")
    for day in FUTURES:
        page.get_by_label("futures from day").fill(str(day))
        yield frame(), 1800 if day == FUTURES[-1] else 280


def main():
    with browser.lab_server() as server, browser.open_page(1366, 690) as page:
        browser.Lab(page, *server).run("import bubblemodel as bm; bm.explorer()")
        frames, durations = zip(*record(page), strict=True)
    width, height = frames[0].size
    scenes = Image.new("RGB", (width, 3 * height))  # one palette must hold the colours of all three
    for row, frame in enumerate((frames[0], frames[-len(FUTURES) - 5], frames[-1])):
        scenes.paste(frame, (0, row * height))
    palette = scenes.quantize(128, Image.Quantize.MAXCOVERAGE)
    greys = [level for level in range(255, 0, -6) for _ in "RGB"]  # or they would take on a tint
    palette.putpalette(palette.getpalette()[: 3 * 128] + greys)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = browser.ROOT / "figures" / "explorer.gif"
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
