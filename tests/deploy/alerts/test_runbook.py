import re

from tests.deploy.alerts.timeline import ALERTS
from tests.support.programs import ROOT

PAGE = (ROOT / "deploy/runbook/public/runbook.html").read_text()


def test_each_alert_links_to_an_entry_of_its_own_that_states_its_severity():
    entries = re.findall(r'<h3 id="(\w+)">(\w+)</h3>\n<p><strong>(\w+)', PAGE)
    assert {
        name: ("{{ $externalURL }}/user/runbook.html#" + anchor, severity.lower())
        for anchor, name, severity in entries
    } == {
        name: (rule["annotations"]["runbook"], rule["labels"]["severity"])
        for name, rule in ALERTS.items()
    }


def test_the_served_page_links_only_to_its_own_entries():
    targets = {f"#{anchor}" for anchor in re.findall(r' id="(\w+)"', PAGE)}
    assert set(re.findall(r'href="(.*?)"', PAGE)) <= targets
