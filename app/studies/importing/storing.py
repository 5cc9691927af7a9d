"""Stores an imported log's answers and people, a few thousand in each transaction."""

from math import isnan

import numpy as np
from numpy.typing import NDArray

from app.choice.log import Progress
from app.choice.machine import NOTHING
from app.files import ReadLog
from app.store import answers, participants
from app.store.answers import StoredAnswer
from app.store.participants import Participant, PartRecord
from app.studies.design.design import Design
from app.studies.importing import person_fields
from app.studies.running_job import RunningJob

SetNumbers = NDArray[np.int32] | None  # by row, where the design has written sets

_STORED_AT_ONCE = 5000


def store_answers(
    running: RunningJob, study_id: str, design: Design, read: ReadLog, set_numbers: SetNumbers, progress: Progress
) -> None:
    log, asked = read.log, [0] * len(read.people)
    stored_as = [*map(design.goal.options.numbers.__getitem__, read.items), NOTHING]  # so NOTHING stays itself
    for first in range(0, len(log), _STORED_AT_ONCE):
        rows, new = slice(first, first + _STORED_AT_ONCE), []
        columns = (each[rows].tolist() for each in (log.options, log.chosen, log.person))
        for row, (options, choice, person) in enumerate(zip(*columns, strict=True), first):
            asked[person] += 1
            answer = StoredAnswer(
                study_id,
                seq=row + 1,
                participant=person + 1,
                question=asked[person],
                options=answers.joined([stored_as[option] for option in options if option >= 0]),
                choice=stored_as[choice],
                purpose="imported",
                rt_ms=None if read.rt_ms is None or isnan(read.rt_ms[row]) else float(read.rt_ms[row]),
                answered_at=None,
                set_number=None if set_numbers is None else int(set_numbers[row]),
                worst=None if log.worst is None or log.worst[row] == NOTHING else stored_as[log.worst[row]],
            )
            new.append(answer)
        with running.backend.db.bulk_write() as tx:
            running.lease.require(tx)
            answers.append(tx, new)
        progress(first / len(log))


def store_people(running: RunningJob, study_id: str, design: Design, read: ReadLog, progress: Progress) -> None:
    answered = np.bincount(read.log.person, minlength=len(read.people)).tolist()
    for first in range(0, len(answered), _STORED_AT_ONCE):
        places = range(first, min(first + _STORED_AT_ONCE, len(answered)))
        people = [_participant(study_id, at + 1, read.people[at], answered[at]) for at in places]
        if design.form_fields:
            for at, person in zip(places, people, strict=True):
                person.forms = person_fields.as_filled_in(design, read.person_fields, at)
        with running.backend.db.bulk_write() as tx:
            running.lease.require(tx)
            participants.add(tx, people)
        progress(first / len(answered))


def _participant(study_id: str, number: int, name: str, answered: int) -> Participant:
    record = PartRecord(answered, finished=True)
    return Participant(study_id, number, name, asked=answered, answered=answered, parts={"0": vars(record)})
