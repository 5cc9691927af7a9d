"""How long one person is asked."""

import numpy as np
import pytest

from app.choice.adaptive import AdaptiveIndividual
from app.choice.machine import Answer, Plan


def sit(seed, noise, twins=False, n=8):
    rng, machine, shares = np.random.default_rng(seed), AdaptiveIndividual(Plan(n, 3, seed)), [0.0]
    place = rng.permutation(n)
    place[place == 3] = 4 if twins else 3
    while questions := machine.ask():
        options = questions[0].options
        machine.tell([Answer(options, options[np.argsort(place[list(options)] + rng.normal(0, noise, 3))[1]])])
        shares.append(machine.estimate().progress)
    return machine, np.diff(shares)


@pytest.mark.parametrize("noise", [0, 1])
def test_progress_moves_with_every_answer_and_the_range_holds(noise):
    for seed in range(6):
        machine, steps = sit(seed, noise)
        assert steps.min() > 0.01 and machine.told <= machine.most_answers(machine.plan)
        assert noise or (machine.estimate().settled and not machine.estimate().ties)


def test_someone_who_sees_two_items_as_one_is_let_go_with_those_items_tied():
    machines = [sit(seed, 0.15, twins=True)[0] for seed in range(16)]
    let_go = [each.estimate() for each in machines if each.told < 40 and not each.estimate().settled]
    assert len(let_go) >= 3
    for found in let_go:
        assert found.ties and "tied" in found.problem
        for tie in found.ties:
            start = found.ordering.index(tie[0])
            assert found.ordering[start : start + len(tie)] == tie
