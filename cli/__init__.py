"""The `glucoscope` command."""

import sys
from collections.abc import Sequence
from importlib import import_module

import click

from ..analytics.errors import GlucoscopeError
from .output import print_notes

# Each command's module. Only the one that runs is imported, since some bring heavy libraries.
_COMMANDS = {
    "serve": "serve",
    "summary": "analyse",
    "events": "analyse",
    "therapy": "analyse",
    "findings": "findings",
    "places": "analyse",
    "forecast": "forecast",
    "compare": "compare",
    "change": "change",
    "report": "report",
    "train": "train",
    "identify": "identify",
    "account": "account",
    "worker": "worker",
    "backup": "backup",
    "restore": "backup",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _COMMANDS.get(cmd_name)
        return getattr(import_module(f"{__name__}.{module}"), cmd_name) if module else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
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
        print_notes(f"glucoscope: {error}")
        sys.exit(2)
