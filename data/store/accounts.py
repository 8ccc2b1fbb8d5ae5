"""A clinic's accounts, and the one-time links that set their passwords."""

import unicodedata
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Row, select

from ...analytics.errors import GlucoscopeError
from . import audit, logins, recovery
from .access import STAFF, Rights, Role
from .schema import accounts, carers, links, people, preferences
from .session import NotAllowedError, NotFoundError, Session, new_id, now

INVITATION_LASTS, RESET_LASTS = timedelta(days=7), timedelta(days=1)
MAX_NAME_LENGTH = 120
_OPERATOR = "command line"
_ENDED = "!"  # Stands for the hash after a reset, so that the account is not taken for one that was never used.


@dataclass(frozen=True)
class Account:
    id: str
    name: str
    role: Role
    person_id: str | None
    has_password: bool  # Or had one, until a reset.
    disabled: bool
    owner: str
    was_reset: bool = False  # And no new password is set yet.
    has_codes: bool = False

    @property
    def state(self) -> str:
        if self.disabled:
            return "disabled"
        return "password reset" if self.was_reset else "active" if self.has_password else "invited"

    @property
    def is_carer(self) -> bool:
        return self.rights.is_carer

    @property
    def kind(self) -> str:
        return "carer" if self.is_carer else self.role.value

    @property
    def rights(self) -> Rights:
        return Rights(self.id, self.role, self.owner, self.name, self.person_id)


@dataclass(frozen=True)
class PasswordLink:
    account: Account
    made_by_staff: bool  # Or, for a carer, by whoever invited them.

    @property
    def locks_places(self) -> bool:
        """Whether staff could reach a patient's places by this link. Before the first password, nothing is private."""
        return self.made_by_staff and self.account.role is Role.PATIENT and self.account.has_password


def clinic_key(name: str) -> str:
    if not 0 < len(plain_name(name)) <= 50:
        raise GlucoscopeError("A clinic's name needs between 1 and 50 characters.")
    return f"clinic:{plain_name(name)}"


def as_operator(session: Session, owner: str) -> Session:
    """Return a session with a clinic administrator's rights. Command-line users can read the database anyway."""
    return Session(session.connection, Rights(_OPERATOR, Role.ADMINISTRATOR, owner, _OPERATOR))


def is_operator(session: Session) -> bool:
    return session.user == _OPERATOR


def plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def create(session: Session, name: str, role: Role, person_id: str | None = None) -> Account:
    """Add an account without a password. A patient's account is permanently tied to one record."""
    _require_manager(session, role)
    if role is Role.PATIENT:
        if session.row(people, person_id or "").sample:
            raise GlucoscopeError("A simulated patient cannot have an account.")
        if _find(session, accounts.c.person_id == person_id):
            raise GlucoscopeError("This record already has an account.")
        _take_over_from_carers(session, person_id or "")
    account = _insert(session, name, role, person_id)
    audit.note(session, "made an account", person_id, f"{account.name} ({role})")
    return account


def _take_over_from_carers(session: Session, person_id: str) -> None:
    rows = session.rows(carers, carers.c.person_id == person_id)
    if any(row.acts_for_patient for row in rows):
        raise NotAllowedError("A carer acts for this patient. Remove that carer first, and add them again afterwards.")
    if rows:
        recovery.leave_undecided(session, person_id)


def invite_carer(session: Session, name: str) -> tuple[Account, str]:
    """Add a carer's account, with no record yet, and return it with its link's token. The caller checks who asks."""
    account = _insert(session, name, Role.PATIENT, None)
    return account, _replace_link(session, account)


def delete_carers_without_records(session: Session) -> None:
    idle = (accounts.c.owner == session.rights.owner, accounts.c.id.not_in(select(carers.c.account_id)))
    for account in _find(session, accounts.c.role == Role.PATIENT.value, accounts.c.person_id.is_(None), *idle):
        logins.end_all(session, account.id)
        session.connection.execute(links.delete().where(links.c.made_by == account.id))
        session.connection.execute(preferences.delete().where(preferences.c.owner == account.id))
        session.connection.execute(accounts.delete().where(accounts.c.id == account.id))


def _insert(session: Session, name: str, role: Role, person_id: str | None) -> Account:
    name = plain_name(name)
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or name == _OPERATOR:
        raise GlucoscopeError(f"Give a sign-in name, such as an email address, of up to {MAX_NAME_LENGTH} characters.")
    if named(session, name):
        raise GlucoscopeError("That sign-in name is taken.")
    values = {"id": new_id(), "name": name, "role": role.value, "person_id": person_id, "disabled": False}
    session.connection.execute(accounts.insert().values(owner=session.rights.owner, created_at=now(), **values))
    return with_id(session, str(values["id"]))


def with_id(session: Session, account_id: str) -> Account:
    """Return an account that a row refers to, whether or not the user manages it."""
    return _find(session, accounts.c.id == account_id)[0]


def named(session: Session, name: str) -> Account | None:
    """Find an account by sign-in name. All clinics are searched, since nobody is signed in yet."""
    return next(iter(_find(session, accounts.c.name == plain_name(name))), None)


def password_hash(session: Session, account: Account) -> str | None:
    stored = session.connection.scalar(select(accounts.c.password_hash).where(accounts.c.id == account.id))
    return None if stored == _ENDED else stored


def exist(session: Session) -> bool:
    return session.connection.scalar(select(accounts.c.id).limit(1)) is not None


def get(session: Session, account_id: str) -> Account:
    if matching := managed(session, accounts.c.id == account_id):
        return matching[0]
    raise NotFoundError("That account is no longer here.")


def of_person(session: Session, person_id: str) -> Account | None:
    return next(iter(managed(session, accounts.c.person_id == person_id)), None)


