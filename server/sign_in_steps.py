"""What a browser's signed cookie holds between two steps of signing in. None of it is a login."""

import secrets
import time
from dataclasses import asdict, dataclass

from flask import request, session

from ..analytics.errors import GlucoscopeError
from ..data.store.identities import SignOnIdentity
from ..services.clinic.accounts import STEP_LASTS_S, PasswordProof
from ..services.settings import IdentityProvider, Settings

RETURN_PATH = "/sign-on/return"
_CODE_STEP, _SIGN_ON = "code-step", "sign-on"
_TOO_LATE = "That took too long, or was begun in another browser. Start again."


@dataclass(frozen=True)
class CodeStep:
    """The password was right, and a one-time code must follow."""

    proof: PasswordProof
    new_secret: str = ""  # While codes are being set up.
    next_url: str = ""


@dataclass(frozen=True)
class Purpose:
    """Why a browser went to the provider: to use a link, to connect a signed-in account, or else to sign in."""

    link_token: str = ""
    proof: PasswordProof | None = None
    next_url: str = ""


def begin_code_step(step: CodeStep) -> None:
    session[_CODE_STEP] = asdict(step)


def code_step() -> CodeStep:
    if not (kept := session.get(_CODE_STEP)):
        raise GlucoscopeError(_TOO_LATE)
    return CodeStep(**kept | {"proof": PasswordProof(**kept["proof"])})


def end_code_step() -> None:
    session.pop(_CODE_STEP, None)


def begin_sign_on(settings: Settings, purpose: Purpose) -> str:
    """Return the provider's address, to which the browser must go."""
    from ..services.clinic import oidc

    flow = oidc.authorization(_provider(settings), _return_url(settings))
    url = flow.pop("url")
    session[_SIGN_ON] = flow | {"purpose": asdict(purpose), "until": time.time() + STEP_LASTS_S}
    return url


def finish_sign_on(settings: Settings) -> tuple[SignOnIdentity, Purpose]:
    """Check the provider's answer against what this browser began."""
    from ..services.clinic import oidc

    flow, state = session.get(_SIGN_ON), request.args.get("state", "")
    if not flow or flow["until"] < time.time():
        raise GlucoscopeError(_TOO_LATE)
    if "error" in request.args:
        raise GlucoscopeError("The single sign-on was cancelled or refused.")
    if not secrets.compare_digest(flow["state"].encode(), state.encode(errors="replace")):
        raise GlucoscopeError(_TOO_LATE)
    del session[_SIGN_ON]
    identity = oidc.identity(
        _provider(settings),
        _return_url(settings),
        request.args.get("code", ""),
        code_verifier=flow["code_verifier"],
        nonce=flow["nonce"],
    )
    proof = flow["purpose"]["proof"]
    return identity, Purpose(**flow["purpose"] | {"proof": proof and PasswordProof(**proof)})


def _provider(settings: Settings) -> IdentityProvider:
    if settings.identity_provider is None:
        raise GlucoscopeError("This clinic has no single sign-on.")
    return settings.identity_provider


def _return_url(settings: Settings) -> str:
    return f"{settings.public_url or request.host_url.rstrip('/')}{RETURN_PATH}"
