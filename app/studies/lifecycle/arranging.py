"""Saving parts in another order, unless the design has changed since the researcher saw them."""

from typing import Any

from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.choice_fields import ChoiceFields
from app.studies.errors import Conflict, Invalid
from app.studies.lifecycle import editing


def require_version(study: Study, version: str) -> None:
    """Parts go by their places, so `version` is that of the design in which the researcher saw those."""
    if version != str(study.design_version):
        raise Conflict("The study was changed after this page was opened, so nothing was saved. Open it again.")


def save(backend: Backend, study: Study, listed: list[dict[str, Any]], version: str) -> None:
    require_version(study, version)
    if not listed:
        raise Invalid("A study needs at least one part in which people choose.")
    editing.edit(backend, study.id, dict.fromkeys(ChoiceFields.model_fields) | {"parts": listed})
