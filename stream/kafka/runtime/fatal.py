"""Ends the process at once. Faust's orderly stop could commit work that is half done."""

import logging
import os
from typing import NoReturn

from stream.kafka.problem import KafkaProblem

log = logging.getLogger(__name__)

EXIT_PROBLEM, EXIT_UNEXPECTED = 2, 70


def die(error: BaseException) -> NoReturn:
    """Log the cause, and exit with the status that says whether it was expected."""
    known = isinstance(error, KafkaProblem)
    if known:
        log.critical("stopping: %s", error)
    else:
        log.critical("stopping without committing, on an unexpected error", exc_info=error)
    exit_now(EXIT_PROBLEM if known else EXIT_UNEXPECTED)


def exit_now(status: int) -> NoReturn:
    logging.shutdown()
    os._exit(status)
