import pytest

from app.studies.design.design import Design
from app.studies.results.order import OrderResults
from app.studies.results.sentences import percent

VALUED = [{"id": name, "value": value} for value, name in enumerate("abcdef")]
PRICED = [item | {"description": f"£{item['value']}"} for item in VALUED]


@pytest.mark.parametrize(
    ("design", "ordering", "phrases"),
    [
        ({"items": PRICED}, "abcdef", ["the cheapest option", "the mid-priced option", "the dearest option"]),
        ({"value_name": "Price", "k": 2}, "fedcba", ["the dearest option", "the cheapest option"]),
        ({"value_name": "size", "k": 4}, "abcdef", ["the lowest-size option", "the second lowest-size option"]),
        ({"items": PRICED}, "cfadbe", ["the option nearest “c”", "the in-between option", "the option nearest “e”"]),
        ({"k": 5}, "", ["the option at one extreme", "the option second from one extreme", "the in-between option"]),
    ],
)
def test_positions_are_named_by_values_only_where_those_follow_the_spectrum(design, ordering, phrases):
    names = Design.checked({"items": VALUED} | design).goal.position_names(OrderResults(ordering=list(ordering)))
    assert [names.phrase(position + 1) for position in range(len(phrases))] == phrases


def test_rounding_never_hides_doubt():
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
