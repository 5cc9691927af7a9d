import pytest

from app.studies.results.fields import Results
from app.studies.results.sentences import described, percent, position_words


@pytest.mark.parametrize(
    ("position", "k", "folded", "words"),
    [
        (2, 3, False, "the middle of three"),
        (2, 2, False, "the last of two"),
        (2, 4, False, "the second of four"),
        (2, 5, True, "the second from an end of five"),
        (1, 3, True, "an end of three"),
    ],
)
def test_positions_in_words(position, k, folded, words):
    assert position_words(position, k, folded) == words


def test_rounding_never_hides_doubt():
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_a_lead_is_claimed_only_when_its_interval_clears_the_runner_up():
    def summary(low):
        intervals = [(0.2, 0.5), (low, 0.7), (0, 0.2)]
        found = Results(answers=90, k=3, position=2, pi=[0.4, 0.5, 0.1], pi_interval=intervals, ordering=list("abcd"))
        return described(found, "population", {}).summary

    assert summary(0.45).startswith("People most often take the middle of three (50% of choices, likely 45% to 70%)")
    assert summary(0.3).startswith("No position clearly leads")
