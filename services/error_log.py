"""Log an exception's type and traceback, but not its message, which may quote health data or a token."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager


def log_fault(fault: BaseException) -> None:
    where = "".join(traceback.format_tb(fault.__traceback__))
    logging.getLogger("glucoscope").error("%s\n%s", type(fault).__name__, where)


@contextmanager
def logging_faults() -> Iterator[None]:
    """Log and suppress any exception, for a thread that must keep running."""
    try:
        yield
    except Exception as fault:
        log_fault(fault)
