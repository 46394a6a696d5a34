import json

import pytest

from tests.support.examples import collateral, deal, position, trapline, write_lines

MARCH, JUNE, SEPTEMBER = "2018-03-31", "2018-06-30", "2018-09-30"


def book(day, names, **fields):
    return [position(position_id=name, as_of=day, amount=100, cqs=3, **fields) for name in names]


@pytest.fixture
def held(tmp_path):
    def replay(*files, flags=(), status=0):
        paths = [write_lines(tmp_path / f"{n}.jsonl", events) for n, events in enumerate(files)]
        terms = write_lines(tmp_path / "terms.jsonl", deal(role="investor"))
        done = trapline(
            "replay", terms, *paths, "--snapshot", "--format", "json", *flags, status=status
        )
        deals = json.loads(done.stdout)["deals"]
        return (
            "".join(p["position_id"] for d in deals for p in d["positions"]),
            deals[0],
            done.stderr,
        )

    return replay


@pytest.mark.parametrize("order", [1, -1])
def test_what_is_absent_is_gone_in_any_order(held, order):
    files = [book(MARCH, "PQR"), book(JUNE, "PS"), book(SEPTEMBER, "PR")][::order]
    names, _, said = held(*files)
    assert names == "PR"
    assert "removes 3: 3 of the positions" in said
    assert held(*files, flags=("--as-of", "2018-07"))[0] == "PS"


def test_undated_holdings_and_collateral_go_too(held):
    names, now, _ = held([position(position_id="OLD"), collateral(as_of=MARCH)], book(JUNE, "P"))
    assert (names, now["rwa"]["total"]) == ("P", "100.00")


def test_collateral_alone_sells_no_position(held):
    assert held(book(MARCH, "PQ"), [collateral(as_of=JUNE)])[0] == "PQ"


def test_a_deal_that_is_not_mentioned_keeps_its_book_and_is_named(held):
    names, _, said = held(book(MARCH, "P") + book(MARCH, "X", deal_id="E"), book(JUNE, "P"))
    assert names == "PX"
    assert f"no rows on {JUNE} for E" in said


@pytest.mark.parametrize("fault", [{"amount": "?"}, {"as_of": "2999-06-30"}])
def test_a_file_with_a_refused_row_removes_nothing(held, fault):
    spoilt = [*book(SEPTEMBER, "P"), book(SEPTEMBER, "Q")[0] | fault]
    names, _, said = held(book(MARCH, "PQR"), book(JUNE, "PQ"), spoilt, status=1)
    assert names == "PQ"
    assert "2.jsonl has refused rows, so nothing is removed" in said


def test_nor_do_the_others_if_its_days_are_unknown(held):
    assert held(book(MARCH, "PQ"), book(JUNE, "P"), [position(amount="?")], status=1)[0] == "PQ"


def test_send_removes_what_kafka_holds_even_for_a_late_snapshot(deployment, tmp_path):
    def send(events, *flags):
        return deployment.run("send", write_lines(tmp_path / "book.jsonl", events), *flags).stderr

    def names(day):
        (only,) = json.loads(deployment.run("replay", "--as-of", day, "--format", "json").stdout)[
            "deals"
        ]
        return "".join(each["position_id"] for each in only["positions"])

    send([deal(role="investor"), *book(MARCH, "PQ")])
    assert "removes 1:" in send(book(SEPTEMBER, "P"), "--snapshot")
    assert "removes 2:" in send(book(JUNE, "PR"), "--snapshot")
    assert [names(day) for day in (MARCH, JUNE, SEPTEMBER)] == ["PQ", "PR", "P"]


def sold(day, name, **fields):
    key = {"type": "position", "deal_id": position()["deal_id"], "position_id": name}
    return key | {"as_of": day, "deleted": True, **fields}


def test_a_deletion_alone_is_no_snapshot(held):
    assert held(book(MARCH, "PQ"), [sold(JUNE, "P")])[0] == "Q"


@pytest.mark.parametrize("order", [1, -1])
def test_a_deletion_that_a_higher_revision_undid_does_not_hide_a_position(held, order):
    march = [*book(MARCH, "P", revision=2), sold(MARCH, "P", revision=1)][::order]
    assert held(march, book(JUNE, "Q"))[0] == "Q"


def test_a_position_that_came_back_without_a_date_goes_again(held):
    assert held([sold(MARCH, "P"), position(position_id="P")], book(JUNE, "Q"))[0] == "Q"
