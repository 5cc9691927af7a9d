"""The pull toward the middle, on every face."""

import json
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pytest

from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.population.fit import pull_of
from app.studies.goals.population.results import PopulationResults
from app.studies.importing import item_values
from app.studies.results.scores import ItemScore
from app.studies.simulation.trial import Trial
from benchmarks import worlds
from benchmarks.worlds import World
from tests.support.server import choicelab
from tests.support.waiting import eventually
from tests.web.test_claims import file_of

PRICED = [{"id": f"item {rank}", "value": rank} for rank in range(10)]
PRICES = "Wine\tPrice\n" + "".join(f"item {rank}\t{rank + 5}.50\n" for rank in range(10))
GOAL = Design.checked({"items": PRICED, "value_name": "Price", "answers_per_participant": 20, "seed": 1}).goal
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def told(people, valued=True, seed=0, count=60, **fields):
    """The words for a pull that was really measured, beside a story that is given."""
    log, order = World("", "", people, count=count).draw(np.random.default_rng(seed))
    numbered = NumberedLog.of([f"item {rank}" for rank in np.argsort(order)], log)
    story = {"explanation": "tastes", "compromise_probability": 0.01, "answers": len(log), "participants": count}
    pull = pull_of(numbered, GOAL.listed.values if valued else {})
    return GOAL.described(PopulationResults(middle_pull=pull, **story | fields))


def test_a_clear_pull_is_the_headline_in_a_readers_terms():
    found = told(worlds.pulled(1))
    assert found.summary == (
        "People lean toward the middle: of three options that they like equally, the mid-priced one wins "
        f"{found.middle_pull.wins:.0%} of the time, where tastes alone would give 33%."
    )
    assert found.detail.startswith("This is a compromise effect. With 95% confidence, ")
    assert not found.tells_share


def test_people_who_lean_are_not_said_to_click_at_random():
    found = told(worlds.pulled(1), explanation="none", structure=False)
    assert (found.summary[:11], found.explanation, found.structure) == ("People lean", "unclear", True)


def test_with_nothing_found_the_limit_is_given_only_along_values():
    valued, searched = told(worlds.pulled(0)), told(worlds.pulled(0.3), valued=False)
    points = round(100 * valued.middle_pull.wins_interval[1]) - 33
    assert f"one of up to {points} points could still be hiding" in valued.detail
    assert "could have been missed" in searched.detail and "%" not in searched.detail
    assert searched.middle_pull.wins_interval[1] == 1


def test_a_negative_pull_sets_no_limit():
    found = told(worlds.wandering_ideals, count=200)
    assert "can hide a compromise effect" in found.detail and "up to" not in found.detail


def test_an_open_study_is_held_to_the_stricter_test_and_prints_its_interval():
    looks = [[told(worlds.pulled(0.4), seed=seed, provisional=each) for each in (True, False)] for seed in range(6)]
    assert any(closed.tells_pull and not still_open.tells_pull for still_open, closed in looks)
    for found in (each for pair in looks for each in pair):
        low, high = found.middle_pull.wins_interval
        assert found.summary.startswith("People lean") == found.middle_pull.clear == (low > 1 / 3)
        assert f"{low:.0%} to {high:.0%}" in found.detail


def test_a_narrow_leader_is_named_only_once_the_study_is_closed():
    scores = [
        ItemScore(id=f"item {rank}", score=0.5, interval=(0, 1), leads=True, behind=2.5 * rank) for rank in range(5)
    ]
    headlines = [told(worlds.pulled(0), scores=scores, provisional=each).summary for each in (True, False)]
    assert [each.partition("; ")[2] for each in headlines] == ["“item 0” and “item 1” lead.", "“item 0” leads."]


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("a=1\nb=2\nz=3", "“z”, which is not in the log"),
        ("a=1\nb=2\na=3", "two values"),
        ("a=1\nb=2\nc=dear", "The value of “c” cannot be read"),
        ("a=1\nb=2\nc=nan", "The value of “c” cannot be read"),
        ("a=1\nb 2", "an equals sign"),
        ("a=1\nb=2", "there is none for “c” and “x=y”"),
        ("a=1\nb=2\nc=2", "fewer than three different"),
    ],
)
def test_bad_values_are_refused_with_their_cause(text, refusal):
    with pytest.raises(Invalid, match=refusal):
        item_values.read(text, ["a", "b", "c", "x=y"])


def test_values_may_be_typed_or_pasted_and_some_left_out():
    given = item_values.read("Item\tSize\r\na\t1,5\r\n\r\n b = -2 \r\nx=y=3", ["a", "b", "c", "x=y"])
    assert (given.values, given.name) == ({"a": 1.5, "b": -2, "x=y": 3}, "Size")
    assert "“c”" in given.notes[0]


