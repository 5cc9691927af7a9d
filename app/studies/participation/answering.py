"""Ask and answer. One transaction stores an answer and issues the next question; the reply follows its commit."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from app.store import answers, participants, studies
from app.store.answers import StoredAnswer
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import fit_schedule
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import Conflict, Invalid, NotFound, NotTakingPart, Refusal
from app.studies.lifecycle import status
from app.studies.participation import admission, sequence
from app.studies.participation.admission import ParticipantState
from app.studies.question_types import Reply

MAX_RT_MS = 1e9


@dataclass(frozen=True, slots=True, eq=False)
class Submission:
    token: str
    question: str
    reply: Reply
    rt_ms: float | None = None


def answer_all(backend: Backend, study_id: str, submissions: Sequence[Submission]) -> list[ParticipantState | Refusal]:
    """Takes many answers to one study in one commit. Each gets its outcome; a refusal does not affect the others."""
    thought = _think_ahead(backend, study_id, submissions)
    with backend.db.write() as tx:
        study = studies.lock(tx, study_id)
        if study is None or study.status == "hidden":
            return [admission.unknown_token() for _ in submissions]
        batch = _Batch(tx, study, backend.design(tx, study), submissions, thought)
        outcomes = [batch.outcome_of(submission) for submission in submissions]
        batch.store()
    if study.modelled_seq is not None:
        backend.wake("models")
    if batch.refitting:
        backend.wake("jobs")
    return outcomes


def _think_ahead(backend: Backend, study_id: str, submissions: Sequence[Submission]) -> dict[Submission, Participant]:
    """Runs personal machines before the write lock is taken. An open question fixes the state, so this stays valid."""
    if (hint := backend.recent_design(study_id)) and not hint.personal:
        return {}
    with backend.db.read() as tx:
        if (study := studies.get(tx, study_id)) is None or not (design := backend.design(tx, study)).personal:
            return {}
        people = participants.by_tokens(tx, [submission.token for submission in submissions])
    thought = {}
    for submission in submissions:
        person = people.get(submission.token)
        if person and person.question and _is_open(person, submission):
            with suppress(Invalid):  # it is refused under the lock
                choice = design.question_type.parse(design, person.question["options"], submission.reply)
                thought[submission] = sequence.advance(design, study, person, choice, submission.rt_ms)
    return thought


def _is_open(person: Participant, submission: Submission) -> bool:
    return submission.question == sequence.question_id(person)


class _Batch:
    def __init__(
        self,
        tx: Transaction,
        study: Study,
        design: Design,
        submissions: Sequence[Submission],
        thought: dict[Submission, Participant],
    ) -> None:
        self.tx, self.study, self.design, self.thought = tx, study, design, thought
        self.people = participants.by_tokens(tx, [submission.token for submission in submissions])
        self.moved: dict[int, Participant] = {}
        self.new: dict[tuple[int, int], StoredAnswer] = {}
        self.refitting = False

    def outcome_of(self, submission: Submission) -> ParticipantState | Refusal:
        person = self.people.get(submission.token)
        if person is None:
            return admission.unknown_token()
        try:
            if person.question is not None and _is_open(person, submission):
                person = self._accept(person, person.question, submission)
            else:
                self._require_same_as_before(person, submission)
        except Refusal as refusal:
            return refusal
        return ParticipantState(self.study, self.design, person)

    def _require_same_as_before(self, person: Participant, submission: Submission) -> None:
        digits = submission.question.removeprefix(f"{person.id}q")
        number = int(digits) if digits != submission.question and digits.isdecimal() and len(digits) < 9 else 0
        earlier = self.new.get((person.number, number)) or answers.choice_made(
            self.tx, self.study.id, person.number, number
        )
        if earlier is None:
            raise NotFound(f"This participant has no question “{submission.question[:50]}”.")
        if (
            self.design.question_type.parse(self.design, answers.split(earlier.options), submission.reply)
            != earlier.choice
        ):
            raise Conflict(f"That question was already answered with “{self.design.option_ids[earlier.choice]}”.")

    def _accept(self, person: Participant, question: studies.Document, submission: Submission) -> Participant:
        study, design, now = self.study, self.design, time.time()
        choice = design.question_type.parse(design, question["options"], submission.reply)
        if barrier := admission.barrier_to_going_on(self.tx, study, design, person):
            raise NotTakingPart(barrier)
        study.last_seq += 1
        study.answers += 1
        study.counted += question["purpose"] in answers.COUNTED
        if design.budget and not design.classic and study.counted >= design.budget:
            study.ended = True  # a classic machine minds its own budget, and says what is then missing
        self.new[person.number, person.asked] = StoredAnswer(
            study.id,
            study.last_seq,
            person.number,
            person.asked,
            answers.joined(question["options"]),
            choice,
            question["purpose"],
            submission.rt_ms,
            now,
        )
        moved = self.thought.get(submission) or sequence.advance(design, study, person, choice, submission.rt_ms)
        moved.seen_at = now
        if moved.question is None:
            moved.finished_at = now
            study.finished += 1
        self.people[submission.token] = self.moved[person.number] = moved
        if design.max_participants and (moved.question is None or admission.has_left(design, person)):
            self._store_people()  # the next count of places must see this one
        return moved

    def _store_people(self) -> None:
        participants.save_progress(self.tx, self.moved.values())
        self.moved.clear()

    def store(self) -> None:
        if not self.new:
            return
        study, cap = self.study, self.design.max_participants
        self._store_people()
        answers.append(self.tx, list(self.new.values()))
        studies.save(self.tx, study, "last_seq", "answers", "counted", "finished", "queue_taken", "ended")
        if cap and study.finished >= cap:
            status.close_itself(self.tx, study, f"It reached its {cap:,} participants.")
        self.refitting = fit_schedule.refit_at_checkpoint(self.tx, study, self.design, study.answers - len(self.new))
