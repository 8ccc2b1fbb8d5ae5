"""The single sign-on identity of an account. It is matched by issuer and subject, never by name or email address."""

from dataclasses import dataclass

from sqlalchemy import select

from ...analytics.errors import GlucoscopeError
from . import audit
from .schema import accounts
from .session import Session

# Stands for the hash of an account that has only an identity, so that every rule about used accounts holds for it.
NO_PASSWORD = "-"


@dataclass(frozen=True)
class SignOnIdentity:
    issuer: str
    subject: str


def user_of(session: Session, identity: SignOnIdentity) -> str | None:
    """Find the account that has this identity. All clinics are searched, since nobody is signed in yet."""
    same = (accounts.c.oidc_issuer == identity.issuer, accounts.c.oidc_subject == identity.subject)
    return session.connection.scalar(select(accounts.c.id).where(*same))


def is_bound(session: Session) -> bool:
    return session.connection.scalar(select(accounts.c.oidc_subject).where(accounts.c.id == session.user)) is not None


def is_only_way_in(session: Session) -> bool:
    stored = session.connection.scalar(select(accounts.c.password_hash).where(accounts.c.id == session.user))
    return stored == NO_PASSWORD


def bind(session: Session, identity: SignOnIdentity) -> None:
    if user_of(session, identity) not in (None, session.user):
        raise GlucoscopeError("That single sign-on account is already connected to another account here.")
    _set(session, identity.issuer, identity.subject)
    audit.note(session, "connected single sign-on")


def unbind(session: Session) -> None:
    _set(session, None, None)
    audit.note(session, "disconnected single sign-on")


def _set(session: Session, issuer: str | None, subject: str | None) -> None:
    own = accounts.update().where(accounts.c.id == session.user)
    session.connection.execute(own.values(oidc_issuer=issuer, oidc_subject=subject))
