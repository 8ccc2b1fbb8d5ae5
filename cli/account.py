"""`glucoscope account`: a clinic's accounts, for whoever runs its server."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..analytics.errors import GlucoscopeError
from ..data.store import Role, Session, accounts, carers, one_time_codes, people
from ..services.clinic.accounts import new_hash
from ..services.settings import Settings
from ..services.workspace import Workspace
from .output import aligned
from .serve import data_dir_option

_clinic_option = click.option("--clinic", default="main", help="Which clinic, where one server holds several.")


@click.group()
def account() -> None:
    """Make a clinic's first administrator, invitations and password resets, and unlock places."""


@account.command()
@click.argument("name")
@_clinic_option
@data_dir_option
def create(name: str, clinic: str, data_dir: Path | None) -> None:
    """Make an administrator who signs in as NAME. The password is asked for, or read from a pipe."""
    if sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    hashed = new_hash(password, name)
    with _operator_session(_settings(data_dir), clinic) as session:
        administrator = accounts.create(session, name, Role.ADMINISTRATOR)
        accounts.set_password_hash(Session(session.connection, administrator.rights), hashed)
    click.echo(f"{administrator.name} can now sign in, and invite others from the Account page.")


@account.command()
@click.argument("name")
@click.option("--role", type=click.Choice(["administrator", "clinician", "patient"]), required=True)
@click.option("--record", help="A patient's record: its name, or the `person` in its address. By default a new one.")
@_clinic_option
@data_dir_option
def invite(name: str, role: str, record: str | None, clinic: str, data_dir: Path | None) -> None:
    """Make an account that signs in as NAME, and print the one-time link that sets its password."""
    if record and role != Role.PATIENT:
        raise GlucoscopeError("Only a patient's account has a --record.")
    with _operator_session(settings := _settings(data_dir), clinic) as session:
        person_id = None
        if record:
            person_id = _record_id(session, record)
        elif role == Role.PATIENT:
            person_id = people.create(session, name)
        token = accounts.make_link(session, accounts.create(session, name, Role(role), person_id).id)
    _print_link(settings, token)


@account.command()
@click.argument("name")
@click.option("--record", required=True, help="The record's name, or the `person` in its address.")
@click.option("--acts", is_flag=True, help="They act for the patient: they see the places, and decide who else does.")
@click.option("--existing", is_flag=True, help="NAME is a carer of another record already, and needs no link.")
@_clinic_option
@data_dir_option
def carer(name: str, record: str, acts: bool, existing: bool, clinic: str, data_dir: Path | None) -> None:
    """Make NAME a carer of a record. Unlike staff, you can name the acting carer of a record that has places."""
    with _operator_session(settings := _settings(data_dir), clinic) as session:
        user, token = carers.add(
            session, _record_id(session, record), name, acts_for_patient=acts, has_account=existing
        )
    if token:
        _print_link(settings, token)
    else:
        click.echo(f"{user.name} is a carer of {record}.")


@account.command()
@click.argument("name")
@click.option("--codes", is_flag=True, help="Also remove their one-time codes.")
@data_dir_option
def reset(name: str, codes: bool, data_dir: Path | None) -> None:
    """End NAME's password and sign-ins, and print a one-time link that sets a new one. This locks no places."""
    with _operator_session(settings := _settings(data_dir), "main") as session:
        user = _named(session, name)
        token = accounts.make_link(accounts.as_operator(session, user.owner), user.id)
        if codes:
            one_time_codes.reset(accounts.as_operator(session, user.owner), user.id)
    _print_link(settings, token)


@account.command()
@click.argument("name")
@data_dir_option
def unlock(name: str, data_dir: Path | None) -> None:
    """Unlock the places of a patient who has lost their recovery code.

    Whoever knows NAME's password will see them. Unless the patient tells you that they alone do, run `reset` first and
    give them the link yourself.
    """
    with _operator_session(_settings(data_dir), "main") as session:
        user = _named(session, name)
        accounts.unlock_places(accounts.as_operator(session, user.owner), user.id)
    click.echo(f"The places of {user.name} are unlocked. They get a new recovery code when they next sign in.")


@account.command("list")
@_clinic_option
@data_dir_option
def list_accounts(clinic: str, data_dir: Path | None) -> None:
    """List a clinic's accounts."""
    with _operator_session(_settings(data_dir), clinic) as session:
        rows = [(user.name, user.kind, user.state) for user in accounts.managed(session)]
    click.echo(aligned([("Name", "Role", "State"), *rows]))


def _record_id(session: Session, record: str) -> str:
    for person_id, name in people.names(session).items():
        if record in (person_id, name):
            return person_id
    raise GlucoscopeError(f"This clinic has no record {record}.")


def _named(session: Session, name: str) -> accounts.Account:
    if (user := accounts.named(session, name)) is None:
        raise GlucoscopeError(f"Nobody signs in as {name}.")
    return user


def _settings(data_dir: Path | None) -> Settings:
    return Settings.from_environment(mode="clinic", data_dir=data_dir)


@contextmanager
def _operator_session(settings: Settings, clinic: str) -> Iterator[Session]:
    with Workspace(settings).writing() as session:
        yield accounts.as_operator(session, accounts.clinic_key(clinic))


def _print_link(settings: Settings, token: str) -> None:
    if not settings.public_url:
        click.echo("GLUCOSCOPE_PUBLIC_URL is not set, so put the app's own address in this link.", err=True)
    click.echo(f"{settings.public_url or 'http://127.0.0.1:8050'}/join/{token}")
