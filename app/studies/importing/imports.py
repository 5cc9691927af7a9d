"""Turning a file of choices into a closed study, or straight into results."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field, ValidationError

from app import files
from app.choice.log import Progress, part_of
from app.choice.machine import Rule
from app.choice.similarity.fit import MOST_DIMENSIONS
from app.files import Columns, ReadLog
from app.files.limits import MAX_ITEM_LIST_BYTES, MAX_SET_SIZE
from app.store import jobs, part_states, studies
from app.store.database import StoreUnavailable
from app.store.jobs import Job
from app.store.part_states import PartState
from app.store.studies import Document, Study
from app.studies.analysis import fit_schedule
from app.studies.analysis.fits import analyse
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import Failed, Invalid, NotFound, TooLarge, describe, file_problems_refused
from app.studies.goals.abilities import OnSpectrum, ReadsPassively
from app.studies.goals.base import AnyGoal
from app.studies.goals.fitted import NumberedLog, checked
from app.studies.goals.log_import import ImportWishes
from app.studies.goals.registry import GOALS, IMPORTABLE, ImportableName
from app.studies.importing import item_values, log_goals, person_fields, storing
from app.studies.importing.storing import SetNumbers
from app.studies.importing.upload import Upload
from app.studies.lifecycle import editing, erasure, status
from app.studies.results.base import Results
from app.studies.results.check import CheckReport
from app.studies.running_job import Interrupted, RunningJob
from app.studies.stored_part import StoredPart
from app.studies.validation import Line, Strict

Method = Literal["fit", "passive"]


class ImportOptions(Strict):
    """How a log is to be analysed."""

    title: Line = "Imported choices"
    goal: ImportableName | None = Field(
        None, description="By default `population`, unless the columns call for another."
    )
    method: Method = Field("fit", description="`passive` is Theorem 4.1; `fit` is the usual analysis.")
    position: int | None = Field(None, ge=1, le=MAX_SET_SIZE, description="For `passive`: ℓ, where it is known.")
    rule: Rule | None = Field(
        None, description="For `similarity`. By default `nearest` with an anchor, and else `odd_one_out`."
    )
    dimensions: int = Field(2, ge=1, le=MOST_DIMENSIONS)
    price: Line | None = Field(None, description="For `conjoint`: the price’s column. By default, found by its name.")
    values: str | None = Field(
        None,
        max_length=MAX_ITEM_LIST_BYTES,
        description="The items’ values, such as prices: `ITEM=NUMBER` on each line.",
    )
    value_name: Line | None = Field(None, description="What those values are, such as `price`.")


def columns_from(given: Document) -> Columns:
    try:
        return Columns.model_validate(given)
    except ValidationError as error:
        raise Invalid(describe(error.errors())[0][1]) from None


def _read(
    path: Path, reading: ImportOptions, columns: Columns, progress: Progress
) -> tuple[ReadLog, Design, SetNumbers]:
    if reading.position and reading.method != "passive":
        raise Invalid("A known position is used only by Theorem 4.1. Choose that method, or leave the position out.")
    with file_problems_refused():
        also = IMPORTABLE[reading.goal].columns if reading.goal else ()
        conjoint = log_goals.reads_attributes(reading.goal)
        anchored = log_goals.needs_anchor(reading.goal, reading.rule)
        read = files.read_log(path, columns, progress, also, conjoint, anchored)
    prepared = log_goals.prepared(read, reading.goal, ImportWishes(reading.rule, reading.price))
    usual = {"items": read.items, "k": int(np.bincount(read.log.sizes).argmax()), "strategy": "random", "seed": 0}
    fields = usual | prepared.settings | reading.model_dump(include={"dimensions"})
    notes = []
    if reading.values:
        if not issubclass(GOALS[prepared.settings["goal"]], OnSpectrum):
            raise Invalid("Item values put the items on a spectrum, so they need the goal “population”.")
        given = item_values.read(reading.values, read.items)
        fields["items"] = [{"id": item, "value": given.values.get(item)} for item in read.items]
        fields["value_name"], notes = reading.value_name or given.name, given.notes
    design = Design.checked(person_fields.beside(fields, read.person_fields) | {"title": reading.title})
    if reading.method == "passive" and not isinstance(design.goal, ReadsPassively):
        raise Invalid("Theorem 4.1 is for choices along a spectrum, so it needs the goal “population”.")
    return replace(prepared.read, notes=[*prepared.read.notes, *notes]), design, prepared.set_numbers


def analyse_file(
    path: Path, reading: ImportOptions, columns: Columns, with_check: bool, progress: Progress
) -> tuple[Results, CheckReport | None, list[str], AnyGoal]:
    """With no database. Returns the results, the model check if wanted, notes on the reading, and the goal."""
    read, design, set_numbers = _read(path, reading, columns, part_of(progress, 0, 0.2))
    goal, numbered = design.goal, NumberedLog.of(read.items, read.log, read.shown_order, set_numbers)
    analysis, report = analyse(numbered, goal, part_of(progress, 0.2, 0.9), _origin(reading, read)), None
    if with_check and isinstance(goal, OnSpectrum):
        report = analysis.check or checked(numbered, part_of(progress, 0.9, 1))
    return goal.described(analysis.results), report, read.notes, goal


def _origin(reading: ImportOptions, read: ReadLog) -> Document:
    return reading.model_dump(include={"method", "position"}) | {
        "columns": read.columns.model_dump(exclude_none=True),
        "notes": read.notes,
        "caveat": read.caveat,
        "shown_order": read.shown_order,
        "widest": int(read.log.sizes.max()),
    }


def start(
    backend: Backend, owner_id: str, upload: Upload, reading: ImportOptions, columns: Columns, keep_upload: bool = False
) -> str:
    """Returns the id that the study will have. Starting the same upload twice makes one study.

    `keep_upload` keeps the file for a day if the import fails, so that its columns can be corrected.
    """
    study_id = hashlib.sha256(upload.id.encode()).hexdigest()[:12]
    payload = {
        "owner": owner_id,
        "upload": upload.id,
        "keep_upload": keep_upload,
        "reading": reading.model_dump(),
        "columns": columns.model_dump(),
    }
    with backend.db.write() as tx:
        jobs.request(tx, f"import:{study_id}", "import", None, payload)
    backend.wake("jobs")
    return study_id


def job_of(backend: Backend, owner_id: str, study_id: str) -> Job:
    with backend.db.read() as tx:
        job = jobs.get(tx, f"import:{study_id}")
    if job is None or job.payload["owner"] != owner_id:
        raise NotFound("There is no such import.")
    return job


def has_finished(backend: Backend, owner_id: str, study_id: str) -> bool:
    """Raises what went wrong, if the import failed."""
    job = job_of(backend, owner_id, study_id)
    if job.error:
        raise {"Invalid": Invalid, "TooLarge": TooLarge}.get((job.outcome or {}).get("refusal", ""), Failed)(job.error)
    return job.state == "done"


def cancel(backend: Backend, owner_id: str, study_id: str) -> None:
    """Nothing of the file is kept. An import that has just finished is left alone."""
    job = job_of(backend, owner_id, study_id)
    with backend.db.write() as tx:
        jobs.cancel(tx, job.id)
        if (study := studies.get(tx, study_id)) and study.status != "hidden":
            jobs.change(tx, job.id, state="done", error=None)
            return
        jobs.remove(tx, job.id)
    erasure.erase_study(backend, study_id)
    Upload(backend, job.payload["upload"]).discard()


def notes_of(backend: Backend, study: Study) -> list[str]:
    with backend.db.read() as tx:
        return list((studies.origin_of(tx, study.id) or {}).get("notes", []))


def run(running: RunningJob) -> None:
    backend, payload = running.backend, running.job.payload
    upload, study_id = Upload(backend, payload["upload"]), running.job.id.removeprefix("import:")
    with backend.db.read() as tx:
        earlier = studies.get(tx, study_id)
    if earlier is None or earlier.status == "hidden":
        erasure.erase_study(backend, study_id)  # what a process that died had stored
        try:
            with upload.on_disk() as path:
                _import(running, path, study_id, payload)
        except (Interrupted, StoreUnavailable):
            raise  # whoever takes over starts again from the upload
        except Exception:
            erasure.erase_study(backend, study_id)
            if not payload["keep_upload"]:
                upload.discard()
            raise
    upload.discard()


def _import(running: RunningJob, path: Path, study_id: str, payload: Document) -> None:
    backend, reading = running.backend, ImportOptions.model_validate(payload["reading"])
    columns = Columns.model_validate(payload["columns"])
    read, design, set_numbers = _read(path, reading, columns, part_of(running.report, 0, 1 / 3))
    origin = _origin(reading, read)
    with backend.db.write() as tx:
        running.lease.require(tx)
        study = editing.add(tx, payload["owner"], design, "imported", "hidden", origin, study_id=study_id)
        study.last_seq = study.answers = study.counted = len(read.log)
        study.last_participant = study.participants = study.finished = len(read.people)
        studies.save(tx, study, "last_seq", "answers", "counted", "last_participant", "participants", "finished")
        state = PartState(study.id, 0, design.goal.name, 0, None, study.last_seq, study.answers, study.counted)
        part_states.save(tx, state, "last_seq", "answers", "counted")
    storing.store_answers(running, study_id, design, read, set_numbers, part_of(running.report, 1 / 3, 5 / 6))
    storing.store_people(running, study_id, design, read, part_of(running.report, 5 / 6, 1))
    with backend.db.write() as tx:
        running.lease.require(tx)
        status.finish(tx, study)
        fit_schedule.request(tx, StoredPart(study, design, state))
    backend.wake("jobs")
