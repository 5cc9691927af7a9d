"""Creating and editing a study."""

import secrets
import time

from app.files.pictures import stored_size
from app.store import answers, blobs, jobs, part_states, participants, studies
from app.store.database import Transaction
from app.store.part_states import PartState
from app.store.studies import Document, Kind, Status, Study
from app.studies.backend import Backend, new_id
from app.studies.design import balance, texts
from app.studies.design.design import Design
from app.studies.design.fielding import COPY_OF
from app.studies.design.runnable import require_runnable
from app.studies.design.texts import Texts
from app.studies.errors import Conflict, Invalid
from app.studies.goals.abilities import Flippable, Personal, written_sets
from app.studies.lifecycle import versions
from app.studies.lifecycle.items import with_a_picture
from app.studies.materials import prose
from app.studies.stored_part import StoredPart


def create(backend: Backend, owner_id: str, design: Design) -> Study:
    require_runnable(design)
    with backend.db.write() as tx:
        return add(tx, owner_id, design, "live", "draft")


def add(
    tx: Transaction,
    owner_id: str,
    design: Design,
    kind: Kind,
    at_first: Status,
    origin: Document | None = None,
    source_id: str | None = None,
    study_id: str | None = None,
) -> Study:
    if design.seed is None:
        design = design.changed(seed=secrets.randbelow(10**9))
    design = _with_picture_sizes(tx, design)
    study = Study(
        study_id or new_id(), owner_id, kind, design.title, design.goal.name, at_first, time.time(), source_id
    )
    studies.add(tx, study, design.document.model_dump(), origin)
    _use_images(tx, study.id, design)
    part_states.replace_all(tx, study.id, new_states(study, design))
    return study


def new_states(study: Study, design: Design) -> list[PartState]:
    return [
        PartState(
            study.id, number, goal.name, study.revision, -1 if goal.machine and not isinstance(goal, Personal) else None
        )
        for number, goal in design.goals.items()
    ]


def _with_picture_sizes(tx: Transaction, design: Design) -> Design:
    """Where sizes are to be kept and an item states none, that of the stored picture stands in."""
    if not any(goal.settings.keep_sizes for goal in design.goals.values()):
        return design
    fields = design.document.model_dump()
    for part in (fields, *fields["parts"]):
        for _, pictured in with_a_picture(part) if part.get("keep_sizes") else ():
            if not pictured["image_size"] and (stored := blobs.image(tx, pictured["image"])):
                pictured["image_size"] = stored_size(stored[1])
    return Design.checked(fields)


def _use_images(tx: Transaction, study_id: str, design: Design, before: Design | None = None) -> None:
    known = blobs.known_images(tx, design.image_ids | versions.picture_ids(tx, study_id))
    if missing := design.image_ids - known - (before.image_ids if before else set()):
        raise Invalid(f"{_name_of_a_picture(design, missing)} is not stored here. Upload it again.")
    blobs.use_images(tx, study_id, known)


def _name_of_a_picture(design: Design, among: set[str]) -> str:
    for goal in design.goals.values():
        for label, pictured in with_a_picture(goal.settings.model_dump()):
            if pictured["image"] in among:
                return f"The picture for “{label}”"
    for key, text in texts.markdown_of(design.document).items():
        if prose.picture_ids(text) & among:
            return f"{key.full_label}: a picture"
    return "The logo"


def duplicate(backend: Backend, owner_id: str, design: Design) -> Study:
    return create(backend, owner_id, design.changed(title=f"{COPY_OF}{design.title}"[:500], seed=None))


def is_frozen(study: Study) -> bool:
    return study.counted > 0 or study.kind != "live"


def edit(backend: Backend, study_id: str, changes: Document) -> Study:
    """Changes the given fields. Once an answer counts, only the wording and those of `Fielding` may differ."""
    with backend.db.write() as tx:
        return _edit(tx, *backend.lock(tx, study_id), changes)


