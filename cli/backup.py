"""`glucoscope backup` and `glucoscope restore`."""

from pathlib import Path

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.wording import count
from ..services.settings import Settings
from .output import writing
from .serve import data_dir_option


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
def backup(file: Path, data_dir: Path | None) -> None:
    """Copy everything stored to FILE, as of one instant. The app may be running."""
    from ..data.store.backups import back_up
    from ..services.workspace import Workspace

    settings = _settings(data_dir)
    if not (settings.database_url or settings.database_path.exists()):
        raise GlucoscopeError(f"Nothing is stored in {settings.data_dir}. Name the app's folder with --data-dir.")
    if file.exists():
        raise GlucoscopeError(f"{file} exists. Choose a new name, so that no earlier backup is lost.")
    with writing(file):
        workspace = Workspace(settings)
        workspace.audit_queue.flush()
        records = back_up(workspace.store, file)
    click.echo(f"Backed up {count(records, 'record')} to {file}.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
def restore(file: Path, data_dir: Path | None) -> None:
    """Fill a new data folder, or an empty PostgreSQL database, from a backup."""
    from ..data.store import backups
    from ..services.workspace import Workspace

    workspace = Workspace(_settings(data_dir))
    try:
        records = backups.restore(file, workspace.store, workspace.settings.data_dir)
    except OSError as error:
        raise GlucoscopeError(f"{file} cannot be restored: {error.strerror}.") from error
    click.echo(f"Restored {count(records, 'record')}.")


def _settings(data_dir: Path | None) -> Settings:
    """The mode makes no difference to a backup, but personal mode would refuse a clinic's other settings."""
    return Settings.from_environment(mode="clinic", data_dir=data_dir)
