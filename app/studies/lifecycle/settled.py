"""What `settled` means for a study: it has what it set out to learn, at its `confidence`.

Where each person has their own result, all of theirs must be settled. A fit that measures the chance of the order,
or of the top items, decides by that. Otherwise the shared machine decides. Nothing is settled while the latest fit
finds no structure, or a rival that predicts clearly better. A study of several parts is settled when all of them are.
"""

from app.choice.machine import Estimate
from app.store import caches, participants, studies
from app.store.database import Transaction
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.goals import GOALS
from app.studies.results.fields import Results


def of_study(backend: Backend, study: Study) -> bool:
    with backend.db.read() as tx:
        return all(_of_part(tx, part) for part in studies.parts_of(tx, study.id) or [study])


def _of_part(tx: Transaction, study: Study) -> bool:
    if GOALS[study.goal].personal:
        return participants.all_settled(tx, study.id)
    return study.settled and not _is_overruled(tx, study)


def fit_decides(design: Design) -> bool:
    return design.aim.fitted and design.aim.learns_order and not design.classic


def by_fit(found: Results, design: Design) -> bool:
    """What a fit says by itself, as it must for a file."""
    chance = found.coverage if found.order_probability is None else found.order_probability
    chance = chance if found.top_probability is None else found.top_probability
    needed = 1 if found.order_probability is None else design.confidence
    return chance is not None and chance >= needed and not _overrules(found, design)


def _overrules(found: Results, design: Design) -> bool:
    return found.rival_ahead or (found.structure is False and not design.classic)


def _is_overruled(tx: Transaction, study: Study) -> bool:
    saved = caches.get(tx, study.id, "objections")
    return bool(saved and saved.body["overruled"])


def rival_is_ahead(tx: Transaction, study: Study) -> bool:
    saved = caches.get(tx, study.id, "objections")
    return bool(saved and saved.body["rival_ahead"])


def note_machine(tx: Transaction, study: Study, design: Design, estimate: Estimate) -> None:
    if not fit_decides(design):
        _set(tx, study, estimate.settled)


def note_fit(tx: Transaction, study: Study, design: Design, found: Results, stamp: caches.Stamp) -> None:
    caches.put(
        tx, study.id, "objections", stamp, {"overruled": _overrules(found, design), "rival_ahead": found.rival_ahead}
    )
    if fit_decides(design):
        _set(tx, study, by_fit(found, design))


def reset(tx: Transaction, study: Study) -> None:
    _set(tx, study, False)


def _set(tx: Transaction, study: Study, settled: bool) -> None:
    if study.settled != settled:
        study.settled = settled
        studies.save(tx, study, "settled")
