"""What every operation needs: the database, the settings, and a way to wake the background worker."""

import secrets
import threading
from collections.abc import Callable, Iterator
from typing import Literal

from app.settings import Settings
from app.store import participants, studies
from app.store.database import Database, Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.design.fields import Design
from app.studies.errors import NotFound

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
        self._designs: dict[str, tuple[int, Design]] = {}

    def design(self, tx: Transaction, study: Study) -> Design:
        version, design = self._designs.get(study.id, (0, None))
        if design is None or version != study.design_version:
            design = Design.model_validate(present(studies.design_of(tx, study.id), study.id))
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

    def people_of(self, study_id: str, after: int = 0) -> Iterator[Participant]:
        """In order of arrival and without their sequences, read a page at a time."""
        while True:
            with self.db.read() as tx:
                people = participants.page(tx, study_id, after, _PEOPLE_AT_ONCE)
            yield from people
            if len(people) < _PEOPLE_AT_ONCE:
                return
            after = people[-1].number

    def lock(self, tx: Transaction, study_id: str) -> tuple[Study, Design]:
        study = existing(studies.lock(tx, study_id), study_id)
        return study, self.design(tx, study)


def present(document: studies.Document | None, study_id: str) -> studies.Document:
    if document is None:
        raise no_study(study_id)
    return document


def existing(study: Study | None, study_id: str) -> Study:
    if study is None or study.status == "hidden":
        raise no_study(study_id)
    return study


def no_study(study_id: str) -> NotFound:
    return NotFound(f"There is no study with the id “{study_id[:50]}”.")


def new_id(length: int = 12) -> str:
    return "".join(secrets.choice(_ID_LETTERS) for _ in range(length))
