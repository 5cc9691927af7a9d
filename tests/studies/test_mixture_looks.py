import pytest

from app.choice.machine import Estimate
from app.choice.statistics import wilson_interval
from app.studies.design.design import Design
from app.studies.results.positions import PositionResults


@pytest.mark.parametrize(("share", "while_open"), [(0.61, False), (0.75, True)])
def test_an_open_mixture_study_needs_more_than_the_plain_test_for_a_compromise_effect(share, while_open):
    goal, pi = Design.checked({"goal": "mixture", "items": [*"abcde"]}).goal, (0.2, share, 0.8 - share)
    estimate = Estimate(pi=pi, pi_interval=tuple(wilson_interval(100 * each, 100) for each in pi))
    found = goal.with_estimate(PositionResults(answers=400, participants=100, k=3), estimate)
    assert "this is a compromise effect" in goal.described(found).detail
    found.provisional = True
    assert ("this is a compromise effect" in goal.described(found).detail) == while_open
