import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.files import Columns, FileProblem, FileTooLarge, guard_cell, limits, preview_log, read_log
from tests.files.making import CHOICES, as_csv, as_xlsx, choices_of, noted, wide_rows

CLEAN = as_csv(wide_rows())
LONG = "case,option,chosen\n1,a,1\n1,b,0\n2,a,0\n2,c,1\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN + "p3,a,b,c,d", "Row 6 has the choice “d”, which is not among its options (“a”, “b” and “c”)"),
        (CLEAN + "p3,a,b,c,", "Row 6 has nothing under “choice”"),
        (CLEAN + "p3,a,b,a,b", "Row 6 has the option “a” twice"),
        (CLEAN + "p3,a,,,a", "Row 6 has only one option"),
        (CLEAN + ",a,b,c,a", "Row 6 has nothing under “participant”"),
        (LONG + "3,a,1\n3,b,1", "Row 7 is marked as chosen, and so is row 6"),
        (LONG + "3,a,0\n3,b,0", "Row 6 starts a choice among “a” and “b” in which nothing is marked"),
        (LONG + "3,a,1\n3,b,0\n3,c,maybe", "Row 8 has “maybe” under “chosen”"),
        (LONG + "3,a,1\n3,b,0\n3,,0", "Row 8 has nothing under “option”"),
        ("choice,a,b,c\n1,1,1,0\n3,0,1,1\n3,1,1,0", "Row 4 has the choice “3”"),
    ],
)
def test_a_faulty_choice_stops_the_import_unless_skipping_is_asked_for(read, refusal, text, words):
    assert words in refusal(text)
    found = read(text, skip_bad_rows=True)
    assert len(found.log) == (4 if text.startswith(CLEAN) else 2)
    assert noted(found, "Left out: 1 row")
    assert sorted(set(found.log.options.flat) - {-1}) == list(range(len(found.items)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN + "p3,a|b,c,,c", "Row 6 has the item “a|b”"),
        (CLEAN + "p3,#NAME?,c,,c", "Row 6 has “#NAME?” as an option"),
        ("name,age\nAnn,31\nBob,45\n", "The file has “name” and “age”"),
        ("option_1,option_2,choice,choice\na,b,a,b\n", "Two columns are called “choice”"),
    ],
)
def test_other_faults(refusal, text, words):
    assert words in refusal(text)


def test_corrections_that_cannot_work_are_explained(refusal):
    assert "no column called “pick”" in refusal(CLEAN, choice="pick")
    assert "The long layout needs" in refusal(CLEAN, layout="long")
    assert "cannot be a separator" in refusal(CLEAN, separator="::")


def test_ids_that_look_alike_are_a_question_for_the_user(read, refusal):
    text = CLEAN + "p3,Tea,milk,,Tea\n"
    assert "“tea” (row 2) and “Tea” (row 6)" in refusal(text)
    assert choices_of(read(text, similar_ids="merge")) == [*CHOICES, ("p3", ["tea", "milk"], "tea")]
    assert "Tea" in read(text, similar_ids="keep").items
    assert "Tea" in read(text + "p3,Tea,tea,,tea\n").items


def test_whole_numbers_that_pandas_wrote_with_a_point_are_one_item(read):
    found = read("option_1,option_2,option_3,choice\n11,12,13.0,13\n13,11,,11\n")
    assert choices_of(found) == [("1", ["11", "12", "13"], "13"), ("2", ["13", "11"], "11")]


def test_na_is_an_item_unless_it_cannot_be(read):
    once = as_csv(wide_rows([("p1", ["a", "b", "NA"], "a")]))
    assert read(once).items == ["a", "b", "NA"]
    assert noted(read(once), "--column missing=NA")
    assert read(once, missing="NA").items == ["a", "b"]
    assert read("opt1,opt2,opt3,opt4,choice\na,b,NA,NA,a\na,b,c,NA,c\n").items == ["a", "b", "c"]


def test_an_order_that_never_varies_is_no_screen_order(read):
    listed = [("p1", list(options), options[1]) for options in combinations("abcdefg", 3)]
    assert not read(as_csv(wide_rows(listed))).shown_order
    assert read(as_csv(wide_rows([*listed, ("p1", ["b", "a"], "a")]))).shown_order


def test_response_times(read):
    found = read("option_1;option_2;choice;RT (ms)\na;b;a;812,5\na;b;b;\na;b;a;slow\na;b;a;90\n")
    np.testing.assert_array_equal(found.rt_ms, [812.5, np.nan, np.nan, 90])
    assert noted(found, "1 response time")
    assert read(CLEAN).rt_ms is None


DETAILS = ["question", "purpose", "rt_ms", "answered_at", "excluded", "external_id", "field_1", "field_2"]


def exports(choices, purposes=(), excluded=()):
    """The same answers as wide CSV, long CSV and JSON Lines."""
    wide = [["participant", "option_1", "option_2", "option_3", "choice", "answer", *DETAILS]]
    long = [["answer", "participant", "option", "chosen", "screen_position", *DETAILS]]
    lines = []
    for number, (person, options, choice) in enumerate(choices, 1):
        purpose = "practice" if number in purposes else "main"
        details = [1, purpose, 100 * number, "2026-01-02T03:04:05Z", int(number in excluded), "", "1", "2"]
        wide.append([*map(guard_cell, [person, *[*options, ""][:3], choice]), number, *details])
        for place, option in enumerate(options, 1):
            long.append([number, guard_cell(person), guard_cell(option), int(option == choice), place, *details])
        record = dict(zip(DETAILS[:6], details, strict=False)) | {"excluded": number in excluded, "fields": {"a": "b"}}
        lines.append(json.dumps({"participant": person, "options": options, "choice": choice, "answer": 1} | record))
    return as_csv(wide).encode("utf-8-sig"), as_csv(long).encode("utf-8-sig"), "\n".join(lines)


