import pytest

from app.studies.results.sentences import percent, position_words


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
