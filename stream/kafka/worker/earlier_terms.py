"""Reads the earlier versions of deals' terms from `events`, once, after an upgrade.

Release 0.2.0 stored only the latest version, and the months before it are judged by the others.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from stream.engine import amendments
from stream.engine.deal_state import TERMS, DealState
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import envelope, topics
from stream.kafka.runtime.job import ReadBack
from stream.kafka.settings import KafkaSettings

log = logging.getLogger(__name__)


async def recover_amendments(
    deals: Mapping[str, DealState], settings: KafkaSettings, applied_to: int, read_back: ReadBack
) -> None:
    """`applied_to` is the offset of the first record of `events` that is not in the state."""
    # What an earlier release refused stays refused, though this one may be able to read it.
    refused = set()
    async for letters in read_back(settings.topic(topics.DEAD_LETTERS)):
        refused |= {envelope.refused_offset(letter) for letter in letters}

    versions: defaultdict[str, list[Event]] = defaultdict(list)
    async for records in read_back(settings.topic(topics.EVENTS)):
        for record in records:
            if record.offset >= applied_to or record.offset in refused:
                continue
            with suppress(Refusal):
                event = envelope.admit(record, None)
                if event.entity == TERMS and event.subject in deals:
                    versions[event.subject].append(event)

    for deal_id, deal in deals.items():
        held = deal.records[TERMS]
        if not versions[deal_id]:
            log.warning("events no longer has the earlier terms of %s: today's serve", deal_id)
        # The stored version comes last again, in case `events` has lost its oldest records.
        deal.amend(amendments.after(amendments.from_events(versions[deal_id]), held, held.event()))
