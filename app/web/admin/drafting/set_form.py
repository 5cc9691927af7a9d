"""The builder's grid of written sets, and the sets that it proposes, between a design and what is typed."""

from dataclasses import dataclass, field
from typing import Any, get_args

from markupsafe import Markup

from app.choice.attributes import ClassicEffect
from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.goals.base import AnyGoal
from app.studies.goals.registry import GOALS
from app.studies.lifecycle import proposals, set_sheets, sheet_text
from app.studies.lifecycle.proposals import Proposal, TradedAttribute
from app.studies.lifecycle.set_sheets import WrittenSets
from app.web.admin.drafting import grids
from app.web.admin.drafting.grids import Typed
from app.web.admin.session import Visit
from app.web.charts.plane import planes

TAKES_SETS = [name for name, goal in GOALS.items() if "prompts" in goal.own_settings()]
USUAL_PROPOSAL = {"effect_attraction": "on", "closer": "on", "better_0": "lower", "better_1": "higher"}


@dataclass
class SetsPreview:
    goal: AnyGoal | None = None
    notes: list[str] = field(default_factory=list)
    planes: dict[str, Markup] = field(default_factory=dict)

    @classmethod
    def of(cls, written: WrittenSets, notes: list[str], language: str) -> "SetsPreview":
        if not written.sets:
            return cls(notes=notes)
        goal = Design.checked({"goal": TAKES_SETS[0], "language": language, **dict(written)}).goal
        return cls(goal, notes + goal.warnings(), planes(written, goal.listed, language))


class SetForm:
    """`typed` is kept up to date with what was read."""

    def __init__(self, visit: Visit, typed: Typed, language: str, stored: WrittenSets) -> None:
        self._visit, self._typed, self._language, self._stored = visit, typed, language, stored
        self.shown = SetsPreview()

    def fill(self) -> None:
        self._typed["sheet"] = _as_text(self._stored)

    def fields(self) -> dict[str, Any]:
        """As a design takes them. A proposal that is filled in counts, whichever button is pressed."""
        typed, action = self._typed, self._visit.text("action")
        written, notes = self._in_the_grid()
        self.shown = SetsPreview.of(written, notes, self._language)
        is_wanted = action == "propose" or (action == "save" and typed.get("product") and not written.sets)
        if proposal := self._proposal(written):
            written = proposals.added_to(written, proposal)
            self.shown = SetsPreview.of(written, notes, self._language)
            if not (typed.get("layout") or typed.get("sheet")):
                typed["layout"] = "table"
            if action != "live":
                typed |= {"sheet": _as_text(written), "product": ""}
        elif is_wanted:
            raise Invalid(
                "To propose sets, name the product and both attributes, give all four values, and tick an effect."
            )
        return written.model_dump()

    def _in_the_grid(self) -> tuple[WrittenSets, list[str]]:
        text, uploads, stored = self._typed.get("sheet", ""), self._visit.uploads("sheets"), self._stored
        # A sheet cannot hold all that REST can, such as unused items, so one that was left alone changes nothing.
        if stored.sets and not uploads and grids.rows_of(text) == grids.rows_of(_as_text(stored)):
            return stored, []
        read = set_sheets.read(self._visit.backend, text, uploads)
        if read.design.sets and (uploads or not grids.has_heading(text, ["set"])):
            self._typed["sheet"] = _as_text(read.design)
        values = {item.id: item.value for item in stored.items}
        sizes = {(item.id, item.image): item.image_size for item in stored.items}
        items = [
            item.model_copy(
                update={"value": values.get(item.id, item.value), "image_size": sizes.get((item.id, item.image))}
            )
            for item in read.design.items
        ]
        return read.design.model_copy(update={"items": items}), read.notes

    def _proposal(self, written: WrittenSets) -> Proposal | None:
        """None until all of it is filled in."""
        typed = self._typed
        traded = [
            {name: typed.get(f"{name}_{row}", "").strip() for name in TradedAttribute.model_fields} for row in (0, 1)
        ]
        effects = [name for name in get_args(ClassicEffect) if typed.get(f"effect_{name}")]
        if not (typed.get("product", "").strip() and effects and all(all(each.values()) for each in traded)):
            return None
        wish = {"category": typed["product"], "effects": effects, "attributes": traded, "language": self._language}
        # Sets that already call an effect otherwise keep the lead, so that one effect does not become two.
        in_use = {each.effect for each in written.sets}
        names = {effect: name for effect, name in proposals.AS_IN_THE_BUILDER.items() if effect not in in_use}
        closer = bool(typed.get("closer")) and "compromise" in effects
        return Proposal.checked(wish | {"pair_alone": bool(typed.get("pair_alone")), "closer": closer, "names": names})


def _as_text(written: WrittenSets) -> str:
    return grids.text_of([[sheet_text.exact(cell) for cell in row] for row in set_sheets.as_rows(written)])
