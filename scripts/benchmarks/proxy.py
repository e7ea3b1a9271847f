"""A proxy on loopback that holds every byte back, to put a local server some way off."""

import contextlib
import queue
import socket
import socketserver
import threading
import time


class Delaying(socketserver.ThreadingTCPServer):
    """Passes connections on to a port of this machine. ``round_trip``, in seconds, may change."""

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.port = port
        self.round_trip = 0.0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(("127.0.0.1", self.server.port)) as far:
            threading.Thread(target=self._relay, args=(far, self.request), daemon=True).start()
            self._relay(self.request, far)

    def _relay(self, source, target):
        """Read and write on two threads, so that the delay doesn't limit the bandwidth."""
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        pieces = queue.SimpleQueue()
        writer = threading.Thread(target=_deliver, args=(pieces, target), daemon=True)
        writer.start()
        with contextlib.suppress(OSError):
            for piece in iter(lambda: source.recv(1 << 16), b""):
                pieces.put((time.monotonic() + self.server.round_trip / 2, piece))
        pieces.put(None)
        writer.join()


def _deliver(pieces, target):
    with contextlib.suppress(OSError):
        for due, piece in iter(pieces.get, None):
            time.sleep(max(due - time.monotonic(), 0))
            target.sendall(piece)
        target.shutdown(socket.SHUT_WR)
