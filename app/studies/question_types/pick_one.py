"""Pick one card."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from app.studies.errors import Invalid
from app.studies.question_types.base import QuestionType, Reply

if TYPE_CHECKING:
    from app.studies.design.fields import Design


class PickItem(QuestionType):
    template = "participant/questions/pick_one.html"
    reply_fields = ("choice",)

    def parse(self, design: Design, shown: Sequence[int], reply: Reply) -> int:
        named = str(reply.get("choice", ""))
        choice = design.option_numbers.get(named)
        if choice is None or choice not in shown:
            ids = ", ".join(design.option_ids[option] for option in shown)
            raise Invalid(f"“{named[:100]}” was not shown in this question. The options were: {ids}.")
        return choice

    def reply(self, design: Design, choice: int) -> dict[str, Any]:
        return {"choice": design.option_ids[choice]}


class PickPair(PickItem):
    """Each card holds two items, and its id is `a|b`."""

    items_per_card = 2
    cards_are = "pairs"
    between_cards = " < "
