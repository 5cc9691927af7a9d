"""One part in which people choose, with its study. Results, fits and plans are always of one part."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.store.caches import Stamp
from app.store.part_states import PartState
from app.store.studies import Study
from app.studies.design.design import Design
from app.studies.errors import NotFound
from app.studies.goals.base import AnyGoal


@dataclass(frozen=True, slots=True)
class StoredPart:
    study: Study
    design: Design
    state: PartState

    @property
    def number(self) -> int:
        return self.state.number

    @property
    def name(self) -> str | None:
        return self.design.parts[self.number].name

    @property
    def goal(self) -> AnyGoal:
        return self.design.goals[self.number]

    @property
    def conditions(self) -> Sequence[str]:
        return self.design.parts[self.number].conditions or self.design.conditions

    @property
    def stamp(self) -> Stamp:
        """What a cache must cover to be up to date."""
        return Stamp(self.state.revision, self.state.last_seq)

    @property
    def is_spent(self) -> bool:
        """Whether it asks no more, as its budget is used up or its classic machine is done."""
        budget = self.goal.budget
        return self.state.ended or bool(budget and self.state.counted >= budget)


def part_named(parts: Sequence[StoredPart], name: str | None) -> StoredPart:
    """With no name, the first."""
    if found := next((part for part in parts if name in (None, part.name)), None):
        return found
    there = ", ".join(f"“{part.name}”" for part in parts if part.name)
    instead = f"Those in which people choose are {there}." if there else "It has only one part, so leave the name out."
    raise NotFound(f"This study has no part “{(name or '')[:100]}” with choices. {instead}")
