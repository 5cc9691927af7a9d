"""`choicelab simulate`."""

import json
import time
from pathlib import Path
from typing import Annotated

import typer

from app.cli.common import open_backend, progress_bar
from app.cli.printing import print_results, print_truth
from app.files.limits import MAX_ITEMS
from app.store.studies import Study
from app.studies import accounts
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import Failed
from app.studies.goals.assumptions import People
from app.studies.goals.registry import GOALS, GoalName
from app.studies.goals.settings import Strategy
from app.studies.jobs import background
from app.studies.lifecycle import design_file, samples
from app.studies.reporting import lookup
from app.studies.reporting.flat import flat
from app.studies.simulation import runs
from app.studies.simulation.runs import Simulation
from app.studies.simulation.truth import Comparison

_PEOPLE, _DESIGN = "The simulated people", "The design, when no study is named"


def simulate(
    study: Annotated[str | None, typer.Argument(help="A study’s id, or a saved design file.")] = None,
    participants: Annotated[int, typer.Option(rich_help_panel=_PEOPLE)] = 20,
    people: Annotated[People, typer.Option(help="What kind they are.", rich_help_panel=_PEOPLE)] = "positions",
    compromisers: Annotated[
        float, typer.Option(help="Among another kind, the share who take the middle.", rich_help_panel=_PEOPLE)
    ] = 0,
    pull: Annotated[
        float, typer.Option(help="For another kind, the middle’s bonus in logits.", rich_help_panel=_PEOPLE)
    ] = 0,
    position: Annotated[int | None, typer.Option(help="ℓ, for everyone.", rich_help_panel=_PEOPLE)] = None,
    pi: Annotated[str | None, typer.Option(help="Shares, as in 0.15,0.6,0.25.", rich_help_panel=_PEOPLE)] = None,
    redraw: Annotated[
        bool, typer.Option("--redraw/--fixed", help="Draw a position for each answer.", rich_help_panel=_PEOPLE)
    ] = False,
    lapse: Annotated[float, typer.Option(help="The share of answers at random.", rich_help_panel=_PEOPLE)] = 0,
    noise: Annotated[float, typer.Option(help="Perception noise, in ranks.", rich_help_panel=_PEOPLE)] = 0,
    effect: Annotated[float, typer.Option(help="The shift, for written sets.", rich_help_panel=_PEOPLE)] = 0.2,
    third_share: Annotated[
        float | None, typer.Option(help="The share who take a written set’s third option.", rich_help_panel=_PEOPLE)
    ] = None,
    seed: Annotated[int, typer.Option(rich_help_panel=_PEOPLE)] = 0,
    items: Annotated[int, typer.Option(min=1, max=MAX_ITEMS, rich_help_panel=_DESIGN)] = 10,
    k: Annotated[int, typer.Option("--k", rich_help_panel=_DESIGN)] = 3,
    goal: Annotated[GoalName, typer.Option(rich_help_panel=_DESIGN)] = "population",
    strategy: Annotated[Strategy | None, typer.Option(rich_help_panel=_DESIGN)] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the id, the results and the truth.")] = False,
) -> None:
    assumed = {
        "participants": participants,
        "people": people,
        "compromisers": compromisers,
        "pull": pull,
        "position": position,
        "pi": pi and pi.split(","),
        "redraw": redraw,
        "lapse": lapse,
        "noise": noise,
        "effect": effect,
        "third_share": third_share,
        "seed": seed,
    }
    settings, backend = Simulation.checked(assumed), open_backend()
    source = None
    if study is None:
        design = Design.checked(
            {"title": "Simulation", "goal": goal, "strategy": strategy, "k": k, **_options(goal, items)}
        )
    elif Path(study).is_file():
        design = design_file.load(backend, Path(study).read_bytes())
    else:
        source, design = backend.load(study)
    owner_id = source.owner_id if source else accounts.first_account(backend).id
    copy = runs.start(backend, owner_id, design, settings, source)
    _see_through(backend, copy)
    told = []
    for part in backend.load_parts(copy.id):
        found = lookup.latest(backend, part)
        told.append((part, found, Comparison(backend, part).with_results(found)))
    if as_json:
        by_part = [
            (part.name, {"results": flat(found).model_dump(mode="json"), "truth": truth.model_dump(mode="json")})
            for part, found, truth in told
        ]
        printed: dict[str, object] = {"id": copy.id, **by_part[0][1]}
        if design.has_named_parts:
            printed["parts"] = dict(by_part)
        print(json.dumps(printed, indent=1))
        return
    for part, found, truth in told:
        if part.name:
            print(f"\nPart: {part.name}")
        print_results(found, part.goal)
        print_truth(truth)
    print(f"\nThe dashboard has it as the simulated study {copy.id}.")


def _options(goal: str, items: int) -> dict[str, object]:
    """A goal that builds its options gets the sample's attributes."""
    if "attributes" in GOALS[goal].own_settings():
        return samples.HERB_GARDEN.document.model_dump(include={"attributes", "prohibit", "price", "allow_none"})
    return {"items": [f"item {number}" for number in range(1, items + 1)]}


def _see_through(backend: Backend, copy: Study) -> None:
    """A server's worker may take the job instead of this one; either way its progress is in the database."""
    with background.running(backend, "threads"), progress_bar("Simulating") as progress:
        while (job := runs.job_of(backend, copy)) and job.state == "waiting":
            progress(job.progress)
            time.sleep(0.1)
    if job is None or job.error:
        raise Failed(job.error if job else "The simulated study was erased.")
