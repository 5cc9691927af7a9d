"""What every operation needs: the database, the settings, and a way to wake the background worker."""

import copy
import secrets
import threading
from collections.abc import Callable, Iterator
from typing import Literal

from app.settings import Settings
from app.store import part_states, participants, studies
from app.store.database import Database, Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.design.design import Design
from app.studies.errors import NotFound
from app.studies.stored_part import StoredPart

Work = Literal["models", "jobs"]

_DESIGNS_KEPT = 256
_PEOPLE_AT_ONCE = 2000
_ID_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that look alike


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.db = Database(settings.database_url)
        self.wake: Callable[[Work], None] = lambda work: None
        self.compiled = threading.Event()  # clear only while a new server compiles
        self.compiled.set()
        self.starts_jobs = True
        self._designs: dict[str, tuple[int, Design]] = {}

    def for_the_public(self) -> "Backend":
        """The same database, through which looking at stale results starts no fit or check."""
        passive = copy.copy(self)
        passive.starts_jobs = False
        return passive

    def design(self, tx: Transaction, study: Study) -> Design:
        version, design = self._designs.get(study.id, (0, None))
        if design is None or version != study.design_version:
            design = Design.checked(present(studies.design_of(tx, study.id), study.id))
            if len(self._designs) >= _DESIGNS_KEPT:
                self._designs.clear()
            self._designs[study.id] = study.design_version, design
        return design

    def recent_design(self, study_id: str) -> Design | None:
        """The design as this process last saw it. It may be out of date, so use it only as a hint."""
        return self._designs.get(study_id, (0, None))[1]

    def forget(self, study_id: str) -> None:
        self._designs.pop(study_id, None)

    def load(self, study_id: str) -> tuple[Study, Design]:
        with self.db.read() as tx:
            study = existing(studies.get(tx, study_id), study_id)
            return study, self.design(tx, study)

    def people_of(self, study_id: str, after: int = 0, part: int | None = None) -> Iterator[Participant]:
        """In order of arrival and without their sequences, read a page at a time. Everyone, or those in a part."""
        while True:
            with self.db.read() as tx:
                people = participants.page(tx, study_id, after, _PEOPLE_AT_ONCE, part)
            yield from people
            if len(people) < _PEOPLE_AT_ONCE:
                return
            after = people[-1].number

    def lock(self, tx: Transaction, study_id: str) -> tuple[Study, Design]:
        study = existing(studies.lock(tx, study_id), study_id)
        return study, self.design(tx, study)

    def parts(self, tx: Transaction, study: Study) -> list[StoredPart]:
        """Those in which people choose."""
        return stored_parts(tx, study, self.design(tx, study))

    def part(self, tx: Transaction, study_id: str, number: int | None) -> StoredPart:
        return _numbered(self.parts(tx, existing(studies.get(tx, study_id), study_id)), number)

    def load_parts(self, study_id: str) -> list[StoredPart]:
        with self.db.snapshot() as tx:  # or an edit could come between the design and its parts
            return self.parts(tx, existing(studies.get(tx, study_id), study_id))

    def load_part(self, study_id: str, number: int | None) -> StoredPart:
        with self.db.snapshot() as tx:
            return self.part(tx, study_id, number)

    def lock_part(self, tx: Transaction, part: StoredPart) -> StoredPart:
        """The part as it is now, under its study's lock."""
        return _numbered(stored_parts(tx, *self.lock(tx, part.study.id)), part.number)


def stored_parts(tx: Transaction, study: Study, design: Design) -> list[StoredPart]:
    return [StoredPart(study, design, state) for state in part_states.of_study(tx, study.id)]


def _numbered(parts: list[StoredPart], number: int | None) -> StoredPart:
    for part in parts:
        if part.number == number:
            return part
    raise NotFound("That part has been removed from the study.")


def present(document: studies.Document | None, study_id: str) -> studies.Document:
    if document is None:
        raise no_study(study_id)
    return document


def existing(study: Study | None, study_id: str) -> Study:
    if study is None or study.status == "hidden":
        raise no_study(study_id)
    return study


def find_participant(tx: Transaction, study_id: str, participant_id: str) -> Participant:
    if person := participants.by_id(tx, study_id, participant_id):
        return person
    raise NotFound(f"This study has no participant “{participant_id[:100]}”.")


def no_study(study_id: str) -> NotFound:
    return NotFound(f"There is no study with the id “{study_id[:50]}”.")


def new_id(length: int = 12) -> str:
    return "".join(secrets.choice(_ID_LETTERS) for _ in range(length))
