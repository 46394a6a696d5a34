"""The demo's data. Each row says where it is from: a filing, or our own invention."""

from datetime import date
from pathlib import Path

EVENTS = Path(__file__).with_name("data")
SCENARIO = Path(__file__).with_name("scenario.toml")
STRESSED = "DEMO-HOME-EQUITY"
# The page judges staleness by this day, shortly after the illustrative deals' last month.
TODAY = date(2018, 10, 20)
ABOUT = (
    "Deals named DEMO are illustrative. The rest are US card trusts, Chase and Citi among them, "
    "with the figures that they published, on illustrative pools and holdings."
)
