import pytest

from app.files import FileProblem, read_sets
from app.studies.lifecycle import samples, set_sheets

SHEET = """category,set,option,effect,target,Price (lower is better),prompt
Pen,1,Thin,attraction,yes,€2,Which pen?
Pen,1,Thick,,,€4,
Pen,1,Dear thin,,,€3,
Pen,2,Thin,,,,
Pen,2,Thick,,,,
"""


def test_a_sheet_gives_items_sets_prompts_and_directions():
    sheet = read_sets(SHEET.encode())
    assert [(item.id, item.label, item.attributes) for item in sheet.items][1] == (
        "Pen/Thick",
        "Thick",
        {"Price": "€4"},
    )
    assert [(len(each.options), each.effect, each.target) for each in sheet.sets] == [
        (3, "attraction", "Pen/Thin"),
        (2, None, None),
    ]
    assert (sheet.prompts, sheet.better, sheet.notes) == ({"Pen": "Which pen?"}, {"Price": "lower"}, [])


@pytest.mark.parametrize(
    "saved",
    [
        SHEET.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        SHEET.replace(",", "\t").encode("utf-16"),
        ("My sets\n\n" + SHEET.replace("category,set,option", " Category , SET,Option")).encode("utf-8-sig"),
        SHEET.replace("Pen,1,Thick", ",,Thick").replace("Pen,2,Thin", ",2,Thin").encode(),
    ],
)
def test_a_sheet_as_people_save_it_reads_like_a_clean_one(saved):
    found, clean = read_sets(saved), read_sets(SHEET.encode())
    assert (found.items, found.sets, found.prompts) == (clean.items, clean.sets, clean.prompts)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Pen,3,Thin,,,,", "row 7 has only one option"),
        ("Pen,2,Thin,,,,", "Row 7 puts .* a second time"),
        ("Pen,2,Dear thin,,,€9,", "Row 7 describes .* otherwise than row 4"),
        ("Pen,1,Other,,yes,,", "Row 7 marks a second option"),
        ("Pen,2,Other,,perhaps,,", "Row 7 has .perhaps. under target"),
        ("Pen,2,Other,,,,Which one?", "Row 7 gives .Pen. a second prompt"),
        ("Pen,2,,,,€1,", "Row 7 names no option"),
        ("Cup,,Big,,,,", "Row 7 does not say which set"),
        ("Pen,2,#REF!,,,,", "Row 7 has .#REF!."),
        ("Pen,3,Thick,,,,\nPen,3,Thin,,,,", "same as the one that starts in row 5"),
        ("\n".join(f"Pen,3,{number},,,," for number in range(11)), "Row 17 is one option too many"),
        ("\n".join(f"Pen,x{number},Thin,,,," for number in range(3000)), "passes the limit of 2,000 sets"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_sheet_is_refused_with_the_row_and_the_cause(row, cause):
    with pytest.raises(FileProblem, match=cause):
        read_sets(f"{SHEET}{row}\n".encode())


def test_the_template_reads_back_as_the_sample():
    assert set_sheets.read(None, set_sheets.as_csv(samples.DECOY_SETS)).design == samples.DECOY_SETS
