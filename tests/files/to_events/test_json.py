import json

import pytest

import stream
from tests.support.examples import deal, pool, spreads

EVENTS = [deal(), pool(), *spreads(7, 1, 1)]
LINES = "".join(json.dumps(event) + "\n" for event in EVENTS)


@pytest.mark.parametrize("name", ["in.json", "in.jsonl", "in.txt"])
@pytest.mark.parametrize(
    "content",
    [
        LINES.encode(),
        LINES.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        LINES.encode("utf-16"),
        json.dumps(EVENTS).encode(),
        json.dumps({"events": EVENTS}).encode(),
        json.dumps(EVENTS, indent=2).encode("utf-16"),
        "\n".join(json.dumps(event, indent=2) for event in EVENTS).encode(),
    ],
    ids=range(7),
)
def test_every_form_gives_the_same_result(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    result = stream.replay(tmp_path / name)
    assert (result.rejected, [event.level_after for event in result.capital_events]) == (
        [],
        ["above_A", "B", "C"],
    )


@pytest.mark.parametrize(
    "bad",
    [b"{", b"\xff\xfd", b"[1, 2]", b"[]", b"7", b'{"type": "deal"', b"[" * 100_000],
    ids=range(7),
)
@pytest.mark.parametrize("line", [1, 3])
def test_a_bad_line_is_named_and_costs_no_other(tmp_path, bad, line):
    lines = LINES.encode().splitlines()
    lines.insert(line - 1, bad)
    (tmp_path / "in.jsonl").write_bytes(b"\n".join(lines))
    result = stream.replay(tmp_path)
    assert [record.source.rpartition("/")[2] for record in result.rejected] == [f"in.jsonl:{line}"]
    assert len(result.capital_events) == 3


def test_a_bad_item_of_a_list_is_named_by_its_line(tmp_path):
    (tmp_path / "in.json").write_text(
        f"[\n{json.dumps(deal())},\n{json.dumps(pool(gain_on_sale=-1))}\n]"
    )
    assert stream.replay(tmp_path).rejected[0].source.endswith("in.json:3")


@pytest.mark.parametrize("cut", [1, 20])
def test_a_list_that_is_cut_short_is_unreadable(tmp_path, cut):
    (tmp_path / "in.json").write_text(json.dumps(EVENTS)[:-cut])
    with pytest.raises(stream.Unreadable, match=r"in\.json:1"):
        stream.replay(tmp_path)
