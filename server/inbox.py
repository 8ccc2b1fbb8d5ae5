"""Files between their upload and their import. They stream to disk, and the browser holds only a token."""

import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..data.store import NotFoundError

_KEPT_S = 3600  # For a file whose question nobody answered.


class Inbox:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(exist_ok=True)
        self.sweep()

    def _new_path(self) -> Path:
        return self._folder / secrets.token_hex(16)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Lend a path for a file that is removed afterwards."""
        path = self._new_path().with_suffix(".scratch")
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def receive(self, stream: IO[bytes]) -> str:
        self.sweep()
        path = self._new_path()
        try:
            with path.open("wb") as file:
                shutil.copyfileobj(stream, file, 2**20)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path.name

    def path(self, token: str) -> Path:
        if re.fullmatch("[0-9a-f]{32}", token) and (self._folder / token).is_file():
            return self._folder / token
        raise NotFoundError("This upload has expired. Choose the file again.")

    def discard(self, token: str) -> None:
        if re.fullmatch("[0-9a-f]{32}", token):
            (self._folder / token).unlink(missing_ok=True)

    def sweep(self, *, all_waiting: bool = False) -> None:
        """Remove what has waited too long; after a deletion, every waiting upload, since one may be a copy."""
        for path in self._folder.iterdir():
            with suppress(FileNotFoundError):  # Another request may have just finished with it.
                if (all_waiting and not path.suffix) or time.time() - path.stat().st_mtime > _KEPT_S:
                    path.unlink()
