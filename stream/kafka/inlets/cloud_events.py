"""The data of a CloudEvent, by version 1.0 of its JSON format and its Kafka binding."""

import base64

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.kafka.runtime.job import Headers


def data_of(value: bytes, headers: Headers) -> object:
    """The event's data as plain values, in either content mode. May raise `Refusal`."""
    event = parse_json(value)
    if not isinstance(event, dict) or "specversion" not in event:
        if "ce_specversion" in dict(headers):  # binary mode, in which the value is the data
            return event
        raise Refusal("not a CloudEvent, which has a specversion")
    if event["specversion"] != "1.0":
        raise Refusal(f"the CloudEvent's specversion {quote(event['specversion'])} must be '1.0'")
    absent = [name for name in ("id", "source", "type") if not event.get(name)]
    if absent:
        raise Refusal(f"the CloudEvent lacks {', '.join(absent)}")
    content_type = event.get("datacontenttype") or "application/json"
    media_type = str(content_type).partition(";")[0].strip().lower()
    if not media_type.endswith(("/json", "+json")):
        raise Refusal(f"the CloudEvent's datacontenttype {quote(content_type)} must be JSON")
    data, encoded = event.get("data"), event.get("data_base64")
    if (data is None) == (encoded is None):
        raise Refusal("the CloudEvent must have one of data and data_base64")
    if encoded is None:
        # Some SDKs write the JSON as a string.
        return parse_json(data.encode()) if isinstance(data, str) else data
    try:
        raw = base64.b64decode(encoded, validate=True)
    except (TypeError, ValueError):
        raise Refusal(f"the CloudEvent's data_base64 {quote(encoded)} is not base64") from None
    return parse_json(raw)
