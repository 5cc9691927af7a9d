"""The report is enough to repeat a study. The contract of the goals checks each goal's citations."""

import ast
import html
import re
from pathlib import Path

import pytest

from app.studies.design.choice_fields import ChoiceFields
from app.studies.design.document import PartBase, StudyFields
from app.studies.materials.forms import FormField
from app.studies.materials.item import Item
from app.studies.materials.sets import WrittenSet
from app.studies.reporting.references import WORKS, cited_in
from tests.support.designs import AGE, PETS, conjoint, decoys
from tests.support.handouts import citations, records, workbook

ROOT = Path(__file__).parents[2]
# They pay or identify people, are mere looks, or follow from other fields.
NOT_REPORTED = {"completion_url", "completion_code", "exits", "id_parameter", "colour", "image_size"}


def test_every_work_that_the_goals_cite_is_known_and_no_other():
    nodes = (
        node for file in (ROOT / "app/studies/goals").rglob("*.py") for node in ast.walk(ast.parse(file.read_text()))
    )
    sentences = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    sentences.append((ROOT / "app/studies/results/sentences.py").read_text())
    assert citations(" ".join(sentences)) == {(work.authors.partition(",")[0], str(work.year)) for work in WORKS}
    assert cited_in(sentences) == WORKS
    assert [work.year for work in cited_in(["ideal points (Coombs, 1950), and McFadden and Train"])] == [1950]


def test_a_new_field_of_a_design_is_not_forgotten():
    sources = ["app/studies/reporting/protocol.py", "app/studies/reporting/tables/of_design.py"]
    sources += [f"templates/admin/parts/{name}.html" for name in ("protocol", "design_facts", "level_list")]
    read = set(re.findall(r'(?:\.|get\(")(?!get)(\w+)', "".join((ROOT / each).read_text() for each in sources)))
    read |= {"title", "public_title", "sets"}  # through `shown_title` and `written_sets`
    models = (StudyFields, ChoiceFields, PartBase, FormField, Item, WrittenSet)
    assert {name for model in models for name in model.model_fields} - read == NOT_REPORTED


def test_it_holds_every_text_rule_and_setting_but_no_way_to_claim_payment(admin, api):
    mood = {"name": "mood", "ask": "Mood?", "type": "scale", "min": -2, "max": 2, "min_label": "Low", "required": False}
    check = {"name": "colour", "ask": "Type blue", "correct": {"values": ["blue", "azure"]}}
    pens = decoys("pen") | {"prompts": {"pen": "Which pen?"}, "better": {"Ink": "higher"}, "show_every_set": True}
    pens["sets"].append({"options": ["pen-a", "pen-a2"], "correct": "pen-a"})
    teas = [
        {"id": f"t{size}", "label": f"Tea {size}", "value": size, "attributes": {"Cup": "red"}} for size in range(4)
    ]
    parts = [
        {"name": "About", "form": [AGE, PETS | {"accept": {"values": ["Cat", "Dog"]}}, mood, check]},
        {"name": "Hurry", "conditions": ["rushed"], "text": "The shop closes **soon**."},
        {"name": "Ease", "conditions": ["calm"], "text": "Take all day."},
        {"name": "Pens", "shuffled": True, **pens},
        {"name": "Teas", "shuffled": True, "items": teas, "strategies": {"calm": "random"}, "practice_questions": 2},
        {"name": "Phones", **conjoint(prohibit=[{"brand": "Acme", "price": 100}])},
    ]
    study = api.experiment(
        parts=parts,
        conditions=["rushed", "calm"],
        consent="You may stop.",
        instructions="Shop as usual.",
        debrief="It was about decoys.",
        wording={"start": "Off we go"},
        attention_failures=2,
        max_participants=77,
        value_name="size",
        seed=4242,
        completion_code="SECRET1",
        completion_url="https://pay.example/SECRET2",
        exits={"screened_out": {"code": "SECRET3"}},
    )
    report = admin(f"{study}/report")
    text = re.sub(r"“ | ”", lambda mark: mark[0].strip(), html.unescape(report.text))
    wanted = [
        "You may stop.",
        "Shop as usual.",
        "It was about decoys.",
        "Start Off we go",
        "Hurry Only for “rushed”. Text The shop closes soon",
        "Ease Only for “calm”. Text Take all day.",
        "A number, from 0 to 120. Screening: people went on only if they answered 18 or more.",
        "“None” could only be ticked alone. Screening: people went on only if they answered “Cat” or “Dog”.",
        "A scale from −2 (“Low”) to 2. It could be left out.",
        "Attention check: the right answer was “blue” or “azure”.",
        "2 failed attention checks",
        "Set 1 · pen · attraction pen-a target pen-b pen-a2",
        "Set 3 pen-a right answer pen-a2",
        "Question for “pen” Which pen?",
        "What is better in “Ink” higher",
        "Each person gets Every set",
        "Strategy in “calm” random",
        "Practice questions 2",
        "Tea 3 Cup: red (id t3; size 3)",
        "brand Acme Zeta Orbit",
        "Never shown: brand : Acme with price : 100",
        "of which “Pens” and “Teas” came in a random order",
        "Most participants 77",
        "Seed 4242",
    ]
    assert [each for each in wanted if each not in text] == []
    assert "SECRET" not in report.html


def test_the_methods_quote_the_question_in_the_language_that_people_read(admin, api):
    assert "asked “Was würden Sie wählen?”" in admin(f"{api.draft(language='de')}/report").html


def test_a_test_run_says_so_on_all_that_is_handed_over(admin, api):
    study = api.draft()
    admin(study).press("Take part yourself")
    [run] = [f"/studies/{each['id']}" for each in api.get("/studies") if each["source_id"]]
    api.take_part(run)
    api.post(f"{run}/close")
    slide = admin().http.get(f"/admin{run}/charts/spectrum.svg").text
    for shown in (admin(f"{run}/report").text, slide, str(list(workbook(api, run)["About"].values))):
        assert "This is a test run" in shown


@pytest.mark.slow
def test_the_people_of_a_file_are_not_called_unfinished_nor_its_columns_a_procedure(admin, api):
    rows = [
        f"s{person},{task},{int(place == (person + task) % 2)},{brand},{10 + (place + task) % 3},t{person % 2}"
        for person in range(6)
        for task in range(4)
        for place, brand in enumerate(("Acme", "Zeta"))
    ]
    study = api.upload("\n".join(["participant,question,chosen,brand,price,town", *rows]).encode(), "goal=conjoint")
    report = admin(f"{study}/report").text
    assert "Completed 6" in report and "Unfinished" not in report and "had the parts" not in report


def test_someone_who_finished_one_part_only_is_unfinished_in_every_sheet(api):
    first = {"name": "first", "goal": "individual", "strategy": "classic", "items": [*"abcd"]}
    study = api.experiment(parts=[first, {"name": "about", "form": [AGE]}])
    person = api.join(study)
    while person["question"]["kind"] != "form":
        api.answer(person)
    book = workbook(api, study)
    assert [each["Ending"] for each in records(book["People"])] == ["Unfinished"]
    assert records(book["Who took part"]) == [{"Figure": "Unfinished", "Value": 1}]
