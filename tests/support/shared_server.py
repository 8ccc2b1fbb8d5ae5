"""One running app in personal mode, which many tests use in turn."""

import shutil
import sqlite3
from contextlib import closing

import psutil
from running import workers_at

from glucoscope.services.settings import Settings


class SharedServer:
    """What stays between tests is the server's cache of results. Its keys are random revisions, so none recurs."""

    def __init__(self, url, data_dir):
        self.url, self.data_dir = url, data_dir
        self._database, self._log_checked_to = Settings(data_dir).database_path, 0
        with closing(sqlite3.connect(self._database)) as live, closing(sqlite3.connect(self._empty_copy)) as copy:
            live.backup(copy)

    @property
    def _empty_copy(self):
        return self.data_dir.with_name("empty.sqlite")

    def reset(self):
        """Return to the state of a first start: no job, no row, no waiting upload and no counter."""
        jobs = [job for worker in workers_at(self.url) for job in worker.children()]
        with closing(sqlite3.connect(self._database)) as live, closing(sqlite3.connect(self._empty_copy)) as copy:
            copy.backup(live)
        _, alive = psutil.wait_procs(jobs, timeout=120)  # A job ends itself once its row is gone.
        assert not alive, "a job of an earlier test is still running"
        for name in ("inbox", "cache"):
            shutil.rmtree(self.data_dir / name, ignore_errors=True)
        (self.data_dir / "inbox").mkdir()

    def assert_no_new_fault(self):
        log = self.data_dir.with_suffix(".log").read_text()
        new, self._log_checked_to = log[self._log_checked_to :], len(log)
        assert "Traceback" not in new and "File " not in new, new
