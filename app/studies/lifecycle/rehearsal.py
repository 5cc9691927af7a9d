"""Trying a study out.

A test run is an open copy of the study, so it takes no place, freezes nothing and enters no result. A pilot is run on
the study itself, and can be discarded.
"""

from app.store import answers, jobs, part_states, participants, studies
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import Conflict
from app.studies.lifecycle import editing, erasure, status
from app.studies.results.sentences import counted

# A pilot is erased in one transaction.
MAX_PILOT_PEOPLE, MAX_PILOT_ANSWERS = 200, 20_000


def runs_of(backend: Backend, study: Study) -> list[Study]:
    with backend.db.read() as tx:
        return studies.test_runs_of(tx, study.id)


def start(backend: Backend, owner_id: str, study: Study, design: Design) -> Study:
    """It replaces this researcher's earlier test run of the study."""
    if study.kind != "live" or study.is_test_run:
        raise Conflict("Only a study that people can take part in has a test run.")
    for each in runs_of(backend, study):
        if each.owner_id == owner_id:
            erasure.erase_study(backend, each.id)
    with backend.db.write() as tx:
        backend.lock(tx, study.id)  # so that it cannot outlive a study that is being erased
        copy = editing.add(
            tx,
            owner_id,
            design.changed(max_participants=None, second_tries="ignore"),
            "live",
            "open",
            source_id=study.id,
        )
    backend.wake("models")
    return copy


def may_be_a_pilot(study: Study) -> bool:
    return study.kind == "live" and 0 < study.participants <= MAX_PILOT_PEOPLE and study.answers <= MAX_PILOT_ANSWERS


def discard_pilot(backend: Backend, study_id: str, people: int) -> None:
    """Erases everyone, which thaws the design. `people` is how many the researcher knows of, so no newcomer is lost."""
    with backend.db.write() as tx:
        study, design = backend.lock(tx, study_id)
        if people != study.participants:
            there = counted(study.participants, "participant")
            raise Conflict(f"This study now has {there}, and not {people:,}, so nothing was erased.")
        if not may_be_a_pilot(study):
            raise Conflict(
                f"A pilot has from 1 to {MAX_PILOT_PEOPLE} people who took part here, and at most "
                f"{MAX_PILOT_ANSWERS:,} answers. Duplicate this study to start again."
            )
        answers.remove_between(tx, study.id, 0, study.last_seq)
        participants.remove_between(tx, study.id, 1, study.last_participant)
        for job in jobs.of_study(tx, study.id):
            jobs.remove(tx, job.id)
        study.revision += 1
        study.answers = study.counted = study.participants = study.finished = 0
        studies.save(tx, study, "revision", "answers", "counted", "participants", "finished")
        part_states.replace_all(tx, study.id, editing.new_states(study, design))
        status.forget_why_it_closed(tx, study)
    backend.db.scrub()
    backend.wake("models")
