"""The features whose package has no build for some platforms, and what to tell a user who lacks it."""

from dataclasses import dataclass
from importlib.util import find_spec

from .errors import GlucoscopeError

# These follow the markers in pyproject.toml.
_PLATFORMS = {
    "torch": "with Python 3.11 to 3.14 on Linux, Windows, or an Apple silicon Mac with macOS 14 or newer",
    "tslearn": "on Linux, Windows or an Apple silicon Mac",
}


@dataclass(frozen=True)
class OptionalFeature:
    name: str
    package: str

    def why_unavailable(self) -> str | None:
        """Return a message for the user if the package is missing. It is not imported, which would take seconds."""
        if find_spec(self.package):
            return None
        return (
            f"{self.name} needs the package {self.package}, which is not installed. "
            f"To get it, install Glucoscope {_PLATFORMS[self.package]}."
        )

    def require(self) -> None:
        if reason := self.why_unavailable():
            raise GlucoscopeError(reason)


PERSONALISING = OptionalFeature("Personalising the forecast", "torch")
TRAINING = OptionalFeature("Training", "torch")
LEARNING_PATTERNS = OptionalFeature("Learning patterns", "tslearn")
