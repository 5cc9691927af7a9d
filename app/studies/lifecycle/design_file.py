"""A design and its pictures as one JSON file."""

import json
from base64 import b64decode, b64encode
from typing import Any

from app.store import blobs
from app.studies.backend import Backend
from app.studies.design import texts
from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.lifecycle import items
from app.studies.materials import prose

FORMAT = 3  # each reads like the next, with fields left at their defaults


def save(backend: Backend, design: Design) -> bytes:
    with backend.db.read() as tx:
        found = {image_id: blobs.image(tx, image_id) for image_id in sorted(design.image_ids)}
    pictures = {image_id: b64encode(stored[1]).decode() for image_id, stored in found.items() if stored}
    document = {"choicelab_design": FORMAT, "design": design.document.model_dump(), "images": pictures}
    return json.dumps(document, ensure_ascii=False, indent=1).encode()


def load(backend: Backend, data: bytes) -> Design:
    """Also takes a bare design, as `POST /studies` does. Pictures are checked again, as any upload is."""
    document = _parse(data)
    if "choicelab_design" not in document:
        return Design.checked(document)
    if document["choicelab_design"] not in range(1, FORMAT + 1):
        raise Invalid("This design was saved by a newer choicelab. Upgrade to open it.")
    design, pictures = Design.checked(document.get("design")), document.get("images", {})
    try:
        stored = {
            old: items.store_one_picture(backend, b64decode(pictures[old], validate=True))[0]
            for old in design.image_ids
            if old in pictures
        }
        return _with_pictures(design, stored)
    except (KeyError, TypeError, ValueError):
        raise Invalid("A picture in this design file is missing or damaged. Save the design again.") from None


def _with_pictures(design: Design, new_ids: dict[str, str]) -> Design:
    """Files from version 1.1 and earlier lack the pictures of their texts. The study then warns of each."""

    def address_of(old: str) -> str:
        return f"/images/{new_ids[old]}" if old in new_ids else "not-in-the-design-file"

    written = texts.markdown_of(design.document)
    readdressed = {key: prose.with_picture_addresses(text, address_of) for key, text in written.items()}
    fields = design.document.model_dump() | texts.with_texts(design.document, readdressed)
    for part in (fields, *fields["parts"]):
        for _, pictured in items.with_a_picture(part):
            pictured["image"] = new_ids[pictured["image"]]
    return Design.checked(fields | {"logo": design.logo and new_ids[design.logo]})


def _parse(data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)  # given bytes, it detects UTF-8, UTF-16 and their marks
    except json.JSONDecodeError as error:
        raise Invalid(f"This is not a design file: line {error.lineno} is not valid JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise Invalid("This is not a design file: it is not JSON saved as UTF-8.") from None
    if not isinstance(document, dict):
        raise Invalid("This is not a design file: it holds no title or items.")
    return document
