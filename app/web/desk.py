"""Gathers the answers that arrive while a commit is under way into the next commit."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

from app.store.database import StoreUnavailable
from app.studies import admission, answering, strategies
from app.studies.admission import Place
from app.studies.answering import Submission
from app.studies.lab import Lab

_Waiting = list[tuple[Submission, asyncio.Future[Place]]]
_LARGEST_BATCH = 200


class AnswerDesk:
    """A lone answer goes straight through. Under load, many share the cost of a lock, a few statements and a sync."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._queues: dict[str, _Waiting] = {}
        self._running: set[asyncio.Task[None]] = set()
        # Threads of their own, so that neither slow researcher requests nor slow machines keep a quick answer waiting.
        self._committers = ThreadPoolExecutor(4, "answers")
        self._thinkers = ThreadPoolExecutor(1 + (cpu_count() or 1), "machines")

    async def submit(self, submission: Submission) -> Place:
        """Returns only after the commit."""
        study_id = admission.study_of(submission.token)
        outcome: asyncio.Future[Place] = asyncio.get_running_loop().create_future()
        design = self._lab.recent_design(study_id)
        if design and strategies.thinks_hard(design):
            await self._commit(study_id, [(submission, outcome)], self._thinkers)
        elif study_id in self._queues:
            self._queues[study_id].append((submission, outcome))
        else:
            self._queues[study_id] = [(submission, outcome)]
            self._running.add(task := asyncio.create_task(self._drain(study_id)))
            task.add_done_callback(self._running.discard)
        return await outcome

    async def _drain(self, study_id: str) -> None:
        try:
            while waiting := self._queues[study_id]:
                self._queues[study_id] = waiting[_LARGEST_BATCH:]
                await self._commit(study_id, waiting[:_LARGEST_BATCH], self._committers)
        finally:
            del self._queues[study_id]

    async def _commit(self, study_id: str, batch: _Waiting, threads: ThreadPoolExecutor) -> None:
        loop, submissions = asyncio.get_running_loop(), [submission for submission, _ in batch]
        outcomes: list[Place | Exception]
        try:
            outcomes = list(await loop.run_in_executor(threads, answering.answer_all, self._lab, study_id, submissions))
        except Exception as error:
            if len(batch) > 1 and not isinstance(error, StoreUnavailable):
                # One person's fault must not cost the others their answers.
                for single in batch:
                    await self._commit(study_id, [single], threads)
                return
            outcomes = [error] * len(batch)
        for (_, future), outcome in zip(batch, outcomes, strict=True):
            if future.cancelled():
                continue
            if isinstance(outcome, Exception):
                future.set_exception(outcome)
            else:
                future.set_result(outcome)

    def close(self) -> None:
        self._committers.shutdown()
        self._thinkers.shutdown()
