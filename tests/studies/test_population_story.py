import numpy as np
import pytest

from app.choice.fitting import Story
from app.choice.fitting.mixing import Mix
from app.choice.log import ChoiceLog
from app.choice.logit import LatentClasses
from app.choice.machine import Answer
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.population.results import PopulationResults
from app.studies.goals.population.story import add_story


@pytest.mark.parametrize(("people", "segments"), [(9, 0), (10, 2)])
def test_a_handful_of_people_are_not_sorted_into_segments(people, segments):
    log = ChoiceLog.of(3, [Answer((0, 1, 2), 2 * (person % 2), person) for person in range(people)])
    opposed = LatentClasses(np.array([[2.0, -2], [0, 0], [-2, 2]]), np.array([0.5, 0.5]), 0.0, np.empty(0))
    found, story = PopulationResults(), Story("tastes", Mix({"segments": 1.0}, True), tastes="segments")
    add_story(found, story, {"segments": opposed}, NumberedLog.of("abc", log), {})
    assert (found.explanation, len(found.segments or ())) == ("tastes", segments)
