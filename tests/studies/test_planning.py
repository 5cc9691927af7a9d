import pytest

from app.studies.simulation.planning import PlanPoint, PlanRequest, recommend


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
