import base64
import json

import pytest

from tests.support.examples import position
from tests.support.inlets import decoded, reason, record

ATTRIBUTES = {"specversion": "1.0", "id": "1", "source": "/ledger", "type": "bank.position.v1"}
TEXT = json.dumps(position())


@pytest.mark.parametrize(
    "content",
    [
        {"data": position(type=None), "traceparent": "an extension"},
        {"data": TEXT, "datacontenttype": "application/vnd.bank+json; charset=utf-8"},
        {"data_base64": base64.b64encode(TEXT.encode()).decode()},
    ],
)
def test_structured_mode(content):
    assert decoded("cloudevents", record(ATTRIBUTES | content)) == [position()]


def test_binary_mode():
    given = record(position(), headers=[("ce_specversion", b"1.0")])
    assert decoded("cloudevents", given) == [position()]


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (position(), "not a CloudEvent"),
        (None, "the record is empty"),
        (ATTRIBUTES, "one of data and data_base64"),
        (ATTRIBUTES | {"data_base64": "?"}, "is not base64"),
        (ATTRIBUTES | {"data": position(), "id": ""}, "lacks id"),
        (ATTRIBUTES | {"data": position(), "specversion": "0.3"}, "must be '1.0'"),
        (ATTRIBUTES | {"data": "<a/>", "datacontenttype": "text/xml"}, "must be JSON"),
        (ATTRIBUTES | {"data": position(amount="-1")}, "position D P: amount"),
    ],
)
def test_refusals(sent, cause):
    assert cause in reason("cloudevents", record(sent))
