"""Tokens, tickets and sessions that expire while Trapline runs."""

import asyncio
from contextlib import suppress

import pytest
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest

from stream.kafka.connection import client_options
from stream.kafka.runtime.wire.dialling import DIAL_ERRORS, dial
from stream.kafka.security import oauth
from stream.kafka.security.session import LoginFailed
from stream.kafka.settings import KafkaSettings
from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread, trapline
from tests.support.programs import wait_for
from tests.support.secured_kafka import PASSWORD


def settings_from(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return KafkaSettings()


async def log_in(secured, options):
    """On a slow machine, credentials that last for seconds can end in mid-handshake."""
    for _ in range(10):
        with suppress(*DIAL_ERRORS):
            return await dial("127.0.0.1", secured.broker.ports["SASL"], options)
    raise AssertionError("the login keeps failing")


def test_a_worker_outlives_its_tokens_and_an_outage_of_their_endpoint(
    secured, tmp_path, monkeypatch
):
    with Deployment(secured.address, tmp_path, 1) as deployment:
        deployment.environment |= secured.variables("OAUTHBEARER")
        trapline("topics", "create", "--partitions", 1, env=deployment.environment)
        monkeypatch.setattr(secured.tokens, "seconds", 4)
        worker = deployment.worker("--log-level", "debug")
        deployment.produce("events", deal(), pool(), spread("2018-01", 7))
        deployment.wait_for_records("capital-events", 1)

        monkeypatch.setattr(secured.tokens, "failure", (503, {}))
        wait_for(lambda: "cannot log in to Kafka again" in worker.log, "the token to expire")
        deployment.produce("events", spread("2018-02", -5))
        secured.tokens.failure, secured.tokens.seconds = None, 3600
        assert len(deployment.wait_for_records("capital-events", 2)) == 2
        assert worker.log.count(f"again: cannot get a token from {secured.tokens.url}") == 1
        assert not any(secret in worker.log for secret in (PASSWORD, *secured.tokens.issued))
        trapline("reconcile", "--wait", 60, env=deployment.environment)


def test_a_session_is_retired_before_the_broker_cuts_it(secured, monkeypatch):
    settings = settings_from(monkeypatch, secured.variables("OAUTHBEARER"))
    monkeypatch.setattr(secured.tokens, "seconds", 3)

    async def sessions():
        options = await client_options(settings)
        idle, overworked = await log_in(secured, options), await log_in(secured, options)
        with pytest.raises(KafkaConnectionError):
            while await overworked.send(MetadataRequest([])):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
        # The broker has said nothing on this one, and would drop its next request.
        assert not idle.connected()
        (await log_in(secured, options)).close()

    asyncio.run(sessions())


def test_a_token_is_renewed_early_and_serves_until_it_expires(secured, monkeypatch):
    class Clock:
        now, time = 0, oauth.time.time
        monotonic = classmethod(lambda clock: clock.now)

    login = oauth.OAuthLogin(settings_from(monkeypatch, secured.variables("OAUTHBEARER")))
    monkeypatch.setattr(oauth, "time", Clock)

    def token_at(minute):
        Clock.now, asked = minute * 60, len(secured.tokens.requests)
        return asyncio.run(login.token()), len(secured.tokens.requests) - asked

    first, _ = token_at(0)
    assert token_at(45) == (first, 0)
    monkeypatch.setattr(secured.tokens, "failure", (503, {}))
    assert token_at(50) == (first, 1)
    with pytest.raises(LoginFailed, match="HTTP 503"):
        token_at(61)


def test_a_keytab_gets_new_tickets(secured, monkeypatch):
    secured.realm.keytab("brief", "-maxlife", "3 seconds")
    settings = settings_from(monkeypatch, secured.variables("GSSAPI", "brief"))

    def tickets():
        log = secured.realm.kdc.log.splitlines()
        return sum("AS_REQ" in line and "ISSUE" in line and "brief@" in line for line in log)

    async def keep_connecting():
        options = await client_options(settings)
        while tickets() < 3:
            (await log_in(secured, options)).close()
            await asyncio.sleep(0.3)

    asyncio.run(asyncio.wait_for(keep_connecting(), 90))
    assert tickets() >= 3
