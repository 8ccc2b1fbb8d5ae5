"""Logging a fault without the health data that its message may quote."""

import logging
import traceback


def log_fault(fault: BaseException) -> None:
    where = "".join(traceback.format_tb(fault.__traceback__))
    logging.getLogger("glucoscope").error("%s\n%s", type(fault).__name__, where)
