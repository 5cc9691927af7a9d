"""What the rest of the code may ask of a goal."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from math import comb
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from app.choice.baselines import FalseResults
from app.choice.log import ChoiceLog, Progress
from app.choice.machine import Estimate, Machine, Options
from app.studies.goals.assumptions import Assumptions, People
from app.studies.goals.fitted import Analysis, FittedModel, Method, NumberedLog
from app.studies.goals.simulated import SimulatedPeople, TrialOutcome
from app.studies.question_types import PickItem, QuestionType
from app.studies.results.fields import Measure, PersonResults, Results
from app.studies.results.sentences import counted

if TYPE_CHECKING:
    from app.studies.design.fields import Design
    from app.studies.design.task import ChoiceTask

Strategy = Literal["adaptive", "classic", "random"]
R = TypeVar("R", bound=Results)

_NO_STRUCTURE = "No structure found: the answers so far cannot be told from random clicking."


class Goal(ABC):
    """Holds no state, and never reads the database. docs/architecture.md shows how to add one."""

    name: ClassVar[str]
    machines: ClassVar[Mapping[Strategy, type[Machine] | None]]  # the default first; shared random sets need none
    uses: ClassVar[tuple[str, ...]] = ()  # those of the design's special fields that mean something here

    # What it can do.
    personal: ClassVar[bool] = False  # each participant has a machine and a result of their own
    fitted: ClassVar[bool] = False  # its results come from `analyse`, which runs in the background
    by_position: ClassVar[bool] = False  # people take positions on a spectrum: there is a π, and a model to check
    learns_order: ClassVar[bool] = False
    predicts: ClassVar[bool] = True
    predicts_any_set: ClassVar[bool] = False  # also sets of other sizes than k, and for a given position
    flippable: ClassVar[bool] = False
    explains: ClassVar[bool] = False  # its results weigh a compromise effect against the rivals
    kinds_of_people: ClassVar[tuple[People, ...]] = ()  # that a simulation offers, the default first
    scores_people: ClassVar[bool] = False  # each person has scores and a segment
    log_columns: ClassVar[tuple[str, ...]] = ()  # that an import reads beside the options and the choice
    implied_by: ClassVar[tuple[str, ...]] = ()  # what in a log calls for this goal: an anchor, worst, none
    passive_method: ClassVar[bool] = False  # an import may be read by Theorem 4.1

    # What a researcher reads.
    title: ClassVar[str]
    hint: ClassVar[str]
    specialised = False  # the builder offers it one step further in
    import_title: ClassVar[str | None] = None  # None if a log cannot be imported for it
    classic_source: ClassVar[str] = ""  # the result of the paper that its classic strategy follows
    results_page: ClassVar[str] = "fitted"  # the template in admin/parts that draws its results
    order_title: ClassVar[str] = "The spectrum"
    own_order_title: ClassVar[str] = "The shared spectrum"
    order_ends: ClassVar[tuple[str, str]] = ("one end", "the other")
    plan_measure: ClassVar[str] = "Chance of the right order"
    plan_defaults: ClassVar[Mapping[str, Any]] = {}
    plans_for_power: ClassVar[bool] = False  # its plan is a test's power, which can be interpolated between sizes

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """For a design with these fields, which have not been validated yet."""
        return {"strategy": next(iter(self.machines)), "prompt": "Which would you choose?"}

    def question_type(self, design: ChoiceTask) -> QuestionType:
        return PickItem()

    def random_set(self, design: Design, earlier: Iterable[Options], rng: random.Random) -> list[int]:
        """For someone who has answered the `earlier` sets."""
        return rng.sample(range(len(design.options)), design.k)

    def check(self, design: Design) -> None:  # noqa: B027
        """Raises `ValueError` if the design does not suit the goal."""

    def check_log(self, log: ChoiceLog) -> None:  # noqa: B027
        """Raises `Invalid` if an imported log does not suit the goal."""

    def warnings(self, design: Design) -> list[str]:
        """What would spoil the study, though it can run."""
        return []

    def known_position(self, design: Design) -> int | None:
        """ℓ, where the task fixes it."""
        return None

    def fixed_length(self, design: Design) -> int | None:
        """How many questions it takes, where the goal fixes that."""
        return None

    def useful_sets(self, design: ChoiceTask) -> int:
        """For a shared goal: how many different sets one person can usefully answer."""
        return comb(len(design.items), design.k)

    def analyse(
        self, numbered: NumberedLog, design: Design, progress: Progress, method: Method, position: int | None
    ) -> Analysis:
        """For a `fitted` goal."""
        raise NotImplementedError

    def load_model(self, saved: dict[str, Any]) -> FittedModel:
        """The inverse of `save` on the model that `analyse` gave."""
        raise NotImplementedError

    def with_estimate(self, found: Results, estimate: Estimate, design: Design) -> Results:
        """For a shared classic run: the results, given what its machine has found."""
        return found.model_copy(update={"problem": estimate.problem or found.problem, "phase": estimate.phase or None})

    def map_of(self, found: Results, design: Design) -> dict[str, list[float]] | None:
        """For a personal goal: the map that an ordering implies, if it does."""
        return None

    def baselines(self, design: Design) -> FalseResults:
        """For a personal goal with positions: how often someone who takes none gets a clear one."""
        raise NotImplementedError

    @abstractmethod
    def simulated_people(self, design: Design, assumed: Assumptions) -> SimulatedPeople:
        """Raises `Invalid` if the assumptions do not suit the design."""

    def judge_trial(self, design: Design, assumed: Assumptions, log: NumberedLog, estimate: Estimate) -> TrialOutcome:
        """For a shared goal: how well one run of a plan has done."""
        raise NotImplementedError

    def measures(self, found: Results, design: Design) -> list[Measure]:
        """The figures that are set side by side for a study's conditions."""
        return []

    def described(self, found: R, design: Design) -> R:
        """The results with their summary and their note on direction."""
        if not found.answers:
            summary = "No answers yet." if found.up_to_date else found.problem or "Working out the results…"
        elif isinstance(found, PersonResults):
            so_far = f"{counted(found.answers, 'answer')}{'' if found.finished else ' so far'}."
            summary = found.problem or self.person_summary(found, design) or so_far
        elif found.structure is False:
            summary = (
                "These items do not explain the choices, but another column does." if found.caveat else _NO_STRUCTURE
            )
        else:
            so_far = f"{counted(found.answers, 'answer')} so far, and no result yet."
            summary = self.summary(found, design) or found.problem or so_far
        detail = self.detail(found, design) if found.answers and not isinstance(found, PersonResults) else None
        return found.model_copy(update={"summary": summary, "detail": detail, "direction": self.direction(found)})

    @abstractmethod
    def summary(self, found: Results, design: Design) -> str | None:
        """The headline, or None while there is nothing to say."""

    def detail(self, found: Results, design: Design) -> str | None:
        """What stands under the headline."""
        return None

    def person_summary(self, person: PersonResults, design: Design) -> str | None:
        return None

    @abstractmethod
    def direction(self, found: Results) -> str | None:
        """Which way the results face."""

    def selection(self, design: Design) -> str | None:
        """How sets were chosen, for the methods paragraph, where its strategy does not say."""
        return None

    @abstractmethod
    def methods(self, found: Results, design: Design, method: Method | None) -> str:
        """How the answers were analysed, for the methods paragraph."""
