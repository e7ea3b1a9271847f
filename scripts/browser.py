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


def chromium():
    """Return the browser named by $CHROMIUM or found on the PATH, or None."""
    names = [os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextlib.contextmanager
def open_page(width=1280, height=1100, **options):
    """Yield an empty page that may load from this machine only. The options are Playwright's."""
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.set_default_timeout(120_000)
        yield page
        browser.close()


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
def lab(notebook, **size):
    """Yield a page with a scratch copy of ``notebook`` open in JupyterLab and its kernel ready."""
    token = secrets.token_hex(16)
    command = [
        "jupyterlab",
        "--ip=127.0.0.1",
        "--allow-root",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(notebook, folder)
        with serve(command, folder) as url, open_page(**size) as page:
            page.goto(f"{url}/lab/tree/{Path(notebook).name}?token={token}")
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
                "?.status === 'idle'"
            )
            page.add_style_tag(content=".Toastify { display: none }")
            yield page


@contextlib.contextmanager
def cells(*sources, **size):
    """Yield a page in which JupyterLab has run a notebook of these code cells."""
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(book, Path(folder, "cells.ipynb"))
        with lab(Path(folder, "cells.ipynb"), **size) as page:
            command(page, "notebook:run-all-cells")
            yield page


def command(page, name):
    """Run a JupyterLab command, such as "notebook:run-all-cells", to its end."""
    page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)


def handle(page, label):
    """Return the handle of the first slider whose label holds ``label``."""
    slider = page.locator(".widget-slider", has_text=label)
    return slider.locator(".noUi-handle, .ui-slider-handle").first  # ipywidgets 8, or 7


def grab(page, label):
    """Press the mouse on a slider's handle, and return where that is."""
    handle(page, label).hover()
    box = handle(page, label).bounding_box()
    page.mouse.down()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
