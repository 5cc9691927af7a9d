"""Some of a study's people: those in one condition, or those who gave one answer on a form."""

import hashlib

from pydantic import Field

from app.store.caches import Stamp
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.materials.forms import AnswerRule
from app.studies.materials.numbers import NotANumber, read_number
from app.studies.stored_part import StoredPart
from app.studies.validation import Line, Strict


class Subset(Strict):
    condition: Line | None = None
    field: Line | None = Field(None, description="The name of a form field.")
    value: Line | None = Field(None, description="An option or a text; or a number, or a range such as 18..30 or 65..")

    def __bool__(self) -> bool:
        return bool(self.condition or self.field)

    @property
    def key(self) -> str:
        """Tells its jobs and caches from everyone's."""
        return ":" + hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16] if self else ""

    def rule(self, design: Design) -> AnswerRule | None:
        """Also refuses what does not suit `design`."""
        if self.condition and self.condition not in design.conditions:
            there = f"There are: {', '.join(design.conditions)}." if design.conditions else "This study has none."
            raise Invalid(f"There is no condition “{self.condition}”. {there}")
        if not (self.field or self.value):
            return None
        field = next((each for each in design.form_fields if each.name == self.field), None)
        if field is None or self.value is None:
            names = ", ".join(each.name for each in design.form_fields) or "none"
            raise Invalid(f"To filter by a form answer, give a value and one of this study’s fields: {names}.")
        if not field.is_numeric:
            if field.options and self.value not in field.options:
                raise Invalid(
                    f"“{self.value}” is not an option of “{field.name}”. Those are: {', '.join(field.options[:20])}."
                )
            return AnswerRule(values=[self.value])
        low, is_range, high = (each.strip() for each in self.value.partition(".."))
        try:
            ends = [
                read_number(end, design.language, field.in_range) if end else None
                for end in (low, high if is_range else low)
            ]
        except NotANumber:
            ends = [None, None]
        if ends == [None, None]:
            raise Invalid(f"“{field.name}” is a number, so give one such as 30, or a range such as 18..30 or 65..")
        return AnswerRule(min=ends[0], max=ends[1])

    def members(self, backend: Backend, part: StoredPart) -> set[int] | None:
        """Their participant numbers, or None for everyone."""
        if not self:
            return None
        rule, asked = self.rule(part.design), [each for each in part.design.form_fields if each.name == self.field]
        return {
            person.number
            for person in backend.people_of(part.study.id)
            if self.condition in (None, person.condition)
            and (rule is None or asked[0].passes(rule, person.form_values.get(asked[0].name)))
        }

    def stamp(self, part: StoredPart) -> Stamp:
        """What a cache must cover to be up to date. A form may be filled in after the choices, so it counts too."""
        return Stamp(part.state.revision, part.state.last_seq + part.study.forms_filled) if self.field else part.stamp


EVERYONE = Subset()
