import random
from collections import Counter

import pytest
from scipy.stats import hypergeom

from app.store.participants import Assigned
from app.studies.design import balance
from app.studies.design.design import Design
from app.studies.participation.allocation import Allocation
from app.studies.participation.dropout import Headcount, differs, dispositions, fisher_mid_p
from benchmarks.balance import Crowd, finishers

THREE = Design.checked({"items": list("abcd"), "conditions": ["a", "b", "c"], "seed": 3})


def allocation(design, people, now=100):
    return Allocation(design, people, dispositions(people, now, design.abandon_minutes))


def finisher(slot, condition=None):
    return Assigned(slot, condition, False, None, "completed", 1, 2)


def test_while_nobody_leaves_the_random_blocks_are_followed():
    fresh = allocation(THREE, [])
    given = [fresh.assign(THREE.conditions, None) for _ in range(12)]
    assert given == [(balance.condition_of(THREE, slot), slot) for slot in range(12)]


@pytest.mark.parametrize(
    ("crowd", "most"),
    [
        (Crowd(600, (0.5, 0), wanted=40), 3),
        (Crowd(900, (0.5, 0), 1, wanted=40), 3),
        (Crowd(8, (0.5, 0), 0.5, True, 40), 0),
    ],
    ids=["half quit", "half return", "capped burst"],
)
def test_the_conditions_end_even(crowd, most):
    for seed in range(3):
        sizes = finishers(crowd, seed)
        assert abs(sizes["a"] - sizes["b"]) <= most


def test_a_long_pause_is_not_leaving_in_a_condition_that_takes_long():
    waiting = [Assigned(1, condition, False, None, None, 0.5, 0.5) for condition in "ab"]
    assert dispositions([*waiting, finisher(0, "a")], 100, 30)[:2] == ["under_way", "under_way"]
    assert dispositions([*waiting, finisher(0, "a"), finisher(2, "a")], 100, 30)[:2] == ["silent", "under_way"]


def test_written_sets_are_made_up_for_too():
    sets = [{"options": ["a", "b", third], "category": "lamp"} for third in "cd"]
    design = Design.checked({"goal": "context", "items": list("abcd"), "sets": sets, "seed": 1})
    doubled = [turn for turn in range(12) if balance.sets_of_turn(design, None, turn) == {(0, 0)}]
    later = allocation(design, [finisher(turn) for turn in [*range(12), *doubled]])
    turns = [*range(12), *doubled, *(later.assign([None], None)[1] for _ in range(6))]
    assert Counter(each for turn in turns for each in balance.sets_of_turn(design, None, turn)) == {
        (0, 0): 12,
        (0, 1): 12,
    }


def test_the_p_value_is_the_hypergeometric_one():
    rng = random.Random(0)
    for _ in range(20):
        people = rng.randint(4, 400)
        here, lost = rng.randint(1, people - 1), rng.randint(1, people - 1)
        seen, law = rng.randint(max(0, here + lost - people), min(here, lost)), hypergeom(people, lost, here)
        fewer = law.cdf(seen) - law.pmf(seen) / 2
        assert fisher_mid_p(seen, here, lost, people) == pytest.approx(2 * min(fewer, 1 - fewer), abs=1e-9)


def test_only_a_clear_difference_is_one():
    def warned(*lost):
        return differs([Headcount(timed_out=each, counted=20 - each) for each in lost], provisional=True)

    assert (warned(10, 0), warned(10, 5), warned(20, 20), warned(12, 12, 0), warned(10)) == (
        True,
        False,
        False,
        True,
        False,
    )
