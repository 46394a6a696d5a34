"""One HTTP request for a JSON object, to a token endpoint or a registry."""

import base64
import json
import ssl
from collections.abc import Mapping
from typing import Any, NamedTuple

import aiohttp

_SECONDS = 5
_MOST_BYTES = 16 * 1024 * 1024


class NoAnswer(Exception):
    """The message is the cause, and holds no secret."""


class Answer(NamedTuple):
    status: int
    body: dict[str, Any]  # It is empty unless the answer was a JSON object.


class Endpoint(NamedTuple):
    tls: ssl.SSLContext
    ca_flag: str  # Messages name this flag if the certificate is not trusted.
    login: tuple[str, str] | None

    async def ask(self, url: str, form: Mapping[str, str] | None = None) -> Answer:
        """GET, or POST if there is a form. Redirects are not followed: credentials stay put."""
        headers = {"Accept": "application/json"}
        if self.login:
            encoded = base64.b64encode(":".join(self.login).encode()).decode()
            headers["Authorization"] = f"Basic {encoded}"
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_SECONDS)) as session,
                session.request(
                    "POST" if form else "GET",
                    url,
                    data=form,
                    headers=headers,
                    ssl=self.tls,
                    allow_redirects=False,
                ) as response,
            ):
                return Answer(response.status, await _json_object(response))
        except (aiohttp.ClientError, OSError) as error:
            raise NoAnswer(self._cause(error)) from None

    def _cause(self, error: Exception) -> str:
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            why = getattr(error.certificate_error, "verify_message", "unverified")
            return f"its certificate is not trusted ({why}); see {self.ca_flag}"
        if isinstance(error, TimeoutError):
            return f"no answer in {_SECONDS} s"
        if isinstance(error, aiohttp.InvalidURL):
            return "that is not a valid URL"
        if isinstance(error, aiohttp.ClientConnectorDNSError):
            return "its host name is not known"
        if isinstance(error, aiohttp.ClientConnectorError) and isinstance(
            error.os_error, ConnectionRefusedError
        ):
            return "connection refused"
        return "the connection failed; check http or https, and any client certificate"


async def _json_object(response: aiohttp.ClientResponse) -> dict[str, Any]:
    raw = bytearray()
    async for chunk in response.content.iter_any():
        raw += chunk
        if len(raw) > _MOST_BYTES:
            raise NoAnswer(f"its answer is longer than {_MOST_BYTES:,} bytes")
    try:
        body = json.loads(raw)
    except (ValueError, RecursionError):
        return {}
    return body if isinstance(body, dict) else {}
