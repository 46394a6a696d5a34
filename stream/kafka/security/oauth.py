"""SASL OAUTHBEARER (RFC 7628), with tokens from the client credentials grant (RFC 6749, 4.4)."""

import asyncio
import base64
import json
import math
import time
from contextlib import suppress
from typing import Any
from urllib.parse import quote_plus

from stream.events.refusal import quote
from stream.kafka.security.session import RENEW_AT, Exchange, Login, LoginFailed, TokenRefused
from stream.kafka.security.tls import tls_context
from stream.kafka.security.web import Answer, Endpoint, NoAnswer
from stream.kafka.settings import KafkaSettings

_UNSTATED_LIFE_SECONDS = 60
_RETRY_SECONDS = 1
_REFUSED_ADVICE = {
    "invalid_client": "check --oauth-client-id and TRAPLINE_OAUTH_CLIENT_SECRET",
    "invalid_scope": "check --oauth-scope",
}


class OAuthLogin(Login):
    def __init__(self, settings: KafkaSettings) -> None:
        assert settings.oauth_token_url and settings.oauth_client_id
        assert settings.oauth_client_secret
        self._url, self._client = settings.oauth_token_url, settings.oauth_client_id
        secret = settings.oauth_client_secret.get_secret_value()
        self._endpoint = Endpoint(
            tls=tls_context(settings.oauth_ca_file),
            ca_flag="--oauth-ca-file",
            login=(quote_plus(self._client), quote_plus(secret)),
        )
        self._form = {"grant_type": "client_credentials"}
        if settings.oauth_scope:
            self._form["scope"] = settings.oauth_scope
        self._extensions = list(filter(None, (settings.oauth_extensions or "").split(",")))
        self._one_at_a_time = asyncio.Lock()
        self._token = self._failure = ""
        self._renew_at = self._expires_at = -math.inf

    async def token(self) -> str:
        async with self._one_at_a_time:
            if time.monotonic() >= self._renew_at:
                await self._renew()
        # While the endpoint is away, the last token serves for as long as it is good.
        if self._failure and time.monotonic() >= self._expires_at:
            raise LoginFailed(f"cannot get a token from {self._url}: {self._failure}")
        return self._token

    async def exchange(self, host: str) -> Exchange:
        fields = ["n,,", f"auth=Bearer {await self.token()}", *self._extensions, "", ""]
        # The reply is empty, or says what is wrong.
        objection = yield "\1".join(fields).encode()
        if objection:
            self._renew_at = min(self._renew_at, time.monotonic() + _RETRY_SECONDS)
            raise TokenRefused(
                f"the broker refused the token of {self._client} "
                f"({quote(objection.decode(errors='replace'))[1:-1]}): check its audience, "
                "issuer and scope against the broker's settings, and the clocks"
            )

    async def _renew(self) -> None:
        asked = time.monotonic()
        try:
            answer = await self._endpoint.ask(self._url, self._form)
            self._failure = _fault(answer)
        except NoAnswer as silence:
            self._failure = str(silence)
        if self._failure:
            self._renew_at = time.monotonic() + _RETRY_SECONDS
            return
        self._token, life = answer.body["access_token"], _seconds_to_live(answer.body)
        self._renew_at, self._expires_at = asked + RENEW_AT * life, asked + life


def _fault(answer: Answer) -> str:
    """Why the answer gives no token; empty if it gives one."""
    token = answer.body.get("access_token")
    if answer.status == 200:
        return "" if token and isinstance(token, str) else "its answer has no access_token"
    # Only the code: a description may repeat what was sent.
    code = str(answer.body.get("error") or ("invalid_client" if answer.status == 401 else ""))
    advice = f"; {_REFUSED_ADVICE[code]}" if code in _REFUSED_ADVICE else ""
    return f"HTTP {answer.status} {quote(code)[1:-1]}".rstrip() + advice


def _seconds_to_live(grant: dict[str, Any]) -> float:
    """The sooner of what the endpoint says and what the token says, which the broker goes by."""
    lives = []
    with suppress(KeyError, TypeError, ValueError):
        lives.append(float(grant["expires_in"]))
    with suppress(LookupError, TypeError, ValueError):
        claims = json.loads(base64.urlsafe_b64decode(grant["access_token"].split(".")[1] + "=="))
        lives.append(float(claims["exp"]) - time.time())
    return min(lives, default=_UNSTATED_LIFE_SECONDS)
