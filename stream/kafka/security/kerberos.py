"""SASL GSSAPI (RFC 4752). Only this module needs the `kerberos` extra."""

import asyncio
import os
import uuid
from collections.abc import Callable
from typing import Any, TypeVar

import gssapi
from gssapi.raw.misc import GSSError

from stream.kafka.problem import KafkaProblem
from stream.kafka.security.session import Exchange, Login, LoginFailed
from stream.kafka.settings import KafkaSettings

T = TypeVar("T")

# This is KRB5_FCC_NOFILE, which is also what a keytab without the principal gives.
_NO_CACHE = 2529639107
_NO_SECURITY_LAYER = b"\1\0\0\0"  # Kafka leaves that to TLS.


class KerberosLogin(Login):
    def __init__(self, settings: KafkaSettings) -> None:
        self._service, self._principal = settings.kerberos_service, settings.kerberos_principal
        self._store: dict[Any, Any] | None = None
        self._source = "the ticket cache (run kinit, or give --kerberos-keytab)"
        keytab = settings.kerberos_keytab
        if keytab:
            if not os.access(keytab, os.R_OK):
                raise KafkaProblem(f"cannot read the keytab {keytab}")
            # Given a keytab, the library gets a new ticket whenever the last is half spent.
            self._store = {"client_keytab": str(keytab), "ccache": f"MEMORY:{uuid.uuid4().hex}"}
            self._source = str(keytab)
        self._one_at_a_time = asyncio.Lock()

    async def token(self) -> str:
        return str((await self._credentials()).name)

    async def exchange(self, host: str) -> Exchange:
        broker = gssapi.Name(f"{self._service}@{host}", gssapi.NameType.hostbased_service)
        context = gssapi.SecurityContext(
            name=broker,
            creds=await self._credentials(),
            mech=gssapi.MechType.kerberos,
            usage="initiate",
        )

        def step(reply: bytes | None) -> tuple[bytes, bool]:
            return context.step(reply) or b"", context.complete

        doing = f"get a Kerberos ticket for {self._service}/{host} (see --kerberos-service)"
        reply, is_complete = b"", False
        while not is_complete:
            message, is_complete = await self._call(doing, step, reply or None)
            reply = yield message
        await self._call(doing, context.unwrap, reply)
        yield (await self._call(doing, context.wrap, _NO_SECURITY_LAYER, False)).message

    async def _credentials(self) -> gssapi.Credentials:
        return await self._call(f"log in to Kerberos from {self._source}", self._acquire)

    def _acquire(self) -> gssapi.Credentials:
        name = self._principal and gssapi.Name(self._principal, gssapi.NameType.kerberos_principal)
        acquired = gssapi.Credentials(
            name=name or None, usage="initiate", mechs=[gssapi.MechType.kerberos], store=self._store
        )
        acquired.inquire()  # The library does not open a cache until it is asked about it.
        return acquired

    async def _call(self, doing: str, function: Callable[..., T], *arguments: object) -> T:
        """In a thread, since the library may wait for the KDC."""
        try:
            async with self._one_at_a_time:
                return await asyncio.to_thread(function, *arguments)
        except GSSError as error:
            # The minor code is Kerberos's own, and says more than GSSAPI's major one.
            code, is_major = error.min_code or error.maj_code, not error.min_code
            cause = "; ".join(error.get_all_statuses(code, is_major))
            if self._store and error.min_code == _NO_CACHE:
                cause = f"it has no key for {self._principal or 'any principal'}"
            raise LoginFailed(f"cannot {doing}: {cause}") from None
