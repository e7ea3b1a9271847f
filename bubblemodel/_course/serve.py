"""The explorer's page on loopback. One document is served, and no file or kernel is behind it."""

import contextlib
import os
import threading
import webbrowser
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from bubblemodel._explorer.page import explorer_page


class _Server(ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # on Windows it would share a port that is in use


def serve(port: int, open_browser: bool) -> None:
    """Serve the explorer to this machine only, until interrupted. Port 0 takes any free one."""
    page = explorer_page().encode()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path.partition("?")[0] not in ("/", "/explorer.html"):
                return self.send_error(HTTPStatus.NOT_FOUND)
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(page)))
            self.end_headers()
            self.wfile.write(page)

        def log_message(self, *_: Any) -> None:
            """Keep the terminal for the address."""

    try:
        server, note = _Server(("127.0.0.1", port), Handler), ""
    except OSError as error:
        server, note = _Server(("127.0.0.1", 0), Handler), f"Port {port}: {error.strerror}. "
    with server, contextlib.suppress(KeyboardInterrupt):
        url = f"http://127.0.0.1:{server.server_address[1]}/"
        print(f"{note}The explorer is at {url} (Ctrl+C stops it)", flush=True)
        if open_browser:  # some browsers don't return until they are closed
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.serve_forever()
