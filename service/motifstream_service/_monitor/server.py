"""The HTTP server: /metrics, /healthz, /readyz, and the live page under /."""

import errno
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client.exposition import choose_encoder

from motifstream._errors import MotifstreamError
from motifstream_service._monitor.address import parse_address
from motifstream_service._monitor.metrics import make_registry
from motifstream_service._monitor.monitor import Monitor


@contextmanager
def serve_http(monitor: Monitor, address: str, token: str | None = None) -> Iterator[str]:
    """Answer requests from background threads until the block ends. Yields the page's URL."""
    host, port = parse_address(address)
    try:
        server = _Server(host, port, monitor)
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise MotifstreamError(
            f"Cannot listen on {address}: {cause}. Choose another address with --http HOST:PORT; "
            "port 0 picks a free one."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, monitor: Monitor) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.monitor = monitor
        self.registry = make_registry(monitor)
        super().__init__((host, port), _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_GET(self) -> None:
        status, detail = self.server.monitor.status
        code, kind, body = 200, "text/plain; charset=utf-8", f"{status}\n{detail}".encode()
        if self.path == "/metrics":
            encode, kind = choose_encoder(self.headers.get("Accept", ""))
            body = encode(self.server.registry)
        elif self.path == "/readyz":
            code = 200 if status.ready else 503
        elif self.path != "/healthz":
            code, body = 404, b"not found\n"
        self.send_response(code)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass
