"""results.xlsx. The contract of the goals also holds each goal's workbook against its dashboard."""

import io

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from app.studies.reporting.tables import of_people
from app.studies.reporting.tables.table import CHANCE, POINTS, TableColumn, table
from app.studies.reporting.workbook import Chapter, write
from tests.support.designs import ABOUT, ADULT, decoys, swayed
from tests.support.handouts import explained, records, workbook

AWKWARD = ["=1+1", "+31 20", "-5", "@home", "007", "#N/A", "TRUE", "1/2", "a_x0041_b", "日本語"]


def test_text_stays_text_in_cells_and_in_headings():
    columns = [TableColumn(heading, str) for heading in AWKWARD]
    content = write([Chapter("=A1", [], [table("=B1", "Texts", [*AWKWARD, "bell\x07"], columns)])])
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s"}
    assert book["Texts"]["A2"].quotePrefix
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Texts").to_python()
    assert (rows[0], [row[0] for row in rows[1:]]) == (AWKWARD, [*AWKWARD, "bell"])


def test_long_text_gets_the_height_and_the_direction_that_it_needs():
    texts = ["short", "one\ntwo\nthree", "word " * 35, "日本語" * 25, "تكامل Outlook تلقائية", "“تكامل” leads"]
    columns = [TableColumn("Text", str), TableColumn("Willingness to pay, per month", lambda _: CHANCE(1))]
    sheet = openpyxl.load_workbook(io.BytesIO(write([Chapter("A", [], [table("B", "C", texts, columns)])])))["C"]
    assert [sheet.row_dimensions[row].height for row in range(1, 8)] == [48, None, 48, 48, 32, None, None]
    assert [cell.alignment.readingOrder for cell in sheet["A"][-2:]] == [2, 1]
    assert (sheet["B1"].font.name, sheet["B1"].alignment.horizontal) == (sheet["B2"].font.name, "right")
    assert sheet["B2"].value == 1 and ">99.9%" in sheet["B2"].number_format


def test_a_number_is_stored_as_it_is_shown_with_a_column_for_each_end_of_its_interval():
    shifts = [POINTS(0.1234, (-0.05, 0.3)), POINTS(0.5, (0.25, None)), POINTS(0), None]
    columns = [TableColumn("Name", lambda at: f"row {at}"), TableColumn("Shift", shifts.__getitem__, "In points.")]
    described = table("Shifts", "Shifts", range(4), [*columns, TableColumn("Empty", lambda at: None)])
    book = openpyxl.load_workbook(io.BytesIO(write([Chapter("Study", [], [described])])))
    assert (str(shifts[0]), shifts[0].span, shifts[1].span) == ("+12", "−5 to +30", "+25 or more")
    assert list(book["Shifts"].values) == [
        ("Name", "Shift", "Shift, low", "Shift, high"),
        ("row 0", pytest.approx(12.34), -5, 30),
        ("row 1", 50, 25, None),
        ("row 2", 0, None, None),
        ("row 3", None, None, None),
    ]
    assert (None, "Column “Shift”", "In points.") in list(book["About"].values)


def test_it_has_every_part_and_the_same_figures_as_rest_for_everyone_and_for_some(admin, api, monkeypatch):
    liking = {"name": "Drinks", "goal": "preference", "strategy": "random", "items": ["=a", "b", "c", "d"]}
    parts = [ABOUT, liking, {"name": "Pens: a/b?"} | decoys("pen")]
    study = api.experiment(parts=parts, conditions=["x", "y"])
    assert workbook(api, study).sheetnames[:2] == ["About", "1 Items"]
    people = [api.take_part(study, swayed, values=ADULT | {"age": 20 + 10 * turn}) for turn in range(6)]
    api.call("PUT", f"{study}/participants/{people[0]['id']}/exclusion", {"reason": "=bored"})

    book = workbook(api, study)
    assert list(explained(book)) == book.sheetnames[1:]
    assert {"1 Scores", "1 Conditions", "1 People", "2 Effects", "2 Sets", "Forms", "Drop-out"} <= {*book.sheetnames}
    assert records(book["2 Effects"])[0]["Shift, in points"] == 100
    everyone = records(book["1 People"])
    assert [row["Excluded"] for row in everyone] == ["=bored", *[None] * 5]
    own = api.results(study, people[1], part="Drinks")["own_scores"]
    assert {item: everyone[1][item] for item in own} == pytest.approx(own)

    for query, count in (({}, 6), ({"condition": "y"}, 3), ({"field": "age", "value": "50.."}, 3)):
        book, scores = (
            workbook(api, study, part="Drinks", **query),
            api.results(study, part="Drinks", **query)["scores"],
        )
        written = [
            (row["Item"], row["Score"], row["Score, low"], row["Score, high"]) for row in records(book["Scores"])
        ]
        assert written == [pytest.approx((each["id"], each["score"], *each["interval"])) for each in scores]
        assert len(records(book["People"])) == count
    assert (None, "Filter", "Only those who answered “50..” to “How old are you?”") in list(book["About"].values)

    assert api.send("GET", f"{study}/results.xlsx?condition=z").status_code == 422
    assert "/export/results.xlsx?condition=y" in admin(f"{study}?condition=y").html
    saved = admin(f"{study}/export/results.xlsx?condition=y").reply
    assert saved.headers["content-disposition"] == 'attachment; filename="test-y-results.xlsx"'

    api.call("DELETE", f"{study}/participants/{people[1]['id']}")
    monkeypatch.setattr(of_people, "MOST_CELLS", 4 * 14)
    book = workbook(api, study, part="Drinks")
    assert [row["Participant"] for row in records(book["People"])] == [people[at]["id"] for at in (0, 2, 3, 4)]
    assert any("the first 4 people only" in str(row) for row in book["About"].values)


def test_a_persons_order_comes_with_both_of_its_chances(api):
    study = api.launch(strategy="adaptive", items=list("abcde"))
    found = api.results(study, api.take_part(study, min))
    (row,) = records(workbook(api, study)["People"])
    assert row["Chance that their order is right"] == pytest.approx(found["order_probability"], abs=1e-3)
    assert row["Chance with near ties"] == pytest.approx(found["order_probability_with_near_ties"], abs=1e-3)
    assert "but only" in found["summary"]
