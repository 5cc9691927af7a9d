"""One study: running it, its results, and its files."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypedDict, Unpack

from choicelab import frames
from choicelab.errors import Error
from choicelab.records import (
    CheckReport,
    MarketShares,
    Prediction,
    Record,
    Results,
    SampleSizePlan,
    SideBySide,
    StudyInfo,
)
from choicelab.transport import Transport, escaped

if TYPE_CHECKING:
    import pandas

FilePath = str | os.PathLike[str]
Profile = Mapping[str, str | float]


class Within(TypedDict, total=False):
    """One `part`, one `condition`, or those who gave a `value`, such as "18..30", in a form's `field`."""

    part: str
    condition: str
    field: str
    value: str | float


class Study:
    """A study on the server. It holds no figures of its own, so every call gives the present ones."""

    def __init__(self, lab: object, transport: Transport, study_id: str, title: str) -> None:
        self._lab, self._transport, self.id, self.title = lab, transport, study_id, title
        self._path = f"/studies/{study_id}"

    def __repr__(self) -> str:
        return f"<Study {self.id}: {self.title}>"

    def _call(self, method: str, path: str = "", body: Any = None, query: Mapping[str, Any] | None = None) -> Any:
        return self._transport.call(method, self._path + path, body, query)

    def _another(self, fields: Mapping[str, Any]) -> Self:
        return type(self)(self._lab, self._transport, fields["id"], fields["title"])

    # Running it

    def info(self) -> StudyInfo:
        """Its status, its counts and its design."""
        return StudyInfo.model_validate(self._call("GET"))

    @property
    def participant_url(self) -> str:
        """The link to send out."""
        return self.info().participant_url

    @property
    def notes(self) -> list[str]:
        """For an import: what was assumed or left out in reading the log."""
        return self.info().notes

    def edit(self, **changes: Any) -> Self:
        """Changes fields of the design. None restores a default."""
        self.title = self._call("PATCH", body=changes)["title"]
        return self

    def open(self) -> Self:
        self._call("POST", "/open")
        return self

    def pause(self) -> Self:
        self._call("POST", "/pause")
        return self

    def close(self) -> Self:
        """Takes no more answers."""
        self._call("POST", "/close")
        return self

    def duplicate(self) -> Self:
        return self._another(self._call("POST", "/duplicate"))

    def erase(self) -> None:
        """Erases the study and all its answers for good."""
        self._call("DELETE")

    def exclude(self, participants: str | Iterable[str], reason: str | None = None) -> None:
        """Leaves one person or several out of the results, and keeps their answers."""
        ids = [participants] if isinstance(participants, str) else list(participants)
        if ids:
            self._call("POST", "/exclusions", {"participants": ids} | ({"reason": reason} if reason else {}))

    def include(self, participant: str) -> None:
        """Undoes an exclusion."""
        self._call("DELETE", f"/participants/{escaped(participant)}/exclusion")

    # Results

    def results(self, *, fresh: bool = True, **within: Unpack[Within]) -> Results:
        """Waits until they include every answer, unless `fresh` is False."""
        return Results.model_validate(self._fitted("GET", "/results", None, {"fresh": fresh, **within}))

    def results_of(self, participant: str, *, part: str | None = None) -> Results:
        """One person's results."""
        path = f"/participants/{escaped(participant)}/results"
        return Results.model_validate(self._fitted("GET", path, None, {"part": part}))

    def conditions(self, **within: Unpack[Within]) -> SideBySide:
        """Whether the conditions differ, and their figures side by side."""
        return SideBySide.model_validate(self._fitted("GET", "/conditions", None, within))

    def model_check(self, *, part: str | None = None) -> CheckReport:
        with self._transport.progress("Checking the model"):
            return CheckReport.model_validate(self._call("GET", "/model-check", None, {"fresh": True, "part": part}))

    def predict(
        self,
        sets: Iterable[Sequence[str | Profile]],
        *,
        participant: str | None = None,
        position: int | None = None,
        part: str | None = None,
    ) -> list[Prediction]:
        """What will be chosen from each set of ids, or in a conjoint study from each set of profiles."""
        body = {"sets": [_options(each) for each in sets], "participant": participant, "position": position}
        found = self._fitted("POST", "/predict", body, {"part": part})
        return [Prediction.model_validate(each) for each in found["predictions"]]

    def market(self, products: Iterable[Profile], *, part: str | None = None, **settings: Any) -> MarketShares:
        """For a conjoint study: the share that each product of a line-up would win."""
        body = {"products": list(products), **settings}
        return MarketShares.model_validate(self._fitted("POST", "/market", body, {"part": part}))

    def results_link(self) -> str:
        """An address that shows the results and the report with no sign-in, and nobody's own result."""
        return str(self._call("POST", "/results-link")["url"])

    def revoke_results_link(self) -> None:
        self._call("DELETE", "/results-link")

    def _fitted(self, method: str, path: str, body: Any, query: Mapping[str, Any]) -> Any:
        """A request that waits for a fit."""
        with self._transport.progress("Working out the results") as progress:
            progress.follow(lambda: self._call("GET", "/results", None, {**query, "fresh": False})["progress"])
            return self._call(method, path, body, {"fresh": True, **query})

    # Simulated people

    def simulate(self, participants: int = 20, **settings: Any) -> Self:
        """Runs simulated people through a copy of the study, and returns the copy once they are done."""
        copy = self._another(self._call("POST", "/simulations", {"participants": participants, **settings}))

        def share_done() -> float | None:
            now = copy._call("GET")
            return None if now["status"] == "closed" else now["participants"] / participants

        self._transport.wait("Simulating", share_done, copy.close)
        with self._transport.progress("Working out the results"):
            while (state := copy._call("GET", "/simulation"))["running"]:  # a job closes its study before it ends
                time.sleep(0.05)
        if state["error"]:
            raise Error(state["error"])
        return copy

    def truth(self, *, part: str | None = None) -> Record:
        """For a simulated copy: what was true, beside what was found."""
        return Record.model_validate(self._fitted("GET", "/simulation", None, {"part": part}))

    def plan(self, *, part: str | None = None, **settings: Any) -> SampleSizePlan:
        """Works out how many people the study needs."""
        query = {"part": part}
        plan = self._call("POST", "/plan", settings, query)

        def share_done() -> float | None:
            plan.update(self._call("GET", "/plan", None, query))
            return float(plan["progress"]) if plan["running"] else None

        self._transport.wait("Planning", share_done, lambda: self._call("DELETE", "/plan", None, query))
        if plan["error"] and not plan["points"]:
            raise Error(plan["error"])
        return SampleSizePlan.model_validate(plan)

    # Exports

    def answers(self, *, long: bool = False, **within: Unpack[Within]) -> "pandas.DataFrame":
        """A row for each answer, or if `long`, for each option shown."""
        if long:
            return frames.of_export(self._text("answers-long.csv", within))
        return frames.of_export(self._text("answers.csv", within), textual=["worst"])

    def participants(self, **within: Unpack[Within]) -> "pandas.DataFrame":
        """A row for each person, with their own results and their answers on forms."""
        design = self._call("GET")
        fields = [field for part in (design, *design["parts"]) for field in part.get("form") or ()]
        numeric = [f"form_{field['name']}" for field in fields if field["type"] in ("number", "scale")]
        return frames.of_export(self._text("participants.csv", within), numeric)

    def figures(self, **within: Unpack[Within]) -> "pandas.DataFrame":
        """A row for each figure of the results, as in results.csv."""
        return frames.of_export(self._text("results.csv", within))

    def _text(self, name: str, query: Mapping[str, Any]) -> str:
        frames.require_pandas()
        path = f"{self._path}/{name}"
        with self._transport.progress(f"Fetching {name}"), self._transport.stream("GET", path, None, query) as reply:
            return reply.read().decode("utf-8-sig")

    def download(self, name: str, to: FilePath = ".", **query: Any) -> Path:
        """Saves an export, such as `results.xlsx`, `answers.csv` or `design.json`, as a file or into a folder."""
        target, path = Path(to).expanduser(), f"{self._path}/{name}"
        target = target / name if target.is_dir() else target
        unfinished = target.with_name(f"{target.name}.part")  # so that half a file never looks whole
        try:
            with (
                self._transport.progress(f"Fetching {name}"),
                self._transport.stream("GET", path, None, query) as reply,
                unfinished.open("wb") as file,
            ):
                file.writelines(reply.iter_bytes())
            return unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)


def _options(shown: Sequence[str | Profile]) -> list[str | Profile]:
    """Ids are text, also where a data frame held them as numbers."""
    if isinstance(shown, str | Mapping):
        raise TypeError('predict takes a list of sets, such as [["tea", "coffee", "milk"]].')
    return [option if isinstance(option, Mapping) else str(option) for option in shown]
