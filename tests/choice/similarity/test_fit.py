import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from app.choice.log import ChoiceLog
from app.choice.machine import Answer
from app.choice.similarity import MapCrowd, MapFit, agreement, align, fit_map, score_dimensions
from app.choice.similarity.averaging import mean_map
from tests.choice.similarity.worlds import RULES, TASKS, accuracy, crowd_on_map, random_answers, random_log

ODD = "odd_one_out"


@pytest.fixture(scope="module")
def crowd():
    return crowd_on_map(20)


@pytest.fixture(scope="module")
def fit(crowd):
    return fit_map(random_log(crowd, ODD, 1500), ODD)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("dimensions", "answers"), [(1, 300), (2, 500), (4, 1500)])
def test_the_map_is_recovered(rule, dimensions, answers):
    for seed in range(2):
        crowd = crowd_on_map(20, seed, dimensions)
        assert accuracy(fit_map(random_log(crowd, rule, answers, seed), rule, dimensions), crowd) >= 0.92


@pytest.mark.parametrize(("rule", "k"), [task for task in TASKS if task not in ((rule, 3) for rule in RULES)])
def test_anchored_triplets_and_sets_of_five_give_the_map_and_random_clicking_gives_none(rule, k):
    crowd = crowd_on_map(15)
    assert accuracy(fit_map(random_log(crowd, rule, 500, k=k), rule), crowd, k) >= 0.9
    assert not fit_map(random_log(crowd_on_map(15, lapse=1), rule, 200, k=k), rule).structure


def test_a_cluster_that_is_free_to_turn_keeps_its_size():
    rng = np.random.default_rng(0)
    turns = [np.linalg.qr(rng.normal(size=(2, 2)))[0] * rng.choice([-1, 1], 2) for _ in range(60)]
    maps = np.array([[[-9, 0], [-9, 5], *(np.array([[0.2, 0], [-0.2, 0]]) @ turn + [6, 0])] for turn in turns])
    assert pdist(mean_map(maps + rng.normal(0, 0.01, maps.shape), rng))[-1] == pytest.approx(0.4, abs=0.03)


def test_a_long_log_gives_the_map_and_its_lapse_rate():
    crowd = crowd_on_map(12, lapse=0.2)
    found = fit_map(random_log(crowd, ODD, 6000), ODD)
    assert accuracy(found, crowd) > 0.97
    assert found.lapse == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize("noise", [0, 1])
def test_probabilities_are_those_of_real_answers(noise):
    crowd = crowd_on_map(20, noise=noise)
    found, later = fit_map(random_log(crowd, ODD, 600), ODD), random_log(crowd, ODD, 2000, seed=1)
    predicted = np.array(found.predict(later.options.tolist()))
    right = later.options[np.arange(2000), predicted.argmax(axis=1)] == later.chosen
    assert predicted.sum(axis=1) == pytest.approx(1)
    assert predicted.max(axis=1).mean() == pytest.approx(right.mean(), abs=0.04)


@pytest.mark.parametrize(("n", "answers"), [(20, 60), (20, 500), (6, 3000)])
def test_random_clicking_has_no_structure(n, answers):
    for seed in range(3):
        log = random_log(crowd_on_map(n, lapse=1), ODD, answers, seed)
        found = fit_map(log, ODD)
        assert not found.structure
        assert found.predict([(0, 1, 2)]) == [None]
        assert set(agreement(found, log)) == {None}


def test_the_same_answers_give_the_same_map_however_they_were_shown(crowd, fit):
    log, shares = random_log(crowd, ODD, 1500), []
    assert fit_map(replace(log, options=log.options[:, ::-1]), ODD, progress=shares.append) == fit
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_coordinates_are_centred_on_principal_axes(fit):
    points = np.array(fit.coordinates)
    spread = points.T @ points
    assert (*points.mean(axis=0), spread[0, 1]) == pytest.approx((0, 0, 0), abs=1e-9)
    assert spread[0, 0] > spread[1, 1]
    assert (points.max(axis=0) > -points.min(axis=0)).all()


