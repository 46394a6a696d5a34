"""The demo's data. Each row says where it is from: a filing, or our own invention."""

from datetime import UTC, datetime
from pathlib import Path

EVENTS = Path(__file__).with_name("data")
SCENARIO = Path(__file__).with_name("scenario.toml")
STRESSED = ("DEMO-HOME-EQUITY", "DEMO-CARDS-STS")
# The page judges staleness by this day, shortly after the illustrative deals' last month.
TODAY = datetime(2018, 10, 20, tzinfo=UTC)
ABOUT = (
    "CCII, FUSA and PFCC are credit card trusts, with the excess spread that they filed with the\n"
    "SEC. Their terms and pools, and everything named DEMO, are illustrative."
)
