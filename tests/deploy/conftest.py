from contextlib import ExitStack

import pytest

from tests.deploy.host import Host, build_image


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    return build_image(tmp_path_factory.mktemp("image"))


@pytest.fixture
def host(image, tmp_path):
    with ExitStack() as running:
        yield Host(image, tmp_path, running)
