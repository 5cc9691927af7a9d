from itertools import combinations

import numpy as np
import pytest

from app.choice.adaptive import AdaptiveIndividual, RandomIndividual
from app.choice.functions import PositionChoice
from app.choice.machine import Answer, ImpossiblePlan, Plan
from app.choice.people import Crowd, pure
from tests.choice.contract import MachineContract


class TestAdaptiveIndividual(MachineContract):
    machine = AdaptiveIndividual


class TestRandomIndividual(MachineContract):
    machine = RandomIndividual
    steps = 15


def interview(plan, position, lapse=0.0, machine=AdaptiveIndividual):
    rng = np.random.default_rng(plan.seed)
    crowd = Crowd(tuple(rng.permutation(plan.n).tolist()), pure(plan.k, position), lapse=lapse)
    machine = machine(plan)
    while questions := machine.ask():
        assert questions[0].blind == isinstance(machine, RandomIndividual)
        machine.tell([Answer(questions[0].options, crowd.choose(questions[0].options, position, rng))])
    return machine, PositionChoice(crowd.ordering, position)


def is_right(machine, truth):
    found = machine.estimate()
    return truth.agrees_with(PositionChoice(found.ordering, found.position), machine.plan.k)


@pytest.mark.parametrize(
    ("n", "k", "position"), [(3, 2, 1), (8, 2, 2), (4, 3, 2), (9, 3, 3), (9, 4, 2), (7, 5, 3), (11, 10, 1), (14, 10, 7)]
)
def test_a_careful_person_is_learnt_exactly(n, k, position):
    machine, truth = interview(Plan(n, k), position)
    found = machine.estimate()
    assert is_right(machine, truth)
    assert (found.settled, found.problem, found.progress) == (True, None, 1)
    assert found.position_probability >= found.certainty >= 0.95
    assert 0.5 < machine.told / machine.expected_answers(machine.plan) < 1.5


def test_twenty_items_take_at_most_52_answers():
    machine, truth = interview(Plan(20, 3), 2)
    assert is_right(machine, truth)
    assert machine.told <= 52


@pytest.mark.parametrize("slip", [0, 6, 13])
def test_a_wrong_answer_is_found_out(slip):
    machine, truth = AdaptiveIndividual(Plan(10, 3)), PositionChoice(tuple(range(10)), 2)
    while questions := machine.ask():
        options = questions[0].options
        machine.tell([Answer(options, min(options) if machine.told == slip else truth(options))])
    assert machine.estimate().settled
    assert is_right(machine, truth)


def test_random_sets_reach_the_same_result():
    machine, truth = interview(Plan(7, 3), 2, machine=RandomIndividual)
    assert machine.estimate().settled
    assert is_right(machine, truth)


def test_a_known_position_fixes_the_direction_and_the_unchosen_share_their_ranks():
    machine, truth = interview(Plan(10, 4, known_position=4), 4)
    found = machine.estimate()
    assert (found.position, found.position_probability) == (4, 1)
    assert found.ordering[3:] == truth.ordering[3:]
    assert [found.rank_intervals[item] for item in truth.ordering] == [(1, 3)] * 3 + [(r, r) for r in range(4, 11)]


def test_chances_favour_the_true_choice_and_allow_for_lapses():
    machine, truth = interview(Plan(7, 3), 2)
    for options in combinations(range(7), 3):
        chances = machine.chances(options)
        assert sum(chances) == pytest.approx(1)
        assert options[np.argmax(chances)] == truth(options)
        assert min(chances) > 0.003
    assert machine.chances((0, 1)) is None
    assert AdaptiveIndividual(machine.plan).chances((0, 1, 2)) is None
    with pytest.raises(ValueError, match="not a set"):
        machine.chances((0, 1, 7))


@pytest.mark.parametrize(("n", "k"), [(3, 2), (4, 3), (8, 3), (7, 5)])
def test_random_clicking_finds_no_structure(n, k):
    machine, _ = interview(Plan(n, k), 1, lapse=1)
    found = machine.estimate()
    assert not found.settled
    assert found.problem.startswith("No structure found")
    assert set(found.rank_intervals) == {(1, n)}
    assert 5 * n <= machine.told <= 20 * n


def test_a_short_budget_is_named_as_the_cause_and_still_gives_an_ordering():
    found = interview(Plan(12, 3, budget=14), 2)[0].estimate()
    assert found.problem.startswith("The limit of 14 answers")
    assert sorted(found.ordering) == list(range(12))
    assert found.certainty < 0.5


def test_the_cap_is_5n_unless_that_is_hopeless():
    assert AdaptiveIndividual.most_answers(Plan(20, 3)) == 100
    assert 500 < AdaptiveIndividual.most_answers(Plan(100, 2)) < 2000
    assert RandomIndividual.most_answers(Plan(100, 2)) == 2000


@pytest.mark.parametrize("plan", [Plan(501, 3), Plan(9, 3, known_position=4)])
def test_impossible_plans_are_refused(plan):
    with pytest.raises(ImpossiblePlan):
        AdaptiveIndividual(plan)


def interview_by_logit(plan, utilities):
    rng, machine = np.random.default_rng(plan.seed), AdaptiveIndividual(plan)
    while questions := machine.ask():
        options = list(questions[0].options)
        machine.tell([Answer(tuple(options), options[np.argmax(utilities[options] + rng.gumbel(size=plan.k))])])
    return machine.estimate()


def test_weak_tastes_are_too_noisy_to_order_and_are_not_called_random():
    found = [interview_by_logit(Plan(6, 3, seed), np.linspace(-1.5, 1.5, 6)) for seed in range(10)]
    assert not any(each.looks_random for each in found)
    unordered = [each for each in found if each.ordering is None]
    assert len(unordered) >= 3
    assert all("too noisy to order" in each.problem and each.position is None for each in unordered)


def test_a_near_tie_among_sharp_tastes_is_reported_as_one():
    found = [interview_by_logit(Plan(6, 3, seed), np.array([40.0, 30, 20, 20, 10, 0])) for seed in range(16)]
    tied = [each for each in found if each.ties]
    assert len(tied) >= 8
    for each in tied:
        assert any({2, 3} <= set(tie) for tie in each.ties)
        assert each.certainty < 0.95 and not each.settled
        assert all(each.rank_intervals[item][0] <= 3 and each.rank_intervals[item][1] >= 4 for item in (2, 3))


def test_wavering_between_two_favourites_is_seldom_taken_for_an_inner_position():
    found = [interview_by_logit(Plan(5, 4, seed), np.array([5.0, 5, 0, 0, 0])) for seed in range(14)]
    inner = [each for each in found if each.position in (2, 3)]
    clear = [each for each in inner if each.settled or each.position_probability >= 0.8]
    assert len(clear) < len(inner) / 2
    assert all(each.certainty <= each.position_probability for each in inner)
