"""The tables and connectors of docs/inlets.md, read from that page."""

import json
import re

from tests.support.programs import ROOT


def _blocks(language):
    page = (ROOT / "docs/inlets.md").read_text()
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


ROLE, TABLES = _blocks("sql")
_SOURCE, _FLATTEN, _SINK = map(json.loads, _blocks("json"))
SOURCE, SINK = _SOURCE["config"], _SINK["config"]
FLATTENED = _FLATTEN | {"transforms": f"flatten,{SOURCE['transforms']}"}
