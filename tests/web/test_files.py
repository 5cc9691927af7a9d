import json

import pytest
from sqlalchemy import func, select

from app.store import tables
from tests.support.api import LETTERS, at_random, clean_log, middle
from tests.support.waiting import HANG_SECONDS

AWKWARD = ["007", "NA", "1-2", "=SUM(A1)", "-5", "@home", "'quoted", 'say "hi", ok', "שלום"]
FIGURES = ("ordering", "position", "pi", "pi_interval", "rank_intervals", "answers", "participants")


@pytest.mark.slow
def test_an_import_is_a_closed_study_with_results(api, monkeypatch):
    monkeypatch.setattr("app.web.api.results._FIRST_FIT_SECONDS", HANG_SECONDS)
    study = api.upload(clean_log(), "title=Old+data")
    read = api.get(study)
    assert [read[name] for name in ("status", "kind", "title", "answers")] == ["closed", "imported", "Old data", 300]
    found = api.get(f"{study}/results")
    assert (found["ordering"] in (LETTERS, LETTERS[::-1]), found["position"]) == (True, 2)
    assert api.results(study, {"id": "s3"})["position"] == 2
    assert api.send("POST", f"{study}/open").status_code == 409


@pytest.mark.parametrize("name", ["answers.csv", "answers-long.csv", "answers.jsonl"])
@pytest.mark.slow
def test_an_export_imported_again_gives_the_same_ids_and_result(api, name):
    study = api.crowd(items=AWKWARD, practice_questions=1, repeat_questions=1, answers_per_participant=15)
    people = [api.take_part(study, choose) for choose in (middle, middle, middle, max, at_random())]
    api.call("PUT", f"{study}/participants/{people[-1]['id']}/exclusion")
    copy = api.upload(api.send("GET", f"{study}/{name}").content)
    original, again = api.results(study), api.results(copy)
    assert sorted(again["ordering"]) == sorted(AWKWARD)
    assert [again[figure] for figure in FIGURES] == [original[figure] for figure in FIGURES]
    assert any("practice" in note for note in api.get(copy)["notes"])


@pytest.mark.parametrize("name", ["answers.csv", "answers-long.csv", "participants.csv", "results.csv"])
def test_no_exported_text_would_run_as_a_formula(api, name):
    study = api.launch(items=["=1+1", "+cmd", "@x", "-y", "=z"], title='="evil"\u00e9')
    api.take_part(study, external_id="=HYPERLINK(1)", fields={"=name": "@value"})
    rows = api.table(study, name)
    cells = [*rows[0], *(cell for row in rows for cell in row.values())]
    assert any("'=" in cell for cell in cells)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@", "-y"))]
    assert api.send("GET", f"{study}/{name}").headers["content-disposition"] == f'attachment; filename="evil-{name}"'


def test_participants_and_results_export_as_json(api):
    study = api.launch(consent="Agree?")
    people = [api.take_part(study, consent=True, fields={"group": str(group)}) for group in range(2)]
    exported = api.get(f"{study}/participants.json")
    assert [(each["participant"], each["fields"], each["position"]) for each in exported] == [
        ("p1", {"group": "0"}, 2),
        ("p2", {"group": "1"}, 2),
    ]
    assert exported[0]["completion_code"] == people[0]["completion"]["code"] != people[1]["completion"]["code"]
    assert exported[0]["consented_at"].endswith("+00:00")
    assert api.get(f"{study}/results.json") == api.results(study)
    assert api.get(f"{api.draft()}/participants.json") == []


def test_a_long_export_has_one_chosen_row_for_each_answer(api):
    study = api.crowd(items=[{"id": letter, "value": ord(letter)} for letter in LETTERS])
    api.take_part(study)
    rows, wide = api.table(study, "answers-long.csv"), api.table(study)
    assert [row["option"] for row in rows if row["chosen"] == "1"] == [row["choice"] for row in wide]
    assert [float(row["value"]) for row in rows] == [ord(row["option"]) for row in rows]


@pytest.mark.slow
def test_mixed_sizes_and_unconnected_groups_are_reported(api):
    log = clean_log(150, list("abcde")) + clean_log(100, list("vwxyz"), max, k=2).split(b"\n", 1)[1]
    log = b"\n".join(line if line.count(b",") != 3 else line[:-3] + b"," + line[-3:] for line in log.split(b"\n"))
    study = api.upload(log)
    found = api.results(study)
    assert sorted(map(sorted, found["groups"])) == [list("abcde"), list("vwxyz")]
    assert (len(found["pi"]), sorted(found["pi_by_size"])) == (3, ["2", "3"])
    assert api.predict(study, [["a", "b", "z"]])[0]["choice"] is None
    assert api.table(study)[-1]["option_3"] == ""


@pytest.mark.parametrize(
    ("content", "query", "cause"),
    [
        (clean_log(9) + b"s9,a,b,c,zebra\n", "", "zebra"),
        (b"", "", "empty"),
        (clean_log(9, k=4), "goal=similarity", "three options"),
        (clean_log(9), "goal=similarity&rule=nearest", "needs a column of anchors"),
        (clean_log(9), "choice=nowhere", "nowhere"),
        (clean_log(9), "goal=individual", "goal"),
    ],
    ids=["row", "empty", "size", "anchor", "column", "goal"],
)
def test_a_failed_import_names_the_cause_and_leaves_nothing(api, http, content, query, cause):
    reply = api.send("POST", f"/imports?{query}", content=content)
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
    with http.backend.db.read() as tx:
        for table in (tables.studies, tables.answers, tables.participants, tables.uploads):
            assert tx.scalar(select(func.count()).select_from(table)) == 0


def test_theorem_4_1_predicts_or_declines(api):
    study = api.upload(clean_log(1500), "method=passive")
    assert api.results(study)["coverage"] > 0.9
    assert api.predict(study, [["b", "d", "g"]])[0]["choice"] == "d"
    thin = api.results(api.upload(clean_log(5), "method=passive"))
    assert (thin["ordering"], thin["summary"]) == (None, thin["problem"])


@pytest.mark.slow
def test_the_model_check_tells_a_compromise_from_a_ranking(api):
    compromise = api.get(f"{api.upload(clean_log(400, LETTERS[:5]))}/model-check")
    assert compromise["verdict"] == "position"
    assert compromise["scores"]["position"]["log_loss"] < compromise["scores"]["logit"]["log_loss"]
    assert {compromise["set_effects"][0][name] for name in ("a", "b", "company")} <= set(LETTERS)
    assert api.get(f"{api.upload(clean_log(400, choose=max))}/model-check")["verdict"] == "ranking"


def test_a_similarity_log_is_imported_with_its_rule(api):
    lines = (
        json.dumps({"options": row.split(",")[1:4], "choice": row.split(",")[4]})
        for row in clean_log().decode().split()[1:]
    )
    study = api.upload("\n".join(lines).encode(), "goal=similarity&rule=most_central&dimensions=1")
    line = sorted(LETTERS, key=api.results(study)["coordinates"].get)
    assert line in (LETTERS, LETTERS[::-1])
    assert "was not used" not in " ".join(api.get(study)["notes"])


def test_a_rule_that_the_goal_does_not_use_is_noted(api):
    read = api.get(api.upload(clean_log(10), "rule=most_central"))
    assert (read["goal"], "The rule “most_central” was not used" in read["notes"][-1]) == ("population", True)
