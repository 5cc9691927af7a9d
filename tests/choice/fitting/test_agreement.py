from app.choice.fitting import agreement, fit_positions
from app.choice.log import ChoiceLog
from app.choice.people import Crowd, pure
from tests.choice.fitting.logs import answers_of, log_of, shuffled

TRUTH = shuffled(8)


def test_flags_random_clicking_and_never_an_unusual_position():
    answers = answers_of(Crowd(TRUTH, pure(3, 2), lapse=0.05), 600, each=30)
    answers += answers_of(Crowd(TRUTH, pure(3, 1), lapse=0.05), 30, each=30, first_person=20)
    answers += answers_of(Crowd(TRUTH, pure(3, 2), lapse=1.0), 30, each=30, first_person=21)
    answers += answers_of(Crowd(TRUTH, pure(3, 2), lapse=1.0), 2, each=2, first_person=23)
    log = ChoiceLog.of(8, answers)
    for fitted in (log, log.take(log.person < 20)):
        *usual, unusual, clicker, absent, brief = agreement(fit_positions(fitted), log)
        assert max(usual) < 0.01 and unusual < 0.01 and clicker > 0.6
        assert absent is None and brief is None


def test_judges_nobody_without_an_ordering_to_follow():
    for log in (ChoiceLog.of(8, []), log_of(Crowd(TRUTH, pure(3, 2), lapse=1.0), 60, each=20)):
        assert agreement(fit_positions(log), log) == [None] * log.people
