"""What the headline says of many people who each have a result of their own."""

import pytest

from app.choice.adaptive.own_estimate import OwnEstimate
from app.choice.machine import Estimate
from app.studies.goals.abilities import OwnRun
from app.studies.goals.registry import GOALS
from app.studies.results.base import PersonResults


def said(name, estimates, provisional=False, strategy="classic"):
    kind, items = GOALS[name], [{"id": each} for each in "abcd"]
    goal = kind(kind.settings_type.checked({"items": items, "strategy": strategy, "prompt": "?"}))
    runs = [OwnRun(PersonResults(id="p", answers=4, finished=True), each, ()) for each in estimates]
    found = goal.together(map(goal.reader(runs), runs))
    return goal.described(found.model_copy(update={"provisional": provisional}))


def individual(**settings):
    kind, items = GOALS["individual"], [{"id": each} for each in "abcd"]
    return kind(kind.settings_type.checked({"items": items, "strategy": "adaptive", "prompt": "?"} | settings))


def positions(middle, end, unclear=0):
    return [Estimate(True, position=2)] * middle + [Estimate(True, position=1)] * end + [Estimate()] * unclear


@pytest.mark.parametrize(
    ("middle", "end", "provisional", "leads"),
    [(20, 10, False, False), (22, 8, False, True), (22, 8, True, False), (25, 5, True, True)],
)
def test_a_leading_position_is_tested_on_both_sides_and_more_strictly_while_open(middle, end, provisional, leads):
    found = said("position", positions(middle, end), provisional)
    assert found.summary.startswith(f"{middle} of 30 people" if leads else "No position clearly leads")
    assert (found.baseline.beyond == "tastes") == leads


def test_few_people_show_neither_random_clicking_nor_the_absence_of_an_effect():
    found = said("position", positions(0, 2, unclear=1))
    assert found.summary == "Too few people have a clear position to rule out random clicking (2 of 3)."
    assert found.detail.endswith("up to 82% could still take one.")


@pytest.mark.parametrize(("limit", "opening"), [(None, "14 of 14 people"), (6, "No more people have a clear position")])
def test_under_a_tight_limit_random_clicking_is_allowed_more_clear_positions(limit, opening):
    goal, likely = individual(answers_per_participant=limit), Estimate(position=1, position_probability=0.95)
    runs = [
        OwnRun(PersonResults(id="p", answers=6, finished=True), each, ()) for each in [likely] * 14 + [Estimate()] * 16
    ]
    assert goal.described(goal.together(map(goal.reader(runs), runs))).summary.startswith(opening)


def test_one_settled_person_is_counted_while_the_study_is_open_but_shows_no_effect():
    person = Estimate(True, position=2, ordering=(0, 1, 2, 3))
    found = said("individual", [person], provisional=True, strategy="adaptive")
    assert found.summary.startswith("1 of 1 person with a clear result takes") and "chance" not in found.summary
    assert "does not show a compromise effect" in found.detail


def test_the_least_alike_pair_needs_enough_people_who_agree():
    usual, other = (Estimate(True, position=3, ordering=(0, 1, 2, 3, *last)) for last in ((4, 5), (5, 4)))
    torn = Estimate(
        ordering=usual.ordering, position=3, position_probability=1, ties=((4, 5),), rank_intervals=((1, 6),) * 6
    )
    few = said("distances", [usual] * 3 + [other] + [torn] * 5)
    assert few.summary.startswith("No pair is clearly the least alike: 3 people find")
    assert few.summary.endswith("and 1 the opposite.")
    assert said("distances", [usual] * 7).summary.startswith("On average")
    assert said("distances", [usual] * 7, provisional=True).summary.startswith("No pair")


def test_an_order_is_less_sure_where_the_others_show_that_near_ties_are_common():
    goal = individual()
    order = {"position": 1, "position_probability": 1, "ordering": (0, 1, 2, 3)}
    clean, caught = (
        OwnRun(PersonResults(id="p", answers=20, finished=True), OwnEstimate(**order, **fields), ())
        for fields in (
            {"settled": True, "certainty": 0.96, "uneven": 0.2, "certainty_if_uneven": 0.8},
            {
                "problem": "The chance that it is exactly right is about 55%.",
                "certainty": 0.55,
                "uneven": 0.9,
                "certainty_if_uneven": 0.5,
            },
        )
    )
    for others in ([], [clean, caught], [clean] * 27 + [caught] * 3):
        found = goal.reader(others)(clean)
        assert (found.settled, found.order_probability, found.order_probability_with_near_ties) == (True, 0.96, 0.8)
    lucky, torn = map(goal.reader([clean] * 5 + [caught] * 25), (clean, caught))
    assert not lucky.settled and lucky.has_clear_position and 0.8 < lucky.order_probability < 0.85
    assert all(f"exactly right is {each.order_probability:.0%}" in each.problem for each in (lucky, torn))


@pytest.mark.parametrize(
    ("fields", "ending"),
    [
        ({"settled": True, "certainty": 0.96, "certainty_if_uneven": 0.8}, "right is 96%, but only 80% if some"),
        ({"certainty": 0.7, "certainty_if_uneven": 0.6, "problem": "… exactly right is about 70%."}, "only 60% if"),
        ({"certainty": 0.997, "problem": "The chance that it is exactly right is about 100%."}, "right is >99%."),
    ],
)
def test_the_chance_of_an_order_is_given_with_the_lower_one_and_never_as_a_certainty(fields, ending):
    estimate = OwnEstimate(position=1, position_probability=1, ordering=(0, 1, 2, 3), **fields)
    goal = individual(confidence=0.995)
    found = goal.described_person(
        goal.reader([])(OwnRun(PersonResults(id="p", answers=20, finished=True), estimate, ()))
    )
    assert ending in found.summary and found.summary.endswith(found.problem or "equal to them.")
    assert "99.5% of the belief" in goal.selection() and "all but equal" in goal.selection()