def reword(backend: Backend, study_id: str, corrected: Texts) -> Study:
    """Replaces these texts, and leaves any that a colleague has corrected meanwhile."""
    with backend.db.write() as tx:
        study, old = backend.lock(tx, study_id)
        if gone := corrected.keys() - texts.texts_of(old.document).keys():
            raise Conflict(f"{gone.pop().full_label} is no longer in this study, so nothing was saved.")
        return _edit(tx, study, old, texts.with_texts(old.document, corrected))


def _edit(tx: Transaction, study: Study, old: Design, changes: Document) -> Study:
    if changes.get("goal", old.document.goal) != old.document.goal:
        changes = {"strategy": None} | changes
    new = old.changed(**dict.fromkeys(old.document.left_to_default()) | changes)
    if new.seed is None:
        new = new.changed(seed=old.seed)
    new = _with_picture_sizes(tx, new)
    before, after = texts.structure_of(old.document), texts.structure_of(new.document)
    if restructured := [name for name in before if before[name] != after[name]]:
        if is_frozen(study):
            raise Conflict(_why_frozen(restructured[0], old, new))
        require_runnable(new)
        _start_over(tx, study, old, new)
    versions.keep(tx, study, old, new, starts_over=bool(restructured))
    if restructured or new.image_ids != old.image_ids:
        _use_images(tx, study.id, new, old)
    study.title, study.goal, study.design_version = new.title, new.goal.name, study.design_version + 1
    studies.replace_design(tx, study.id, new.document.model_dump())
    studies.save(tx, study, "title", "goal", "design_version", "revision", "answers", "consent_version")
    return study


def _why_frozen(field: str, old: Design, new: Design) -> str:
    for before, after in zip(old.parts, new.parts, strict=False):
        if before.name == after.name and before.has_page != after.has_page:
            return (
                f"This study has answers, so “{before.name}” can no longer gain or lose its page of text. "
                "A text that is there can be corrected."
            )
    return (
        f"This study has answers, so its {field.replace('_', ' ')} can no longer change, though its wording can. "
        "Duplicate it to try another design."
    )


def _start_over(tx: Transaction, study: Study, old: Design, new: Design) -> None:
    """Only practice is stored so far. It is kept, unless its option numbers would now name other things."""
    study.revision += 1
    states = new_states(study, new)
    if _meaning(new) == _meaning(old):
        for state, before in zip(states, part_states.of_study(tx, study.id), strict=True):
            state.last_seq, state.answers, state.flipped = before.last_seq, before.answers, before.flipped
    else:
        answers.remove_between(tx, study.id, 0, study.last_seq)
        study.answers = 0
    part_states.replace_all(tx, study.id, states)
    for job in jobs.of_study(tx, study.id):
        jobs.remove(tx, job.id)
    participants.send_back_to_start(tx, study.id)
    _assign_again(tx, study, new)


def _meaning(design: Design) -> list[object]:
    """What a stored answer needs to be read."""
    return [
        (number, goal.options.meaning, goal.settings.k, written_sets(goal), type(goal.question_type), goal.allow_none)
        for number, goal in design.goals.items()
    ]


def _assign_again(tx: Transaction, study: Study, design: Design) -> None:
    """Those who started before an edit may hold a condition that is no more, or none where they now need one."""
    waiting = [person for person in participants.page(tx, study.id) if person.finished_at is None]
    for slot, person in enumerate(waiting):
        person.forced = person.forced and person.condition in design.conditions
        person.slot = slot if balance.needs_slots(design) else None
        person.condition = person.condition if person.forced else balance.condition_of(design, slot)
        participants.save(tx, person, "slot", "condition", "forced")


def set_flipped(backend: Backend, part: StoredPart, flipped: bool) -> None:
    with backend.db.write() as tx:
        part = backend.lock_part(tx, part)
        if not isinstance(part.goal, Flippable):
            raise Conflict(f"The results of a {part.goal.name} study have no direction to flip.")
        part.state.flipped = flipped
        part_states.save(tx, part.state, "flipped")
