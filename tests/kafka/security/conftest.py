import pytest

from tests.support.secured_kafka import secured_kafka


@pytest.fixture(scope="package")
def secured(jvm, tmp_path_factory):
    with secured_kafka(tmp_path_factory.mktemp("secured")) as kafka:
        yield kafka
