import base64

import pytest

from stream.demo import EVENTS as DEMO
from tests.support.examples import trapline

ROUTES = ("/", "/api/deals", "/metrics", "/changes", "/watchlist.csv", "/openapi.json")


def test_any_address_but_loopback_needs_a_token_or_an_opt_out():
    assert "set a token" in trapline("serve", DEMO, "--host", "0.0.0.0", status=2).stderr


def test_a_token_guards_all_but_the_probes(serve, tmp_path):
    server = serve("serve", tmp_path, TRAPLINE_TOKEN="s3cret\n")
    as_password = base64.b64encode(b"anyone:s3cret").decode()
    offers = {"": 401, "Bearer wrong": 401, "Basic é": 401}
    offers |= {"Bearer s3cret": 200, f"Basic {as_password}": 200}
    for path in ROUTES:
        assert {offer: server.get(path, {"Authorization": offer})[0] for offer in offers} == offers
    assert server.get("/report.xlsx")[0] == 401
    assert "s3cret" not in server.log


def test_the_token_can_come_from_a_file(monitor, tmp_path):
    (secret := tmp_path / "token").write_bytes(b"\xef\xbb\xbfs3cret\r\n")
    served = monitor(tmp_path, settings={"token_file": secret})
    assert served.get("/metrics").status_code == 401
    assert served.get("/metrics", {"Authorization": "Bearer s3cret"}).status_code == 200


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (None, (), "No such file"),
        ("\n", (), "must hold a token"),
        ("s3cret\nmore\n", (), "on one line"),
        ("s3cret", ("--token", "other"), "not both"),
    ],
)
def test_a_bad_token_file_stops_the_server(tmp_path, content, flags, cause):
    if content is not None:
        (tmp_path / "token").write_text(content)
    said = trapline("serve", DEMO, "--token-file", tmp_path / "token", *flags, status=2).stderr
    assert cause in said
    assert "s3cret" not in said


@pytest.mark.parametrize(
    ("settings", "answered"),
    [
        ({}, {"localhost:1"}),
        ({"allow_unauthenticated": True}, {"localhost:1", "serve:8000", "other.example"}),
        ({"token": "t"}, {"localhost:1", "serve:8000", "other.example"}),
        ({"token": "t", "allowed_hosts": "desk.example, Serve"}, {"localhost:1", "serve:8000"}),
        ({"allow_unauthenticated": True, "allowed_hosts": "serve"}, {"localhost:1", "serve:8000"}),
    ],
)
def test_which_host_names_are_answered(monitor, tmp_path, settings, answered):
    served = monitor(tmp_path, settings=settings)
    for host in ("localhost:1", "serve:8000", "other.example"):
        answer = served.get("/api/deals", {"Host": host, "Authorization": "Bearer t"})
        assert answer.status_code == (200 if host in answered else 421)
        assert served.get("/healthz", {"Host": host}).status_code == 200
