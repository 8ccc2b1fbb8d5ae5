"""Exceptions whose messages are shown to the user."""


class GlucoscopeError(Exception):
    """Unusable input. The message names the cause in words fit for the user."""


class NotEnoughDataError(GlucoscopeError):
    """There are too few readings to answer."""
