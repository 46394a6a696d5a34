import sys

import pytest

from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread, trapline, write_lines
from tests.support.programs import free_port, wait_for
from tests.support.secured_kafka import PASSWORD


@pytest.mark.parametrize("how", ["MUTUAL", "GSSAPI"])
def test_a_deal_goes_through_a_secured_link(secured, tmp_path, how):
    with Deployment(secured.address, tmp_path, 1) as deployment:
        deployment.environment |= secured.variables(how)
        trapline("topics", "create", "--partitions", 1, env=deployment.environment)
        deployment.worker()
        file = write_lines(tmp_path / "in.jsonl", deal(), pool(), spread("2018-01", 7))
        trapline("send", file, env=deployment.environment)
        reconciled = trapline("reconcile", "--wait", 60, env=deployment.environment)
        assert "1 capital events" in reconciled.stdout


@pytest.mark.parametrize("how", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "TLS"])
def test_the_other_ways_to_connect(secured, how):
    created = trapline("topics", "create", "--partitions", 1, env=secured.variables(how))
    assert "topics are in order" in created.stdout


def test_kerberos_with_the_ticket_from_kinit(secured, tmp_path):
    cache = str(tmp_path / "tickets")
    secured.realm.run("kinit", "-c", cache, "-kt", secured.folder / "treasury.keytab", "treasury")
    variables = secured.variables("GSSAPI") | {"TRAPLINE_KERBEROS_KEYTAB": "", "KRB5CCNAME": cache}
    assert "in order" in trapline("topics", "create", "--partitions", 1, env=variables).stdout


@pytest.mark.parametrize(
    ("how", "change", "cause"),
    [
        ("PLAIN", {"SASL_PASSWORD": "wrong-secret"}, "authentication failed for treasury"),
        ("SCRAM-SHA-512", {"SASL_PASSWORD": "wrong-secret"}, "authentication failed for treasury"),
        ("PLAIN", {"SSL_CA_FILE": "stranger.pem"}, "its certificate is not trusted"),
        ("PLAIN", {"SSL_CA_FILE": ""}, "its certificate is not trusted"),
        ("MUTUAL", {"SSL_CERT_FILE": "", "SSL_KEY_FILE": ""}, "any client certificate"),
        ("MUTUAL", {"SSL_KEY_FILE": "absent.pem"}, "cannot load"),
        ("TLS", {"SECURITY_PROTOCOL": "PLAINTEXT", "SSL_CA_FILE": ""}, "check --security-protocol"),
        ("OAUTHBEARER", {"OAUTH_CLIENT_SECRET": "wrong-secret"}, "HTTP 401 invalid_client; check"),
        ("OAUTHBEARER", {"OAUTH_SCOPE": "another"}, "the broker refused the token of treasury"),
        ("OAUTHBEARER", {"OAUTH_CA_FILE": "stranger.pem"}, "see --oauth-ca-file"),
        ("OAUTHBEARER", {"OAUTH_TOKEN_URL": "https://127.0.0.1:{free}"}, "connection refused"),
        ("GSSAPI", {"KERBEROS_KEYTAB": "absent.pem"}, "cannot read the keytab"),
        ("GSSAPI", {"KERBEROS_KEYTAB": ""}, "run kinit, or give --kerberos-keytab"),
        ("GSSAPI", {"KERBEROS_PRINCIPAL": "stranger"}, "it has no key for stranger"),
        ("GSSAPI", {"KERBEROS_SERVICE": "other"}, "a Kerberos ticket for other/127.0.0.1"),
    ],
)
def test_a_link_that_fails_gives_one_line_and_no_secret(secured, how, change, cause):
    wrong = {
        f"TRAPLINE_{name}": str(secured.folder / value)
        if value.endswith(".pem")
        else value.format(free=free_port())
        for name, value in change.items()
    }
    done = trapline("topics", "check", status=2, env=secured.variables(how) | wrong)
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert not any(each in line for each in (PASSWORD, "wrong-secret", *secured.tokens.issued))


def test_the_broker_logs_a_token_that_it_refuses(secured):
    def refusals():
        lines = secured.broker.service.log.splitlines()
        return sum("Failed authentication" in line and "invalid_token" in line for line in lines)

    before, wrong = refusals(), {"TRAPLINE_OAUTH_SCOPE": "another"}
    trapline("topics", "check", status=2, env=secured.variables("OAUTHBEARER") | wrong)
    wait_for(lambda: refusals() > before, "the broker to log it", 10)


SASL = "--security-protocol", "SASL_SSL", "--sasl-mechanism"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((*SASL, "PLAIN"), "SASL needs --sasl-username and TRAPLINE_SASL_PASSWORD"),
        ((*SASL, "OAUTHBEARER"), "--oauth-client-id and TRAPLINE_OAUTH_CLIENT_SECRET"),
        ((*SASL, "GSSAPI", "--sasl-username", "a"), "--sasl-username needs --sasl-mechanism PLAIN"),
        ((*SASL, "GSSAPI"), "needs the kerberos extra: run pip install '.[kerberos]'"),
        (("--sasl-mechanism", "GSSAPI"), "need --security-protocol SASL_SSL"),
        (("--oauth-client-id", "a"), "need --security-protocol SASL_SSL"),
        (("--oauth-token-url", "https://a:wrong-secret@127.0.0.1"), "no name or password in it"),
        (("--positions-format", "registry"), "--positions-format registry needs --registry-url"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_connecting(monkeypatch, flags, cause):
    monkeypatch.setitem(sys.modules, "gssapi", None)
    nowhere = "--brokers", f"127.0.0.1:{free_port()}"
    refused = trapline("dead-letters", "redrive", *nowhere, *flags, status=2).stderr
    assert cause in refused
    assert "wrong-secret" not in refused
