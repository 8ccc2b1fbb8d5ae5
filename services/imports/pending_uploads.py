"""Files between their upload and their import. They stream to disk, and the browser holds only a token."""

import errno
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import IO

from ...data.store import NotFoundError, Store, StoreError, logins, uploads

_MAX_AGE = timedelta(hours=1)  # For a file whose question nobody answered.
_DISK_FULL_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class PendingUploads:
    """One user's pending uploads.

    With `shared`, files are also kept in that store, since the next request may reach another machine.
    """

    def __init__(self, folder: Path, user: str, shared: Store | None = None) -> None:
        self._folder, self._user, self._shared = folder, user, shared
        self._prefix = f"{logins.hashed(user)[:16]}-"

    def _path(self, token: str) -> Path:
        self._folder.mkdir(exist_ok=True)
        return self._folder / f"{self._prefix}{token}"

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield a temporary path, and delete its file afterwards."""
        path = self._path(secrets.token_hex(16)).with_suffix(".scratch")
        try:
            yield path
        except OSError as error:
            if error.errno not in _DISK_FULL_ERRNOS:
                raise
            raise StoreError("Nothing was saved, and nothing stored is lost: the disk is full.") from error
        finally:
            path.unlink(missing_ok=True)

    def receive(self, stream: IO[bytes]) -> str:
        token = secrets.token_hex(16)
        with self.scratch() as partial:
            with partial.open("wb") as file:
                shutil.copyfileobj(stream, file, 2**20)
            if self._shared:
                with self._shared.writing_unlocked(self._user) as session:
                    uploads.add(session, token, partial)
            partial.replace(self._path(token))
        return token

    def path(self, token: str) -> Path:
        if _is_token(token):
            path = self._path(token)
            if self._shared and not path.is_file():
                with self._shared.reading(self._user) as session, self.scratch() as partial:
                    if uploads.write_to(session, token, partial):
                        partial.replace(path)
            if path.is_file():
                return path
        raise NotFoundError("This upload has expired. Choose the file again.")

    def discard(self, token: str) -> None:
        if _is_token(token):
            self._path(token).unlink(missing_ok=True)
            self._discard_shared(token)

    def _discard_shared(self, token: str | None) -> None:
        if self._shared:
            with self._shared.writing_unlocked(self._user) as session:
                uploads.discard(session, token)

    def sweep(self, *, all_waiting: bool = False) -> None:
        """Delete expired uploads.

        `all_waiting` also deletes all of this user's. Use it after deleting data, since an upload may be a copy of that
        data.
        """
        if all_waiting:
            self._discard_shared(None)
        paths, still_shared = list(self._folder.glob("*")), None
        if self._shared:
            with self._shared.writing_unlocked(self._user) as session:
                still_shared = uploads.drop_older(session, _MAX_AGE)
        for path in paths:
            own = all_waiting and path.name.startswith(self._prefix)
            done_elsewhere = still_shared is not None and path.name.partition("-")[2] not in still_shared
            with suppress(FileNotFoundError):  # Another request may have just finished with it.
                old = time.time() - path.stat().st_mtime > _MAX_AGE.total_seconds()
                if old or (not path.suffix and (own or done_elsewhere)):
                    path.unlink()


def _is_token(token: object) -> bool:
    return isinstance(token, str) and re.fullmatch("[0-9a-f]{32}", token) is not None
