import numpy as np
import pytest

from app.studies.results.quality import Tally, flags


@pytest.mark.parametrize(("k", "answers"), [(2, 3), (2, 12), (3, 4), (3, 30), (5, 6)])
def test_a_shuffled_screen_almost_never_flags_anyone(k, answers):
    tallies = np.random.default_rng(0).multinomial(answers, [1 / k] * k, size=5000)
    assert np.mean([bool(flags(Tally(places=places), None)) for places in tallies.tolist()]) < 0.002


def test_a_few_quick_answers_are_no_flag_but_a_habit_is():
    def flagged(times):
        tally = Tally()
        for turn, rt_ms in enumerate(times):
            tally.count([0, 1, 2], turn % 3, rt_ms)
        return flags(tally, None)

    assert flagged([100, 100, None, None, None, None]) == flagged([100, 100, 900, 900, 900]) == []
    assert flagged([100, 100, 100, 900, 900]) == ["fast"]
