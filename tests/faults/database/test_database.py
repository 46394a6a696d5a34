"""The short form: the documented tables, connector and sink, with one kill of Connect."""

import re

import pytest

from tests.faults.database import cases, documented
from tests.faults.database.bank import Bank
from tests.support import local_postgres
from tests.support.programs import TRAPLINE, require, unavailable, wait_for


@pytest.mark.timeout(900)  # the first run fetches Connect
def test_the_ledger_equals_the_tables_and_a_sink_reads_it(brokers, jvm, tmp_path):
    require("mvn", install="maven")
    if not local_postgres.programs():
        unavailable(f"this test needs {local_postgres.NEEDS}")
    with Bank(brokers, tmp_path, TRAPLINE) as bank:
        deployment, file = bank.open().deployment("debezium"), tmp_path / "sink.txt"
        places = {"topics": deployment.topic("capital-events"), "file": str(file)}
        bank.connect.connectors["sink"] = documented.SINK | places

        assert cases.run(bank, ["documented"]) == {"documented": []}
        # A has P at 1,500.75 and R at 50. B has its own 400, and the 2,000 that moved.
        totals = bank.sources[0].ledger_totals()
        assert (str(totals["A"]), str(totals["B"])) == ("1550.75", "2400.00")
        published = {event["event_id"] for event in deployment.values("capital-events")}
        wait_for(
            lambda: set(re.findall(r"\bevent_id=([^,}]+)", file.read_text())) == published,
            "the sink to write every capital event",
        )
