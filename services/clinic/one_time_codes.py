"""One-time codes (RFC 6238) as the second step after a password: setting them up, and checking them."""

import secrets
import time
from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...data.store import accounts, audit, one_time_codes
from ...data.store.accounts import Account
from ..quotas import QuotaError
from ..workspace import Workspace
from .accounts import PasswordProof, begin_login, require_proof

_STEP_S = 30


@dataclass(frozen=True)
class Enrolment:
    """What an authenticator app needs."""

    key: str  # To type, in groups of four.
    qr_image: str  # A data address.


def new_secret() -> str:
    import pyotp

    return pyotp.random_base32()


def enrolment(secret: str, account_name: str) -> Enrolment:
    import pyotp
    import segno

    address = pyotp.TOTP(secret).provisioning_uri(account_name, issuer_name="Glucoscope")
    key = " ".join(secret[start : start + 4] for start in range(0, len(secret), 4))
    # A scanner needs dark on light, whatever the theme.
    return Enrolment(key, segno.make_qr(address).svg_data_uri(scale=4, light="white"))


def has_codes(base: Workspace, proof: PasswordProof) -> bool:
    with base.store.reading(proof.user) as session:
        require_proof(session, proof)
        return one_time_codes.secret(session) is not None


def turn_on(base: Workspace, proof: PasswordProof, secret: str, code: str, *, signed_in: bool) -> tuple[str, list[str]]:
    """Store a secret once `code` shows that the app has it. Return a new login's token and the spare codes."""
    with base.store.writing(proof.user) as session:
        require_proof(session, proof)
        if one_time_codes.secret(session) and not signed_in:  # Or the password alone would replace them.
            raise GlucoscopeError("This account has one-time codes already. Sign in again.")
        if (step := _step_of(secret, code)) is None:
            raise GlucoscopeError("That is not the code that the app shows. Check the key and your phone's clock.")
        spares = one_time_codes.turn_on(session, secret, step)
        return begin_login(session), spares


def turn_off(workspace: Workspace, proof: PasswordProof) -> None:
    with workspace.writing() as session:
        require_proof(session, proof)
        one_time_codes.turn_off(session)


def sign_in(base: Workspace, proof: PasswordProof, code: str) -> str:
    """Check a code from the app or a spare code, and return a new login's token."""
    with base.store.writing(proof.user) as session:
        require_proof(session, proof)
        if not one_time_codes.count_try(session):
            raise QuotaError("There were too many wrong codes. Wait 15 minutes.")
        secret = one_time_codes.secret(session)
        step = _step_of(secret, code) if secret else None
        if one_time_codes.spend_spare(session, code) if step is None else one_time_codes.spend_step(session, step):
            one_time_codes.clear_tries(session)
            return begin_login(session)
        audit.note(session, "gave a wrong one-time code")
    # After the commit, so that the try is counted.
    raise GlucoscopeError("That code is wrong, or was used already. Wait for the app's next code.")


def require_of_staff(workspace: Workspace, *, required: bool) -> None:
    with workspace.writing() as session:
        one_time_codes.require_of_staff(session, required=required)


def reset_with_password(workspace: Workspace, account_id: str) -> tuple[Account, str]:
    """Reset the password of someone who has lost their app and spare codes, and remove those too."""
    with workspace.writing() as session:
        token = accounts.make_link(session, account_id)
        one_time_codes.reset(session, account_id)
        return accounts.get(session, account_id), token


def _step_of(secret: str, code: str) -> int | None:
    """Return the time step of a code. A step either side is allowed, for slow typing and a phone's clock."""
    import pyotp

    typed, current, codes = (
        "".join(code.split()).encode(errors="replace"),
        int(time.time()) // _STEP_S,
        pyotp.HOTP(secret),
    )
    steps = (current + 1, current, current - 1)
    return next((step for step in steps if secrets.compare_digest(codes.at(step).encode(), typed)), None)
