"""Drive a real Jupyter server on loopback from headless Chromium, for tests and benchmarks."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
PICTURE = "canvas.bm-chart"
KERNEL = "jupyterapp.shell.currentWidget.sessionContext.session?.kernel"
_FORGETTING = """from ipywidgets.widgets import widget
made = widget._instances if hasattr(widget, "_instances") else widget.Widget.widgets  # 8, or 7
for each in list(made.values()):
    each.close()
__import__("gc").freeze()  # or resetting searches all that was imported
%reset -f"""


def chromium():
    """Return the browser named by $CHROMIUM or found on the PATH, or None."""
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    return _found(os.environ.get("CHROMIUM"), *names)  # the first opens pages far more quickly


def firefox():
    """Return the browser named by $FIREFOX or found on the PATH, or None."""
    return _found(os.environ.get("FIREFOX"), "firefox-esr", "firefox")


def _found(*names):
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextlib.contextmanager
def open_page(*size, **options):
    """Yield an empty page that may load from this machine only. See ``new_page``."""
    flags = [
        "--disable-gpu",
        "--disable-software-rasterizer",  # a stand-in for WebGL, which no page of ours uses
        "--disable-quic",
        # The address bar's popups cost each window more than our page does, and no test needs the
        # spare process that each context starts. This list replaces Playwright's, so it ends with
        # those of its names that keep a page's loading steady.
        "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess,"
        "PaintHolding,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        yield new_page(browser, *size, **options)
        browser.close()


def new_page(browser, width=1280, height=1100, **options):
    """Return a page that shares no state with a browser's others. The options are Playwright's."""
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(120_000)
    return page


@contextlib.contextmanager
def serve(command, folder):
    """Run ``python -m command --port=...`` in ``folder``, away from the user's Jupyter settings."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as home, Path(home, "log").open("w+") as log:
        places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        server = subprocess.Popen(
            [sys.executable, "-m", *command, "--no-browser", f"--port={port}"],
            cwd=folder,
            env=os.environ | dict.fromkeys(places, home),
            stdout=log,
            stderr=log,
        )
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            if server.poll() is not None:
                log.seek(0)
                raise RuntimeError(f"The server stopped:\n{log.read()}")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
            server.wait(60)


@contextlib.contextmanager
def lab_server():
    """Yield the address of a JupyterLab in an empty folder, and that folder."""
    token = secrets.token_hex(16)
    command = [
        "jupyterlab",
        "--ip=127.0.0.1",
        "--allow-root",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        # Each of these would start Node.js.
        "--LanguageServerManager.autodetect=False",
        "--ServerApp.tornado_settings={'page_config_data': {'buildCheck': False}}",
    ]
    with tempfile.TemporaryDirectory() as folder, serve(command, folder) as url:
        yield f"{url}/lab?token={token}", Path(folder)


class Lab:
    """JupyterLab on a page, with one notebook open at a time: at first, any that is running."""

    def __init__(self, page, address, folder):
        self.page = page
        self.folder = folder
        page.goto(f"{address}&reset")
        self._wait_for_start()
        self.name = page.evaluate("[...jupyterapp.serviceManager.sessions.running()][0]?.path")
        if self.name:
            self._show()

    def open(self, *sources):
        """Open a notebook of these code cells, or a copy of the one at this path.

        An idle kernel is kept, without its names and widgets, as a new one takes seconds to import.
        """
        if isinstance(sources[0], Path):
            book = nbformat.read(sources[0], 4)
        else:
            book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
            book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        if self.name and self._comes_to_rest():
            self.start(_FORGETTING)
            nbformat.write(book, self.folder / self.name)
            self.page.evaluate("jupyterapp.shell.currentWidget.context.revert()")
        else:
            self.close()
            self.name = f"{secrets.token_hex(4)}.ipynb"
            nbformat.write(book, self.folder / self.name)
            self._show()

    def run(self, *sources):
        """Open a notebook, and run all its cells."""
        self.open(*sources)
        self.command("notebook:run-all-cells")

    def reload(self):
        self.page.once("dialog", lambda dialog: dialog.accept())  # "Leave this page?"
        self.page.reload()
        self._wait_for_start()
        self._show()

    def close(self):
        """Close the notebook without saving it, and stop its kernel."""
        self.name = None
        self.page.evaluate(
            """async () => {
                for (const widget of [...jupyterapp.shell.widgets("main")]) {
                    if (widget.context) widget.dispose();
                }
                await jupyterapp.serviceManager.sessions.shutdownAll();
            }"""
        )

    def command(self, name, **arguments):
        """Run a JupyterLab command, such as "notebook:run-all-cells", to its end."""
        script = "async ([name, options]) => { await jupyterapp.commands.execute(name, options) }"
        self.page.evaluate(script, [name, arguments])

    def start(self, code):
        """Give the kernel some code, and don't wait for it."""
        self.page.evaluate(f"code => {{ {KERNEL}.requestExecute({{code}}) }}", code)

    def value(self, expression):
        """Return the repr of an expression, once the kernel has done all that it was given."""
        script = f"""async value => {{
            const request = {KERNEL}.requestExecute({{code: "", user_expressions: {{value}}}});
            return (await request.done).content.user_expressions.value;
        }}"""
        reply = self.page.evaluate(script, expression)
        if reply["status"] != "ok":
            raise RuntimeError(f"{expression} raised {reply['ename']}: {reply['evalue']}")
        return reply["data"]["text/plain"]

    def _comes_to_rest(self):
        """Whether the kernel answers soon. It may be drawing, or be held up for good."""
        script = f"""Promise.race([
            {KERNEL}?.requestExecute({{code: "", silent: true}}).done,
            new Promise(done => setTimeout(done, 10_000)),
        ]).then(Boolean)"""
        return self.page.evaluate(script)

    def _wait_for_start(self):
        self.page.wait_for_function("window.jupyterapp")
        self.page.evaluate("jupyterapp.restored.then(() => {})")
        hiding = "<style>.Toastify { display: none }</style>"
        self.page.evaluate("html => document.head.insertAdjacentHTML('beforeend', html)", hiding)

    def _show(self):
        self.command("docmanager:open", path=self.name)
        self.page.wait_for_function(
            f"""name => jupyterapp.shell.currentWidget?.context?.path === name
                && {KERNEL}?.status === "idle" """,
            arg=self.name,
        )


def handle(place, name):
    """Return where on the page the handle of a field's slider is, after bringing it into view."""
    slider = place.locator(f"input[id$=slider-{name}]")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    along = slider.evaluate("range => range.value / range.max")
    return box["x"] + 8 + along * (box["width"] - 16), box["y"] + box["height"] / 2


def picture(place):
    """Return the explorer's picture as a data URL, once any pending drawing is done."""
    place.locator(PICTURE).wait_for()
    return place.locator(PICTURE).evaluate(
        """async canvas => {
            await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
            return canvas.toDataURL();
        }"""
    )
