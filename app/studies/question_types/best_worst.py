"""Pick the best card and the worst."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.studies.errors import Invalid, InvalidFields
from app.studies.question_types.base import Pick, Reply
from app.studies.question_types.pick_one import NONE_BUTTON, PickItem

if TYPE_CHECKING:
    from app.studies.design.fields import Design


class PickBestAndWorst(PickItem):
    template = "participant/questions/best_worst.html"
    reply_fields = ("choice", "worst")

    def parse(self, design: Design, shown: Sequence[int], reply: Reply) -> Pick:
        if NONE_BUTTON in reply or reply.get("choice", "") is None:
            if NONE_BUTTON not in reply and reply.get("worst") is not None:
                raise Invalid("Someone who takes “none of these” names no worst option. Leave `worst` out.")
            return super().parse(design, shown, reply)
        if missing := [name for name in self.reply_fields if reply.get(name) in (None, "")]:
            raise InvalidFields(dict.fromkeys(missing, design.words["pick_both"]))
        if str(reply["choice"]) == str(reply["worst"]):
            raise InvalidFields({"worst": design.words["pick_different"]})
        return Pick(*(self._option(design, shown, reply[name]) for name in self.reply_fields))