@on_sqlite
@pytest.mark.slow
def test_an_import_with_values_tells_one_story_on_every_face(api, admin, tmp_path, database_url):
    content = file_of(World("", "", worlds.pulled(1), count=40, each=15))
    study = api.upload(content, urlencode({"values": PRICES}))
    found = api.results(study)
    pull = found["middle_pull"]
    assert (pull["along"], pull["clear"], "mid-priced one wins" in found["summary"]) == ("values", True, True)
    assert pull["interval"][0] < 1 < pull["interval"][1]

    (tmp_path / "log.csv").write_bytes(content)
    (tmp_path / "prices.csv").write_text(PRICES.replace("\t", ","))
    printed = choicelab(database_url, "fit", tmp_path / "log.csv", "--values", tmp_path / "prices.csv").stdout
    page, report = admin(study), admin(f"{study}/report")
    estimate, span = f"{pull['logits']:.2f}", "{:.2f} to {:.2f}".format(*pull["interval"])
    in_a_table, in_a_sentence = f"{estimate} {span}", f"{estimate} (95% interval {span})"
    for text, in_logits in ((page.text, in_a_table), (report.text, in_a_sentence), (printed, in_a_sentence)):
        assert found["summary"] in text and in_logits in text
        assert "No clear" not in text and "whatever the items" not in text
    assert 'id="chart-pull"' in page.html and "conditional logit" in report.text
    rows = {row["quantity"]: row for row in api.table(study, "results.csv")}
    assert float(rows["middle_pull"]["value"]) == pytest.approx(pull["logits"], abs=1e-3)


@on_sqlite
def test_the_import_page_takes_values_and_keeps_them_when_one_is_wrong(api, admin):
    content = file_of(World("", "", worlds.pulled(1), count=2, each=10))
    preview = admin("/import").press("Read the file", files={"file": ("log.csv", content)})
    watching = preview.press("Import", values=PRICES + "item 77\t3").reply.url.path.removeprefix("/admin")
    refused = eventually(lambda: "not in the log" in (page := admin(watching)).text and page)
    assert "item 77" in refused.html.partition("<textarea")[2]
    watching = refused.press("Import", values=PRICES).reply.url.path.removeprefix("/admin")
    study = eventually(lambda: (path := admin(watching).reply.url.path).count("/studies/") and path)
    design = json.dumps(api.get(study.removeprefix("/admin")))
    assert '"value": 14.5' in design and '"value_name": "Price"' in design


@on_sqlite
@pytest.mark.slow
def test_a_shops_log_shows_no_compromise_effect(api):
    log = worlds.shop_log(np.random.default_rng(0), 8, 400, 2, 0.3)
    rows = "".join(
        f"s{who},{','.join(f'i{each}' for each in shown)},i{choice}\n"
        for who, shown, choice in zip(log.person, log.options, log.chosen, strict=True)
    )
    found = api.results(api.upload(f"participant,option_1,option_2,option_3,choice\n{rows}".encode()))
    assert (found["matched_sets"], found["doubt"], found["compromise_probability"]) == (True, "matched_sets", None)
    assert found["summary"].startswith("Different people saw different kinds of sets")


@pytest.mark.slow
def test_an_adaptive_study_turns_to_paired_sets_and_leaves_its_aimed_ones_out_of_the_pull():
    trial = Trial(GOAL, Assumptions(people="tastes", pull=1))
    assert next(trial.outcomes([30]))[1].right
    numbered = trial.log()
    assert numbered.aimed[:80].mean() > 0.6 and numbered.aimed[200:].mean() < 0.1
    otherwise = replace(numbered.log, chosen=np.where(numbered.aimed, numbered.log.options[:, 0], numbered.log.chosen))
    assert pull_of(replace(numbered, log=otherwise), GOAL.listed.values) == pull_of(numbered, GOAL.listed.values)


@on_sqlite
def test_a_plan_gives_the_people_needed_to_find_a_pull(api, admin):
    study = api.draft(goal="population", strategy="random", items=PRICED, answers_per_participant=20)
    plan = api.plan(study, people="tastes", pull=1.5, runs=4, most_participants=40)
    assert (plan["points"][0]["right"], plan["points"][-1]["right"]) == (0, 1)
    assert 8 < plan["recommended"] <= 40
    assert "Chance of finding the pull" in admin(f"{study}/plan").text


def test_a_pull_needs_people_with_tastes_and_a_middle():
    for assumed, k, refusal in (({}, 3, "Say what kind"), ({"people": "tastes"}, 2, "no middle")):
        with pytest.raises(Invalid, match=refusal):
            Assumptions(pull=0.5, **assumed).shares(k)
