import pytest
import trustme
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat

from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread, write_lines
from tests.support.local_kafka import LocalKafka

PASSWORD = "correct-horse-battery"
PLAIN = "org.apache.kafka.common.security.plain.PlainLoginModule required"
SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule required;"


@pytest.fixture(scope="module")
def secured(jvm, tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("secured"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "stranger.pem")
    client = authority.issue_cert("trapline")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    client.private_key_pem.write_to_path(folder / "client.key")
    server = authority.issue_cert("127.0.0.1")
    key = serialization.load_pem_private_key(server.private_key_pem.bytes(), None)
    pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "server.pem").write_bytes(pkcs8 + server.cert_chain_pems[0].bytes())
    settings = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "server.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.sasl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.sasl.plain.sasl.jaas.config": f'{PLAIN} user_treasury="{PASSWORD}";',
        "listener.name.sasl.scram-sha-256.sasl.jaas.config": SCRAM,
        "listener.name.sasl.scram-sha-512.sasl.jaas.config": SCRAM,
    }
    users = [f"SCRAM-SHA-{bits}=[name=treasury,password={PASSWORD}]" for bits in (256, 512)]
    listeners = {"SASL": "SASL_SSL", "TLS": "SSL", "MUTUAL": "SSL"}
    with LocalKafka(folder, settings, listeners=listeners, users=users) as kafka:
        yield kafka


def variables(kafka, how):
    listener = how if how in ("TLS", "MUTUAL") else "SASL"
    found = {
        "BROKERS": f"127.0.0.1:{kafka.ports[listener]}",
        "SECURITY_PROTOCOL": "SASL_SSL" if listener == "SASL" else "SSL",
        "SSL_CA_FILE": kafka.folder / "ca.pem",
    }
    if listener == "SASL":
        found |= {"SASL_MECHANISM": how, "SASL_USERNAME": "treasury", "SASL_PASSWORD": PASSWORD}
    if listener == "MUTUAL":
        found |= {
            "SSL_CERT_FILE": kafka.folder / "client.pem",
            "SSL_KEY_FILE": kafka.folder / "client.key",
        }
    return {f"TRAPLINE_{name}": str(value) for name, value in found.items()}


@pytest.mark.parametrize("how", ["SCRAM-SHA-512", "MUTUAL"])
def test_every_command_works_over_a_secured_link(secured, tmp_path, how):
    with Deployment(secured.address, tmp_path) as deployment:
        deployment.environment |= variables(secured, how)
        worker = deployment.create().worker("--log-level", "debug")
        monitor = deployment.start("serve")
        deployment.run(
            "send", write_lines(tmp_path / "in.jsonl", deal(), pool(), spread("2018-01", 7))
        )
        assert (
            "1 capital events: no differences" in deployment.run("reconcile", "--wait", 60).stdout
        )
        assert '"opened"' in deployment.run("tail").stdout
        assert "75,000,000.00" in deployment.run("stress").stdout
        assert "sent 0" in deployment.run("dead-letters", "redrive").stdout
        assert monitor.ready().get("/api/deals")[0] == 200
        assert PASSWORD not in worker.log + monitor.log


@pytest.mark.parametrize("how", ["PLAIN", "SCRAM-SHA-256", "TLS"])
def test_the_other_ways_to_connect(secured, tmp_path, how):
    created = Deployment(secured.address, tmp_path).run(
        "topics", "create", **variables(secured, how)
    )
    assert "topics are in order" in created.stdout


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
    ],
)
def test_a_link_that_fails_gives_one_line_and_no_secret(secured, tmp_path, how, change, cause):
    wrong = {
        f"TRAPLINE_{name}": secured.folder / value if value.endswith(".pem") else value
        for name, value in change.items()
    }
    done = Deployment(secured.address, tmp_path).run(
        "worker", status=2, **variables(secured, how) | wrong
    )
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert PASSWORD not in line
    assert "wrong-secret" not in line
