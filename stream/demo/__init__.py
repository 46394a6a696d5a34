"""The demo's data. Each row says where it is from: a filing, or our own invention."""

from datetime import UTC, datetime
from pathlib import Path

EVENTS = Path(__file__).with_name("data")
SCENARIO = Path(__file__).with_name("scenario.toml")
STRESSED = "DEMO-HOME-EQUITY"
# The page judges staleness by this day, shortly after the illustrative deals' last month.
TODAY = datetime(2018, 10, 20, tzinfo=UTC)
ABOUT = (
    "Deals named DEMO are illustrative. The rest are US card trusts, Chase and Citi among them, "
    "with the figures that they filed with the SEC, on illustrative pools and holdings."
)
