"""Who may read the monitor."""

import base64
import binascii
import hmac
import ipaddress
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

PROBES = ("/readyz", "/healthz")
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(self, token: str | None, local_only: bool) -> None:
        self._token, self._local_only = token, local_only

    async def __call__(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        refusal = None if request.scope["path"] in PROBES else self._refusal(request)
        response = refusal or await answer(request)
        response.headers.update(HEADERS)
        return response

    def _refusal(self, request: Request) -> Response | None:
        if self._token:
            offered = _offered_token(request.headers.get("authorization", ""))
            if hmac.compare_digest(offered, self._token.encode()):
                return None
            challenge = {"WWW-Authenticate": 'Basic realm="Trapline: the token is the password"'}
            return PlainTextResponse("a token is needed\n", 401, challenge)
        # A web page can point its own host name at 127.0.0.1 and then read what is there.
        if self._local_only and not is_loopback(_host_name(request.headers.get("host", ""))):
            return PlainTextResponse("open this page as localhost, or set a token\n", 421)
        return None


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _offered_token(header: str) -> bytes:
    """Programs send it as a bearer token; a browser asks for it as a password."""
    scheme, _, credentials = header.partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode("latin-1")
    try:
        return (
            base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else b""
        )
    except (binascii.Error, ValueError):
        return b""
