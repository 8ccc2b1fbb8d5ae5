"""A record's carers, such as parents, and which of them see its places.

One user decides about a record's places: the patient if they have an account, or else the carer who acts for them.
Staff can use any link that they make, so no carer whom they add may come to see places without that user's choice.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sqlalchemy import select

from ...analytics.errors import GlucoscopeError
from . import accounts, audit, feeds, locations, recovery, schema
from .access import STAFF, Role
from .accounts import Account
from .schema import carers, links, people
from .session import NotAllowedError, Session, new_id, now


@dataclass(frozen=True)
class Carer:
    id: str
    person_id: str
    account: Account
    acts_for_patient: bool
    sees_places: bool
    was_reset: bool  # By staff, since they were last allowed to see the places.
    added_by_clinic: bool


def of_person(session: Session, person_id: str) -> list[Carer]:
    rows = session.rows(carers, carers.c.person_id == person_id)
    of_staff = select(schema.accounts.c.id).where(
        schema.accounts.c.id.in_([row.added_by for row in rows]),
        schema.accounts.c.role.in_([role.value for role in STAFF]),
    )
    staff_ids = set(session.connection.scalars(of_staff))
    return [
        Carer(
            id=row.id,
            person_id=person_id,
            account=accounts.with_id(session, row.account_id),
            acts_for_patient=row.acts_for_patient,
            sees_places=row.sees_places,
            was_reset=row.places_locked,
            added_by_clinic=row.added_by in staff_ids,
        )
        for row in rows
    ]


def get(session: Session, carer_id: str) -> Carer:
    return next(carer for carer in of_person(session, session.row(carers, carer_id).person_id) if carer.id == carer_id)


def add(
    session: Session, person_id: str, name: str, *, acts_for_patient: bool = False, has_account: bool = False
) -> tuple[Account, str | None]:
    """Add a carer. Return their account and, only if it is new, the token of the link that sets its password."""
    if session.row(people, person_id).sample:
        raise GlucoscopeError("A simulated patient cannot have a carer.")
    _require_manager(session, person_id)
    if acts_for_patient:
        _require_may_name_acting(session, person_id)
    if has_account:
        account, token = _existing_account(session, name, person_id), None
    else:
        account, token = accounts.invite_carer(session, name)
    if acts_for_patient:
        recovery.start_acting(session, account.id, person_id)
    session.change_person(person_id)
    session.connection.execute(
        carers.insert().values(
            id=new_id(),
            person_id=person_id,
            created_at=now(),
            account_id=account.id,
            acts_for_patient=acts_for_patient,
            sees_places=acts_for_patient,
            places_locked=False,
            added_by=session.user,
        )
    )
    audit.note(session, "named the acting carer" if acts_for_patient else "added a carer", person_id, account.name)
    return account, token


def remove(session: Session, carer_id: str) -> Carer:
    """End a carer's access to one record. With their last record goes their account."""
    carer = get(session, carer_id)
    person_id, account_id = carer.person_id, carer.account.id
    if account_id != session.user:
        _require_manager(session, person_id)
    clinic = session.clinic_wide()  # Carers who remove themselves lose sight of the record on the way.
    clinic.change_person(person_id)
    audit.note(session, "removed a carer", person_id, carer.account.name)
    clinic.delete(carers, carers.c.id == carer_id)
    others = of_person(clinic, person_id)
    if not (_patient_account_id(clinic, person_id) or any(other.acts_for_patient for other in others)):
        recovery.leave_undecided(clinic, person_id)
    # They may have kept the invitations that they made.
    invited = [other.account.id for other in others]
    session.connection.execute(links.delete().where(links.c.made_by == account_id, links.c.account_id.in_(invited)))
    _stop_feed(clinic, person_id, account_id)
    accounts.delete_carers_without_records(session)
    session.changed.discard(person_id)
    return carer


