"""Every registered goal and strategy, from design through simulation, results and export to report."""

import re
from inspect import getmembers, isclass
from typing import Protocol, get_args
from xml.etree import ElementTree

import pytest

from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.goals import abilities
from app.studies.goals.registry import GOALS, IMPORTABLE
from app.studies.question_types import Pick
from app.studies.reporting.exports.files import ExportName
from tests.support.designs import least_for
from tests.support.handouts import cited_and_listed, explained, records, tables_on, workbook
from tests.support.pages import STUDY_PAGES

ITEMS = [f"<i>{letter}</i> & co" for letter in "abcde"]
WAYS = [
    pytest.param(name, strategy, marks=[pytest.mark.slow] * (turn > 0))
    for name, goal in GOALS.items()
    for turn, strategy in enumerate(goal.machines)
]


@pytest.mark.parametrize("name", GOALS)
def test_a_reply_reads_back_as_the_answer_that_it_came_from(name):
    design = Design.checked(least_for(name, ITEMS))
    kind, options = design.goal.question_type, design.goal.options
    assert set(kind.reply(options, Pick(2))) == set(kind.reply_fields)
    assert kind.parse(options, [0, 1, 2], kind.reply(options, Pick(2)), design.words) == Pick(2)
    for reply in (kind.reply(options, Pick(3)), {}):
        with pytest.raises(Invalid, match="was not shown"):
            kind.parse(options, [0, 1, 2], reply, design.words)


@pytest.mark.parametrize("name", GOALS)
def test_a_goal_has_all_that_its_abilities_ask_for(name):
    goal = Design.checked(least_for(name, ITEMS)).goal
    for ability in (each for _, each in getmembers(abilities, isclass) if Protocol in each.__bases__):
        assert isinstance(goal, ability) == (ability in type(goal).__mro__), ability
        for member in vars(ability) if isinstance(goal, ability) and ability is not abilities.Flippable else ():
            assert member.startswith("_") or getattr(type(goal), member) is not getattr(ability, member), member
    assert isinstance(goal, abilities.Personal) != isinstance(goal, abilities.JudgesTrials)


@pytest.mark.parametrize(("name", "strategy"), WAYS)
def test_a_goal_works_everywhere_and_does_what_it_says_that_it_can(admin, api, http, name, strategy):
    goal = Design.checked(least_for(name, ITEMS)).goal
    on_spectrum, personal = isinstance(goal, abilities.OnSpectrum), isinstance(goal, abilities.Personal)
    learns_order = getattr(goal, "learns_order", isinstance(goal, abilities.Converges))
    study = api.launch(strategy=strategy, title="<i>Title</i>", **least_for(name, ITEMS))
    api.join(study)
    copy = api.simulate(study, participants=12)
    found, truth = api.results(copy), api.get(f"{copy}/simulation")
    rows = api.table(copy)
    assert found["answers"] == len(rows) > 0
    assert found["summary"].endswith(".")
    assert (found["ordering"] is not None, found["pi"] is not None) == (learns_order, on_spectrum)
    assert (truth["pi"] is not None, truth["people_right"] is not None) == (on_spectrum, personal)
    assert found["settled"] == api.get(copy)["settled"]

    shown = [rows[0][f"option_{place}"] for place in (1, 2, 3)]
    allowed = [
        api.send("POST", f"{copy}/predict", {"sets": [shown], "participant": "p1"}).status_code,
        api.send("GET", f"{copy}/model-check").status_code,
        api.send("PUT", f"{copy}/direction", {"flipped": True}).status_code,
    ]
    assert allowed == [
        200 if isinstance(goal, can) else 409 for can in (abilities.Predicts, abilities.OnSpectrum, abilities.Flippable)
    ]
    for export in get_args(ExportName):
        assert api.send("GET", f"{copy}/{export}").raise_for_status().content
    saved = api.send("GET", f"{study}/design.json").content
    assert api.post("/designs", content=saved)["goal"] == name
    if name in IMPORTABLE:
        export = "answers-long.csv" if isinstance(goal, abilities.BuildsOptions) else "answers.csv"
        again = api.upload(api.send("GET", f"{copy}/{export}").content, f"goal={name}")
        assert api.results(again)["answers"] == len(rows)

    pages = [
        admin(each + tab) for each in (study, copy) for tab in (*STUDY_PAGES, "/report", "/participant?id=p1", "/live")
    ]
    for page in pages:
        assert (page.reply.status_code, "<i>" in page.html) == (200, False), page.reply.url
    assert f"We analysed {len(rows)} choices by 12 simulated participants" in pages[-3].text
    links = {link for page in pages for link in re.findall(r'href="([^"]+/charts/[^"]+)"', page.html)}
    assert links
    for link in links:
        slide = ElementTree.fromstring(http.get(link).content)
        assert (slide.tag, slide.get("viewBox")) == ("{http://www.w3.org/2000/svg}svg", "0 0 1280 720")
        assert re.search(r"<i>Title</i>.*\d simulated (people|person), \d+ answers", "".join(slide.itertext())), link

    cited, listed = cited_and_listed(pages[-3])
    assert cited == listed
    assert not re.search("[πρτ]", pages[-3].text)
    book, shown = workbook(api, copy), tables_on(pages[-1])
    assert shown and shown <= set(explained(book).values())
    assert list(explained(book)) == book.sheetnames[1:]
    assert len(records(book["People"])) == 12
    named = records(book["Levels" if isinstance(goal, abilities.BuildsOptions) else "Items"])
    assert [row.get("Level", row.get("Item")) for row in named][:5] == ITEMS


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize("name", GOALS)
def test_a_goal_can_be_planned(admin, api, name):
    study = api.draft(strategy=None, **least_for(name, ITEMS))
    plan = api.plan(study, runs=1, most_participants=4)
    assert (plan["error"], [point["participants"] for point in plan["points"]]) == (None, [2, 3, 4])
    assert "<dt>simulated run</dt><dd>1</dd>" in admin(f"{study}/plan").reply.text
