import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.files.cells import guard_cell, unguard_cell


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.text("'=+-@＝ \t\r\n\0\xa0e\u0301") | st.text())
def test_the_guard_stops_every_formula_and_is_undone_exactly(text):
    guarded = guard_cell(text)
    assert not guarded.startswith(tuple("=+-@＝ \t\r\n"))
    assert unguard_cell(guarded) == text


@pytest.mark.parametrize("text", ["", "tea", "007", "1-2", "'tis", "a=b", "Müsli", "a|b", "two\nlines"])
def test_ordinary_text_is_not_touched(text):
    assert guard_cell(text) == text
