import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import local_kafka
from tests.support.deployment import Deployment
from tests.support.programs import unavailable

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

KAFKA_IMAGE = "confluentinc/cp-kafka:7.9.0"


def pytest_collection_modifyitems(items):
    for item in items:
        if {"brokers", "jvm"} & set(item.fixturenames):
            item.add_marker("broker")


@pytest.fixture(autouse=True)
def _without_the_users_settings(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    for name in list(os.environ):
        if name.startswith("TRAPLINE_") and not name.startswith("TRAPLINE_TEST_"):
            monkeypatch.delenv(name)


def _docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except Exception:
        return False


@pytest.fixture(scope="session")
def brokers(tmp_path_factory):
    """A broker that the tests share: the one named, else in Docker, else on the local JVM."""
    if named := os.environ.get("TRAPLINE_TEST_BROKERS"):
        yield named
    elif _docker_answers():
        from testcontainers.kafka import KafkaContainer

        with KafkaContainer(KAFKA_IMAGE).with_kraft() as container:
            yield container.get_bootstrap_server()
    elif local_kafka.can_run():
        with local_kafka.LocalKafka(tmp_path_factory.mktemp("kafka")) as kafka:
            yield kafka.address
    else:
        unavailable(f"the broker tests need Docker, or {local_kafka.NEEDS}")


@pytest.fixture(scope="session")
def jvm():
    """For tests that stop or reconfigure a broker, and so start their own."""
    if not local_kafka.can_run():
        unavailable(f"this test starts a broker of its own, and needs {local_kafka.NEEDS}")


@pytest.fixture
def deployment(brokers, tmp_path):
    with Deployment(brokers, tmp_path) as fresh:
        yield fresh.create()
