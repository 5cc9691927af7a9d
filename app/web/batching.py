"""Serves participants in batches: what arrives for a study while a transaction is under way shares the next one."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from typing import Generic, TypeVar

from app.store.database import StoreUnavailable
from app.studies.backend import Backend
from app.studies.errors import Refusal
from app.studies.participation import admission, answering, joining
from app.studies.participation.admission import Landing, ParticipantState
from app.studies.participation.answering import Submission
from app.studies.participation.joining import SignUp
from app.studies.participation.links import LinkFields

_Request = TypeVar("_Request")
_Outcome = TypeVar("_Outcome")
_LARGEST_BATCH = 200
# Seconds. After a crowd's batch the replies go out undisturbed, and the next batch is fuller.
_GATHER_EACH, _GATHER_MOST = 0.0003, 0.01
_LARGEST_THOUGHTFUL_BATCH = 16  # the first of them waits until the last one's question is chosen
# Most of a machine's work runs outside Python's lock and before the study's, so such batches run side by side.
_SIDE_BY_SIDE = 1 + min(4, cpu_count() or 1)
_THINKERS = 2 * _SIDE_BY_SIDE + 1  # one study's sign-ups and answers together still leave a thread for the others


class Batcher:
    """A lone request goes straight through. Under load, many share the cost of a lock, a few statements and a sync.

    A thread for each request would instead have a crowd fight over Python's lock, and slow down as it grew.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        # Threads of their own, so that neither slow researcher requests nor slow machines keep a quick answer waiting.
        self._pools = readers, writers, thinkers = (
            ThreadPoolExecutor(4, "readers"),
            ThreadPoolExecutor(4, "writers"),
            ThreadPoolExecutor(_THINKERS, "machines"),
        )
        self._visits = _Queues(backend, admission.open_links, readers)
        self._returns = _Queues(backend, joining.resume_all, readers)
        self._sign_ups = _Queues(backend, joining.join_all, writers, thinkers, joining.pause_after)
        self._answers = _Queues(backend, answering.answer_all, writers, thinkers)

    async def open_link(self, study_id: str, fields: LinkFields) -> Landing:
        return await self._visits.serve(study_id, fields)

    async def resume(self, token: str) -> ParticipantState:
        return await self._returns.serve(admission.study_of(token), token)

    async def join(self, study_id: str, sign_up: SignUp) -> ParticipantState:
        return await self._sign_ups.serve(study_id, sign_up)

    async def submit(self, submission: Submission) -> ParticipantState:
        """Returns only after the commit."""
        return await self._answers.serve(admission.study_of(submission.token), submission)

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown()


class _Queues(Generic[_Request, _Outcome]):
    """One kind of request, with a queue for each study."""

    def __init__(
        self,
        backend: Backend,
        serve_all: Callable[[Backend, str, Sequence[_Request]], Sequence[_Outcome | Refusal]],
        threads: ThreadPoolExecutor,
        thinkers: ThreadPoolExecutor | None = None,
        pause_after: Callable[[Sequence[object]], float] = lambda outcomes: 0,
    ) -> None:
        self._pause_after = pause_after
        self._backend, self._serve_all, self._threads, self._thinkers = backend, serve_all, threads, thinkers
        self._queues: dict[str, list[tuple[_Request, asyncio.Future[_Outcome]]]] = {}
        self._draining: Counter[str] = Counter()
        self._running: set[asyncio.Task[None]] = set()

    async def serve(self, study_id: str, wish: _Request) -> _Outcome:
        outcome: asyncio.Future[_Outcome] = asyncio.get_running_loop().create_future()
        self._queues.setdefault(study_id, []).append((wish, outcome))
        if self._draining[study_id] < (_SIDE_BY_SIDE if self._thinkers_for(study_id) else 1):
            self._draining[study_id] += 1
            self._running.add(task := asyncio.create_task(self._drain(study_id)))
            task.add_done_callback(self._running.discard)
        return await outcome

    def _thinkers_for(self, study_id: str) -> ThreadPoolExecutor | None:
        design = self._backend.recent_design(study_id)
        return self._thinkers if design and design.is_slow_to_ask else None

    async def _drain(self, study_id: str) -> None:
        try:
            while waiting := self._queues[study_id]:
                thinkers = self._thinkers_for(study_id)
                if thinkers and not self._backend.compiled.is_set():  # or this request would compile it a second time
                    await asyncio.sleep(0.2)
                    continue
                size = _LARGEST_THOUGHTFUL_BATCH if thinkers else _LARGEST_BATCH
                self._queues[study_id] = waiting[size:]
                await self._settle(study_id, waiting[:size], thinkers or self._threads)
        finally:
            self._draining[study_id] -= 1
            if not self._draining[study_id]:
                del self._draining[study_id], self._queues[study_id]

    async def _settle(
        self, study_id: str, batch: list[tuple[_Request, asyncio.Future[_Outcome]]], threads: ThreadPoolExecutor
    ) -> None:
        loop, wishes = asyncio.get_running_loop(), [wish for wish, _ in batch]
        outcomes: Sequence[_Outcome | Exception]
        try:
            outcomes = await loop.run_in_executor(threads, self._serve_all, self._backend, study_id, wishes)
        except Exception as error:
            if len(batch) > 1 and not isinstance(error, StoreUnavailable | Refusal):
                # One person's fault must not cost the others their answers.
                for single in batch:
                    await self._settle(study_id, [single], threads)
                return
            outcomes = [error] * len(batch)
        for (_, future), outcome in zip(batch, outcomes, strict=True):
            if future.cancelled():
                continue
            if isinstance(outcome, Exception):
                future.set_exception(outcome)
            else:
                future.set_result(outcome)
        if pause := max(self._pause_after(outcomes), min(_GATHER_EACH * (len(batch) - 1), _GATHER_MOST)):
            await asyncio.sleep(pause)
