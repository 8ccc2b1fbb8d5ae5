"""Logging a fault without the health data or token that its message may quote."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager


def log_fault(fault: BaseException) -> None:
    where = "".join(traceback.format_tb(fault.__traceback__))
    logging.getLogger("glucoscope").error("%s\n%s", type(fault).__name__, where)


@contextmanager
def logging_faults() -> Iterator[None]:
    """For a thread that must go on after a fault."""
    try:
        yield
    except Exception as fault:
        log_fault(fault)
