"""Charts keep whole labels, on the page and on slides."""

import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.studies.design.design import Design
from app.studies.errors import NotFound
from app.studies.goals.conjoint.results import ConjointResults, LevelResult, TasteSegment
from app.studies.goals.distances.results import DistanceResults, Lead
from app.studies.goals.preference.results import PreferenceResults
from app.studies.goals.similarity.results import Camp, SimilarityResults, TwoMaps
from app.studies.reporting.lettering import isolated, text_width, wrapped
from app.studies.reporting.tables.of_results import tables_of
from app.studies.results.order import OrderResults
from app.studies.results.scores import ItemScore, Segment
from app.web.charts import figures
from app.web.charts.bars import share_bars, share_row
from app.web.charts.chart import Chart
from app.web.charts.maps import ItemMap
from app.web.charts.rows import heading
from app.web.charts.slides import slide
from tests.support.designs import IN_MANY_SCRIPTS, conjoint


def texts(svg):
    return list(ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"))


def bare(text):
    return re.sub(r"[\s\u200e\u202b\u202c\u2067\u2069]", "", text)


def written_on(chart):
    every = (slide(chart, "Study", "9 people.", number + 1) for number in range(chart.drawing.slides))
    return bare("".join(text.text or "" for svg in every for text in texts(svg)))


def charts_of(found, **design):
    return figures.of_results(found, Design.checked(design).goal, str)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.text("aiW -/語。“”بé\u0301", max_size=80), st.integers(40, 300))
def test_wrapping_loses_no_letter_and_keeps_within_the_room(text, room):
    lines = wrapped(text, room, 13)
    assert bare("".join(lines)) == bare(text)
    assert max(text_width(line.strip("\u200e\u202b\u202c\u2067\u2069 "), 13) for line in lines) <= room + 1e-6


def test_lines_break_between_words_and_keep_their_direction():
    assert wrapped("Calendar integration (Outlook)", 165, 13) == ["Calendar integration", "(Outlook)"]
    assert wrapped("連携機能、共有", 4 * 13, 13) == ["連携機", "能、共有"]
    assert wrapped("تكامل Outlook", 60, 13) == ["\u202bتكامل\u202c", "\u202bOutlook\u202c"]
    assert isolated("“Tea” beats “تكامل Outlook”.") == "“Tea” beats “\u2067تكامل Outlook\u2069”."
    assert isolated("“تكامل” beats “Tea”.").startswith("\u200e“")


@pytest.mark.parametrize(("count", "slides"), [(1, 1), (20, 1), (300, 10)])
def test_slides_hold_every_label_whole_in_legible_type(count, slides):
    labels = [f"{IN_MANY_SCRIPTS[number % 6]} {number}" for number in range(count)]
    chart = Chart("Scores", share_bars([share_row(label, 0.5, (0.4, 0.6)) for label in labels]), "", "Lines are 95%.")
    written = written_on(chart)
    assert [label for label in labels if bare(label) not in written] == []
    assert 1 + slides // 2 <= chart.drawing.slides <= slides
    last = slide(chart, "Study", "9 people.", chart.drawing.slides)
    assert min(float(text.get("font-size")) for text in texts(last)) >= 12
    assert {"Study", "9 people.", "Lines are 95%."} <= {text.text for text in texts(last)}
    assert ElementTree.fromstring(last).get("viewBox") == "0 0 1280 720"
    with pytest.raises(NotFound, match="no slide"):
        slide(chart, "", "", chart.drawing.slides + 1)


def test_a_group_that_runs_on_has_its_heading_again():
    rows = [heading("Brand"), *(share_row(f"level {number}", 0.5) for number in range(40))]
    assert written_on(Chart("Worth", share_bars(rows))).count("Brand") == 2


def random_map(labels):
    points = np.random.default_rng(0).random((len(labels), 2)).tolist()
    return ItemMap(dict(zip(labels, points, strict=True)), {label: label for label in labels}, {})


@pytest.mark.parametrize("count", [20, 200])
def test_labels_on_a_map_never_cover_each_other(count):
    drawn = random_map([f"item {number}" for number in range(count)]).wide()
    boxes = []
    for text in (each for each in texts(drawn.canvas.markup()) if each.get("font-size") == "13"):
        width = text_width(text.text, 13)
        left = float(text.get("x")) - width * {"start": 0, "middle": 0.5, "end": 1}[text.get("text-anchor")]
        boxes.append((left, left + width, float(text.get("y"))))
    named = {text.text for text in texts(drawn.canvas.markup()) if text.text.startswith("item")}
    assert len(named) == count - len(drawn.key) >= 0.9 * count
    assert all(a[1] <= b[0] or b[1] <= a[0] or abs(a[2] - b[2]) >= 13 for a, b in combinations(boxes, 2))


