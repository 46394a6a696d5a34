"""Who may read the monitor."""

import base64
import hmac
import ipaddress
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from stream.monitor.settings import MonitorSettings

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
    """Checks the host name and the token of every request but the probes."""

    def __init__(self, settings: MonitorSettings) -> None:
        self._token = settings.token.get_secret_value() if settings.token else None
        listed = (settings.allowed_hosts or "").split(",")
        self._names = {_host_name(name.strip()) for name in listed} - {""}
        is_for_loopback = not (self._token or settings.allow_unauthenticated)
        self._checks_host = is_for_loopback or bool(settings.allowed_hosts)

    async def __call__(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        refusal = None if request.scope["path"] in PROBES else self._refusal(request)
        response = refusal or await answer(request)
        response.headers.update(HEADERS)
        return response

    def _refusal(self, request: Request) -> Response | None:
        # A web page can point its own host name at 127.0.0.1 and then read what is there.
        name = _host_name(request.headers.get("host", ""))
        if self._checks_host and not (is_loopback(name) or name in self._names):
            cure = "open this page as localhost, or add its host name to --allowed-hosts\n"
            return PlainTextResponse(cure, 421)
        offered = _offered_token(request.headers.get("authorization", ""))
        if self._token and not hmac.compare_digest(offered, self._token.encode()):
            challenge = {"WWW-Authenticate": 'Basic realm="Trapline: the token is the password"'}
            return PlainTextResponse("a token is needed\n", 401, challenge)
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
    if scheme.lower() != "basic":
        return b""
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""
