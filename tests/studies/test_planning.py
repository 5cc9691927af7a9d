from types import SimpleNamespace

import pytest

from app.choice import fitting
from app.studies.design.design import Design
from app.studies.goals.simulated import TrialOutcome
from app.studies.simulation import planning
from app.studies.simulation.planning import PlanPoint, PlanRequest, recommend
from app.studies.simulation.trial import Trial

DESIGN = {"goal": "population", "strategy": "random", "items": list("abcde"), "answers_per_participant": 3}


def points(rights):
    """The width is 2/√n, so ±0.1 takes 100 people."""
    sizes = (4, 16, 64, 256)
    return [
        PlanPoint(participants=n, right=r, right_interval=None, width=2 / n**0.5)
        for n, r in zip(sizes, rights, strict=True)
    ]


@pytest.mark.parametrize(
    ("rights", "precision", "recommended"),
    [
        ((0, 1, 1, 1), 0.1001, 100),
        ((0, 1, 1, 1), 0.5, 16),
        ((0, 1, 0.5, 1), 0.5, 256),
        ((0, 0, 0, 0.8), 0.5, None),
        ((1, 1, 1, 1), 0.01, None),
    ],
)
def test_the_recommendation_is_the_fewest_people_from_whom_on_both_wishes_hold(rights, precision, recommended):
    assert recommend(points(rights), PlanRequest(wanted_precision=precision), personal=False) == recommended


@pytest.mark.parametrize(("runs", "seconds_each", "made"), [(12, 4, 12), (12, 8, 7), (40, 8, 15), (12, 90, 3)])
def test_a_plan_answers_after_its_first_trial_and_starts_no_run_that_would_end_late(
    monkeypatch, runs, seconds_each, made
):
    answers = []
    job = SimpleNamespace(
        seconds=0,
        job=SimpleNamespace(payload={"runs": runs}),
        load_part=lambda: Design.checked(DESIGN),
        report=lambda share, outcome: answers.append((job.seconds, outcome["runs"])),
    )

    def outcomes(trial, sizes, progress):
        job.seconds += seconds_each
        trial.lengths.append(3)
        return [(size, TrialOutcome(True, 0.1, True)) for size in sizes]

    monkeypatch.setattr(Trial, "outcomes", outcomes)
    planning.run(job)
    assert (answers[0], answers[-1]) == ((seconds_each, 1), (2 * seconds_each * made, made))


@pytest.mark.parametrize(
    ("compromisers", "claim_only", "stories", "claims"),
    [
        (0.3, True, "ptpp", [True, False, True, True, True, True]),
        (0.3, True, "pptpp", [True, True, False, True, True, True]),  # of eight people, too few compromise
        (0.6, True, "pp", [True] * 6),
        (0.1, True, "pptptt", [True, True, False, True, False, False]),
        (0, True, "pptptt", [True, True, False, True, False, False]),
        (0.3, False, "pptptt", [True, True, False, True, False, False]),
    ],
)
def test_only_a_plain_and_real_effect_is_taken_as_found_for_good(
    monkeypatch, compromisers, claim_only, stories, claims
):
    told = [SimpleNamespace(explanation={"p": "position", "t": "tastes"}[each], rival_ahead=False) for each in stories]
    monkeypatch.setattr(fitting, "check_model", lambda *_, **__: SimpleNamespace(story=told.pop(0)))
    monkeypatch.setattr(fitting, "fit_positions", lambda *_, **__: SimpleNamespace(structure=True))
    trial = Trial(Design.checked(DESIGN).goal, PlanRequest(people="tastes", compromisers=compromisers), claim_only)
    assert [outcome.compromise for _, outcome in trial.outcomes([2, 4, 8, 14, 15, 16])] == claims
    assert not told


def test_sets_are_aimed_again_once_no_rival_is_ahead(monkeypatch):
    ahead = [True, False, False]
    monkeypatch.setattr(Trial, "_judge", lambda *_: TrialOutcome(rival_ahead=ahead.pop(0)))
    trial = Trial(Design.checked(DESIGN | {"strategy": "adaptive"}).goal, PlanRequest())
    list(trial.outcomes([1, 2, 4]))
    seen = trial.log()
    assert [seen.aimed[seen.log.person == person].any() for person in range(3)] == [True, False, True]