TRICKY = ["'", "''", "-1", "'-1", "@a", "=1+1", "+", " a", "a ", "A", "a", "1", "1.0", "NA", "#N/A", "a\r\nb", "choice"]
IDS = st.sampled_from(TRICKY) | st.text(st.characters(codec="utf-8", exclude_characters="\0|"), min_size=1, max_size=6)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(IDS, st.lists(IDS, min_size=2, max_size=3, unique=True), st.integers(0, 5)), min_size=1, max_size=5
    )
)
@pytest.mark.slow
def test_our_exports_read_back_exactly(read, drawn):
    choices = [(person, options, options[place % len(options)]) for person, options, place in drawn]
    for export in exports(choices):
        assert choices_of(read(export)) == choices


def test_an_export_of_pairs_reads_back(read):
    choices = [("p1", ["a|b", "a|c", "b|c"], "a|c"), ("p1", ["b|c", "a|b", "c|d"], "c|d")]
    for export in exports(choices):
        assert choices_of(read(export)) == choices


def test_practice_and_excluded_answers_are_left_out_of_our_exports(read):
    for export, practice, excluded in zip(exports(CHOICES, [1], [3, 4]), [1, 3, 1], [2, 6, 2], strict=True):
        found = read(export)
        assert (choices_of(found), found.rt_ms.tolist(), found.people) == (CHOICES[1:2], [200], ["p1"])
        assert noted(found, f"{practice} row", "practice")
        assert noted(found, f"{excluded} rows", "excluded")


def test_other_peoples_purpose_columns_mean_nothing(read):
    assert len(read("option_1,option_2,choice,purpose\na,b,a,practice\n").log) == 1


def test_limits_on_items_and_sets(read, refusal):
    pairs = [("p", [f"i{n}", f"i{n + 1}"], f"i{n}") for n in range(limits.MAX_ITEMS)]
    assert len(read(as_csv(wide_rows(pairs[:-1]))).items) == limits.MAX_ITEMS
    assert "“i2000” in row 2001" in refusal(as_csv(wide_rows(pairs)), FileTooLarge)
    assert read("set,choice\n" + "|".join("abcdefghij") + ",a").log.options.shape == (1, 10)
    assert "row 2 is among 11 options" in refusal("set,choice\n" + "|".join("abcdefghijk") + ",a", FileTooLarge)


@pytest.mark.parametrize("save", [as_csv, as_xlsx, lambda rows: as_csv(rows).replace("\n", "\n\n")])
def test_the_limit_on_rows_counts_data_only(read, refusal, monkeypatch, save):
    content = save([["Title"], *wide_rows()])
    monkeypatch.setattr(limits, "MAX_ROWS", 4)
    assert len(read(content).log) == 4
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "more than 3 rows" in refusal(content, FileTooLarge)


def test_too_many_rows_are_refused_before_any_is_read(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    with pytest.raises(FileTooLarge):
        read_log(saved(CLEAN), progress=pytest.fail)


def test_too_large_a_file_and_a_missing_one(tmp_path):
    path = tmp_path / "log.csv"
    with pytest.raises(FileProblem, match="cannot be opened"):
        read_log(path)
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(FileTooLarge, match="201 MB"):
        read_log(path)


def test_progress_rises_and_may_stop_the_reading(saved):
    path = saved(as_csv(wide_rows(CHOICES * 8000)))
    shares = []
    read_log(path, progress=shares.append)
    assert shares == sorted(shares)
    assert len(set(shares)) > 2
    assert shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        read_log(path, progress=lambda share: share / 0)


def test_preview_shows_the_start_and_reads_no_further(saved):
    preview = preview_log(saved(as_csv(wide_rows(CHOICES * 1000)) + "p3,a,b,c,d\n"))
    assert [preview.header, *preview.rows] == wide_rows(CHOICES * 2)
    assert [(choice.person, choice.options, choice.choice) for choice in preview.choices] == CHOICES * 2
    assert (preview.problem, preview.columns.layout) == (None, "wide")


def test_preview_is_not_troubled_by_a_case_that_its_sample_cuts(saved):
    rows = [[n, item, int(item == "c")] for n in range(1000) for item in "abcdefg"]
    preview = preview_log(saved(as_csv([["case", "option", "chosen"], *rows])))
    assert (preview.problem, preview.choices[0].choice) == (None, "c")


@pytest.mark.parametrize(
    ("text", "columns", "problem", "rows", "choices"),
    [
        (CLEAN + "p3,a,b,c,d\n", {}, "Row 6", 5, 4),
        (CLEAN + 'p3,"a,b\n', {}, "Row 6", 4, 4),
        ("name,age\nAnn,31\n", {}, "not clear", 1, 0),
        (CLEAN, {"choice": "pick"}, "no column", 4, 0),
        (CLEAN, {"encoding": "klingon"}, "encoding", 0, 0),
        ("# DATA TYPE: soi\n1: 1,2\n1: x\n", {}, "Row 3", 2, 1),
    ],
)
def test_preview_reports_a_problem_beside_what_it_could_read(saved, text, columns, problem, rows, choices):
    preview = preview_log(saved(text), Columns(**columns))
    assert problem in preview.problem
    assert (len(preview.rows), len(preview.choices)) == (rows, choices)
