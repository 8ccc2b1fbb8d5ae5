"""A clinic's accounts: inviting and disabling them, signing in, setting a password, and recovery codes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from ...analytics.errors import GlucoscopeError
from ...data.store import Role, Session, accounts, audit, identities, locations, logins, one_time_codes, recovery
from ...data.store.accounts import Account
from ...data.store.session import now
from ..quotas import QuotaError
from ..workspace import Workspace

LEAST_LENGTH, _MAX_PASSWORD_LENGTH = 12, 256
_HASHER = PasswordHasher()  # Argon2id, with the library's recommended cost.
STEP_LASTS_S = 600  # From one step of signing in to the next.


@dataclass(frozen=True)
class PasswordProof:
    """Says that a user has just given their password. It is no login, and ends if the password does."""

    user: str
    mark: str  # A hash of the password's hash.
    until: float

    @classmethod
    def of(cls, user: str, password_hash: str) -> "PasswordProof":
        return cls(user, logins.hashed(password_hash), time.time() + STEP_LASTS_S)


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


def require_same(password: str, again: str) -> None:
    if password != again:
        raise GlucoscopeError("The two passwords are not the same.")


def sign_in(base: Workspace, name: str, password: str, address: str) -> str | PasswordProof:
    """Check the name and password. Return a new login's token, or only a proof if a one-time code must follow."""
    proof = _check_credentials(base, name, password, address)
    with base.store.writing(proof.user) as session:
        require_proof(session, proof)
        return proof if _needs_second_step(session) else begin_login(session)


def begin_login(session: Session) -> str:
    """Sign the user in, who has passed every step, and return the login's token."""
    logins.begin(session, token := logins.new_token())
    audit.note(session, "signed in")
    return token


def _needs_second_step(session: Session) -> bool:
    return one_time_codes.secret(session) is not None or one_time_codes.are_required(session)


def replace_login(base: Workspace, old_token: str, new_token: str) -> Workspace:
    """End the login that a browser had before it signed in again, and return the workspace of its new one."""
    with base.store.writing_unlocked("") as session:
        logins.end(session, old_token)
        login = logins.find(session, new_token, base.settings.idle)
    return base.for_user(login.user if login else "")


def sign_out(base: Workspace, token: str) -> None:
    """End a login, unless it has ended by itself."""
    with base.reading() as session:
        login = logins.find(session, token, base.settings.idle)
    if login:
        with base.store.writing(login.user) as session:
            logins.end(session, token)
            audit.note(session, "signed out")


def confirm_password(workspace: Workspace, password: str, address: str) -> PasswordProof:
    return _check_credentials(workspace, workspace.rights.name, password, address)


def change_password(workspace: Workspace, old: str, new: str, address: str) -> str:
    """End every login of the account, and return the token of a new one."""
    hashed, token = new_hash(new, workspace.rights.name), logins.new_token()
    proof = confirm_password(workspace, old, address)
    with workspace.writing() as session:
        require_proof(session, proof)
        accounts.set_password_hash(session, hashed)
        logins.begin(session, token)
    return token


def use_link(base: Workspace, link_token: str, password: str) -> str | PasswordProof:
    """Set the password of a link's account, and go on as `sign_in` does: a link is no way round one-time codes."""
    with base.reading() as session:
        hashed = new_hash(password, accounts.link(session, link_token).account.name)
    with spending_link(base, link_token, hashed) as session:
        return PasswordProof.of(session.user, hashed) if _needs_second_step(session) else begin_login(session)


@contextmanager
def spending_link(base: Workspace, link_token: str, hashed: str) -> Iterator[Session]:
    """Spend a link on this password hash, in a transaction of its account that the caller completes."""
    with base.reading() as session:
        account = accounts.link(session, link_token).account
    workspace = base.for_user(account.id)
    with workspace.writing() as session:
        link = accounts.link(session, link_token)  # Again, now that nobody else can spend it.
        if account.person_id and link.locks_places:  # Again, for places that were added since the link was made.
            recovery.lock(session, account.id, account.person_id)
        if account.is_carer and link.made_by_staff:
            recovery.lock_carer(session, account.id, was_used=account.has_password)
        recovery.end_unneeded_code(session)
        accounts.set_password_hash(session, hashed)
        logins.clear_attempts(session, account.name)
        yield session
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(account.person_id or "")


def needs_recovery_code(workspace: Workspace) -> bool:
    with workspace.reading() as session:
        return recovery.needs_code(session)


def first_recovery_code(workspace: Workspace) -> str | None:
    """Issue a recovery code to a patient who needs one."""
    with workspace.writing() as session:
        return recovery.issue_code(session) if recovery.needs_code(session) else None


def replace_recovery_code(workspace: Workspace, password: str, address: str) -> str:
    proof = confirm_password(workspace, password, address)
    with workspace.writing() as session:
        require_proof(session, proof)
        return recovery.issue_code(session)


def replace_recovery_code_after_sign_on(workspace: Workspace, login_token: str) -> str:
    """For an account without a password, a recent sign-in stands in for it."""
    with workspace.writing() as session:
        login = logins.find(session, login_token, workspace.settings.idle)
        is_recent = login and (now() - login.created_at).total_seconds() < STEP_LASTS_S
        if not (is_recent and identities.is_only_way_in(session)):
            raise GlucoscopeError("Sign out and in again, and then make the new code within 10 minutes.")
        return recovery.issue_code(session)


def unlock_places(workspace: Workspace, code: str) -> str:
    """Unlock the user's places. Their recovery code is spent, so return a new one."""
    with workspace.writing() as session:
        if not locations.are_locked(session):
            raise GlucoscopeError("Your places are not locked.")
        if not recovery.count_try(session):
            raise QuotaError("There were too many wrong attempts. Wait 15 minutes.")
        if recovery.is_right(session, code):
            recovery.unlock(session, session.user, *session.rights.decides_for)
            return recovery.issue_code(session)
        audit.note(session, "gave a wrong recovery code", session.rights.person_id)
    raise GlucoscopeError("That is not your recovery code.")  # After the commit, so that the try is counted.


def require_proof(session: Session, proof: PasswordProof) -> None:
    """The account may have been disabled, or its password changed or reset, since the password was checked."""
    account = accounts.named(session, session.rights.name)
    stored_hash = account and accounts.password_hash(session, account)
    if session.rights.role is Role.NOBODY or not stored_hash or logins.hashed(stored_hash) != proof.mark:
        raise GlucoscopeError("The name or the password is wrong.")
    if proof.until < time.time():
        raise GlucoscopeError("That took too long. Start again from your password.")


def _check_credentials(base: Workspace, name: str, password: str, address: str) -> PasswordProof:
    name = accounts.plain_name(name)
    with base.store.writing("") as session:
        allowed = logins.count_attempt(session, name, address)
        account = accounts.named(session, name)
        stored_hash = accounts.password_hash(session, account) if account else None
    if stored_hash == identities.NO_PASSWORD:
        stored_hash = None
    if not allowed:
        raise QuotaError("There were too many wrong attempts. Wait 15 minutes, or ask for a new password link.")
    # A name without an account takes as long as one with, and gets the same answer.
    password_ok = _password_matches(stored_hash or _dummy_hash(), password)
    with base.store.writing_unlocked("") as session:
        if account and stored_hash and password_ok and not account.disabled:
            logins.clear_attempts(session, name)
            return PasswordProof.of(account.id, stored_hash)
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
