import json
from dataclasses import asdict

import numpy as np
import pytest

from app.choice.fitting import check_model, fit_positions
from app.choice.fitting.check import following_chances, position_chances
from app.choice.log import ChoiceLog
from app.choice.machine import Answer
from app.choice.people import Crowd, pure
from tests.choice.fitting.logs import MIX, answers_of, log_of, logit_log, shuffled

TRUTH = shuffled(8)


def test_people_who_take_the_middle_need_the_position_model():
    reports = []
    check = check_model(log_of(Crowd(TRUTH, pure(3, 2), lapse=0.1), 400, each=10), progress=reports.append)
    chance, logit, position = (check.scores[name] for name in ("chance", "logit", "position"))
    assert (check.verdict, check.split, check.answers) == ("position", "person", 400)
    assert (chance.log_loss, chance.accuracy) == pytest.approx((np.log(3), 1 / 3))
    assert position.log_loss < logit.log_loss < chance.log_loss and position.accuracy > 0.88
    lead = logit.log_loss - check.scores["following"].log_loss
    assert 0 < check.advantage_interval[0] < check.advantage == pytest.approx(lead)
    assert reports == sorted(reports) and reports[-1] == 1
    assert json.loads(json.dumps(asdict(check), allow_nan=False))["set_effects"]


def test_people_who_keep_different_positions_are_followed():
    check = check_model(log_of(Crowd(TRUTH, (0.3, 0.4, 0.3), lapse=0.05), 300, each=10))
    assert check.verdict == "position"
    assert check.scores["following"].log_loss < 0.6 < 1 < check.scores["position"].log_loss


def test_following_uses_only_the_same_persons_earlier_answers():
    crowd = Crowd(TRUTH, MIX, lapse=0.05)
    fit, test = fit_positions(log_of(crowd, 300, each=10)), log_of(crowd, 12, each=4, seed=1)
    strangers = position_chances(fit, test, strangers=True)
    found = following_chances(fit, test, strangers)
    assert found[::4] == pytest.approx(strangers[::4], abs=0.02)
    # The chain rule: a person's predictions multiply to their likelihood under the mixture of types.
    taken = test.options == test.chosen[:, None]
    joint = fit.chances_by_type(test.options)[taken].reshape(3, 4, 3).prod(axis=1) @ fit.pi
    assert found[taken].reshape(3, 4).prod(axis=1) == pytest.approx(joint, rel=1e-4)


def test_following_copes_with_a_rare_size_and_an_unconnected_group():
    answers = answers_of(Crowd(TRUTH, MIX), 120, each=10)
    odd = [Answer((0, 1), 1, 0), Answer((0, 1, 2, 3), 2, 1), Answer((8, 9, 10), 9, 2)]
    scores = check_model(ChoiceLog.of(11, answers + odd)).scores
    assert 0 < scores["following"].log_loss < scores["position"].log_loss


def test_lone_answers_leave_nobody_to_follow():
    assert list(check_model(log_of(Crowd(TRUTH, pure(3, 2)), 60)).scores) == ["chance", "logit", "position"]


@pytest.mark.parametrize("log", [logit_log(8, 3, 400), log_of(Crowd(TRUTH, pure(3, 3), lapse=0.1), 300, each=10)])
def test_a_ranking_is_called_one_even_where_it_beats_the_logit(log):
    check = check_model(log)
    assert check.verdict == "ranking" and "simple ranking explains this as well" in check.sentence


def test_one_random_clicker_is_split_by_answer_and_has_no_structure():
    check = check_model(log_of(Crowd(TRUTH, pure(3, 2), lapse=1.0), 100, each=100))
    assert (check.verdict, check.split) == ("no_structure", "answer")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("log", [ChoiceLog.of(4, []), log_of(Crowd(TRUTH, pure(3, 2)), 5)])
def test_too_few_answers(log):
    check = check_model(log)
    assert (check.verdict, check.answers) == ("too_few", 0)
    assert json.dumps(asdict(check), allow_nan=False)
