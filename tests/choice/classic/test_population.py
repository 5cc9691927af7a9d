import json
from dataclasses import replace

import numpy as np
import pytest

from app.choice.classic.population import ClassicPopulation
from app.choice.machine import Answer, Plan
from tests.choice.classic.serving import crowd_of, facing, serve
from tests.choice.contract import MachineContract

PI = (0.1, 0.6, 0.3)
PLAN = Plan(n=10, k=3, separation=0.19, repeats=True)


class TestContract(MachineContract):
    machine = ClassicPopulation


def assert_recovered(found, crowd, gap):
    assert (found.settled, found.problem) == (True, None)
    way = 1 if found.ordering == crowd.ordering else -1
    assert found.ordering[::way] == crowd.ordering
    assert np.abs(np.subtract(found.pi[::way], crowd.pi)).max() <= gap / 2
    assert found.position == 1 + np.argmax(found.pi)


@pytest.mark.parametrize(
    ("n", "pi", "gap"),
    [
        (3, (0.3, 0.7), 0.3),
        (9, (0.7, 0.3), 0.3),
        (4, PI, 0.19),
        (10, PI, 0.19),
        (30, PI, 0.19),
        (8, (0.6, 0.1, 0.3), 0.19),
        (8, (0.1, 0.3, 0.6), 0.19),
        (9, (0.05, 0.45, 0.32, 0.18), 0.12),
        (6, (0.2, 0.04, 0.36, 0.28, 0.12), 0.075),
        (8, (0.02, 0.14, 0.32, 0.26, 0.2, 0.06), 0.039),  # fewer than 2k-3 items
    ],
)
def test_the_ordering_and_pi_are_recovered(n, pi, gap):
    for seed in range(2 if len(pi) < 4 else 1):
        plan = replace(PLAN, n=n, k=len(pi), seed=seed, separation=gap)
        machine, crowd = ClassicPopulation(plan), crowd_of(n, pi, seed)
        assert_recovered(serve(machine, crowd, batch=max(8, 3 ** len(pi) // 3)), crowd, gap)
        assert 0.4 < machine.told / ClassicPopulation.expected_answers(plan) < 2


def test_people_who_keep_a_position_and_repeat_no_set_are_sorted_while_pi_sharpens():
    plan, crowd = replace(PLAN, repeats=False), crowd_of(10, PI, 0, fixed=True)
    machine = ClassicPopulation(plan)
    assert_recovered(serve(machine, crowd, each=10, batch=10), crowd, 0.19)
    assert machine.told / 10 < 1.6 * ClassicPopulation.expected_people(plan)


@pytest.mark.parametrize("repeats", [True, False])
def test_restoring_in_any_phase_changes_nothing(repeats):
    plan, crowd, rng = replace(PLAN, repeats=repeats), crowd_of(10, PI, 1), np.random.default_rng(0)
    steady, resumed, phases = ClassicPopulation(plan), ClassicPopulation(plan), set()
    while questions := steady.ask(20):
        assert resumed.ask(20) == questions
        answers = [
            Answer(question.options, crowd.choose(question.options, 1, rng), steady.told + person)
            for question in questions
            for person in range(4)
        ]
        steady.tell(answers)
        resumed.tell(answers)
        resumed = ClassicPopulation(plan, json.loads(json.dumps(resumed.save())))
        assert resumed.estimate() == steady.estimate()
        phases.add(steady.estimate().phase)
    assert {"Finding the items at one end", "Sorting the other items", "Finished"} <= phases


def test_one_person_alone_cannot_decide_a_test():
    machine = ClassicPopulation(replace(PLAN, repeats=False))
    crowd = crowd_of(10, PI, 0)
    while machine.estimate().phase != "Finding the items at one end":
        rng, sets = np.random.default_rng(machine.told), [question.options for question in machine.ask(4)]
        machine.tell([Answer(options, crowd.choose(options, 1, rng), machine.told) for options in sets])
    options = machine.ask(9)[-1].options
    machine.tell([Answer(options, choice, 10**6) for choice in [options[0]] * 200 + [options[1]] * 100])
    assert options in [question.options for question in machine.ask(9)]


def confusing_the_middle(crowd, options, rng):
    ranks = {item: crowd.ordering.index(item) for item in options}
    seen = sorted(options, key=lambda item: rng.uniform(2, 13) if 2 <= ranks[item] <= 13 else ranks[item])
    return seen[rng.choice(3, p=crowd.pi)]


@pytest.mark.parametrize(("afterwards", "reason"), [("Sorting", "more evenly"), ("Finding", "still do not win")])
def test_answers_that_stop_following_pi_are_noticed(afterwards, reason):
    machine, rng, crowd = ClassicPopulation(replace(PLAN, n=16)), np.random.default_rng(0), crowd_of(16, PI, 0)
    while not machine.estimate().phase.startswith(afterwards):
        machine.tell([Answer(q.options, crowd.choose(q.options, 1, rng)) for q in machine.ask(8) * 4])
    while questions := machine.ask(8):
        if afterwards == "Sorting":
            machine.tell([Answer(q.options, confusing_the_middle(crowd, q.options, rng)) for q in questions * 4])
        else:
            machine.tell([Answer(q.options, choice) for q in questions * 10 for choice in q.options])
    found = machine.estimate()
    assert reason in found.problem
    assert (found.settled, found.ordering) == (False, None)


def test_a_symmetric_pi_gives_pi_and_no_ordering():
    crowd = crowd_of(10, (0.2, 0.6, 0.2), 0)
    found = serve(ClassicPopulation(PLAN), crowd, batch=8)
    assert "symmetric" in found.problem
    assert found.ordering is None
    assert np.abs(facing(found, crowd)[0] - crowd.pi).max() < 0.1
