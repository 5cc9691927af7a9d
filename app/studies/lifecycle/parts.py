"""A part in which people choose is stored as a study of its own, under the study that they join.

So its lock, answers, machine and fits work as any study's do. Whoever needs both locks takes the parent's first.
"""

from dataclasses import dataclass

from app.store import studies
from app.store.database import Transaction
from app.store.studies import Study
from app.studies.backend import Backend, existing
from app.studies.design.fields import Design
from app.studies.errors import NotFound


@dataclass(frozen=True)
class StoredPart:
    name: str | None  # None for a study of one part
    study: Study
    design: Design


def part_id(study_id: str, number: int) -> str:
    return f"{study_id}-{number:02}"


def whole_id(study_or_part_id: str) -> str:
    return study_or_part_id.partition("-")[0]


def root_id(study: Study) -> str:
    """The id of the study that people joined."""
    return study.parent_id or study.id


def locked(tx: Transaction, study: Study, design: Design) -> list[Study]:
    """The parts of a study that is locked already."""
    return [existing(studies.lock(tx, part_id(study.id, number)), study.id) for number in design.part_designs]


def all_of(backend: Backend, study: Study, design: Design) -> list[StoredPart]:
    """Wherever the study's choices are stored: in its parts, or else in itself."""
    if not design.stages:
        return [StoredPart(None, study, design)]
    with backend.db.read() as tx:
        stored = {each.id: each for each in studies.parts_of(tx, study.id)}
    return [
        StoredPart(design.stages[number].name, existing(stored.get(part_id(study.id, number)), study.id), task)
        for number, task in design.part_designs.items()
    ]


def named(backend: Backend, study: Study, design: Design, name: str | None) -> StoredPart:
    """With no name, the first in which people choose."""
    parts = all_of(backend, study, design)
    if found := next((part for part in parts if name in (None, part.name)), None):
        return found
    there = ", ".join(f"“{part.name}”" for part in parts if part.name)
    instead = f"Those in which people choose are {there}." if there else "It has only one part, so leave the name out."
    raise NotFound(f"This study has no part “{(name or '')[:100]}” with choices. {instead}")
