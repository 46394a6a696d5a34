import asyncio
from contextlib import ExitStack
from dataclasses import replace

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from stream.files.source import ReadOptions
from stream.monitor.access import Guard
from stream.monitor.page.downloads import Workbook
from stream.monitor.server import application
from stream.monitor.settings import MonitorSettings
from stream.monitor.sources.files import FileSource
from stream.monitor.view import View
from tests.support.programs import TRAPLINE, Service, clean_environment, free_port


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    """The real command, in a process of its own."""
    with ExitStack() as running:

        def start(*arguments, until="/readyz", **variables):
            port, log = free_port(), tmp_path_factory.mktemp("serve") / "serve.log"
            command = [*TRAPLINE, *arguments, "--port", port]
            return running.enter_context(
                Service(command, log, port, clean_environment(**variables))
            ).ready(until)

        yield start


class Monitor:
    """The same application in this process. It reads its files again only when told to."""

    def __init__(self, run, paths, options, settings):
        self._run, self.view = run, View("test", stale_after_days=60)
        self._source = FileSource(self.view, [str(path) for path in paths], options)
        workbook = Workbook(self.view, self._source.all_input, replace(options, snapshot=False))
        transport = httpx.ASGITransport(application(self.view, Guard(settings), workbook))
        self._client = httpx.AsyncClient(transport=transport, base_url="http://localhost")

    def load(self):
        self._run(self._source.load(self._run(self._source.look())))
        return self

    def get(self, path, headers=None, **parameters):
        return self._run(self._client.get(path, params=parameters or None, headers=headers))

    def json(self, path, **parameters):
        return self.get(path, **parameters).raise_for_status().json()

    def samples(self, deal_id=None):
        """A deal's metrics, or with none the source's, by name and telling labels."""
        found = {}
        for family in text_string_to_metric_families(self.get("/metrics").text):
            for name, labels, value, *_ in family.samples:
                if labels.get("deal_id") == deal_id:
                    words = [
                        labels.get(key) for key in ("component", "flag", "trigger_id", "state")
                    ]
                    found[" ".join([name.removeprefix("trapline_"), *filter(None, words)])] = value
        return found


@pytest.fixture
def monitor():
    with asyncio.Runner() as runner:

        def start(*paths, load=True, settings=None, **options):
            chosen = MonitorSettings(**settings or {})
            started = Monitor(runner.run, paths, ReadOptions(**options), chosen)
            return started.load() if load else started

        yield start
