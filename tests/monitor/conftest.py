from contextlib import ExitStack

import pytest

from tests.support.programs import TRAPLINE, Service, clean_environment, free_port


@pytest.fixture
def serve(tmp_path_factory):
    with ExitStack() as running:

        def start(*arguments, **variables):
            port, log = free_port(), tmp_path_factory.mktemp("serve") / "serve.log"
            command = [*TRAPLINE, *arguments, "--port", port]
            return running.enter_context(
                Service(command, log, port, clean_environment(**variables))
            ).ready()

        yield start
