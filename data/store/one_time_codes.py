"""The second step of a password account: an authenticator's secret, spare codes, and the clinic's rule for staff."""

import secrets
from typing import Any

from sqlalchemy import Row, select

from . import audit, logins
from .access import STAFF, Role
from .accounts import get as managed_account
from .identities import NO_PASSWORD, is_only_way_in
from .recovery import code_hash
from .schema import accounts, preferences
from .session import NotAllowedError, Session

SPARE_CODES = 8
# Sixteen characters of Crockford's base 32 are 80 bits, too many to find from a fast hash.
_ALPHABET, _GROUPS, _GROUP_LENGTH = "0123456789ABCDEFGHJKMNPQRSTVWXYZ", 4, 4
_RULE = "staff_need_codes"


def secret(session: Session) -> str | None:
    stored: str | None = _own_row(session).code_secret
    return stored


def spare_count(session: Session) -> int:
    return len(_own_row(session).spare_code_hashes or ())


def turn_on(session: Session, new_secret: str, used_step: int) -> list[str]:
    """Replace the user's secret and spare codes, sign them out everywhere, and return the spare codes."""
    spares = [_new_spare() for _ in range(SPARE_CODES)]
    hashes = [code_hash(spare) for spare in spares]
    _set(session, session.user, code_secret=new_secret, code_last_step=used_step, spare_code_hashes=hashes)
    logins.end_all(session, session.user)
    audit.note(session, "set up one-time codes")
    return spares


def turn_off(session: Session) -> None:
    if are_required(session):
        raise NotAllowedError("Your clinic requires one-time codes of its staff.")
    _remove(session, session.user)
    audit.note(session, "turned off one-time codes")


def reset(session: Session, account_id: str) -> None:
    """Remove the codes of an account that the user manages."""
    account = managed_account(session, account_id)
    _remove(session, account.id)
    audit.note(session, "removed one-time codes", account.person_id, account.name)


def _remove(session: Session, account_id: str) -> None:
    _set(session, account_id, code_secret=None, code_last_step=None, spare_code_hashes=None)
    logins.clear_attempts(session, _tries_key(account_id))


def spend_step(session: Session, step: int) -> bool:
    """Use up the code of a time step, and all earlier ones. Return False if it was used up already."""
    if step <= _own_row(session).code_last_step:
        return False
    _set(session, session.user, code_last_step=step)
    return True


def spend_spare(session: Session, code: str) -> bool:
    hashes = _own_row(session).spare_code_hashes or []
    if code_hash(code) not in hashes:
        return False
    _set(session, session.user, spare_code_hashes=[other for other in hashes if other != code_hash(code)])
    audit.note(session, "used a spare code")
    return True


def count_try(session: Session) -> bool:
    """Record a try at the user's code, or return False if there were too many, from whatever address."""
    return logins.count_attempt(session, _tries_key(session.user), _tries_key(session.user))


def clear_tries(session: Session) -> None:
    logins.clear_attempts(session, _tries_key(session.user))


def are_required(session: Session) -> bool:
    """Whether the user is staff of a clinic that requires codes with a password."""
    return session.rights.role in STAFF and session.clinic_wide().has(preferences, preferences.c.key == _RULE)


def require_of_staff(session: Session, *, required: bool) -> None:
    """Set the clinic's rule. Staff who have a password and no codes are signed out, to set them up."""
    if session.rights.role is not Role.ADMINISTRATOR:
        raise NotAllowedError("Only an administrator decides whether staff need one-time codes.")
    if required and not (secret(session) or is_only_way_in(session)):
        raise NotAllowedError("Set up your own one-time codes first.")
    session.clinic_wide().delete(preferences, preferences.c.key == _RULE)
    if required:
        session.connection.execute(preferences.insert().values(owner=session.rights.owner, key=_RULE, value=True))
        without_codes = select(accounts.c.id).where(
            accounts.c.owner == session.rights.owner,
            accounts.c.role.in_([role.value for role in STAFF]),
            accounts.c.code_secret.is_(None),
            accounts.c.password_hash != NO_PASSWORD,
        )
        for user in session.connection.scalars(without_codes).all():
            logins.end_all(session, user)
    audit.note(session, "required codes of staff" if required else "made codes optional for staff")


def _tries_key(user: str) -> str:
    return f"CODE {user}"  # Sign-in names are in lower case, so the right password does not clear these.


def _new_spare() -> str:
    return "-".join("".join(secrets.choice(_ALPHABET) for _ in range(_GROUP_LENGTH)) for _ in range(_GROUPS))


def _own_row(session: Session) -> Row[Any]:
    if (row := session.connection.execute(select(accounts).where(accounts.c.id == session.user)).first()) is None:
        raise NotAllowedError("This needs an account.")
    return row


def _set(session: Session, account_id: str, **values: Any) -> None:
    session.connection.execute(accounts.update().where(accounts.c.id == account_id).values(**values))
