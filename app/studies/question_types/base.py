"""What the rest of the code may ask of a shape of answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from app.studies.design.fields import Design

Reply = Mapping[str, Any]  # the fields of a form or of a JSON body, as they were sent


class QuestionType(ABC):
    template: ClassVar[str]  # draws the inside of the question's form
    reply_fields: ClassVar[tuple[str, ...]]  # what `parse` reads; a REST client is told of anything else
    items_per_card: ClassVar[int] = 1
    cards_are: ClassVar[str] = "items"
    between_cards: ClassVar[str] = "|"  # joins an ordering in one cell of an export

    @abstractmethod
    def parse(self, design: Design, shown: Sequence[int], reply: Reply) -> int:
        """The answer as it is stored. Raises `Invalid`, naming the cause, if the reply does not fit what was shown."""

    @abstractmethod
    def reply(self, design: Design, choice: int) -> dict[str, Any]:
        """The inverse of `parse`: a stored answer as a client sends it, and as exports hold it."""
