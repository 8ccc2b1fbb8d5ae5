"""The OpenID Connect code flow with PKCE, through Authlib. Import this where it is used: Authlib is slow to load."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any
from urllib.parse import urlsplit

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import BaseApp, OAuth2Mixin, OpenIDMixin
from authlib.integrations.requests_client import OAuth2Session
from joserfc.errors import JoseError

from ...analytics.errors import GlucoscopeError
from ...data.store.identities import SignOnIdentity
from ..error_log import log_fault
from ..settings import IdentityProvider, is_loopback, is_secure_address

_TIMEOUT_S, _METADATA_LASTS_S = 10, 3600
# Only a signature by the provider's published keys counts.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]


class _ProviderClient(OAuth2Mixin, OpenIDMixin, BaseApp):
    pass


def authorization(provider: IdentityProvider, return_url: str) -> dict[str, str]:
    """Return the provider's `url` for the browser, with the `state`, `nonce` and `code_verifier` to keep."""
    with _explaining_failures():
        return dict(_client(provider).create_authorization_url(return_url))


def identity(
    provider: IdentityProvider, return_url: str, code: str, *, code_verifier: str, nonce: str
) -> SignOnIdentity:
    """Exchange the code, and check the ID token's signature, issuer, audience, expiry and nonce."""
    with _explaining_failures():
        client = _client(provider)
        token = client.fetch_access_token(return_url, code=code, code_verifier=code_verifier)
        expected = {
            "iss": {"essential": True, "value": client.server_metadata["issuer"]},
            "aud": {"essential": True, "value": provider.client_id},
            "sub": {"essential": True},
        }
        claims = client.parse_id_token(token, nonce, claims_options=expected)
        return SignOnIdentity(claims["iss"], str(claims["sub"]))


def _client(provider: IdentityProvider) -> _ProviderClient:
    return _discover(provider, int(time.time()) // _METADATA_LASTS_S)


@lru_cache(maxsize=1)
def _discover(provider: IdentityProvider, _hour: int) -> _ProviderClient:
    client = _ProviderClient(
        None,
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid", "code_challenge_method": "S256", "default_timeout": _TIMEOUT_S},
    )
    is_local = is_loopback(urlsplit(provider.issuer).hostname)
    client.client_cls = partial(_http_session, use_proxies=not is_local)
    metadata = client.load_server_metadata()
    if str(metadata["issuer"]).rstrip("/") != provider.issuer.rstrip("/"):
        raise GlucoscopeError("The single sign-on provider calls itself by another name than GLUCOSCOPE_OIDC_ISSUER.")
    endpoints = [metadata[name] for name in ("authorization_endpoint", "token_endpoint", "jwks_uri")]
    if not all(is_secure_address(url) if is_local else url.startswith("https://") for url in endpoints):
        raise GlucoscopeError("The single sign-on provider names an address that is not https.")
    metadata["id_token_signing_alg_values_supported"] = _ALGORITHMS
    if "client_secret_basic" not in metadata.get("token_endpoint_auth_methods_supported", ["client_secret_basic"]):
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


def _http_session(*, use_proxies: bool, **options: Any) -> OAuth2Session:
    session = OAuth2Session(**options)
    session.trust_env = use_proxies
    return session


@contextmanager
def _explaining_failures() -> Iterator[None]:
    try:
        yield
    except GlucoscopeError:
        raise
    except requests.RequestException as error:
        log_fault(error)
        raise GlucoscopeError("The single sign-on provider did not answer properly. Try again later.") from error
    except (AuthlibBaseError, JoseError, LookupError, TypeError, ValueError) as error:
        log_fault(error)
        raise GlucoscopeError(
            "The single sign-on could not be verified. Try again. If it keeps happening, tell your clinic."
        ) from error
