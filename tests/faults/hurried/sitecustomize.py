"""On a worker's PYTHONPATH, this makes a minute of `max_poll_interval_ms` pass in a second."""

from aiokafka.consumer.group_coordinator import GroupCoordinator

_original = GroupCoordinator.__init__


def _hurried(self, *arguments, max_poll_interval_ms=300_000, **options):
    _original(self, *arguments, max_poll_interval_ms=max_poll_interval_ms / 60, **options)


GroupCoordinator.__init__ = _hurried
