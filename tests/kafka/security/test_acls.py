"""The ACL table of docs/security.md: enough for each role, and nothing in it to spare."""

import re
from contextlib import contextmanager

import pytest
from confluent_kafka import admin

from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spread, trapline, write_lines
from tests.support.programs import ROOT, wait_for
from tests.support.secured_kafka import LONGEST_TRANSACTION_SECONDS, PASSWORD, ROLES

TABLE = re.findall(
    r"^\| (\w+) \| (\w+) \| `(.+)` \| (.+) \|$", (ROOT / "docs/security.md").read_text(), re.M
)
RIGHTS = [(*row, operation) for *row, listed in TABLE for operation in listed.split(", ")]
IN_JANUARY_2018 = 1_516_000_000_000


def words(name):
    return re.sub("(?<=.)(?=[A-Z])", " ", name)


class Site:
    """A deployment on which each role has its rights from the table."""

    def __init__(self, secured, deployment):
        self._secured, self.deployment = secured, deployment
        self.input = write_lines(deployment.folder / "in.jsonl", deal(), pool())

    def variables(self, role):
        return self._secured.variables("PLAIN", role) | {"TRAPLINE_PREFIX": self.deployment.prefix}

    def run(self, role, *arguments, status=0):
        return trapline(*arguments, status=status, env=self.variables(role))

    def binding(self, right, kind=admin.AclBinding):
        role, resource, name, operation = right
        return kind(
            words(resource).replace(" ", "_"),
            name.replace("trapline", self.deployment.prefix).removesuffix("*"),
            "prefixed" if name.endswith("*") else "literal",
            f"User:{role}",
            "*",
            words(operation).replace(" ", "_"),
            "allow",
        )

    def _is_held(self, right):
        wanted = self.binding(right, admin.AclBindingFilter)
        return bool(self.deployment.admin.describe_acls(wanted).result(30))

    def grant(self, *rights):
        for done in self.deployment.admin.create_acls(list(map(self.binding, rights))).values():
            done.result(30)
        wait_for(lambda: all(map(self._is_held, rights)), "the ACLs")

    @contextmanager
    def without(self, right):
        self.deployment.admin.delete_acls([self.binding(right, admin.AclBindingFilter)])
        wait_for(lambda: not self._is_held(right), "the ACL to go")
        try:
            yield
        finally:
            self.grant(right)

    def leave_a_letter_to_redrive(self):
        headers = {"source": f"{self.deployment.topic('events')}:0:0"}
        self.deployment.produce("dead-letters", spread("2018-03", 7), headers=headers)


@pytest.fixture(scope="module")
def site(secured, tmp_path_factory):
    assert {role for role, *_ in RIGHTS} == set(ROLES)
    with Deployment(secured.address, tmp_path_factory.mktemp("site"), 1) as deployment:
        site = Site(secured, deployment)
        site.grant(*RIGHTS)
        site.run("installer", "topics", "create", "--partitions", 1)
        # Or the broker may expire the record dated 2018 before a slow worker has read it.
        deployment.configure("excess-spread", retention_ms=-1)
        yield site


def test_each_role_can_do_its_work(site):
    deployment = site.deployment
    worker = deployment.worker("--log-level", "debug", **site.variables("worker"))
    monitor = deployment.start("serve", **site.variables("reader"))
    site.run("installer", "topics", "check")
    site.run("sender", "send", site.input)
    deployment.produce("excess-spread", spread("2018-02", 7), timestamp=IN_JANUARY_2018)
    deployment.wait_for_records("dead-letters", 1)
    assert "has not begun" in site.run("reader", "dead-letters", "list").stdout
    assert "sent 1" in site.run("redriver", "dead-letters", "redrive").stdout
    assert "1 capital events" in site.run("reader", "reconcile", "--wait", 60).stdout
    assert '"opened"' in site.run("reader", "tail").stdout
    assert '"2018-02"' in site.run("reader", "tail", "events", "--applied").stdout
    assert "75,000,000.00" in site.run("reader", "stress").stdout
    assert monitor.ready().get("/api/deals")[0] == 200
    assert worker.stop() == 0
    assert PASSWORD not in worker.log + monitor.log
    monitor.kill()


@pytest.mark.parametrize("right", RIGHTS, ids=" ".join)
def test_a_missing_right_is_named(site, right):
    role, resource, name, operation = right
    with site.without(right):
        refusal = _refusal(site, role, operation).lower()
    assert "acl" in refusal
    assert words(resource).lower() in refusal
    assert name.replace("trapline", site.deployment.prefix).removesuffix("*") in refusal
    assert f"grant {operation.lower()} on" in refusal


def _refusal(site, role, operation):
    if role == "worker":
        worker = site.deployment.worker(**site.variables(role))
        assert worker.process.wait(90) == 2, worker.log
        assert "Traceback" not in worker.log
        return worker.log.splitlines()[-1]
    if role == "redriver":
        site.leave_a_letter_to_redrive()
    commands = {
        "installer": ("topics", "create"),
        "sender": ("send", site.input),
        "reader": ("tail",),
        "redriver": ("dead-letters", "redrive"),
    }
    elsewhere = ("--prefix", f"{site.deployment.prefix}.new") if operation == "Create" else ()
    (line,) = site.run(role, *commands[role], *elsewhere, status=2).stderr.splitlines()
    return line


def test_send_settles_for_the_longest_transaction_that_the_broker_allows(site):
    longer = "--transaction-timeout", LONGEST_TRANSACTION_SECONDS * 10
    before = len(site.deployment.read("events"))
    assert "sent 2 events" in site.run("sender", "send", site.input, *longer).stdout
    site.deployment.wait_for_records("events", before + 2)


def test_a_sender_that_may_not_read_sends_a_trust_and_is_told_what_was_not_checked(site):
    series = deal(deal_id="S", trust_id="T"), pool(deal_id="S")
    done = site.run("sender", "send", write_lines(site.deployment.folder / "trust.jsonl", *series))
    assert "sent 2 events" in done.stdout
    assert "earlier shares were not looked at" in done.stderr
    assert "grant read on" in done.stderr.lower()
