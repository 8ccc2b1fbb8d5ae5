"""What a single sign-on identity may do: sign in to the account that has it, or be bound to one. It never makes one."""

from ...analytics.errors import GlucoscopeError
from ...data.store import Role, accounts, audit, identities, logins, one_time_codes
from ...data.store.identities import NO_PASSWORD, SignOnIdentity
from ..workspace import Workspace
from .accounts import PasswordProof, begin_login, require_proof, spending_link


def sign_in(base: Workspace, identity: SignOnIdentity) -> str:
    """Return a new login's token."""
    with base.reading() as session:
        user = identities.user_of(session, identity)
    if user:
        with base.store.writing(user) as session:
            if session.rights.role is not Role.NOBODY and identities.user_of(session, identity) == user:
                return begin_login(session)
            audit.note(session, "failed to sign in")
    raise GlucoscopeError(
        "No active account here is connected to that single sign-on. Open your invitation link, or sign in with your "
        "password and connect it on the Account page."
    )


def link_allows_it(base: Workspace, link_token: str) -> bool:
    """Whether a link may bind an identity, which would otherwise be a way round the account's one-time codes."""
    with base.reading() as session:
        user = accounts.link(session, link_token).account.id
    with base.store.reading(user) as session:
        return one_time_codes.secret(session) is None


def use_link(base: Workspace, link_token: str, identity: SignOnIdentity) -> str:
    """Give a link's account this identity in place of a password, and return a new login's token."""
    with spending_link(base, link_token, NO_PASSWORD) as session:
        if one_time_codes.secret(session):
            raise GlucoscopeError("This account has one-time codes, so its link can only set a password.")
        identities.bind(session, identity)
        return begin_login(session)


def connect(base: Workspace, login_token: str, proof: PasswordProof, identity: SignOnIdentity) -> None:
    """Bind an identity to the account that gave its password, if this browser is still signed in to it."""
    with base.store.writing(proof.user) as session:
        login = logins.find(session, login_token, base.settings.idle)
        if not login or login.user != proof.user:
            raise GlucoscopeError("You were signed out before single sign-on was connected. Sign in and try again.")
        require_proof(session, proof)
        identities.bind(session, identity)


def disconnect(workspace: Workspace, proof: PasswordProof) -> str:
    """Remove the user's identity, end every login that it may have begun, and return the token of a new one."""
    with workspace.writing() as session:
        require_proof(session, proof)
        identities.unbind(session)
        logins.end_all(session, session.user)
        logins.begin(session, token := logins.new_token())
    return token
