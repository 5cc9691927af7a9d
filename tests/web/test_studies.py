import pytest

from tests.support.api import LETTERS
from tests.support.pages import picture


def test_a_new_study_reads_back_with_its_defaults(api):
    body = {"title": "Coffee", "goal": "population", "items": ["a", "b", 7, {"id": "d", "label": "Dark", "value": 15}]}
    study = api.post("/studies", body)
    assert (study["status"], study["strategy"], study["k"], study["answers"]) == ("draft", "adaptive", 3, 0)
    assert study["participant_url"] == f"http://testserver/s/{study['id']}"
    assert [(item["id"], item["label"]) for item in study["items"][2:]] == [("7", "7"), ("d", "Dark")]
    assert study["expected"]["answers_each"] == 4  # there are only four sets
    assert [each["id"] for each in api.get("/studies")] == [study["id"]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"items": ["a", "b", "c"]}, "at least 4 items, and there are 3"),
        ({"items": ["a", "b", "c", " a "]}, "Items 1 and 4 are duplicates"),
        ({"items": ["é", "b", "c", "e\u0301"]}, "duplicates"),
        ({"items": ["a", "b", "c", " "]}, "item 4 id: is empty"),
        ({"items": ["a", "b", "c", "d|e"]}, "holds a |"),
        ({"items": ["a", "b", "c", "d\0"]}, "control character U+0000"),
        ({"items": list(range(2001))}, "at most 2000"),
        ({"items": list(range(301)), "goal": "individual"}, "the limit is 300"),
        ({"items": [*LETTERS, {"id": "x", "image": "0" * 32}]}, "picture for “x”"),
        ({"k": 11}, "k: Input should be less than or equal to 10"),
        ({"goal": "mixture", "strategy": "adaptive"}, "no adaptive strategy"),
        ({"goal": "similarity", "k": 4}, "k must be 3"),
        ({"goal": "position", "check_questions": 2}, "Check questions"),
        ({"completion_url": "javascript:alert(1)"}, "web address"),
        ({"completion_url": "https://{host}/done"}, "in its host"),
        ({"wording": {"hello": "Hi"}}, "no text called “hello”"),
        ({"titel": "Oops"}, "titel: There is no such field"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_bad_design_is_refused_with_its_cause(api, change, cause):
    reply = api.send("POST", "/studies", {"items": LETTERS} | change)
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]
    assert api.get("/studies") == []


@pytest.mark.parametrize("study_id", ["nothing", "a%00b", "%F0%9F%98%80"])
def test_an_unknown_id_is_named(api, study_id):
    reply = api.send("GET", f"/studies/{study_id}")
    assert (reply.status_code, reply.json()["detail"][:29]) == (404, "There is no study with the id")


def test_text_in_any_script_comes_back_as_it_went_in(api):
    items = ["שלום", "Größe", "寿司", "🍣", "'; DROP TABLE answers; --"]
    study = api.launch(items=items, title="מחקר")
    person = api.take_part(study)
    assert api.get(study)["title"] == "מחקר"
    assert sorted(api.results(study, person)["ordering"]) == sorted(items)


def test_only_an_open_study_takes_people_and_a_pause_keeps_their_place(api):
    study = api.draft()
    assert "not open yet" in api.send("POST", f"{study}/participants", {}).json()["detail"]
    api.post(f"{study}/open")
    person = api.join(study)
    first = api.answer(person)
    waiting = {"question": person["question"]["id"], "choice": person["question"]["options"][0]}
    for action, word in (("pause", "paused"), ("close", "closed")):
        assert api.post(f"{study}/{action}")["status"] == word
        for reply in (
            api.send("POST", f"{study}/participants"),
            api.send("POST", "/me/answers", waiting, person["token"]),
        ):
            assert (reply.status_code, reply.json()["detail"]) == (409, f"This study is {word}.")
        assert api.send("POST", "/me/answers", first, person["token"]).status_code == 200
    api.post(f"{study}/open")
    assert api.post("/me/answers", waiting, token=person["token"])["answered"] == 2


def test_the_design_freezes_at_the_first_answer_but_the_fielding_does_not(api):
    study = api.launch()
    person = api.join(study)
    api.call("PATCH", study, {"items": list("uvwxyz"), "k": 4})
    stale = {"question": person["question"]["id"], "choice": person["question"]["options"][0]}
    assert api.send("POST", "/me/answers", stale, person["token"]).status_code == 404
    person |= api.call("GET", "/me", token=person["token"])
    assert len(set(person["question"]["options"]) & set("uvwxyz")) == 4
    api.answer(person)
    refused = api.send("PATCH", study, {"items": LETTERS})
    assert (refused.status_code, "can no longer change" in refused.text) == (409, True)
    assert api.send("PATCH", study, {"self": 1}).status_code == 422
    assert api.call("PATCH", study, {"title": "Renamed", "k": 4, "max_participants": 9})["title"] == "Renamed"


def test_a_design_and_its_pictures_go_to_a_file_and_back(api, http):
    image = api.post("/images", content=picture("red"))["id"]
    study = api.draft(items=[*LETTERS, {"id": "x", "image": image, "attributes": {"Size": "L"}}], consent="OK?")
    saved, before = api.send("GET", f"{study}/design.json").content, api.get(study)
    api.call("DELETE", study)
    assert http.get(f"/images/{image}").status_code == 404
    loaded = api.post("/designs", content=saved.decode().encode("utf-16"))
    assert [loaded[name] for name in ("consent", "seed")] == [before["consent"], before["seed"]]
    assert loaded["items"][-1]["attributes"] == {"Size": "L"}
    assert http.get(f"/images/{loaded['items'][-1]['image']}").headers["content-type"] == "image/webp"
    assert "line 1" in api.send("POST", "/designs", content=b"a,b").json()["detail"]


def test_a_duplicate_has_the_design_and_no_answers(api):
    study = api.launch(k=4)
    api.take_part(study)
    copy = api.post(f"{study}/duplicate")
    assert (copy["k"], copy["answers"], copy["status"], copy["title"]) == (4, 0, "draft", "Copy of Test")


def test_a_design_that_asks_too_much_of_one_person_says_so_before_launch(api):
    assert api.get(api.draft(goal="distances", items=LETTERS[:5]))["expected"]["warnings"] == []
    assert "asks a lot" in api.get(api.draft(goal="distances", items=list(range(15))))["expected"]["warnings"][0]


def test_a_body_past_the_limit_is_refused_with_the_limit(api):
    for path, limit in (("/me/answers", "512 kB"), (f"{api.launch()}/participants", "32 kB")):
        reply = api.send("POST", path, {"question": "x" * 600_000, "choice": "a"})
        assert (reply.status_code, f"the limit is {limit}" in reply.json()["detail"]) == (413, True)


def test_a_classic_crowd_shows_its_cost_in_people_and_has_a_separation_that_k_allows(api):
    alone, together = (api.get(api.draft(goal="mixture", repeats=repeats))["expected"] for repeats in (True, False))
    assert (together["answers_each"], together["participants_to_settle"]) == (4, 1097)  # ln(4k/ε) / (γ²/2)
    assert alone["participants_to_settle"] < 100
    assert api.get(api.draft(goal="mixture", k=6))["separation"] == 0.04
