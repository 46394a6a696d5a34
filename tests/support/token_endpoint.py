"""Stands in for an identity provider: the client credentials grant, with tokens signed RS256."""

import base64
import json
import time
from urllib.parse import parse_qs, unquote_plus

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from tests.support.json_server import JsonServer

ISSUER, AUDIENCE = "trapline-tests", "kafka"


def _encoded(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class TokenEndpoint(JsonServer):
    """Any client may log in with the one secret. A scope sets its token's audience."""

    def __init__(self, secret, **options):
        super().__init__(**options)
        self._secret, self._key = secret, rsa.generate_private_key(65537, 2048)
        self.seconds, self.issued = 3600, []

    def public_keys(self):
        modulus = _encoded(self._key.public_key().public_numbers().n.to_bytes(256))
        key = {"kty": "RSA", "kid": "1", "alg": "RS256", "use": "sig", "n": modulus, "e": "AQAB"}
        return json.dumps({"keys": [key]})

    def answer(self, request):
        form = parse_qs(request.body)
        client, secret = map(unquote_plus, request.login.split(":"))
        if secret != self._secret:
            return 401, {"error": "invalid_client", "error_description": f"{secret} is wrong"}
        if form["grant_type"] != ["client_credentials"]:
            return 400, {"error": "unsupported_grant_type"}
        now = int(time.time())
        claims = {"iss": ISSUER, "aud": form.get("scope", [AUDIENCE]), "sub": client}
        claims |= {"iat": now, "exp": now + self.seconds}
        parts = {"alg": "RS256", "kid": "1"}, claims
        signed = ".".join(_encoded(json.dumps(part).encode()) for part in parts)
        signature = self._key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        self.issued.append(token := f"{signed}.{_encoded(signature)}")
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": self.seconds}
