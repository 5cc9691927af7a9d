import random

import pytest
from scipy.special import softmax

from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.goals.assumptions import Assumptions
from tests.support.designs import conjoint


def goal_of(**more):
    return Design.checked(conjoint(allow_none=False, **more)).goal


@pytest.mark.parametrize("pull", [0, 1])
def test_simulated_people_choose_by_the_logit_of_their_truth(pull):
    goal, rng = goal_of(), random.Random(0)
    people = goal.simulated_people(Assumptions(people="ranking", pull=pull, seed=4))
    worths, taken, expected = people.mean_worths(), 0, 0
    assert worths["price"]["100"] == pytest.approx(2 * worths["price"]["75"])
    assert worths["price"]["75"] < 0
    for number in range(1500):
        options = [goal.profiles.number_of([rng.randrange(3), rng.randrange(2), price]) for price in range(3)]
        appeal = [sum(worths[name][level] for name, level in goal.profiles.texts_of(each).items()) for each in options]
        appeal[1] += pull
        expected += softmax(appeal)[1]
        taken += people.choose(1, number, {"options": options}).choice == options[1]
    assert taken == pytest.approx(expected, abs=55)  # three standard deviations


@pytest.mark.parametrize(
    ("assumed", "said"),
    [
        ({"position": 2}, "take no positions"),
        ({"compromisers": 0.3}, "take no positions"),
        ({"pull": 1}, "three options"),
    ],
)
def test_people_who_do_not_suit_the_design_are_refused(assumed, said):
    with pytest.raises(Invalid, match=said):
        goal_of(k=2).simulated_people(Assumptions(**assumed))
