"""The sample patients' visits."""

from datetime import date, timedelta

from ...analytics.history import Marker, MarkerKind
from ...analytics.period import Period
from .personas import Persona


def simulate_visits(persona: Persona, *, last_day: date) -> list[Marker]:
    markers = []
    for visit in persona.visits:
        day = last_day - timedelta(days=visit.days_before_end)
        period = Period.ending(day - timedelta(days=1), 14)
        markers.append(Marker(day, MarkerKind.VISIT, "", visit.assessment, visit.plan, period))
    return markers