def test_a_map_with_no_room_for_its_labels_numbers_its_dots_and_has_a_key():
    labels = [f"{IN_MANY_SCRIPTS[number % 6]} {number}" for number in range(70)]
    drawing = random_map(labels)
    narrow = drawing.narrow()
    assert (narrow.key, [text.text for text in texts(narrow.canvas.markup())]) == (labels, [*map(str, range(1, 71))])
    written = written_on(Chart("The map", drawing))
    assert all(bare(f"{number}. {label}") in written for number, label in enumerate(labels, 1))


def test_unconnected_groups_each_get_a_scale_and_unseen_items_no_rank():
    found = OrderResults(ordering=list("abcdez"), groups=[list("abc"), list("de")], never_compared=["z"])
    rows = charts_of(found, items=list("abcdez"))["spectrum"].drawing.rows
    assert {row.label: row.marks[-1].at for row in rows if row.marks} == {"a": 0, "b": 0.5, "c": 1, "d": 0, "e": 1}


def test_segments_are_compared_item_by_item_with_the_widest_gap_first():
    scores = [ItemScore(id=item, score=0.5, interval=(0.4, 0.6), leads=True) for item in "abc"]
    segments = [
        Segment(share=0.7, favourites=["a"], scores={"a": 0.8, "b": 0.5, "c": 0.2}),
        Segment(share=0.3, favourites=["c"], scores={"c": 0.9, "a": 0.6, "b": 0.1}),
    ]
    found = PreferenceResults(scores=scores, segments=segments)
    drawing = charts_of(found, goal="preference", items=list("abc"))["segments"].drawing
    drawn = [(row.label, *(mark.at for mark in row.marks)) for row in drawing.rows]
    assert drawn == [("c", 0.2, 0.9), ("b", 0.5, 0.1), ("a", 0.8, 0.6)]
    assert [name for _, name in drawing.legend] == ["Segment 1 (70% of people)", "Segment 2 (30% of people)"]


def test_conjoint_segments_are_compared_level_by_level():
    unknown = dict.fromkeys(LevelResult.model_fields)
    levels = [LevelResult(**unknown | {"attribute": "size", "level": each, "shown": 1}) for each in ("small", "large")]
    segments = [TasteSegment(share=0.5, worths={"size=small": 0, "size=large": worth}) for worth in (1, -2)]
    rows = charts_of(ConjointResults(levels=levels, taste_segments=segments), **conjoint())["segments"].drawing.rows
    assert [(row.label, *(mark.at for mark in row.marks)) for row in rows] == [
        ("size, against “small”",),
        ("large", 1, -2),
    ]


def test_a_headline_names_both_items_of_a_pair_in_full():
    first, second, third = IN_MANY_SCRIPTS[:3]
    goal = Design.checked({"goal": "distances", "items": [first, second, third]}).goal
    pairs = goal.options.ids
    found = DistanceResults(ordering=pairs[::-1], lead=Lead(rival=pairs[1], ahead=20, behind=0))
    assert goal.summary(found) == f"On average, people find “{first}” and “{second}” the least alike of all pairs."


def test_a_labels_line_avoids_other_labels_where_there_is_room():
    points = np.random.default_rng(4).normal(size=(12, 2)).tolist()
    labels = [f"A label that takes two lines on a map, {number}" for number in range(12)]
    svg = ItemMap(dict(zip(labels, points, strict=True)), {label: label for label in labels}, {}).wide().canvas.markup()
    lines = list(ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}line"))
    ends = [[[float(line.get(axis + end)) for axis in "xy"] for end in "12"] for line in lines]
    x, y = np.vstack([np.linspace(*each, 50) for each in ends]).T
    for text in texts(svg):
        width, baseline = text_width(text.text, 13), float(text.get("y"))
        left = float(text.get("x")) - width * {"start": 0, "middle": 0.5, "end": 1}[text.get("text-anchor")]
        assert not ((left < x) & (x < left + width) & (baseline - 9 < y) & (y < baseline)).any()


def test_an_upright_camp_is_laid_on_its_side():
    upright, lying = {"a": [0, 0], "b": [1, 0], "c": [0, 3]}, {"a": [0, 0], "b": [0, -1], "c": [3, 0]}
    camps = [Camp(share=0.5, coordinates=each, neighbours={}) for each in (upright, lying)]
    found = SimilarityResults(disagreement=TwoMaps(accuracy=0.9, camps=camps))
    charts = charts_of(found, goal="similarity", items=[*"abcd"])
    assert [charts[name].drawing.coordinates for name in ("camp-1", "camp-2")] == [lying, lying]


def test_everyones_map_says_on_its_slide_and_its_sheet_that_people_disagree():
    points = {"a": [0, 0], "b": [1, 0], "c": [0, 1]}
    camps = TwoMaps(accuracy=0.9, camps=[Camp(share=0.5, coordinates=points, neighbours={})] * 2)
    goal = Design.checked({"goal": "similarity", "items": [*"abcd"]}).goal
    for disagreement in (None, camps):
        found = SimilarityResults(answers=90, coordinates=points, disagreement=disagreement)
        said = figures.of_results(found, goal, str)["map"].caption, dict(tables_of(found, goal))["map"].note
        assert ["People disagree" in each for each in said] == [disagreement is camps] * 2
