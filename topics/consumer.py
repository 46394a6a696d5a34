"""A ledger of RWA by currency, with confluent-kafka: python topics/consumer.py [BROKERS [PREFIX]]

It adds up every capital event, with no check for repeats. A ledger that keeps its totals must
store its offsets in the same transaction as them; this one starts from the beginning each time.
"""

import json
import sys
from collections import defaultdict
from contextlib import closing, suppress
from decimal import Decimal

from confluent_kafka import Consumer


def main(brokers: str = "localhost:9092", prefix: str = "trapline") -> None:
    settings = {
        "bootstrap.servers": brokers,
        "group.id": f"{prefix}-example-ledger",
        # Without this, events of aborted transactions would be counted too.
        "isolation.level": "read_committed",
        "auto.offset.reset": "earliest",
        "enable.auto.commit": False,
    }
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    with closing(Consumer(settings)) as consumer, suppress(KeyboardInterrupt):
        consumer.subscribe([f"{prefix}.capital-events"])
        while True:
            if (record := consumer.poll(1)) is None:
                continue
            if record.error():
                sys.exit(str(record.error()))
            event = json.loads(record.value())
            currency = event["currency"]
            totals[currency] += Decimal(event["rwa_change"])
            print(event["deal_id"], event["reason"], currency, totals[currency], flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
