"""Background work. Any number of workers can share a database: leases give each piece to one, until that one dies."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from app.store import accounts, blobs, jobs, studies
from app.store.database import StoreUnavailable
from app.store.jobs import Job
from app.studies.analysis import fits
from app.studies.analysis.shared_model import SharedModel
from app.studies.backend import Backend, Work, new_id
from app.studies.errors import NotFound, Refusal
from app.studies.importing import imports
from app.studies.lifecycle import editing
from app.studies.simulation import planning, runs
from app.studies.task import Interrupted, Lease, Task

log = logging.getLogger("choicelab.worker")

RUNNERS: dict[str, Callable[[Task], None]] = {
    "fit": fits.run_fit,
    "check": fits.run_check,
    "import": imports.run,
    "simulate": runs.run,
    "plan": planning.run,
}
# One thread each. Results and imports never queue behind the long simulations.
_LANES = (("fit",), ("fit", "import"), ("import", "check"), ("simulate", "plan"), ("simulate", "check"))
MOST_ATTEMPTS = 3
_POLL_SECONDS = 0.5
_BUSY_POLL_SECONDS = 0.05  # while other servers may be taking answers for a model held here
_MODEL_IDLE_SECONDS = 30
_LONGEST_REST_SECONDS = 2
_DAY = 24 * 3600


class Worker:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._stopping = backend, threading.Event()
        self._bells: list[tuple[Work, threading.Event]] = []
        self._threads: list[threading.Thread] = []
        self._held: set[Lease] = set()
        self._models: dict[str, tuple[SharedModel, Lease, float]] = {}  # with when each was last used
        self._resting_until: dict[str, float] = {}

    def start(self) -> None:
        self._backend.wake = self.wake
        self._repeat(self._update_models, "models")
        for kinds in _LANES:
            self._repeat(partial(self._run_one_job, kinds), "jobs")
        self._repeat(self._extend_leases)
        self._repeat(self._sweep)

    def wake(self, work: Work) -> None:
        for listens_for, bell in self._bells:
            if listens_for == work:
                bell.set()

    def stop(self) -> None:
        """Hands unfinished work back, so that another process need not wait for its leases to run out."""
        self._stopping.set()
        for _, bell in self._bells:
            bell.set()
        deadline = time.monotonic() + 5
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        for lease in list(self._held):
            self._release(lease)

    def _repeat(self, step: Callable[[], float], work: Work | None = None) -> None:
        """Runs `step` again and again in a thread, waiting as long as it returns or until woken."""
        bell = threading.Event() if work else self._stopping
        if work:
            self._bells.append((work, bell))

        def loop() -> None:
            while not self._stopping.is_set():
                try:
                    pause = step()
                except Exception as error:
                    log.warning("background work paused: %s", error, exc_info=not isinstance(error, StoreUnavailable))
                    self._stopping.wait(1)
                    continue
                if bell.wait(pause) and work:
                    bell.clear()

        self._threads.append(threading.Thread(target=loop, daemon=True))
        self._threads[-1].start()

    def _claim(self, name: str) -> Lease | None:
        lease = Lease(self._backend, name, new_id())
        if not lease.claim():
            return None
        self._held.add(lease)
        return lease

    def _release(self, lease: Lease) -> None:
        self._held.discard(lease)
        with suppress(StoreUnavailable), self._backend.db.write() as tx:
            lease.release(tx)

    def _extend_leases(self) -> float:
        for lease in list(self._held):
            with self._backend.db.write() as tx:
                lease.extend(tx)
        return self._backend.settings.lease_seconds / 4

    def _sweep(self) -> float:
        with self._backend.db.write() as tx:
            accounts.forget_expired(tx)
            blobs.forget_before(tx, time.time() - _DAY)
            jobs.forget_before(tx, time.time() - _DAY)
            leftovers = studies.hidden_before(tx, time.time() - _DAY)
        for study_id in leftovers:
            editing.erase(self._backend, study_id)
        return 3600

    def _update_models(self) -> float:
        with self._backend.db.read() as tx:
            behind = studies.awaiting_model(tx)
        updated = [self._update_model(each) for each in behind if self._resting_until.get(each, 0) < time.monotonic()]
        for study_id, (_, _, used_at) in list(self._models.items()):
            if time.monotonic() - used_at > _MODEL_IDLE_SECONDS:
                self._drop_model(study_id)
        return 0 if any(updated) else _BUSY_POLL_SECONDS if self._models else _POLL_SECONDS

    def _update_model(self, study_id: str) -> bool:
        if study_id in self._models:
            model, lease, _ = self._models[study_id]
        elif claimed := self._claim(f"model:{study_id}"):
            model, lease = SharedModel(self._backend, study_id, claimed.require), claimed
        else:
            self._resting_until[study_id] = time.monotonic() + _POLL_SECONDS
            return False
        started = time.monotonic()
        self._models[study_id] = model, lease, started
        try:
            model.catch_up()
            if model.may_rest:  # and leave the cores to the crowd
                now = time.monotonic()
                self._resting_until[study_id] = now + min(4 * (now - started), _LONGEST_REST_SECONDS)
        except (Interrupted, NotFound):
            self._drop_model(study_id)
        except StoreUnavailable:
            raise
        except Exception:
            log.exception("the model of study %s failed; participants get random sets meanwhile", study_id)
            self._drop_model(study_id)
            self._resting_until[study_id] = time.monotonic() + _MODEL_IDLE_SECONDS
        return True

    def _drop_model(self, study_id: str) -> None:
        self._release(self._models.pop(study_id)[1])

    def _run_one_job(self, kinds: tuple[str, ...]) -> float:
        with self._backend.db.read() as tx:
            waiting = jobs.unclaimed(tx, kinds)
        for job_id in waiting:
            if lease := self._claim(job_id):
                try:
                    self._run(job_id, lease)
                finally:
                    self._release(lease)
                return 0
        return _POLL_SECONDS

    def _run(self, job_id: str, lease: Lease) -> None:
        with self._backend.db.write() as tx:
            job = jobs.get(tx, job_id)
            if job is None or job.state != "waiting":
                return
            jobs.change(tx, job_id, attempts=job.attempts + 1)
        try:
            ending = self._attempt(job, lease)
        except (Interrupted, StoreUnavailable):
            # Only a process that dies without a word uses up an attempt.
            with suppress(Interrupted), self._backend.db.write() as tx:
                lease.require(tx)
                jobs.change(tx, job_id, attempts=job.attempts)
            return
        with suppress(Interrupted), self._backend.db.write() as tx:
            lease.require(tx)
            jobs.change(tx, job_id, **ending)

    def _attempt(self, job: Job, lease: Lease) -> dict[str, object]:
        """Runs the job, and returns what to record of how it ended."""
        if job.attempts >= MOST_ATTEMPTS:
            error = f"The {job.kind} stopped its server {job.attempts} times, perhaps for lack of memory."
            return {"state": "failed", "error": error}
        started = time.monotonic()
        try:
            RUNNERS[job.kind](Task(self._backend, job, lease, self._stopping))
        except (Interrupted, StoreUnavailable):
            raise
        except Refusal as refusal:
            return {"state": "failed", "error": str(refusal), "outcome": {"refusal": type(refusal).__name__}}
        except Exception:
            log.exception("job %s failed", job.id)
            return {
                "state": "failed",
                "error": f"The {job.kind} failed; no answer is lost. The server’s log has the cause.",
            }
        seconds = time.monotonic() - started
        log.debug("job %s took %.2f s", job.id, seconds)
        timing = {} if job.kind == "plan" else {"outcome": {"seconds": seconds}}
        return {"state": "done", "progress": 1.0, **timing}
