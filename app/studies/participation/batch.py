"""What one transaction adds to one locked study. Changes are gathered, so that many people cost a few statements."""

import time
from functools import cached_property

from app.choice.machine import NOTHING
from app.store import answers, part_states, participants, studies
from app.store.answers import StoredAnswer
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import fit_schedule
from app.studies.backend import Work, stored_parts
from app.studies.design.design import Design
from app.studies.lifecycle import status
from app.studies.participation import admission
from app.studies.question_types import Pick
from app.studies.stored_part import StoredPart

_STUDY_COUNTS = ("last_seq", "answers", "counted", "forms_filled", "last_participant", "participants", "finished")
_PART_COUNTS = ("last_seq", "answers", "counted", "queue_taken")


class Batch:
    def __init__(self, tx: Transaction, study: Study, design: Design) -> None:
        self.tx, self.study, self.design = tx, study, design
        self._answers: dict[tuple[int, int], StoredAnswer] = {}  # by participant and question
        self._new: dict[int, Participant] = {}
        self._moved: dict[int, Participant] = {}
        self._answers_before: dict[int, int] = {}  # of each part that has been used
        self._finished_before, self._changed = study.finished, False

    @cached_property
    def parts(self) -> dict[int, StoredPart]:
        return {part.number: part for part in stored_parts(self.tx, self.study, self.design)}

    def use_part(self, number: int) -> StoredPart:
        part = self.parts[number]
        self._answers_before.setdefault(number, part.state.answers)
        return part

    def admit(self, person: Participant) -> None:
        self.study.last_participant = person.number
        self.study.participants += 1
        self._new[person.number], self._changed = person, True

    def move(self, person: Participant) -> None:
        (self._new if person.number in self._new else self._moved)[person.number] = person
        self._changed = True

    def record(self, person: Participant, pick: Pick, rt_ms: float | None) -> None:
        """The answer to the person's open question."""
        question = person.question or {}
        study, state = self.study, self.use_part(question["part"]).state
        state.last_seq = study.last_seq = study.last_seq + 1
        for holder in (study, state):
            holder.answers += 1
            if question["purpose"] in answers.COUNTED:
                holder.counted += 1
        self._answers[person.number, person.asked] = StoredAnswer(
            study_id=study.id,
            seq=study.last_seq,
            participant=person.number,
            question=person.asked,
            options=answers.joined(question["options"]),
            choice=pick.choice,
            purpose=question["purpose"],
            rt_ms=rt_ms,
            answered_at=time.time(),
            set_number=question.get("set"),
            worst=None if pick.worst == NOTHING else pick.worst,
            part=state.number,
        )

    def record_form(self, person: Participant, has_fields: bool) -> None:
        participants.save(self.tx, person, "forms")
        if has_fields:
            self.study.counted += 1
            self.study.forms_filled += 1

    def choice_made(self, person: Participant, question: int) -> StoredAnswer | None:
        gathered = self._answers.get((person.number, question))
        return gathered or answers.choice_made(self.tx, self.study.id, person.number, question)

    def flush(self) -> None:
        """Writes the people and answers so far, for a query that must see them."""
        if self._new:
            participants.add(self.tx, list(self._new.values()))
        participants.save_progress(self.tx, self.study.id, self._moved.values())
        answers.append(self.tx, list(self._answers.values()))
        self._new, self._moved, self._answers = {}, {}, {}

    def store(self) -> set[Work]:
        """Returns the background work to wake once the transaction is committed."""
        work: set[Work] = set()
        if not self._changed:
            return work
        self.flush()
        studies.save(self.tx, self.study, *_STUDY_COUNTS)
        for number, before in self._answers_before.items():
            part = self.parts[number]
            part_states.save(self.tx, part.state, *_PART_COUNTS)
            if self.study.kind == "live" and fit_schedule.at_checkpoint(part, before):
                fit_schedule.request(self.tx, part)
                work.add("jobs")
        if self._answers_before and not all(part.state.is_modelled for part in self.parts.values()):
            work.add("models")
        cap = self.design.max_participants
        may_be_full = cap and self.study.finished >= max(cap, self._finished_before + 1)
        if cap and may_be_full and admission.places_filled(self.tx, self.study, self.design) >= cap:
            status.close_itself(self.tx, self.study, f"It reached its {cap:,} participants.")
        return work
