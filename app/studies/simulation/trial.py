"""One run of a part in memory, with the real question sequence and machines."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice

import numpy as np

from app.choice.log import ChoiceLog, Progress, no_progress
from app.choice.machine import NOTHING, Answer, Estimate, Machine
from app.choice.statistics import wilson_interval
from app.store.answers import UNAIMED
from app.store.part_states import PartState
from app.store.participants import Participant
from app.studies.analysis import question_queue
from app.studies.goals.abilities import JudgesTrials, Personal, TestsForCompromise, learning_goal
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.base import AnyGoal
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.participation import sequence
from app.studies.reporting import personal

_PEOPLE_PER_PERSONAL_RUN = 4
_MOST_AT_ONCE = 100
_REST, _LONGEST_REST = 0.2, 300  # in answers; the first is a share of those that the machine has been told


class Trial:
    def __init__(self, goal: AnyGoal, assumed: Assumptions, claim_only: bool = False) -> None:
        """With `claim_only`, all that matters is whether a compromise effect is claimed."""
        self.goal, self.people = goal, goal.simulated_people(assumed)
        self.state = PartState("plan", 0, goal.name)
        self.answers: list[Answer] = []
        self.lengths: list[int] = []
        self._set_numbers: list[int] = []
        self._aimed: list[bool] = []
        self._claim_only, self._resting = claim_only, False

    def _arrive(self, number: int, others: Sequence[Estimate] = ()) -> Participant:
        person = Participant("plan", number, f"p{number}")
        return sequence.begin(self.goal, self.state, person, turn=number - 1, others=others).applied_to(person)

    def _answer(self, person: Participant) -> Participant:
        question = person.question or {}
        options, (choice, worst) = question["options"], self.people.choose(person.number, person.asked, question)
        self._set_numbers.append(question.get("set", -1))
        self._aimed.append(question["purpose"] not in UNAIMED)
        self.answers.append(Answer(tuple(options), choice, person.number - 1, worst))
        advance = sequence.advance(self.goal, self.state, person, choice, None, self.state.ended)
        if advance.question is None:
            self.lengths.append(advance.record.answered)
        return advance.applied_to(person)

    def outcomes(self, sizes: list[int], progress: Progress = no_progress) -> Iterator[tuple[int, TrialOutcome]]:
        """How it did with each number of participants."""
        return (self._one_by_one if isinstance(self.goal, Personal) else self._together)(sizes, progress)

    def _one_by_one(self, sizes: list[int], progress: Progress) -> Iterator[tuple[int, TrialOutcome]]:
        """A few people give the chance of being right, and π's interval is binomial.

        Where people learn from others, those few follow the first ones, and stand for all who come later.
        """
        learning = learning_goal(self.goal)
        first = learning.people_to_learn_from if learning else 0
        people, others = min(first, sizes[-1]), list[Estimate]()
        people += _PEOPLE_PER_PERSONAL_RUN if sizes[-1] > first else 0
        for number in range(1, people + 1):
            person = self._arrive(number, others)
            while person.question:
                person = self._answer(person)
                total, done, _ = sequence.length(self.goal, person, 0)
                progress((number - 1 + done / total) / people)
            found = personal.own_run(person, 0).estimate
            right = self.people.is_recovered(number, found.ordering, found.position)
            others.append(found)
            for size in (size for size in sizes if (size > first) == (number > first)):
                spans = [wilson_interval(share * size, size) for share in self.people.pi or ()]
                yield size, TrialOutcome(right, widest(spans) if spans else None)
        if first:
            self.lengths[first:] = islice(cycle(self.lengths[first:]), max(0, sizes[-1] - first))

    def _together(self, sizes: list[int], progress: Progress) -> Iterator[tuple[int, TrialOutcome]]:
        kind = self.goal.machine
        shared, arrived = kind(self.goal.plan()) if kind else None, 0
        earlier: list[TrialOutcome] = []
        for size in sizes:
            machine = shared
            if earlier and earlier[-1].rival_ahead and not self.goal.is_classic:
                machine, self.state.queue = None, []  # as in a live study, no sets are aimed while a rival is ahead
            elif machine:
                machine.tell(self.answers[machine.told :])
            while arrived < size and not self.state.ended:
                at_once = min(size - arrived, 1 + arrived // 2, _MOST_AT_ONCE)
                self._fill_queue(machine, [], at_once)
                wave = [self._arrive(arrived + 1 + each) for each in range(at_once)]
                arrived += at_once
                while wave := [person for person in wave if person.question]:
                    if machine and not self._can_rest(len(wave)):
                        machine.tell(self.answers[machine.told :])
                        self._fill_queue(machine, wave, at_once)
                    wave = [self._answer(person) for person in wave]
                    progress(min(1.0, len(self.answers) / (sizes[-1] * (self.goal.answers_each or 0))))
                if machine:  # one that aims no sets is told a whole wave at once, which is far quicker
                    machine.tell(self.answers[machine.told :])
            outcome = self._judge(machine.estimate() if machine else Estimate(), earlier)
            earlier.append(outcome)
            yield size, outcome

    def _judge(self, estimate: Estimate, earlier: list[TrialOutcome]) -> TrialOutcome:
        if isinstance(self.goal, TestsForCompromise):
            return self.goal.judge_trial(self.people.assumed, self.log(), estimate, earlier, self._claim_only)
        assert isinstance(self.goal, JudgesTrials)
        return self.goal.judge_trial(self.people.assumed, self.log(), estimate)

    def log(self) -> NumberedLog:
        """The answers so far. Listed items keep their numbers."""
        options = self.goal.options
        covered = options.to_fit(np.array([option for each in self.answers for option in each.options])).tolist()
        place = {number: place for place, number in enumerate(covered)} | {NOTHING: NOTHING}
        answers = [
            Answer(
                tuple([place[option] for option in each.options]), place[each.choice], each.person, place[each.worst]
            )
            for each in self.answers
        ]
        log, ids = ChoiceLog.of(len(covered), answers), [options.ids[number] for number in covered]
        return NumberedLog(ids, [], log, True, np.array(self._set_numbers, np.int32), np.array(self._aimed, bool))

    def _may_rest(self, machine: Machine) -> bool:
        """A claim takes many more answers than an order. Meanwhile a settled machine rests, as in a live crowd."""
        if self.goal.is_classic or not isinstance(self.goal, TestsForCompromise):
            return False
        return self._claim_only or machine.estimate().settled

    def _can_rest(self, asking: int) -> bool:
        queue = self.state.queue
        return self._resting and (not queue or len(queue) - self.state.queue_taken >= asking)

    def _fill_queue(self, machine: Machine | None, wave: list[Participant], count: int) -> None:
        if machine and not machine.should_aim():
            self.state.queue, self._resting = [], True
        elif machine:
            self._resting = self._may_rest(machine)
            if self._resting:
                count += min(int(_REST * machine.told), _LONGEST_REST)
            pending = [tuple((person.question or {})["options"]) for person in wave]
            questions = machine.ask(64 if machine.reusable_questions else count + 1, pending)
            self.state.queue = question_queue.packed(questions)
            self.state.queue_taken, self.state.ended = 0, not questions
