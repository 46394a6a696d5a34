"""A worker's /healthz, /readyz and /metrics, on a thread that answers even if the loop is stuck."""

import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.vitals import Vitals


def serve_probes(vitals: Vitals, host: str, port: int) -> int:
    """Returns the port that was bound."""
    checks = {"/healthz": vitals.stalled, "/readyz": vitals.not_ready}

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                self._answer(200, generate_latest(vitals.registry), CONTENT_TYPE_PLAIN_0_0_4)
            elif path in checks:
                trouble = checks[path]()
                self._answer(503 if trouble else 200, f"{trouble or 'ok'}\n".encode())
            else:
                self._answer(404, b"not found\n")

        def _answer(self, status: int, body: bytes, kind: str = "text/plain") -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """A line for each probe would bury the worker's own log."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: object, client_address: object) -> None:
            """A client that hangs up is no fault of the worker's."""

    try:
        server = Server((host, port), Handler)
    except OSError as error:
        raise KafkaProblem(
            f"cannot listen on {host}:{port}: {error.strerror}; see --port"
        ) from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server.server_port
