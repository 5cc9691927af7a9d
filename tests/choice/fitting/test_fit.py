import json
from itertools import combinations

import numpy as np
import pytest

from app.choice.fitting import PositionFit, fit_positions, warm_up
from app.choice.fitting.fit import fit_with_effort
from app.choice.functions import PositionChoice
from app.choice.log import ChoiceLog, no_progress
from app.choice.machine import Answer
from app.choice.people import Crowd, pure
from tests.choice.fitting.logs import MIX, answers_of, facing, log_of, logit_log, shuffled

TRUTH = shuffled(10)


def quick_fit(log, effort=0.25):
    return fit_with_effort(log, effort, np.random.default_rng(0), no_progress)


@pytest.fixture(scope="module")
def crowd_log():
    return log_of(Crowd(TRUTH, MIX, lapse=0.05), 1200, each=15)


@pytest.fixture(scope="module")
def fit(crowd_log):
    return facing(fit_positions(crowd_log), TRUTH)


def test_recovers_a_population_of_fixed_types(fit):
    assert fit.structure and fit.ordering == TRUTH and fit.position == 2
    assert fit.order_probability > 0.9 and fit.certainty > 0.99
    assert fit.consistency > 0.9 and fit.lapse == pytest.approx(0.05, abs=0.03) and fit.noise < 0.3
    assert fit.answers_used == 1200
    assert [fit.coordinates[item] for item in TRUTH] == sorted(fit.coordinates)


def test_intervals_for_pi_count_people_not_answers(fit):
    for share, (low, high) in zip(MIX, fit.pi_interval, strict=True):
        assert low < share < high
        assert high - low == pytest.approx(2 * 1.96 * np.sqrt(share * (1 - share) / 80), rel=0.3)


def test_each_person_is_placed_and_predicted(fit, crowd_log):
    rank = np.argsort(TRUTH)
    taken = (rank[crowd_log.options] < rank[crowd_log.chosen, None]).sum(axis=1)
    for person, chances in enumerate(fit.person_positions):
        own = np.bincount(taken[crowd_log.person == person]).argmax()
        assert chances[own] > 0.95
        assert fit.predict([TRUTH[2:5]], person=person)[0][own] > 0.85
    assert fit.predict([TRUTH[:3]], person=999) == fit.predict([TRUTH[:3]])


def test_predicts_any_size_and_any_position(fit):
    for size in range(2, 11):
        assert sum(fit.predict([TRUTH[:size]])[0]) == pytest.approx(1)
    assert fit.predict([TRUTH[:3]])[0] == pytest.approx(fit.pi, abs=0.03)
    assert np.argmax(fit.predict([TRUTH[:5]])[0]) == 2
    assert 0.9 < fit.predict([TRUTH[:5]], position=4)[0][3] < 0.99
    assert fit.predict([]) == []


@pytest.mark.parametrize(
    ("options", "who"),
    [((0,), {}), ((0, 0, 1), {}), ((0, 10), {}), ((0, 1), {"position": 3}), ((0, 1), {"position": 1, "person": 0})],
)
def test_refuses_to_predict_nonsense(fit, options, who):
    with pytest.raises(ValueError, match=r"set|both"):
        fit.predict([options], **who)


def test_mirroring_changes_the_description_only(fit):
    mirror, sets = fit.mirrored(), [TRUTH[:3], TRUTH[3:7]]
    assert mirror.ordering == TRUTH[::-1] and mirror.pi == fit.pi[::-1] and mirror.mirrored() == fit
    for who in ({}, {"person": 3}):
        for ours, theirs in zip(fit.predict(sets, **who), mirror.predict(sets, **who), strict=True):
            assert ours == pytest.approx(theirs, abs=1e-4)


def test_is_the_same_on_every_run_and_reports_progress():
    log, reports = log_of(Crowd(shuffled(5), MIX), 40), []
    warm_up()
    assert fit_positions(log, progress=reports.append).save() == fit_positions(log).save()
    assert len(reports) > 10 and reports == sorted(reports) and reports[0] >= 0 and reports[-1] == 1


def test_other_versions_are_refused(fit):
    with pytest.raises(ValueError, match="version"):
        PositionFit.load(fit.save() | {"version": 0})


@pytest.mark.parametrize(("k", "position"), [(2, 2), (3, 1), (3, 2), (4, 2), (5, 3), (7, 2)])
def test_recovers_a_pure_position_and_not_its_folded_twin(k, position):
    found = quick_fit(log_of(Crowd(TRUTH, pure(k, position)), 500))
    assert PositionChoice(found.ordering, found.position).agrees_with(PositionChoice(TRUTH, position), k)
    assert found.order_probability > 0.8  # the order among the ineligibles does not count
    assert found.pi_interval[found.position - 1][1] > 0.99


def test_direction_does_not_flip_as_answers_come_in():
    for pi in (pure(3, 2), (0.5, 0.4, 0.1)):
        log = log_of(Crowd(TRUTH, pi, fixed=False), 700)
        fits = [quick_fit(log.take(np.arange(rows)), 0.1) for rows in (400, 550, 700)]
        assert len({facing(each, TRUTH) is each for each in fits}) == 1
    assert fits[-1].position == 3