def test_neighbours_are_the_nearest_on_the_true_map(crowd, fit):
    nearest = cdist(crowd.points, crowd.points).argsort(axis=1)[:, 1]
    assert all(true in found for true, found in zip(nearest, fit.neighbours(3), strict=True))
    assert {len(found) for found in fit.neighbours(50)} == {19}


def test_aligning_undoes_a_turn_and_keeps_the_distances(fit):
    turned = np.array(fit.coordinates) @ [[0.6, 0.8], [0.8, -0.6]]
    assert np.array(align(fit.coordinates, (3 * turned + 7).tolist())) == pytest.approx(turned)
    for previous in ([], turned[:5], turned[:, :1], np.hstack([turned, turned]), 0 * turned):
        assert pdist(align(fit.coordinates, previous)) == pytest.approx(pdist(fit.coordinates))


def test_a_fit_survives_json(fit):
    assert MapFit.load(json.loads(json.dumps(fit.save(), allow_nan=False))) == fit


def test_unseen_items_and_separate_groups_are_named_and_not_predicted():
    second = [
        Answer(tuple(item + 5 for item in answer.options), answer.choice + 5)
        for answer in random_answers(crowd_on_map(6), ODD, 200)
    ]
    log = ChoiceLog.of(12, [*random_answers(crowd_on_map(5), ODD, 200), *second, Answer((0, 11), 0)])
    found = fit_map(log, ODD)
    assert (found.groups, found.unseen) == (((5, 6, 7, 8, 9, 10), (0, 1, 2, 3, 4)), (11,))
    assert [p is None for p in found.predict([(0, 1, 5), (0, 1, 2), (0, 1, 11), (0, 1)])] == [True, False, True, True]
    assert (set(found.neighbours()[0]), found.neighbours()[11]) == ({1, 2, 3, 4}, ())


@pytest.mark.parametrize("answers", [0, 1, 3])
@pytest.mark.parametrize("dimensions", [1, 10])
def test_tiny_logs_give_a_map_that_claims_nothing(crowd, answers, dimensions):
    log = random_log(crowd, ODD, answers)
    found = fit_map(log, ODD, dimensions)
    assert np.isfinite(found.coordinates).sum() == 20 * dimensions
    assert not found.structure
    assert len(found.neighbours()) == 20
    assert score_dimensions(log, ODD, [1, 2]) == []


def test_too_many_dimensions_are_refused():
    with pytest.raises(ValueError, match="1 to 10"):
        fit_map(ChoiceLog.of(5, []), ODD, 11)


def test_held_out_scores_improve_up_to_the_true_dimensions_and_no_further():
    one, two, three, five = score_dimensions(random_log(crowd_on_map(20, dimensions=3), ODD, 1500), ODD, [1, 2, 3, 5])
    assert one.log_loss > two.log_loss > three.log_loss
    assert three.log_loss < five.log_loss + 0.01
    assert 0.88 < three.accuracy < 0.97


def test_held_out_scores_of_random_clicking_are_chance():
    (score,) = score_dimensions(random_log(crowd_on_map(20, lapse=1), ODD, 600), ODD, [3])
    assert (score.accuracy, score.log_loss) == pytest.approx((1 / 3, np.log(3)), abs=0.06)


def test_random_clickers_stand_out_and_careless_people_do_not(crowd, fit):
    people = [(0.05, 30), (0.35, 30), (1, 30), (1, 3)]
    answers = [
        replace(answer, person=person)
        for person, (lapse, count) in enumerate(people)
        for answer in random_answers(MapCrowd(crowd.points, lapse), ODD, count, seed=person + 1)
    ]
    careful, careless, clicker, brief = agreement(fit, ChoiceLog.of(20, answers))
    assert max(careful, careless) < 0.05
    assert clicker > 0.9
    assert brief is None
