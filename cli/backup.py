"""`glucoscope backup` and `glucoscope restore`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.wording import count
from ..server.signals import exit_cleanly_on_signals
from ..services.settings import Settings
from .output import writing
from .serve import data_dir_option

if TYPE_CHECKING:
    from ..data.store.backups import CopiedStore


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
def backup(file: Path, data_dir: Path | None) -> None:
    """Copy everything stored to FILE, as of one instant, and verify the copy. The app may be running."""
    from ..data.store.backups import back_up
    from ..services.workspace import Workspace

    settings = _settings(data_dir)
    if not (settings.database_url or settings.database_path.exists()):
        raise GlucoscopeError(f"Nothing is stored in {settings.data_dir}. Name the app's folder with --data-dir.")
    if file.exists():
        raise GlucoscopeError(f"{file} exists. Choose a new name, so that no earlier backup is lost.")
    exit_cleanly_on_signals()
    with writing(file):
        workspace = Workspace(settings)
        workspace.audit_queue.flush()
        copied = back_up(workspace.store, file)
    click.echo(f"Backed up {count(copied.records, 'record')} to {file}.")
    _fail_if_damaged(copied)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
def restore(file: Path, data_dir: Path | None) -> None:
    """Fill a new data folder, or an empty PostgreSQL database, from a backup."""
    from ..data.store import backups
    from ..services.workspace import Workspace

    workspace = Workspace(_settings(data_dir))
    exit_cleanly_on_signals()
    try:
        copied = backups.restore(file, workspace.store, workspace.settings.data_dir)
    except OSError as error:
        raise GlucoscopeError(f"{file} cannot be restored: {error.strerror}.") from error
    workspace.store.checkpoint()
    if copied.records:
        click.echo(f"Restored {count(copied.records, 'record')}.")
    else:
        click.echo("Restored the accounts. This backup holds no records.")
    _fail_if_damaged(copied)


def _fail_if_damaged(copied: "CopiedStore") -> None:
    if copied.damaged:
        lines = "".join(f"\n  {name}: {', '.join(sorted(parts))}" for name, parts in copied.damaged.items())
        raise GlucoscopeError(
            f"The copy was kept, but it has damage in {count(len(copied.damaged), 'record')}:{lines}\n"
            "Keep your earlier backups. In the app, open each record and choose “Check for damage”, then back up again."
        )


def _settings(data_dir: Path | None) -> Settings:
    """The mode makes no difference to a backup, but personal mode would refuse a clinic's other settings."""
    return Settings.from_environment(mode="clinic", data_dir=data_dir)
