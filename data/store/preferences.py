"""A user's preferences: the unit, a default tuning, street tiles, and column mappings for unknown tables."""

from dataclasses import asdict
from typing import Any

from ...analytics.events.detection import Tuning
from ...analytics.units import Unit
from ..readers.options import ColumnMapping
from .schema import preferences
from .session import Session

_COLUMNS = "columns:"


def unit(session: Session) -> Unit | None:
    return Unit(stored) if (stored := _get(session, "unit")) else None


def set_unit(session: Session, chosen: Unit) -> None:
    _set(session, "unit", chosen.value)


def tuning(session: Session) -> Tuning | None:
    """Return the tuning for everyone. A clinic has one, so that its staff and patients see the same events."""
    return Tuning(**stored) if (stored := _get(session.clinic_wide(), "tuning")) else None


def set_tuning(session: Session, chosen: Tuning | None) -> None:
    session.refuse_patient("Only your clinic can tune the events for everyone.")
    _set(session.clinic_wide(), "tuning", asdict(chosen) if chosen else None)


def street_tiles(session: Session) -> bool | None:
    chosen: bool | None = _get(session, "street_tiles")
    return chosen


def set_street_tiles(session: Session, chosen: bool) -> None:
    _set(session, "street_tiles", chosen)


def column_mappings(session: Session) -> dict[str, ColumnMapping]:
    """Return the mappings that the user gave, by the signature of their table's layout."""
    rows = session.rows(preferences, preferences.c.key.startswith(_COLUMNS))
    return {row.key.removeprefix(_COLUMNS): ColumnMapping(**row.value) for row in rows}


def set_column_mapping(session: Session, signature: str, mapping: ColumnMapping | None) -> None:
    _set(session, _COLUMNS + signature, asdict(mapping) if mapping else None)


def _get(session: Session, key: str) -> Any:
    return next((row.value for row in session.rows(preferences, preferences.c.key == key)), None)


def _set(session: Session, key: str, value: Any) -> None:
    session.delete(preferences, preferences.c.key == key)
    if value is not None:
        session.connection.execute(preferences.insert().values(owner=session.user, key=key, value=value))
