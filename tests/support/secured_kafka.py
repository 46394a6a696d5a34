"""One broker with TLS, every SASL mechanism and ACLs. Its plain port lets anyone do anything."""

from contextlib import ExitStack, contextmanager

import trustme
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat

from tests.support import kerberos_realm
from tests.support.local_kafka import LocalKafka
from tests.support.programs import unavailable
from tests.support.token_endpoint import AUDIENCE, ISSUER, TokenEndpoint

PASSWORD = "correct:horse+battery"
ROLES = ("installer", "worker", "sender", "reader", "redriver")  # users with no rights yet
LONGEST_TRANSACTION_SECONDS = 30
_SECURITY = "org.apache.kafka.common.security"
_SASL = "listener.name.sasl"


class SecuredKafka:
    def __init__(self, broker, tokens, realm):
        self.broker, self.tokens, self._realm = broker, tokens, realm
        self.address, self.folder = broker.address, broker.folder

    @property
    def realm(self):
        return self._realm or unavailable(f"this test needs {kerberos_realm.NEEDS}")

    def variables(self, how, user="treasury"):
        """To connect by TLS, MUTUAL or a SASL mechanism. The default user may do anything."""
        listener = how if how in ("TLS", "MUTUAL") else "SASL"
        found = {
            "BROKERS": f"127.0.0.1:{self.broker.ports[listener]}",
            "SECURITY_PROTOCOL": "SASL_SSL" if listener == "SASL" else "SSL",
            "SSL_CA_FILE": self.folder / "ca.pem",
        }
        if how == "MUTUAL":
            found["SSL_CERT_FILE"] = self.folder / "client.pem"
            found["SSL_KEY_FILE"] = self.folder / "client.key"
        elif how == "OAUTHBEARER":
            found["OAUTH_TOKEN_URL"] = f"{self.tokens.url}/token"
            found["OAUTH_CA_FILE"] = self.folder / "ca.pem"
            found |= {"OAUTH_CLIENT_ID": user, "OAUTH_CLIENT_SECRET": PASSWORD}
        elif how == "GSSAPI":
            found["KERBEROS_KEYTAB"] = self.folder / f"{user}.keytab"
        elif how != "TLS":
            found |= {"SASL_USERNAME": user, "SASL_PASSWORD": PASSWORD}
        if listener == "SASL":
            found["SASL_MECHANISM"] = how
        ours = {f"TRAPLINE_{name}": str(value) for name, value in found.items()}
        return ours | (self.realm.variables if how == "GSSAPI" else {})


@contextmanager
def secured_kafka(folder):
    authority = trustme.CA()
    with ExitStack() as running:
        tokens = running.enter_context(TokenEndpoint(PASSWORD, authority=authority))
        (keys := folder / "keys.json").write_text(tokens.public_keys())
        settings = _tls(folder, authority) | _passwords() | _oauth(keys)
        options = [f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys.as_uri()}"]
        mechanisms, realm = "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER", None
        if kerberos_realm.can_run():
            realm = running.enter_context(kerberos_realm.KerberosRealm(folder))
            settings |= _kerberos(realm)
            options.append(f"-Djava.security.krb5.conf={realm.config}")
            mechanisms += ",GSSAPI"
        settings |= {
            f"{_SASL}.sasl.enabled.mechanisms": mechanisms,
            "connections.max.reauth.ms": 3_600_000,  # or sooner, when a token expires
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:treasury",
            "transaction.max.timeout.ms": LONGEST_TRANSACTION_SECONDS * 1000,
        }
        users = [f"SCRAM-SHA-{bits}=[name=treasury,password={PASSWORD}]" for bits in (256, 512)]
        listeners = {"SASL": "SASL_SSL", "TLS": "SSL", "MUTUAL": "SSL"}
        broker = LocalKafka(folder, settings, listeners=listeners, users=users)
        broker.options += options
        yield SecuredKafka(running.enter_context(broker), tokens, realm)


def _tls(folder, authority):
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "stranger.pem")
    client = authority.issue_cert("trapline")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    client.private_key_pem.write_to_path(folder / "client.key")
    server = authority.issue_cert("127.0.0.1")
    key = serialization.load_pem_private_key(server.private_key_pem.bytes(), None)
    pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "server.pem").write_bytes(pkcs8 + server.cert_chain_pems[0].bytes())
    return {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "server.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "ssl.principal.mapping.rules": "RULE:.+/treasury/",
        "listener.name.mutual.ssl.client.auth": "required",
    }


def _passwords():
    users = " ".join(f'user_{name}="{PASSWORD}"' for name in ("treasury", *ROLES))
    scram = f"{_SECURITY}.scram.ScramLoginModule required;"
    return {
        f"{_SASL}.plain.sasl.jaas.config": f"{_SECURITY}.plain.PlainLoginModule required {users};",
        f"{_SASL}.scram-sha-256.sasl.jaas.config": scram,
        f"{_SASL}.scram-sha-512.sasl.jaas.config": scram,
    }


def _oauth(keys):
    own, classes = f"{_SASL}.oauthbearer.sasl", f"{_SECURITY}.oauthbearer.OAuthBearer"
    return {
        f"{own}.jaas.config": f"{classes}LoginModule required;",
        f"{own}.server.callback.handler.class": f"{classes}ValidatorCallbackHandler",
        "sasl.oauthbearer.jwks.endpoint.url": keys.as_uri(),
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": ISSUER,
    }


def _kerberos(realm):
    realm.keytab("treasury")
    login = (
        "com.sun.security.auth.module.Krb5LoginModule required useKeyTab=true storeKey=true "
        f'isInitiator=false keyTab="{realm.keytab("kafka/127.0.0.1")}" '
        f'principal="kafka/127.0.0.1@{kerberos_realm.REALM}";'
    )
    return {f"{_SASL}.gssapi.sasl.jaas.config": login, "sasl.kerberos.service.name": "kafka"}
