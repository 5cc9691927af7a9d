"""What a form takes and refuses, through REST and the researcher's pages."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.studies.design.design import Design
from app.studies.errors import InvalidFields
from app.studies.materials.forms import AnswerRule, FormField
from app.studies.materials.wording import Words
from app.studies.question_types import FORM
from app.studies.reporting.exports.plain_names import plain_names
from app.web.admin.typed_numbers import percentage
from tests.support.designs import ONE_CHOICE, PETS

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)

INCOME = {"name": "income", "ask": "Income", "type": "number"}
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([0, 10**400, "0", "Cat"]) | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
    max_leaves=3,
)


def with_form(api, *fields, **design):
    return api.experiment(parts=[{"name": "about", "form": list(fields)}, ONE_CHOICE], **design)


def send(api, study, **body):
    person = api.join(study)
    return api.send("POST", "/me/answers", {"question": person["question"]["id"], **body}, token=person["token"])


def test_any_json_is_taken_or_refused(api):
    assert send(api, with_form(api, INCOME), **{"field.income": [1]}).status_code == 422
    kinds = [{"type": "number"}, {"type": "scale"}, {"type": "text"}, PETS, PETS | {"type": "one_of", "exclusive": []}]

    @settings(max_examples=100, derandomize=True, deadline=None, database=None)
    @given(JSON)
    def check(value):
        for field in (FormField(**kind | {"name": "x", "ask": "?"}) for kind in kinds):
            for reply in ({"field.x": value}, {"values": {"x": value}}, {"values": value}):
                try:
                    assert FORM.parse([field], reply, Words("de", {}))["x"] is not None
                except InvalidFields as refusal:
                    assert list(refusal.faults) == ["x"]

    check()


def test_a_json_number_is_in_no_language_but_text_and_filters_are(api):
    study = with_form(api, INCOME | {"min": 0.5}, language="de")
    for value in (1.234, "1.234"):
        api.take_part(study, values={"income": value})
    assert [each["form"]["income"] for each in api.get(f"{study}/participants.json")] == [1.234, 1234]
    assert "mindestens 0,5 ein" in send(api, study, values={"income": "0"}).text

    def filtered(value):
        return api.send("GET", f"{study}/participants.json", params={"field": "income", "value": value})

    assert [each["participant"] for value in ("1.000..", "..2,5") for each in filtered(value).json()] == ["p2", "p1"]
    assert "1234 or as 1,2340" in filtered("1,234").text


def test_the_fields_range_settles_two_readings_but_the_screener_does_not(api):
    height = with_form(api, INCOME | {"max": 2.5})
    assert send(api, height, values={"income": "1.755"}).is_success
    screener = with_form(api, INCOME | {"accept": {"min": 20000}})
    assert "Do you mean 30000 or 30?" in send(api, screener, values={"income": "30.000"}).text


def test_typed_words_pass_as_meant_and_options_only_as_they_are(database_url):
    text, rule = FormField(name="x", ask="?"), AnswerRule(values=["I'm 3 Straße"])
    assert text.passes(rule, "i’m\u3000 ٣ STRASSE\u200f") and not text.passes(rule, "I'm 4 Straße")
    listed = FormField(name="x", ask="?", type="one_of", options=["MB", "Mb"])
    assert not listed.passes(AnswerRule(values=["MB"]), "Mb")


def test_an_exclusive_option_is_set_in_the_builder_and_holds_for_everyone(api, admin):
    design = {"parts": [{"name": "about", "form": [PETS | {"exclusive": []}]}, ONE_CHOICE]}
    study = "/studies/" + api.post("/studies", design)["id"]
    assert "can tick “None” together with other options" in admin(study).text
    admin(f"{study}/parts/0").press("Save changes", exclusive_0="None")
    assert "together with other options" not in admin(study).text
    api.post(f"{study}/open")
    assert api.join(study)["question"]["form"][0]["exclusive"] == ["None"]
    assert send(api, study, values={"pets": ["Cat", "None"]}).status_code == 422
    ticks = {row["form_pets"] for row in api.table(api.simulate(study, participants=12), "participants.csv")}
    assert {each for each in ticks if "None" in each} == {"None"}
    for wrong in ({"exclusive": ["Fish"]}, {"type": "one_of"}, {"correct": {"values": ["Cat", "None"]}}):
        assert (
            api.send("POST", "/studies", {"parts": [{"name": "a", "form": [PETS | wrong]}, ONE_CHOICE]}).status_code
            == 422
        )


def test_exports_tell_ticks_apart_keep_numbers_and_offer_plain_names(api):
    pets = {"name": "größe", "ask": "Pets", "type": "several_of", "options": ["Cat|Dog", "Cat", "Dog", "Cat\\"]}
    mood = {"name": "Grose", "ask": "Mood", "type": "one_of", "options": ["-1", "+0.5", "-1+1"]}
    study = with_form(api, pets, mood)
    fields = {"Green tea": "1", "Green_tea": "2", "green-TEA": "3", "お茶": "4", "x" * 40: "5", "x" * 41: "6"}
    for ticks, pick in zip([["Cat|Dog"], ["Cat", "Dog"], ["Dog", "Cat\\"]], mood["options"], strict=True):
        api.take_part(study, values={"größe": ticks, "Grose": pick}, fields=fields)
    rows = [(row["form_größe"], row["form_Grose"]) for row in api.table(study, "participants.csv")]
    assert rows == [("Cat\\|Dog", "-1"), ("Cat|Dog", "+0.5"), ("Dog|Cat\\\\", "'-1+1")]
    for name in ("participants.csv", "answers.csv", "answers-long.csv"):
        full, plain = api.table(study, name)[0], api.table(study, f"{name}?names=plain")[0]
        assert list(plain.values()) == list(full.values()) and plain["field_Green_tea"] == "2"
        assert all(re.fullmatch(r"[a-z]\w{0,31}(?<!_)", each, re.ASCII) for each in plain)
        assert len({each.lower() for each in plain}) == len(full)
    assert plain_names(["5G", "with", "価格", "色"]) == ["x_5G", "x_with", "x", "x_2"]  # a conjoint study's attributes


def test_what_a_researcher_types_is_read_by_the_studys_language_and_survives_saving_again(api, admin):
    design = {"language": "de", "parts": [{"name": "about", "form": [INCOME]}, ONE_CHOICE]}
    study = "/studies/" + api.post("/studies", design)["id"]
    assert "two ways" in admin(f"{study}/parts/0").press("Save changes", accept_min_0="20,000").text
    admin(f"{study}/parts/0").press("Save changes", accept_min_0="20.000", min_0="1,2340")
    admin(f"{study}/parts/0").press("Save changes")
    admin(f"{study}/recruit").press("Save", max_participants="1.500")
    found = api.get(study)
    [field] = found["parts"][0]["form"]
    assert (field["accept"]["min"], field["min"], found["max_participants"]) == (20000, 1.234, 1500)
    assert [percentage(text, "en") for text in ("12.500", "１２，５ ％")] == [0.125, 0.125]


def test_proposed_sets_and_their_checks_read_attributes_by_the_language(api):
    price = {"name": "Preis", "better": "lower", "a": "1.200 €", "b": "900 €"}
    hours = {"name": "Akku", "better": "higher", "a": "9,5 h", "b": "6 h"}
    wish = {"category": "Laptop", "effects": ["attraction"], "attributes": [price, hours]}
    assert api.send("POST", "/sets/proposal", wish).status_code == 422
    written = api.post("/sets/proposal", wish | {"language": "de"})
    assert re.fullmatch(r"1\.[23]\d\d €", written["items"][2]["attributes"]["Preis"])
    for language, warned in (("de", False), ("en", True)):
        goal = Design.checked(written | {"goal": "context", "language": language}).goal
        assert any("do not trade off" in each for each in goal.warnings()) == warned
