"""What the goals have in common that find each person's own position."""

from abc import abstractmethod

from app.choice import sequential
from app.choice.baselines import FalseResults
from app.choice.statistics import binomial_tail, wilson_interval
from app.studies.goals.assumptions import PEOPLE
from app.studies.goals.base import Planning, S
from app.studies.goals.common.personal import PersonalGoal
from app.studies.goals.common.spectrum import SpectrumGoal, against_baseline, caveat
from app.studies.results.order import PersonOrder
from app.studies.results.positions import Baseline, PositionResults
from app.studies.results.sentences import counted, percent


class OwnPositionsGoal(PersonalGoal[S, PositionResults], SpectrumGoal[S, PositionResults]):
    planning = Planning("Chance that a person’s result is right", tuple(PEOPLE))
    results_type = PositionResults

    @abstractmethod
    def baselines(self) -> FalseResults:
        """How often someone who takes no position gets a clear one."""

    def _completed(self, found: PositionResults, clear: list[PersonOrder], finished: int) -> PositionResults:
        k = self.settings.k
        if clear:
            found.folded, found.people_unclear = found.ordering is None, finished - len(clear)
            self._count_positions(found, clear)
        if finished and k > 2:
            inner, false = sum(1 < (person.position or 0) < k for person in clear), self.baselines()
            found.baseline = Baseline(
                share=inner / finished,
                interval=sequential.share_interval(inner, finished, provisional=False),
                people=finished,
                by_chance=false.inner_by_chance,
                by_tastes=false.inner_by_tastes,
            )
        return found

    def _count_positions(self, found: PositionResults, people: list[PersonOrder]) -> None:
        k = self.settings.k
        positions = [person.position or 0 for person in people]
        if found.folded:
            positions = [min(position, k + 1 - position) for position in positions]
        counts = [positions.count(position) for position in range(1, k + 1)]
        found.people_by_position, found.position = counts, counts.index(max(counts)) + 1
        found.pi = [count / len(people) for count in counts]
        found.pi_interval = [
            (0.0, 0.0) if found.folded and 2 * position > k + 1 else wilson_interval(count, len(people))
            for position, count in enumerate(counts, 1)
        ]

    def described(self, found: PositionResults) -> PositionResults:
        return super().described(found.model_copy(update={"baseline": _at_look(found.baseline, found.provisional)}))

    def summary(self, found: PositionResults) -> str | None:
        if found.position is None or not found.people_by_position:
            return None
        names, counts = self.position_names(found), found.people_by_position
        (takers, first), (others, second) = sorted(((n, at) for at, n in enumerate(counts, 1)), reverse=True)[:2]
        clear, finished = sum(counts), sum(counts) + (found.people_unclear or 0)
        by_chance, figures = self.baselines().any_by_chance, f"({clear:,} of {finished:,})"
        if clear <= by_chance * finished:
            return f"No more people have a clear position than random clicking gives {figures}."
        # An order that the belief has settled rules out random clicking by itself, however often anyone looks.
        could_be_luck = found.provisional and (self.is_classic or not found.settled)
        if sequential.share_interval(clear, finished, provisional=could_be_luck)[0] <= by_chance:
            return f"Too few people have a clear position to rule out random clicking {figures}."
        # Either of the two could have been ahead, so the test is two-sided.
        level = sequential.nominal_level(takers + others, provisional=found.provisional)
        if others and 2 * binomial_tail(takers, takers + others, 0.5) > level:
            ahead, behind = names.phrase(first), names.phrase(second)
            return f"No position clearly leads: {_take(takers)} {ahead}, and {others:,} {behind}."
        verb = "takes" if takers == 1 else "take"
        said = f"{takers:,} of {counted(clear, 'person', 'people')} with a clear result {verb} {names.phrase(first)}"
        return said + (caveat(_at_look(found.baseline, could_be_luck)) if 1 < first < self.settings.k else ".")

    def detail(self, found: PositionResults) -> str | None:
        held = found.baseline
        said = against_baseline(held, "of those who finished clearly take an inner position")
        if held is None or held.beyond == "tastes":
            return said
        outer = found.people_by_position[0] + found.people_by_position[-1] if found.people_by_position else 0
        _, most = sequential.share_interval(held.people - outer, held.people, provisional=found.provisional)
        opening = "Counting those with no clear position, up" if found.people_unclear != 0 else "Up"
        return f"{said} {opening} to {percent(most)} could still take one."

    def methods(self, found: PositionResults) -> str:
        return (
            "Shares of people at each position count those with a clear result, and carry 95% Wilson intervals. The "
            "leading position was tested against the next with a sign test, and the share at an inner position against "
            f"its baselines with a Jeffreys interval. {self.detail(found) or ''}"
        ).strip()


def _at_look(held: Baseline | None, provisional: bool) -> Baseline | None:
    if held is None:
        return None
    interval = sequential.share_interval(round(held.share * held.people), held.people, provisional=provisional)
    return held.model_copy(update={"interval": interval})


def _take(count: int) -> str:
    return counted(count, "person takes", "people take")
