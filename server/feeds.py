"""Keeping records up to date from Nightscout."""

from flask import Flask

from .workspace import Workspace


def keep_feeds_current(server: Flask, workspace: Workspace) -> None:
    """Called once as the app is built, which may be before the server forks its workers."""
