import pytest

from app.studies.goals.conjoint import words
from app.studies.goals.conjoint.results import AttributeResult, ConjointResults
from app.studies.goals.conjoint.settings import ConjointSettings


def methods(people, numbers):
    names = [f"n{number}" for number in range(numbers)]
    settings = ConjointSettings.checked({"attributes": [{"name": name, "levels": [1, 2, 4]} for name in names]})
    figures = {"importance": 1 / numbers, "importance_interval": (0, 1), "gap_error": 0.1}
    attributes = [AttributeResult(name=name, shape="straight", restricted=False, **figures) for name in names]
    return words.methods(ConjointResults(participants=people, attributes=attributes), settings)


@pytest.mark.parametrize(("people", "tested"), [(19, False), (20, True)])
def test_a_shape_is_said_to_be_tested_only_with_enough_people(people, tested):
    said = methods(people, 2)
    assert ("held-out answers" in said, "too few people" in said) == (tested, not tested)


def test_it_says_that_only_some_of_many_numbers_were_tested():
    assert "the 5 that bent most" in methods(100, 6)
    assert "bent most" not in methods(100, 5)


def test_an_unclear_price_does_not_deny_that_people_would_pay():
    attributes = [{"name": name, "levels": [1, 2, 4]} for name in ("price", "size")]
    settings = ConjointSettings.checked({"attributes": attributes, "price": "price"})
    figures = {"shape": None, "restricted": False, "importance": 0.5, "importance_interval": (0, 1), "gap_error": 0.1}
    found = ConjointResults(attributes=[AttributeResult(name=each["name"], **figures) for each in attributes])
    assert "Willingness to pay cannot be measured" in words.detail(found, settings)
