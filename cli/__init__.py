"""The `glucoscope` command."""

import sys
from collections.abc import Sequence

import click

from ..analytics.errors import GlucoscopeError
from .analyse import events, places, summary
from .serve import serve


@click.group(commands=[serve, summary, events, places], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="glucoscope")
def glucoscope() -> None:
    """Reports from continuous glucose monitor exports. Without a command, serves the app."""


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    try:
        glucoscope(words, prog_name="glucoscope")
    except GlucoscopeError as error:
        click.echo(f"glucoscope: {error}", err=True)
        sys.exit(2)
