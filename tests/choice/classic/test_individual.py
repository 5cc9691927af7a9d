import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.choice.classic.individual import ClassicIndividual
from app.choice.classic.position import ClassicPosition
from app.choice.functions import PositionChoice
from app.choice.machine import Answer, Plan
from tests.choice.contract import MachineContract


class TestIndividualContract(MachineContract):
    machine = ClassicIndividual


class TestPositionContract(MachineContract):
    machine = ClassicPosition


def interview(machine, choose):
    given = []
    while questions := machine.ask():
        given.append(Answer(questions[0].options, choose(questions[0].options)))
        machine.tell(given[-1:])
    return machine.estimate(), given


@st.composite
def people(draw):
    k = draw(st.integers(2, 6))
    ordering = draw(st.permutations(range(draw(st.integers(k + 1, k + 6)))))
    return Plan(len(ordering), k, seed=draw(st.integers(0, 99))), PositionChoice(
        tuple(ordering), draw(st.integers(1, k))
    )


@settings(derandomize=True, deadline=None, max_examples=200)
@given(people())
def test_the_recovered_function_is_right_on_every_set(person):
    plan, truth = person
    found, given = interview(ClassicIndividual(plan), truth)
    recovered = PositionChoice(found.ordering, found.position)
    assert found.settled
    assert all(recovered(options) == truth(options) for options in combinations(range(plan.n), plan.k))
    assert len(given) <= plan.n + plan.n * math.ceil(math.log2(plan.n))


@settings(derandomize=True, deadline=None)
@given(people())
def test_the_position_takes_k_plus_one_answers(person):
    plan, truth = person
    found, given = interview(ClassicPosition(plan), truth)
    assert (found.position, len(given)) == (min(truth.position, plan.k + 1 - truth.position), plan.k + 1)


@settings(derandomize=True, deadline=None)
@given(people(), st.integers(0, 999))
def test_whatever_is_answered_it_settles_only_on_a_function_that_explains_it_all(person, seed):
    plan, _ = person
    rng = np.random.default_rng(seed)
    found, given = interview(ClassicIndividual(plan), lambda options: options[rng.integers(plan.k)])
    if found.settled:
        assert all(PositionChoice(found.ordering, found.position)(a.options) == a.choice for a in given)
    else:
        assert "no fixed position" in found.problem


def test_three_winners_are_no_position():
    winners = iter(range(9))
    found, _ = interview(ClassicPosition(Plan(4, 3)), lambda options: sorted(options)[next(winners) % 3])
    assert found.position is None
    assert "no fixed position" in found.problem


@pytest.mark.parametrize("k", [2, 3, 5])
def test_a_known_last_position_fixes_the_direction_and_saves_the_last_step(k):
    truth = PositionChoice(tuple(range(9)), k)
    found, given = interview(ClassicIndividual(Plan(9, k, known_position=k)), truth)
    assert found.ordering[k - 1 :] == truth.ordering[k - 1 :]
    assert found.rank_intervals[0] == (1, k - 1)
    assert len(given) == len(interview(ClassicIndividual(Plan(9, k)), truth)[1]) - (k - 2)


def test_the_expected_number_of_answers_is_close():
    truth = PositionChoice(tuple(range(20)), 2)
    counts = [len(interview(ClassicIndividual(Plan(20, 3, seed)), truth)[1]) for seed in range(30)]
    assert np.mean(counts) == pytest.approx(ClassicIndividual.expected_answers(Plan(20, 3)), abs=1.5)
