import json
from dataclasses import replace

import numpy as np
import pytest

from app.choice.classic.mixture import ClassicMixture
from app.choice.machine import Answer, ImpossiblePlan, Plan
from tests.choice.classic.serving import crowd_of, facing, serve
from tests.choice.contract import MachineContract

PI = (0.1, 0.6, 0.3)
PLAN = Plan(n=6, k=3, separation=0.19, repeats=True)


class TestContract(MachineContract):
    machine = ClassicMixture


@pytest.mark.parametrize(
    ("pi", "gap"),
    [((0.35, 0.65), 0.29), (PI, 0.19), ((0.05, 0.45, 0.32, 0.18), 0.12), ((0.2, 0.04, 0.36, 0.28, 0.12), 0.075)],
)
def test_pi_is_found_within_half_the_separation_in_about_the_expected_answers(pi, gap):
    for seed in range(2):
        plan = replace(PLAN, k=len(pi), seed=seed, separation=gap)
        machine, crowd = ClassicMixture(plan), crowd_of(6, pi, seed)
        found = serve(machine, crowd, batch=4 * len(pi))
        assert (found.settled, found.problem, found.ordering) == (True, None, None)
        assert np.abs(facing(found, crowd)[0] - pi).max() <= gap / 2
        assert found.position == 1 + np.argmax(found.pi) <= (len(pi) + 1) / 2
        assert 0.5 < machine.told / ClassicMixture.expected_answers(plan) < 2


@pytest.mark.parametrize(("repeats", "answers"), [(False, 24), (False, 160), (True, 16), (True, 120)])
def test_intervals_cover_people_who_keep_a_position(repeats, answers):
    covered = []
    for seed in range(16):
        crowd = crowd_of(6, PI, seed, fixed=True)
        found = serve(ClassicMixture(replace(PLAN, seed=seed, repeats=repeats)), crowd, 8, batch=8, most=answers)
        covered += [low <= share <= high for share, (low, high) in zip(PI, facing(found, crowd)[1], strict=True)]
    assert np.mean(covered) >= 0.9


def test_without_repeats_it_takes_about_the_expected_people():
    plan = replace(PLAN, repeats=False)
    machine = ClassicMixture(plan)
    assert serve(machine, crowd_of(6, PI, 0, fixed=True), each=4, batch=16).settled
    assert machine.told / 4 == pytest.approx(ClassicMixture.expected_people(plan), rel=0.3)


def test_a_person_counts_once_for_a_set_unless_repeats_are_allowed():
    for repeats, largest in ((False, 1), (True, 0.75)):
        machine = ClassicMixture(replace(PLAN, repeats=repeats))
        options = machine.ask()[0].options
        machine.tell([Answer(options, options[0]), *[Answer(options[::-1], options[1])] * 3])
        assert max(machine.estimate().pi) == largest


@pytest.mark.parametrize(
    ("pi", "reason"),
    [
        ((0.25, 0.5, 0.25), "equally often"),
        ((0.2, 0.2, 0.6), "equally often"),
        ((1 / 3, 1 / 3, 1 / 3), "equally often"),
        ((0, 1, 0), "never taken"),
        ((0, 0.7, 0.3), "never taken"),
    ],
)
def test_it_stops_and_names_a_broken_assumption(pi, reason):
    for seed in range(2):
        machine, crowd = ClassicMixture(replace(PLAN, seed=seed)), crowd_of(6, pi, seed)
        found = serve(machine, crowd, batch=16)
        assert reason in found.problem
        assert not found.settled
        assert not machine.ask()
        assert np.abs(facing(found, crowd)[0] - pi).max() < 0.1


def test_answers_that_go_round_in_a_circle_fit_no_chain():
    machine, rng = ClassicMixture(Plan(n=3, k=2, separation=0.3, repeats=True)), np.random.default_rng(0)
    while questions := machine.ask(3):
        beats = [sorted(q.options, reverse=set(q.options) == {0, 2}) for q in questions]
        machine.tell([Answer(tuple(pair), pair[int(rng.random() < 0.9)]) for pair in beats])
    assert "fit no chain" in machine.estimate().problem


def test_a_spent_budget_is_named_and_the_best_pi_still_given():
    found = serve(ClassicMixture(replace(PLAN, budget=100)), crowd_of(6, PI, 0))
    assert "limit of 100 answers" in found.problem
    assert sum(found.pi) == pytest.approx(1)


def test_late_answers_change_nothing_once_it_has_finished():
    machine = ClassicMixture(PLAN)
    options = machine.ask()[0].options
    found, state = serve(machine, crowd_of(6, PI, 0)), json.dumps(machine.save()["data"])
    machine.tell([Answer(options, options[0], person) for person in range(2000)])
    assert (machine.estimate(), json.dumps(machine.save()["data"])) == (found, state)


def test_sets_that_people_are_looking_at_are_offered_last():
    machine = ClassicMixture(PLAN)
    first = machine.ask()[0]
    assert machine.ask(9, [first.options[::-1]])[-1] == first


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"k": 5, "separation": 0.1}, "below 0.1"), ({"separation": 0}, "above 0"), ({"confidence": 1}, "confidence")],
)
def test_impossible_designs_are_refused(change, reason):
    with pytest.raises(ImpossiblePlan, match=reason):
        ClassicMixture(replace(PLAN, **change))
