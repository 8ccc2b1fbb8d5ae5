"""Settings, from flags or else from `GLUCOSCOPE_*` variables."""

import os
import re
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from platformdirs import user_data_path

from ..analytics.errors import GlucoscopeError
from ..data.readers.limits import MAX_FILE_BYTES, size_text


class Mode(StrEnum):
    PERSONAL = "personal"
    CLINIC = "clinic"
    DEMO = "demo"


@dataclass(frozen=True)
class Tiles:
    """Where street maps come from. OpenStreetMap asks for this one host, visible credit and a Referer."""

    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"
    on_for_all: bool = False  # Until a user chooses otherwise.

    @classmethod
    def from_environment(cls) -> "Tiles":
        url, state = os.environ.get("GLUCOSCOPE_TILE_URL") or cls.url, os.environ.get("GLUCOSCOPE_TILES") or "off"
        if not re.fullmatch(r"https?://[\w.-]+(:\d+)?/\S*", url) or not all(
            part in url for part in ("{z}", "{x}", "{y}")
        ):
            raise GlucoscopeError("GLUCOSCOPE_TILE_URL must be an http(s) address on one host, with {z}, {x} and {y}.")
        if state not in ("on", "off"):
            raise GlucoscopeError('GLUCOSCOPE_TILES must be "on" or "off".')
        return cls(url, os.environ.get("GLUCOSCOPE_TILE_CREDIT") or cls.credit, state == "on")

    @property
    def origin(self) -> str:
        return "/".join(self.url.split("/")[:3])


@dataclass(frozen=True)
class Settings:
    data_dir: Path
    max_upload_bytes: int = MAX_FILE_BYTES
    tiles: Tiles = field(default_factory=Tiles)
    mode: Mode = Mode.PERSONAL
    nightscout_hosts: tuple[str, ...] = ()  # The only ones that a clinic fetches from.

    @classmethod
    def from_environment(cls, *, mode: str | None = None, data_dir: Path | None = None) -> "Settings":
        if (mode or os.environ.get("GLUCOSCOPE_MODE") or "personal") != "personal":
            raise GlucoscopeError('GLUCOSCOPE_MODE must be "personal": this version has no other mode.')
        megabytes = os.environ.get("GLUCOSCOPE_MAX_UPLOAD_MB", "")
        if megabytes and not (megabytes.isdecimal() and int(megabytes) > 0):
            raise GlucoscopeError("GLUCOSCOPE_MAX_UPLOAD_MB must be a whole number of megabytes, over 0.")
        folder = data_dir or os.environ.get("GLUCOSCOPE_DATA_DIR") or user_data_path("glucoscope", appauthor=False)
        limit = min(int(megabytes) * 10**6, MAX_FILE_BYTES) if megabytes else MAX_FILE_BYTES
        hosts = tuple(os.environ.get("GLUCOSCOPE_NIGHTSCOUT_HOSTS", "").lower().replace(",", " ").split())
        return cls(Path(folder).expanduser().resolve(), limit, Tiles.from_environment(), nightscout_hosts=hosts)

    @property
    def too_large(self) -> str:
        return f"This file is over the size limit of {self.max_upload_text}. Export a shorter period."

    @property
    def max_upload_text(self) -> str:
        return size_text(self.max_upload_bytes)

    @property
    def where_files_stay(self) -> str:
        return "Files stay on this computer."
