"""Drive a stock Firefox by WebDriver BiDi.

Playwright needs its own patched Firefox, and its BiDi mode sends commands that Debian's lacks. The
methods here are named as Playwright's are, so that ``browser.Lab`` takes either page.
"""

import contextlib
import itertools
import json
import subprocess
import tempfile
import time
from pathlib import Path

import websocket

from scripts import browser

PATIENCE = 120  # seconds
PREFERENCES = {
    "network.dns.disabled": True,
    # What follows would take half of its start, and has no bearing on a page.
    "browser.aboutwelcome.enabled": False,
    "browser.newtab.preload": False,
    "browser.newtabpage.enabled": False,
    "browser.preonboarding.enabled": False,
    "browser.startup.homepage_override.mstone": "ignore",
    "browser.startup.page": 0,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.ipc.processPrelaunch.enabled": False,
    "extensions.webextensions.remote": False,
    "network.process.enabled": False,
}


class Page:
    def __init__(self, connection):
        self.errors = []  # that the page's scripts did not catch
        self._connection = connection
        self._ids = itertools.count()
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._tab = self._call("browsingContext.create", type="tab")["context"]

    def set_viewport_size(self, size):
        self._call("browsingContext.setViewport", context=self._tab, viewport=size)

    def goto(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, script, arg=None):
        """Return the value of an expression, or call it with ``arg`` if it is a function."""
        expression = f"""(async value => JSON.stringify(
            await (typeof value === "function" ? value({json.dumps(arg)}) : value) ?? null
        ))({script})"""
        target = {"context": self._tab}
        reply = self._call(
            "script.evaluate", expression=expression, target=target, awaitPromise=True
        )
        if reply["type"] == "exception":
            raise RuntimeError(reply["exceptionDetails"]["text"])
        return json.loads(reply["result"]["value"])

    def wait_for_function(self, script, arg=None):
        check = f"arg => (v => Boolean(typeof v === 'function' ? v(arg) : v))({script})"
        _wait(lambda: self.evaluate(check, arg), script)

    def drag(self, *points):
        """Press the mouse at the first point, and let go at the last. One point is a click."""
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in points)
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        mouse = {"type": "pointer", "id": "mouse", "actions": [first, down, *rest, up]}
        self._call("input.performActions", context=self._tab, actions=[mouse])

    def _call(self, method, **params):
        number = next(self._ids)
        self._connection.send(json.dumps({"id": number, "method": method, "params": params}))
        while True:
            message = json.loads(self._connection.recv())
            if message.get("id") == number:
                break
            if message["params"]["type"] == "javascript" and message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        if message["type"] == "error":
            raise RuntimeError(f"{method}: {message['message']}")
        return message["result"]


def _wait(done, what):
    end = time.monotonic() + PATIENCE
    while not done():
        if time.monotonic() > end:
            raise TimeoutError(f"Firefox never got to {what}")
        time.sleep(0.1)


@contextlib.contextmanager
def open_page(width=1366, height=660):
    """Yield an empty page in a headless Firefox with a new profile, which looks up no names."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        lines = [
            f'user_pref("{name}", {json.dumps(value)});' for name, value in PREFERENCES.items()
        ]
        Path(profile, "user.js").write_text("\n".join(lines))
        flags = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([browser.firefox(), *flags], **quiet) as process:
            try:
                note = Path(profile, "WebDriverBiDiServer.json")
                _wait(lambda: note.exists() and note.stat().st_size, "opening its port")
                address = f"ws://127.0.0.1:{json.loads(note.read_text())['ws_port']}/session"
                connection = websocket.create_connection(
                    address, PATIENCE, suppress_origin=True, http_no_proxy=["127.0.0.1"]
                )
                with contextlib.closing(connection):
                    page = Page(connection)
                    page.set_viewport_size({"width": width, "height": height})
                    yield page
            finally:
                process.terminate()
