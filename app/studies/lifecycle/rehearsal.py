"""A test run. It is an open copy of the study, so it takes no place, freezes nothing and enters no result."""

from app.store import studies
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import Conflict
from app.studies.lifecycle import editing


def start(backend: Backend, owner_id: str, study: Study, design: Design) -> Study:
    """It replaces this researcher's earlier test run of the study."""
    if study.kind != "live" or study.is_test_run:
        raise Conflict("Only a study that people can take part in has a test run.")
    with backend.db.read() as tx:
        earlier = [each for each in studies.visible_to(tx, owner_id) if each.source_id == study.id]
    for each in earlier:
        if each.is_test_run and each.owner_id == owner_id:
            editing.erase(backend, each.id)
    with backend.db.write() as tx:
        copy = editing.add(tx, owner_id, design.changed(max_participants=None), "live", "open", source_id=study.id)
    backend.wake("models")
    return copy
