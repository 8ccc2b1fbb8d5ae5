"""Store which sensor a record uses, and which questioned dates are real."""

from dataclasses import asdict
from datetime import date

from ...analytics.period import Period
from ...analytics.reading_choices import ReadingChoices
from ...analytics.sensors import Sensor
from .schema import people
from .session import Session


def get(session: Session, person_id: str) -> ReadingChoices:
    if not (stored := session.row(people, person_id).reading_choices):
        return ReadingChoices()
    return ReadingChoices(
        sensors=tuple(Sensor(**sensor) for sensor in stored["sensors"]),
        real_days=tuple(Period(*map(date.fromisoformat, ends)) for ends in stored["real_days"]),
    )


def put(session: Session, person_id: str, choices: ReadingChoices) -> None:
    stored = {
        "sensors": [asdict(sensor) for sensor in choices.sensors],
        "real_days": [[days.first.isoformat(), days.last.isoformat()] for days in choices.real_days],
    }
    session.change_person(person_id, reading_choices=None if choices == ReadingChoices() else stored)
