import numpy as np
import pytest
from scipy.stats import chisquare, fisher_exact

from app.choice.fitting.effects import screen_bias, set_effects
from app.choice.log import ChoiceLog
from app.choice.machine import Answer
from app.choice.people import Crowd, pure
from tests.choice.fitting.logs import answers_of, log_of, logit_log, shuffled

RNG = np.random.default_rng(0)


def two_sets():
    wins = {(0, 1, 2): (4, 30, 6), (0, 1, 3): (25, 9, 6)}
    return ChoiceLog.of(4, [Answer(s, s[i]) for s, counts in wins.items() for i in np.repeat(range(3), counts)])


def test_names_the_pair_and_both_companies():
    (effect,) = set_effects(two_sets(), RNG)
    assert (effect.a, effect.b, effect.company, effect.other_company) == (1, 0, 2, 3)
    assert (effect.with_company, effect.without) == ((30, 4), (9, 25))
    assert effect.p_value == pytest.approx(2 * fisher_exact([[30, 4], [9, 25]]).pvalue)


def test_counts_match_a_plain_count_with_mixed_sizes():
    answers = [a for k in (2, 3, 4) for a in answers_of(Crowd(shuffled(6), pure(k, 2), lapse=0.1), 400)]
    effects = set_effects(ChoiceLog.of(6, answers), RNG)
    assert effects and effects[0].p_value < 0.001
    for effect in effects:
        both = [a for a in answers if {effect.a, effect.b} <= set(a.options)]
        for counts, present in ((effect.with_company, True), (effect.without, False)):
            choices = [a.choice for a in both if (effect.company in a.options) == present]
            assert counts == (choices.count(effect.a), choices.count(effect.b))


def test_a_logit_has_no_significant_effect():
    effects = set_effects(logit_log(8, 3, 3000), RNG)
    assert effects and min(effect.p_value for effect in effects) > 0.05


def test_finds_a_favourite_place_on_the_screen():
    fair = log_of(Crowd(shuffled(8), pure(3, 2)), 300)
    lazy = np.where(np.arange(300) % 3 == 0, fair.options[:, 0], fair.chosen)
    bias = screen_bias(ChoiceLog(8, fair.options, lazy, fair.person))
    assert screen_bias(fair).p_value > 0.05 > bias.p_value == pytest.approx(chisquare(bias.counts).pvalue)
    assert sum(bias.counts) == 300 and np.argmax(bias.counts) == 0


def test_says_nothing_of_the_screen_when_options_come_in_a_fixed_order():
    assert screen_bias(two_sets()) is None
