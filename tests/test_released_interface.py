"""Every route, field, enum value and flag that a release offered is still there."""

import json
from pathlib import Path

import pytest

from tests.fixtures.interface import interface

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("interface-*.json"))


def breaks(released, now):
    """What has gone, and what must now be given of something that a release already took."""
    found = []
    for name, facts in released.items():
        offered = set(now.get(name, ()))
        found += [f"{name}: {fact} is gone" for fact in facts if fact not in offered and not fact.endswith("!")]
        objects = {"query", "path", "", *(fact.removesuffix(":object") for fact in facts)}
        demands = (fact for fact in offered - set(facts) if fact.endswith("!"))
        found += [f"{name}: {fact} is new" for fact in demands if fact.rpartition(".")[0] in objects]
    return found


def test_every_release_is_still_served():
    now = interface()
    assert RELEASES
    for release in RELEASES:
        assert breaks(json.loads(release.read_text()), now) == [], release.name


@pytest.mark.parametrize(
    ("now", "count"),
    [
        (["body:object", "body.goal=a", "body.goal=b", "body.more:object", "body.more.name!"], 0),
        (["body:object"], 1),
        (["body:object", "body.goal=a", "body.goal!"], 1),
    ],
)
def test_a_loss_or_a_new_demand_is_a_break_and_an_addition_is_not(now, count):
    assert len(breaks({"POST /": ["body:object", "body.goal=a"]}, {"POST /": now})) == count