def test_an_even_floor_under_pi_is_not_taken_for_lapses():
    pi = (0.1, 0.1, 0.1, 0.5, 0.1, 0.1)
    found = facing(quick_fit(log_of(Crowd(TRUTH, pi, fixed=False), 2500)), TRUTH)
    assert found.pi == pytest.approx(pi, abs=0.04)


def test_perception_noise_does_not_flatten_pi():
    found = facing(quick_fit(log_of(Crowd(TRUTH, MIX, fixed=False, noise=1.0), 3000), 0.5), TRUTH)
    assert found.pi == pytest.approx(MIX, abs=0.06) and found.noise == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("crowd", [Crowd(TRUTH, MIX, lapse=1.0), Crowd(TRUTH, (0.25,) * 4, fixed=False)])
def test_random_clicking_rarely_shows_structure_and_never_a_confident_order(crowd):
    fits = [quick_fit(log_of(crowd, 300, each=20, seed=seed), 0.1) for seed in range(6)]
    blank = [found for found in fits if not found.structure]
    assert len(blank) >= 5 and max(found.order_probability for found in fits) < 0.05
    assert all(set(found.rank_intervals) == {(1, 10)} for found in blank)


def test_a_logit_shows_no_compromise():
    found = quick_fit(logit_log(10, 4, 800))
    assert found.structure and found.position == 4


def test_mixed_sizes_share_one_order():
    answers = [a for k in range(2, 8) for a in answers_of(Crowd(TRUTH, pure(k, 2)), 150 if k == 4 else 40, 10, k)]
    found = facing(quick_fit(ChoiceLog.of(10, answers)), TRUTH)
    assert found.k == 4 and found.ordering == TRUTH
    assert {size: int(np.argmax(pi)) for size, pi in found.pi_by_size.items()} == dict.fromkeys(range(2, 8), 1)


def test_does_not_rank_across_groups_or_place_unseen_items():
    large, small = (7, 2, 9, 0, 4, 11), (3, 8, 1, 10)
    answers = [
        Answer(tuple(items[i] for i in a.options), items[a.choice], a.person)
        for items, first in ((large, 0), (small, 400))
        for a in answers_of(Crowd(tuple(range(len(items))), (0.02, 0.3, 0.68)), 400, first_person=first)
    ]
    found = quick_fit(ChoiceLog.of(12, answers))
    assert found.groups == (large, small) and found.unseen == (5, 6) and found.ordering == (*large, *small, 5, 6)
    assert [found.rank_intervals[item] for item in (7, 11, 3, 5)] == [(1, 7), (6, 12), (1, 9), (1, 12)]
    assert found.order_probability < 0.001 and found.coordinates[5] is None
    across, unknown, partly = found.predict([(7, 2, 3), (5, 6), (7, 11, 5)])
    assert across is None and unknown is None and partly[1] > partly[2] > partly[0]


def test_a_large_log_is_fitted_in_stages():
    log = log_of(Crowd(TRUTH, MIX, fixed=False), 9000)
    found = facing(quick_fit(log), TRUTH)
    assert found.answers_used == 9000 and found.ordering == TRUTH and found.pi == pytest.approx(MIX, abs=0.03)
    sampled = quick_fit(log, effort=0.001)
    assert sampled.answers_used < 9000 and len(sampled.person_positions) == 9000 and sampled.position == 2


ODD_LOGS = {
    "empty": ChoiceLog.of(4, []),
    "one row": ChoiceLog.of(5, [Answer((4, 1, 2), 1)]),
    "one pair": ChoiceLog.of(2, [Answer((0, 1), 1)] * 30),
    "one person": log_of(Crowd(TRUTH, pure(3, 2)), 200, each=200),
    "one set": log_of(Crowd(shuffled(10), pure(10, 4), noise=1.0), 60),
    "absent people": ChoiceLog.of(5, [Answer(s, s[1], 7) for s in combinations(range(5), 3)]),
    "many groups": ChoiceLog.of(40, [Answer((i, i + 1), i, i) for i in range(0, 40, 2)] * 5),
    "spare columns": ChoiceLog.of(5, [Answer((0, 1), 1), Answer((0, 1, 2, 3), 1)]).take(np.array([0])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ODD_LOGS)
def test_any_log_gives_a_whole_result_that_survives_json(name):
    log = ODD_LOGS[name]
    found = quick_fit(log, 0.05)
    assert sorted(found.ordering) == list(range(log.n)) and len(found.person_positions) == log.people
    assert sum(found.pi) == pytest.approx(1) and 0.5 <= found.certainty <= 1 and 0 <= found.order_probability <= 1
    for each in (found, found.mirrored()):
        assert all(low <= share <= high for share, (low, high) in zip(each.pi, each.pi_interval, strict=True))
        for rank, item in enumerate(each.ordering, 1):
            assert each.rank_intervals[item][0] <= rank <= each.rank_intervals[item][1]
    for saved in (found.save(), json.loads(json.dumps(found.save(), allow_nan=False))):
        loaded = PositionFit.load(saved)
        assert loaded == found and loaded.predict([(0, 1)]) == found.predict([(0, 1)])
