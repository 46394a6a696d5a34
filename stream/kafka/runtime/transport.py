"""Where Faust's consumer is opened up. Each override says which fault it mends."""

import asyncio
import logging
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING, Any, ClassVar

from aiokafka.errors import ConsumerStoppedError
from faust.transport import consumer as base
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message

from stream.kafka.runtime.fatal import die
from stream.kafka.runtime.fetching import Fetched, FetchThread

if TYPE_CHECKING:
    from stream.kafka.runtime.app import App

IDLE_SECONDS = 0.02


class Transactions(base.TransactionManager):
    """Faust's picks the transaction by destination topic, omits the changelog and never aborts."""

    logger = logging.getLogger("faust")
    app: "App"

    async def flush(self) -> None:
        await self.app.ownership.pause()

    async def on_rebalance(self, assigned: set[TP], revoked: set[TP], newly: set[TP]) -> None:
        job = self.app.job
        numbers = {tp.partition for tp in assigned if tp.topic == job.inputs[0]}
        await self.app.ownership.take_over(numbers, self.app.consumer_generation_id)


class Consumer(driver.Consumer):
    app: "App"
    _thread: FetchThread
    logger = logging.getLogger("faust")

    def _new_consumer_thread(self) -> FetchThread:
        thread = FetchThread(self, loop=self.loop, beacon=self.beacon)
        thread.job = self.app.job
        return thread

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's check watches acks, which are not used; `Vitals` watches progress instead."""

    async def broker_answers(self) -> bool:
        return await self._thread.run(self._thread.broker_answers())

    async def report_offsets(self) -> None:
        await self._thread.run(self._thread.report(self.app.ownership.committed()))

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Message]]:  # noqa: ASYNC109
        """One message a batch: Faust spends several tasks on each message."""
        try:
            fetched = await self._fetch()
        except ConsumerStoppedError:
            raise
        except Exception as error:
            die(error)
        if fetched is None:
            await asyncio.sleep(IDLE_SECONDS)
            return
        for batch in fetched.batches:
            source = TP(*batch.source)
            value: Any = batch
            # Offset 0 throughout: Faust drops a message whose offset is below the last one's.
            message = Message(*source, 0, 0.0, 0, None, None, value, None, 0, 0, source)
            message.generation_id = self.app.consumer_generation_id
            yield source, message

    async def _fetch(self) -> Fetched | None:
        ownership, vitals = self.app.ownership, self.app.vitals
        if self.app.rebalancing or not ownership.accepting:
            return None
        if ownership.needs_rejoin():
            vitals.recovered = False
            await self._thread.run(self._thread.rejoin())
            await asyncio.sleep(0.5)
            return None
        vitals.progressed()
        if not ownership.owned:
            return None

        rewind_to = ownership.offsets() if ownership.must_rewind else None
        ownership.must_rewind = False
        fetched = await self._thread.run(self._thread.fetch(rewind_to))
        if fetched is None:
            ownership.must_rewind = True
        else:
            self.app.ends = fetched.ends
        return fetched


class Transport(driver.Transport):
    Consumer: ClassVar[type[Consumer]] = Consumer
    TransactionManager: ClassVar[type[Transactions]] = Transactions
