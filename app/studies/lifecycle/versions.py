"""Keeps each version of a study's wording, from the moment that people could first read it."""

import time

from app.store import wordings
from app.store.database import Transaction
from app.store.studies import Study
from app.store.wordings import StoredText
from app.studies.design.design import Design
from app.studies.design.texts import CONSENT, TextKey, texts_of
from app.studies.materials import prose


def key_of(stored: StoredText) -> TextKey:
    return TextKey(stored.part, stored.field)


def keep(tx: Transaction, study: Study, old: Design, new: Design, starts_over: bool) -> None:
    """For an edit of a locked study. The caller saves its `consent_version`.

    If the edit `starts_over`, nothing that was said in the old parts counts, so their versions are dropped.
    """
    if study.status == "draft" or study.kind != "live":
        return
    stored, before, now = wordings.of_study(tx, study.id), texts_of(old.document), time.time()
    if starts_over:
        wordings.remove(tx, study.id, [each.number for each in stored if not key_of(each).is_of_the_study])
    corrected_before = set(map(key_of, stored))
    added: list[tuple[str | None, str, str | None, float | None]] = []
    for key, text in texts_of(new.document).items():
        if text == before.get(key) or (starts_over and not key.is_of_the_study):
            continue
        if key not in corrected_before:
            added.append((*key, before.get(key), None))
        added.append((*key, text, now))
        if key == CONSENT:
            study.consent_version += 1
    first = stored[-1].number + 1 if stored else 1
    wordings.add(tx, [StoredText(study.id, number, *each) for number, each in enumerate(added, first)])


def picture_ids(tx: Transaction, study_id: str) -> set[str]:
    """Of every version, since a picture is part of what someone agreed to."""
    written = (each.text for each in wordings.of_study(tx, study_id) if each.text and key_of(each).is_markdown)
    return {image_id for text in written for image_id in prose.picture_ids(text)}