def allow_places(session: Session, carer_id: str, *, allowed: bool) -> None:
    carer = get(session, carer_id)
    if carer.person_id not in session.rights.decides_for or carer.acts_for_patient:
        raise NotAllowedError("Only the patient, or the carer who acts for them, decides which others see the places.")
    if allowed:
        locations.require_access(session, carer.person_id)
        if carer.account.state != "active":
            raise GlucoscopeError("Wait until they have used their link, and have told you that they can sign in.")
    session.change_person(carer.person_id)
    values = {"sees_places": allowed, "places_locked": False}
    session.connection.execute(carers.update().where(carers.c.id == carer_id).values(values))
    action = "showed places to a carer" if allowed else "hid places from a carer"
    audit.note(session, action, carer.person_id, carer.account.name)


def require_chosen_record(session: Session, chosen_id: str | None, joining: Iterable[str | None]) -> None:
    """Refuse a carer's file that would join any record but the one that they chose, such as a sibling's."""
    for person_id in filter(None, joining) if session.rights.is_carer else ():
        if chosen_id is None:
            raise NotAllowedError("Choose whose file this is under Add files, and add it there.")
        if person_id != chosen_id:
            other, chosen = (session.row(people, key).name for key in (person_id, chosen_id))
            raise NotAllowedError(
                f"This file seems to hold the data of {other}, so it was not added to the record of {chosen}. "
                f"If it is theirs alone, choose {other} under Add files."
            )


def _require_manager(session: Session, person_id: str) -> None:
    if session.rights.role not in STAFF and person_id not in session.rights.decides_for:
        raise NotAllowedError("Only the clinic, the patient or the carer who acts for them can add and remove carers.")


def _require_may_name_acting(session: Session, person_id: str) -> None:
    if _patient_account_id(session, person_id):
        raise NotAllowedError("This patient has their own account, so nobody acts for them.")
    if session.has(carers, carers.c.person_id == person_id, carers.c.acts_for_patient):
        raise NotAllowedError("Another carer already acts for this patient.")
    may_have_places = session.row(people, person_id).places_locked or locations.exist(session, person_id)
    if may_have_places and not accounts.is_operator(session):
        raise NotAllowedError(
            "This record may hold places, so only whoever runs the server can name the carer who acts for the patient."
        )


def _existing_account(session: Session, name: str, person_id: str) -> Account:
    """Find a carer whom the user knows already. A family can neither reach nor find out about another's carers."""
    account = accounts.named(session, name)
    known = session.rows(carers, carers.c.account_id == account.id) if account else []
    if account is None or not known:
        raise GlucoscopeError("No carer of your other records signs in with that name. The clinic can check it.")
    if any(row.person_id == person_id for row in known):
        raise GlucoscopeError(f"{account.name} is a carer of this record already.")
    maker = session.connection.scalar(
        select(schema.accounts.c.id)
        .join(links, links.c.made_by == schema.accounts.c.id)
        .where(links.c.account_id == account.id, schema.accounts.c.role == Role.PATIENT.value)
    )
    if maker not in (None, session.user):  # Whoever holds that link would get this record too.
        raise GlucoscopeError(f"{account.name} has not used their invitation yet. Add them once they have.")
    return account


def _patient_account_id(session: Session, person_id: str) -> str | None:
    return session.connection.scalar(select(schema.accounts.c.id).where(schema.accounts.c.person_id == person_id))


def _stop_feed(clinic: Session, person_id: str, account_id: str) -> None:
    """A feed fetches with the rights of whoever connected it, so it would look connected and bring nothing."""
    theirs = clinic.has(schema.feeds, schema.feeds.c.person_id == person_id, schema.feeds.c.user == account_id)
    if theirs and (feed := feeds.of_person(clinic, person_id)):
        problem = "The carer who connected this site was removed. Try again to carry on with your account."
        feeds.update(clinic, person_id, replace(feed.state, problem=problem), None)
