"""The runbook as one web page, which Prometheus and Grafana serve so that alerts can link to it."""

import re
from pathlib import Path

from markdown_it import MarkdownIt

HERE = Path(__file__).parent
PAGE = """<!doctype html>
<!-- Made from docs/runbook.md by `./run contract`. -->
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Trapline runbook</title>
<style>
:root { color-scheme: light dark }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: auto; padding: 1rem }
table { border-collapse: collapse }
th, td { border-bottom: 1px solid #8886; padding: 0.3rem 0.5rem; text-align: left }
h3 { margin-top: 2rem }
:target { background: #fc04 }
</style>
"""


def files() -> dict[Path, str]:
    markdown = (HERE.parents[1] / "docs/runbook.md").read_text("utf-8")
    # The other pages are not served, so a link to one becomes its path in the repository.
    markdown = re.sub(r"\[([^]]+)]\((\w+\.md)[^)]*\)", r"\1 (`docs/\2`)", markdown)
    body = MarkdownIt().enable("table").render(markdown)
    body = re.sub(r"<h3>(\w+)", lambda name: f'<h3 id="{name[1].lower()}">{name[1]}', body)
    return {HERE / "public/runbook.html": PAGE + body}
