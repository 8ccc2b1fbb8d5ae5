"""Locking a patient's places when staff reset their password, and the recovery code that unlocks them.

Staff could use a reset link themselves, so the new password alone must open nothing that they may not see.
"""

import secrets

from sqlalchemy import select

from . import audit, locations, logins, originals
from .access import Role
from .schema import accounts, files
from .session import NotAllowedError, Session

# Crockford's base 32, which has no look-alikes. Twenty of them are 100 bits, too many to find from a fast hash.
_ALPHABET, _GROUPS, _GROUP_LENGTH = "0123456789ABCDEFGHJKMNPQRSTVWXYZ", 5, 4
_LOOK_ALIKES = str.maketrans("OIL", "011")


def lock(session: Session, account_id: str, person_id: str) -> None:
    """Lock a patient's places. With nothing to lock, stop sharing instead, which staff may have turned on."""
    clinic = session.clinic_wide()
    uploads = clinic.rows(files, files.c.uploaded_by == account_id)
    if (
        locations.reports_of(clinic, person_id)
        or locations.remembers_places(clinic, person_id)
        or any(originals.may_hold_unread_parts(clinic, upload.id) for upload in uploads)
    ):
        session.change_person(person_id, places_locked=True)
    else:
        session.change_person(person_id, places_locked=False, shares_places=False)
    session.changed.discard(person_id)  # The audit log names the reset.


def unlock(session: Session, account_id: str, person_id: str) -> None:
    """Unlock a patient's places, and end their recovery code. The caller has checked who asks."""
    session.change_person(person_id, places_locked=False)
    _set_hash(session, account_id, None)
    audit.note(session, "unlocked places", person_id)


def end_unneeded_code(session: Session) -> None:
    """End the user's code, which an earlier holder of the account may know, unless locked places wait for it."""
    if not locations.are_locked(session):
        _set_hash(session, session.user, None)


def needs_code(session: Session) -> bool:
    """Whether the user is a patient who has no recovery code, and may be given one."""
    return session.rights.role is Role.PATIENT and not has_code(session) and not locations.are_locked(session)


def has_code(session: Session) -> bool:
    return _stored_hash(session) is not None


def issue_code(session: Session) -> str:
    """Return a new recovery code for the user, which replaces their earlier one."""
    if session.rights.role is not Role.PATIENT:
        raise NotAllowedError("Only a patient has a recovery code.")
    if locations.are_locked(session):
        raise NotAllowedError("Your places are locked, so the recovery code cannot be replaced. Unlock them first.")
    code = "-".join("".join(secrets.choice(_ALPHABET) for _ in range(_GROUP_LENGTH)) for _ in range(_GROUPS))
    _set_hash(session, session.user, _hash(code))
    audit.note(session, "was given a recovery code")
    return code


def count_try(session: Session) -> bool:
    """Record a try at the user's code, or return False if there were too many, from whatever address."""
    key = f"RECOVERY {session.user}"  # Sign-in names are in lower case, so no sign-in or reset clears these.
    return logins.count_attempt(session, key, key)


def is_right(session: Session, code: str) -> bool:
    return secrets.compare_digest(_stored_hash(session) or "", _hash(code))


def _hash(code: str) -> str:
    return logins.hashed("".join(filter(str.isalnum, code)).upper().translate(_LOOK_ALIKES))


def _stored_hash(session: Session) -> str | None:
    return session.connection.scalar(select(accounts.c.recovery_hash).where(accounts.c.id == session.user))


def _set_hash(session: Session, account_id: str, code_hash: str | None) -> None:
    session.connection.execute(accounts.update().where(accounts.c.id == account_id).values(recovery_hash=code_hash))