def staff(session: Session) -> list[Account]:
    _require_manager(session, Role.CLINICIAN)
    return managed(session, accounts.c.role.in_([role.value for role in STAFF]))


def managed(session: Session, *conditions: ColumnElement[bool]) -> list[Account]:
    """Return the accounts that the user manages: all the clinic's for an administrator, patients' for a clinician."""
    matching = _find(session, accounts.c.owner == session.rights.owner, *conditions)
    return [account for account in matching if _manages(session, account.role)]


def set_disabled(session: Session, account_id: str, *, disabled: bool) -> None:
    """Disable or enable an account.

    An account that has been used is never deleted: a new one could then be made for the same record, and see its
    location data.
    """
    account = get(session, account_id)
    if account.id == session.user:
        raise GlucoscopeError("You cannot disable your own account.")
    if account.is_carer:
        raise GlucoscopeError("A carer is not disabled. Remove them from each record instead.")
    if disabled:
        logins.end_all(session, account.id)
        # They may have kept the links that they made. Only their patients' invitations go on working.
        invited = select(accounts.c.id).where(accounts.c.person_id.is_not(None), accounts.c.password_hash.is_(None))
        made_by_them = (links.c.made_by == account.id) & links.c.account_id.not_in(invited)
        session.connection.execute(links.delete().where((links.c.account_id == account.id) | made_by_them))
    if account.person_id:  # Who may see their places changes.
        session.change_person(account.person_id)
    if disabled and not account.has_password:
        session.connection.execute(accounts.delete().where(accounts.c.id == account.id))
    else:
        session.connection.execute(accounts.update().where(accounts.c.id == account.id).values(disabled=disabled))
    audit.note(session, "disabled an account" if disabled else "enabled an account", account.person_id, account.name)


def make_link(session: Session, account_id: str) -> str:
    """Create a password link, replacing the account's earlier one, and return its token.

    A reset ends the old password and every login at once, since someone else may have them.
    """
    account = get(session, account_id)
    if account.disabled:
        raise GlucoscopeError("This account is disabled.")
    if account.id == session.user:
        raise GlucoscopeError("To change your own password, use the Account page.")
    if account.has_password:
        ended = {"password_hash": _ENDED, "oidc_issuer": None, "oidc_subject": None}
        session.connection.execute(accounts.update().where(accounts.c.id == account.id).values(ended))
        logins.end_all(session, account.id)
    if account.person_id and PasswordLink(account, made_by_staff=session.user != _OPERATOR).locks_places:
        recovery.lock(session, account.id, account.person_id)
    if account.is_carer and not is_operator(session):
        recovery.lock_carer(session, account.id, was_used=account.has_password)
    cared_for = [row.person_id for row in session.rows(carers, carers.c.account_id == account.id)]
    audit.note_many(session, "made a password link", cared_for or [account.person_id], account.name)
    return _replace_link(session, account)


def _replace_link(session: Session, account: Account) -> str:
    token = logins.new_token()
    session.connection.execute(links.delete().where(links.c.account_id == account.id))
    session.connection.execute(
        links.insert().values(
            account_id=account.id,
            token_hash=logins.hashed(token),
            made_by=None if session.user == _OPERATOR else session.user,
            expires_at=now() + (RESET_LASTS if account.has_password else INVITATION_LASTS),
        )
    )
    return token


def link(session: Session, token: str) -> PasswordLink:
    query = select(links).where(links.c.token_hash == logins.hashed(token), links.c.expires_at > now())
    if (row := session.connection.execute(query).first()) is None:
        raise NotFoundError("This link has been used, has expired or was replaced. Ask your clinic for a new one.")
    return PasswordLink(_find(session, accounts.c.id == row.account_id)[0], made_by_staff=row.made_by is not None)


def set_password_hash(session: Session, new_hash: str) -> None:
    """Set the user's own password, invalidate their password link and sign them out everywhere."""
    session.connection.execute(accounts.update().where(accounts.c.id == session.user).values(password_hash=new_hash))
    session.connection.execute(links.delete().where(links.c.account_id == session.user))
    logins.end_all(session, session.user)
    audit.note(session, "set their password")


def unlock_places(session: Session, account_id: str) -> None:
    """Unlock a patient's places without their recovery code, which only the operator may do."""
    if session.user != _OPERATOR:
        raise NotAllowedError("Only whoever runs the server can unlock places without the recovery code.")
    account = get(session, account_id)
    person_ids = Rights.of(session.connection, account.id).acts_for | {account.person_id or ""}
    if not (locked := session.rows(people, people.c.id.in_(person_ids), people.c.places_locked)):
        raise GlucoscopeError(f"{account.name} has no locked places.")
    if session.connection.scalar(select(links.c.made_by).where(links.c.account_id == account.id)):
        raise GlucoscopeError(
            "A reset link that staff made has not been used, and would lock the places again. Let the patient use it "
            "first, or replace it with `glucoscope account reset`."
        )
    recovery.unlock(session, account.id, *(person.id for person in locked))


def _manages(session: Session, role: Role) -> bool:
    return session.rights.role in (STAFF if role is Role.PATIENT else (Role.ADMINISTRATOR,))


def _require_manager(session: Session, role: Role) -> None:
    if not _manages(session, role):
        raise NotAllowedError("Your account cannot manage these accounts.")


def _find(session: Session, *conditions: ColumnElement[bool]) -> list[Account]:
    return [_account(row) for row in session.connection.execute(select(accounts).where(*conditions).order_by("name"))]


def _account(row: Row[Any]) -> Account:
    has_password, was_reset = bool(row.password_hash), row.password_hash == _ENDED
    state = (has_password, row.disabled, row.owner, was_reset, bool(row.code_secret))
    return Account(row.id, row.name, Role(row.role), row.person_id, *state)
