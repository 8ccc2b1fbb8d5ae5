"""A clinic's accounts: inviting and disabling them, signing in, setting a password, and recovery codes."""

from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from ...analytics.errors import GlucoscopeError
from ...data.store import Role, Session, accounts, audit, locations, logins, recovery
from ...data.store.accounts import Account
from ..quotas import QuotaError
from ..workspace import Workspace

LEAST_LENGTH, _MAX_PASSWORD_LENGTH = 12, 256
_HASHER = PasswordHasher()  # Argon2id, with the library's recommended cost.


def invite(workspace: Workspace, name: str, role: Role, person_id: str | None) -> tuple[Account, str]:
    """Create an account, and return it with the token of the link that sets its first password."""
    with workspace.writing() as session:
        account = accounts.create(session, name, role, person_id)
        return account, accounts.make_link(session, account.id)


def new_password_link(workspace: Workspace, account_id: str) -> tuple[Account, str]:
    with workspace.writing() as session:
        token = accounts.make_link(session, account_id)
        return accounts.get(session, account_id), token


def set_disabled(workspace: Workspace, account_id: str, *, disabled: bool) -> None:
    with workspace.writing() as session:
        accounts.set_disabled(session, account_id, disabled=disabled)


def new_hash(password: str, name: str) -> str:
    if not LEAST_LENGTH <= len(password) <= _MAX_PASSWORD_LENGTH:
        raise GlucoscopeError(f"A password needs {LEAST_LENGTH} to {_MAX_PASSWORD_LENGTH} characters. Try a few words.")
    if len(set(password)) < 5 or accounts.plain_name(password) == accounts.plain_name(name):
        raise GlucoscopeError("That password is too easy to guess.")
    return _HASHER.hash(password)


def sign_in(base: Workspace, name: str, password: str, address: str) -> str:
    """Check the name and password, and return a new login's token."""
    account, checked_hash, token = *_check_credentials(base, name, password, address), logins.new_token()
    with base.store.writing(account.id) as session:
        _require_unchanged(session, account, checked_hash)
        logins.begin(session, token)
        audit.note(session, "signed in")
    return token


def replace_login(base: Workspace, old_token: str, new_token: str) -> Workspace:
    """End the login that a browser had before it signed in again, and return the workspace of its new one."""
    with base.store.writing_unlocked("") as session:
        logins.end(session, old_token)
        login = logins.find(session, new_token, base.settings.idle)
    return base.for_user(login.user if login else "")


def sign_out(workspace: Workspace, token: str) -> None:
    with workspace.writing() as session:
        logins.end(session, token)
        audit.note(session, "signed out")


def change_password(workspace: Workspace, old: str, new: str, address: str) -> str:
    """End every login of the account, and return the token of a new one."""
    hashed, token = new_hash(new, workspace.rights.name), logins.new_token()
    checked = _check_credentials(workspace, workspace.rights.name, old, address)
    with workspace.writing() as session:
        _require_unchanged(session, *checked)
        accounts.set_password_hash(session, hashed)
        logins.begin(session, token)
    return token


def use_link(base: Workspace, link_token: str, password: str) -> str:
    """Set the password of a link's account, and return a new login's token."""
    with base.reading() as session:
        account = accounts.link(session, link_token).account
    workspace, hashed, token = base.for_user(account.id), new_hash(password, account.name), logins.new_token()
    with workspace.writing() as session:
        link = accounts.link(session, link_token)  # Again, now that nobody else can spend it.
        if account.person_id and link.locks_places:  # Again, for places that were added since the link was made.
            recovery.lock(session, account.id, account.person_id)
        recovery.end_unneeded_code(session)
        accounts.set_password_hash(session, hashed)
        logins.clear_attempts(session, account.name)
        logins.begin(session, token)
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(account.person_id or "")
    return token


def needs_recovery_code(workspace: Workspace) -> bool:
    with workspace.reading() as session:
        return recovery.needs_code(session)


def first_recovery_code(workspace: Workspace) -> str | None:
    """Issue a recovery code to a patient who needs one."""
    with workspace.writing() as session:
        return recovery.issue_code(session) if recovery.needs_code(session) else None


def replace_recovery_code(workspace: Workspace, password: str, address: str) -> str:
    checked = _check_credentials(workspace, workspace.rights.name, password, address)
    with workspace.writing() as session:
        _require_unchanged(session, *checked)
        return recovery.issue_code(session)


def unlock_places(workspace: Workspace, code: str) -> str:
    """Unlock the user's places. Their recovery code is spent, so return a new one."""
    with workspace.writing() as session:
        if not (session.rights.person_id and locations.are_locked(session)):
            raise GlucoscopeError("Your places are not locked.")
        if not recovery.count_try(session):
            raise QuotaError("There were too many wrong attempts. Wait 15 minutes.")
        if recovery.is_right(session, code):
            recovery.unlock(session, session.user, session.rights.person_id)
            return recovery.issue_code(session)
        audit.note(session, "gave a wrong recovery code", session.rights.person_id)
    raise GlucoscopeError("That is not your recovery code.")  # After the commit, so that the try is counted.


def _require_unchanged(session: Session, account: Account, checked_hash: str) -> None:
    """The account may have been disabled, or its password changed or reset, since the password was checked."""
    if session.rights.role is Role.NOBODY or accounts.password_hash(session, account) != checked_hash:
        raise GlucoscopeError("The name or the password is wrong.")


def _check_credentials(base: Workspace, name: str, password: str, address: str) -> tuple[Account, str]:
    name = accounts.plain_name(name)
    with base.store.writing("") as session:
        allowed = logins.count_attempt(session, name, address)
        account = accounts.named(session, name)
        stored_hash = account and accounts.password_hash(session, account)
    if not allowed:
        raise QuotaError("There were too many wrong attempts. Wait 15 minutes, or ask for a new password link.")
    # A name without an account takes as long as one with, and gets the same answer.
    password_ok = _password_matches(stored_hash or _dummy_hash(), password)
    with base.store.writing_unlocked("") as session:
        if account and stored_hash and password_ok and not account.disabled:
            logins.clear_attempts(session, name)
            return account, stored_hash
        if account:
            audit.note_for(session, account.rights, "failed to sign in")
    raise GlucoscopeError("The name or the password is wrong.")


def _password_matches(stored_hash: str, password: str) -> bool:
    try:
        return _HASHER.verify(stored_hash, password[: _MAX_PASSWORD_LENGTH + 1])
    except VerificationError:
        return False


@cache
def _dummy_hash() -> str:
    return _HASHER.hash(logins.new_token())
