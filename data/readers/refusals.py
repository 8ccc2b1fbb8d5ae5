"""Word the readers' errors for the command line."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...analytics.errors import GlucoscopeError
from .errors import OpenQuestionError

HOW_TO_ANSWER = {
    "date_order": "Say which with --date-order dmy or --date-order mdy.",
    "unit": "Say which with --unit mg/dL or --unit mmol/L.",
    "zone": "Give the wearer's zone with --tz, such as --tz Europe/Berlin.",
    "columns": "Name the columns time and glucose, or choose them in the app.",
}


@contextmanager
def errors_with_file_name(name: str) -> Iterator[None]:
    """Prefix errors with the file's name. To an open question, also add the flag that answers it."""
    try:
        yield
    except OpenQuestionError as question:
        raise GlucoscopeError(f"{name}: {question} {HOW_TO_ANSWER[question.topic]}") from question
    except GlucoscopeError as error:
        raise GlucoscopeError(f"{name}: {error}") from error
    except OSError as error:
        raise GlucoscopeError(f"{name}: {error.strerror}.") from error
