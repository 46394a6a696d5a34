"""A small HTTP server on loopback, for the stand-ins of other people's services."""

import base64
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    path: str
    body: str
    login: str | None  # NAME:PASSWORD, from basic authentication


class JsonServer:
    """A subclass gives `answer(request)`: a status and an object. Set `failure` to override it."""

    def __init__(self, authority=None, wants_certificate=False):
        """With a trustme authority it speaks TLS."""
        self.failure, self.requests = None, []
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                basic = self.headers.get("Authorization", "").removeprefix("Basic ")
                request = Request(self.path, body, base64.b64decode(basic).decode() or None)
                owner.requests.append(request)
                status, answer = owner.failure or owner.answer(request)
                raw = json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(raw)))
                self.end_headers()
                self.wfile.write(raw)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"{'https' if authority else 'http'}://127.0.0.1:{self._server.server_port}"
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            if wants_certificate:
                context.verify_mode = ssl.CERT_REQUIRED
                authority.configure_trust(context)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
