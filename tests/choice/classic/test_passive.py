import json
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.choice.classic.passive import PassiveResult, infer_passive, poisson_stream
from app.choice.functions import PositionChoice
from app.choice.log import ChoiceLog
from app.choice.machine import Answer


def stream(n=30, k=3, position=2, rate=0.5, seed=0):
    rng = np.random.default_rng(seed)
    truth = PositionChoice(tuple(rng.permutation(n).tolist()), position)
    return truth, poisson_stream(truth.ordering, k, position, rate, rng)


def test_every_set_arrives_at_the_same_poisson_rate():
    truth, log = stream(n=12, k=4, position=3, rate=20)
    sets, counts = np.unique(np.sort(log.options), axis=0, return_counts=True)
    assert sets.tolist() == [list(each) for each in combinations(range(12), 4)]
    assert (counts.mean(), counts.var()) == pytest.approx((20, 20), rel=0.2)
    assert [truth(options) for options in log.options.tolist()] == log.chosen.tolist()


@settings(deadline=None, derandomize=True, max_examples=120)
@given(st.integers(2, 5), st.integers(1, 6), st.sampled_from([0.4, 1, 3]), st.integers(0, 10**6))
def test_no_prediction_is_wrong_and_coverage_is_their_share(k, spare, rate, seed):
    truth, log = stream(k + spare, k, 1 + seed % k, rate, seed)
    result, sets = infer_passive(log), list(combinations(range(k + spare), k))
    predicted = {options: c for options, c in zip(sets, result.predict(sets), strict=True) if c is not None}
    assert result.coverage == len(predicted) / comb(k + spare, k)
    assert result.problem is None or "too thin" in result.problem
    for options, choice in predicted.items():
        assert choice == truth(options) == PositionChoice(result.ordering, result.position)(options)


@pytest.mark.parametrize(("k", "position"), [(k, position) for k in (2, 3, 4, 5) for position in range(1, k + 1)])
def test_a_full_log_gives_the_whole_function_facing_as_asked(k, position):
    truth, log = stream(k + 4, k, position, rate=12)
    assert infer_passive(log).position == min(position, k + 1 - position)
    for asked in (position, k + 1 - position):
        result = infer_passive(log, asked)
        assert (result.position, result.coverage) == (asked, 1)
        assert PositionChoice(result.ordering, asked).agrees_with(truth, k)


def test_a_share_of_the_sets_predicts_most_of_them():
    assert infer_passive(stream(n=100, rate=0.3)[1]).coverage > 0.85


def test_mirroring_and_saving_keep_the_predictions():
    result, sets = infer_passive(stream(n=12, k=4)[1]), list(combinations(range(12), 4))
    assert result.mirrored().ordering == result.ordering[::-1]
    assert result.mirrored().predict(sets) == result.predict(sets) != [None] * len(sets)
    assert result.predict([(0, 1, 2)]) == [None]
    for each in (result, infer_passive(ChoiceLog.of(5, [])).mirrored()):
        assert PassiveResult.load(json.loads(json.dumps(each.save()))) == each


def test_it_declines_with_the_reason():
    truth, log = stream()
    slipped = log.chosen.copy()
    row = next(row for row, options in enumerate(log.options) if not {*options} & {*truth.ordering[::29]})
    slipped[row] = min(log.options[row], key=truth.ordering.index)
    cases = [
        (ChoiceLog.of(5, []), None, "no choices"),
        (log.take(np.arange(20)), None, "too thin"),
        (ChoiceLog.of(5, [Answer((0, 1), 0), Answer((0, 1, 2), 1)]), None, "one size"),
        (ChoiceLog.of(3, [Answer((0, 1, 2), 1)]), None, "more items"),
        (replace(log, chosen=log.options[:, 0]), None, "never chosen is 0"),
        (replace(log, chosen=slipped), None, "contradict"),
        (ChoiceLog.of(4, [Answer((a, b), a) for a, b in [(0, 1), (1, 2), (2, 0)]]), None, "circle"),
        (log, 1, "neither position 1"),
        (log, 4, "no position 4"),
    ]
    for bad, position, reason in cases:
        result = infer_passive(bad, position)
        assert reason in result.problem
        assert (result.ordering, result.coverage, result.predict([(0, 1, 2)])) == (None, 0, [None])
