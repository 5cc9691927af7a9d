"""What a background job is given: its request, and ways to report that also prove it still holds its lease."""

import threading
import time

from app.store import jobs
from app.store.database import Transaction
from app.store.jobs import Job
from app.store.studies import Document
from app.studies.backend import Backend

_REPORT_EVERY_SECONDS = 0.5


class Interrupted(Exception):
    """The process is stopping, or another has taken the work over."""


class Lease:
    def __init__(self, backend: Backend, name: str, holder: str) -> None:
        self._backend, self.name, self._holder = backend, name, holder

    def claim(self) -> bool:
        with self._backend.db.read() as tx:
            if jobs.held_by_another(tx, self.name, self._holder):
                return False
        with self._backend.db.write() as tx:
            return jobs.claim(tx, self.name, self._holder, self._backend.settings.lease_seconds)

    def extend(self, tx: Transaction) -> bool:
        return jobs.extend(tx, self.name, self._holder, self._backend.settings.lease_seconds)

    def require(self, tx: Transaction) -> None:
        """Call in any transaction that stores an outcome, so that a process taken for dead cannot store a stale one."""
        if not self.extend(tx):
            raise Interrupted

    def release(self, tx: Transaction) -> None:
        jobs.release(tx, self.name, self._holder)


class Task:
    def __init__(self, backend: Backend, job: Job, lease: Lease, stopping: threading.Event) -> None:
        self.backend, self.job, self.lease, self._stopping = backend, job, lease, stopping
        self.study_id = job.study_id or ""
        self._reported_at = time.monotonic()

    def report(self, share: float, outcome: Document | None = None) -> None:
        """Records progress, and the outcome so far if there is one. Raises when the job should stop."""
        if self._stopping.is_set():
            raise Interrupted
        if outcome is None and time.monotonic() - self._reported_at < _REPORT_EVERY_SECONDS:
            return
        with self.backend.db.write() as tx:
            self.lease.require(tx)
            if jobs.get(tx, self.job.id) is None:  # its study was erased
                raise Interrupted
            jobs.change(tx, self.job.id, progress=float(share), **({"outcome": outcome} if outcome else {}))
        self._reported_at = time.monotonic()
