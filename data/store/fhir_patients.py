"""The id that a person has in a health record system, under which their FHIR bundles are filed."""

import re

from ...analytics.errors import GlucoscopeError
from .access import STAFF, Rights, Role
from .schema import people
from .session import NotAllowedError, Session

# FHIR R4's `id`. Dots alone would be a step in the reference's path.
_ID = re.compile(r"(?:Patient/)?((?!\.+$)[A-Za-z0-9.-]{1,64})")


def may_set(rights: Rights) -> bool:
    return rights.role in (*STAFF, Role.OWNER)


def get(session: Session, person_id: str) -> str | None:
    patient_id: str | None = session.row(people, person_id).fhir_patient
    return patient_id


def put(session: Session, person_id: str, typed: str) -> None:
    """Keep an id, given alone or as `Patient/ID`. Empty text removes it."""
    if not may_set(session.rights):
        raise NotAllowedError("Only your clinic can set your id in its record system.")
    match = _ID.fullmatch(typed.strip())
    if typed.strip() and not match:
        raise GlucoscopeError("A FHIR patient id has up to 64 letters, digits, hyphens and dots, and no spaces.")
    session.change_person(person_id, fhir_patient=match[1] if match else None)
    if match and session.has(people, people.c.fhir_patient == match[1], people.c.id != person_id):
        raise GlucoscopeError("Another record has that id. If it is the same person, move the files there.")
