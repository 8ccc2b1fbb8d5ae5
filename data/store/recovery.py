"""Locking a patient's places when staff reset their password, and the recovery code that unlocks them.

Staff could use a reset link themselves, so the new password alone must open nothing that they may not see.
The carer who acts for a patient stands in their place here.
"""

import secrets
from collections.abc import Sequence

from sqlalchemy import select

from . import audit, locations, logins, originals
from .schema import accounts, carers, files, links, people
from .session import NotAllowedError, Session

# Crockford's base 32, which has no look-alikes. Twenty of them are 100 bits, too many to find from a fast hash.
_ALPHABET, _GROUPS, _GROUP_LENGTH = "0123456789ABCDEFGHJKMNPQRSTVWXYZ", 5, 4
_LOOK_ALIKES = str.maketrans("OIL", "011")


def lock(session: Session, account_id: str, person_id: str) -> None:
    """Lock a patient's places. With nothing to lock, stop sharing instead, which staff may have turned on."""
    _lock(session, account_id, [person_id])


def lock_carer(session: Session, account_id: str, *, was_used: bool) -> None:
    """Close all places to a carer's account, for which someone else has a password link."""
    clinic = session.clinic_wide()
    rows = clinic.rows(carers, carers.c.account_id == account_id)
    helping = (carers.c.account_id == account_id) & ~carers.c.acts_for_patient
    session.connection.execute(carers.update().where(helping).values(sees_places=False, places_locked=was_used))
    clinic.change_people([row.person_id for row in rows])
    _lock(session, account_id, [row.person_id for row in rows if row.acts_for_patient])
    session.changed.difference_update(row.person_id for row in rows)


def _lock(session: Session, account_id: str, person_ids: Sequence[str]) -> None:
    """Lock all of these records or none, since one code opens them all."""
    clinic = session.clinic_wide()
    uploads = clinic.rows(files, files.c.uploaded_by == account_id)
    if any(locations.exist(clinic, person_id) for person_id in person_ids) or any(
        originals.may_hold_unread_parts(clinic, upload.id) for upload in uploads
    ):
        clinic.change_people(person_ids, places_locked=True)
    else:
        clinic.change_people(person_ids, places_locked=False, shares_places=False)
    # An earlier holder of the account may have let in a carer of their own.
    _hide_from_other_carers(session, person_ids)
    session.connection.execute(links.delete().where(links.c.made_by == account_id))
    session.changed.difference_update(person_ids)  # The audit log names the reset.


def leave_undecided(session: Session, person_id: str) -> None:
    """Close a record's places while nobody decides about them. No account that staff make later opens them."""
    clinic = session.clinic_wide()
    clinic.change_person(person_id, shares_places=False, places_locked=locations.exist(clinic, person_id))
    _hide_from_other_carers(session, [person_id])


def start_acting(session: Session, account_id: str, person_id: str) -> None:
    """Prepare a record, and a carer's account, for that carer to decide about its places."""
    acting = select(carers.c.person_id).where(carers.c.account_id == account_id, carers.c.acts_for_patient)
    others = session.clinic_wide().rows(people, people.c.id.in_(acting))
    if any(other.places_locked for other in others):
        raise NotAllowedError("This carer's password was reset. They must first give their recovery code on Map.")
    if not others:  # A code that outlived its records may be known to an earlier holder of the account.
        _set_hash(session, account_id, None)
    session.change_person(person_id, shares_places=False, places_locked=False)
    _hide_from_other_carers(session, [person_id])


def _hide_from_other_carers(session: Session, person_ids: Sequence[str]) -> None:
    others = carers.c.person_id.in_(person_ids) & ~carers.c.acts_for_patient
    session.connection.execute(carers.update().where(others).values(sees_places=False))


def unlock(session: Session, account_id: str, *person_ids: str) -> None:
    """Unlock places, and end the account's recovery code. The caller has checked who asks."""
    session.change_people(person_ids, places_locked=False)
    _set_hash(session, account_id, None)
    audit.note_many(session, "unlocked places", person_ids)


def end_unneeded_code(session: Session) -> None:
    """End the user's code, which an earlier holder of the account may know, unless locked places wait for it."""
    if not locations.are_locked(session):
        _set_hash(session, session.user, None)


def needs_code(session: Session) -> bool:
    """Whether the user decides about places, has no recovery code, and may be given one."""
    return bool(session.rights.decides_for) and not has_code(session) and not locations.are_locked(session)


def has_code(session: Session) -> bool:
    return _stored_hash(session) is not None


def issue_code(session: Session) -> str:
    """Return a new recovery code for the user, which replaces their earlier one."""
    if not session.rights.decides_for:
        raise NotAllowedError("Only a patient, or the carer who acts for one, has a recovery code.")
    if locations.are_locked(session):
        raise NotAllowedError("Your places are locked, so the recovery code cannot be replaced. Unlock them first.")
    code = "-".join("".join(secrets.choice(_ALPHABET) for _ in range(_GROUP_LENGTH)) for _ in range(_GROUPS))
    _set_hash(session, session.user, code_hash(code))
    audit.note(session, "was given a recovery code")
    return code


def count_try(session: Session) -> bool:
    """Record a try at the user's code, or return False if there were too many, from whatever address."""
    key = f"RECOVERY {session.user}"  # Sign-in names are in lower case, so no sign-in or reset clears these.
    return logins.count_attempt(session, key, key)


def is_right(session: Session, code: str) -> bool:
    return secrets.compare_digest(_stored_hash(session) or "", code_hash(code))


def code_hash(code: str) -> str:
    return logins.hashed("".join(filter(str.isalnum, code)).upper().translate(_LOOK_ALIKES))


def _stored_hash(session: Session) -> str | None:
    return session.connection.scalar(select(accounts.c.recovery_hash).where(accounts.c.id == session.user))


def _set_hash(session: Session, account_id: str, hashed: str | None) -> None:
    session.connection.execute(accounts.update().where(accounts.c.id == account_id).values(recovery_hash=hashed))
