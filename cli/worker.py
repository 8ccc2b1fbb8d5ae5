"""`glucoscope worker`."""

from pathlib import Path

import click

from .serve import data_dir_option


@click.command()
@data_dir_option
def worker(data_dir: Path | None) -> None:
    """Run background jobs from Redis, for apps that have GLUCOSCOPE_REDIS_URL set."""
    from ..services.jobs.dispatch import work
    from ..services.settings import Settings
    from ..services.workspace import Workspace

    work(Workspace(Settings.from_environment(data_dir=data_dir)))
