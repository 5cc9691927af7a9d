import io
import re
import zipfile

import pytest

from tests.support.api import LETTERS, clean_log, middle
from tests.support.pages import Page, picture
from tests.support.waiting import eventually


def study_of(page):
    return re.search(r"/studies/\w+", str(page.reply.url))[0]


def test_a_refused_form_names_the_cause_and_keeps_what_was_typed(admin, api):
    typed = {
        "title": 'Tea "time"',
        "lines": "green\nblack\nwhite",
        "consent": "<b>OK?</b>",
        "word_start": "Go",
        "goal": "individual",
    }
    page = admin("/new").press("Create study", **typed)
    assert (page.reply.status_code, "needs at least 4 items, and there are 3" in page.text) == (422, True)
    assert page.rows("lines")[1:] == [[line] for line in typed.pop("lines").split()]
    assert {name: page.field(name) for name in typed} == typed
    assert "green" in page.press("Create study", lines="green\nblack\nGrey\ngreen").text
    assert api.get("/studies") == []
    created = api.get(study_of(page.press("Create study", lines="green\nblack, strong\n\nwhite\nred")))
    assert [item["label"] for item in created["items"]] == ["green", "black, strong", "white", "red"]
    assert (created["strategy"], created["wording"], created["show_labels"]) == ("adaptive", {"start": "Go"}, True)


def test_a_refusal_names_a_box_by_its_label_and_in_its_unit(admin, api):
    study = api.draft(goal="population")
    for path, button, typed, said in [
        ("recruit", "Save", {"completion_url": "example.org"}, "“Return address”: must be a web address"),
        ("recruit", "Save", {"full_url": "example.org"}, "“Study full: address”: must be a web address"),
        ("look", "Save", {"colour": "red"}, "“Colour”: must be"),
        ("simulate", "Run simulation", {"lapse": "150"}, "“Slips, in %” should be less than or equal to 100."),
        ("plan", "Work out a plan", {"wanted_precision": "70"}, "in points” should be less than or equal to 50."),
    ]:
        assert said in admin(f"{study}/{path}").press(button, **typed).text


def test_saving_the_design_form_untouched_changes_nothing(admin, api):
    rich = [{"id": letter, "label": letter.upper(), "value": 0.1, "attributes": {"x": "y"}} for letter in LETTERS]
    for items in (LETTERS, rich):
        study = api.draft(
            items=items, consent="Line one\n\nLine two", seed=2**62 + 1, completion_code="C", confidence=0.99
        )
        before = api.get(study)
        assert admin(f"{study}/design").press("Save changes").reply.status_code == 200
        assert api.get(study) == before


def test_the_builder_says_when_participants_see_another_title(admin, api):
    assert "Participants see “Tea” instead" in admin(f"{api.draft(public_title='Tea')}/design?step=welcome").text


def test_a_picture_that_is_replaced_in_written_sets_takes_its_own_size(admin, api):
    image = api.post("/images", content=picture("red"))["id"]
    items = [{"id": name, "image": image, "image_size": [600, 400]} for name in "ab"]
    study = api.experiment(goal="context", items=items, sets=[{"options": ["a", "b"]}], keep_sizes=True)
    sheet = f"Set,Option,Image\n1,a,{image}\n1,b,new.png\n".encode()
    files = [("sheets", ("sets.csv", sheet)), ("sheets", ("new.png", picture("blue", (30, 90))))]
    admin(f"{study}/design").press("Save changes", files=files).press("Save changes")
    assert [item["image_size"] for item in api.get(study)["items"]] == [[600, 400], [30, 90]]


def test_an_edit_overtaken_by_an_answer_is_refused(admin, api):
    study = api.launch()
    form = admin(f"{study}/design")
    api.take_part(study, limit=1)
    assert "can no longer change" in form.press("Save changes", k="4").text
    admin(f"{study}/design").press("Save changes", title="Renamed")
    assert (api.get(study)["title"], api.get(study)["k"]) == ("Renamed", 3)


def test_files_are_shown_before_saving_with_whatever_was_skipped(admin, api, http):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for colour in ("red", "green", "blue", "black", "white"):
            packed.writestr(f"set/{colour}.png", picture(colour))
        packed.writestr("set/broken.jpg", b"not a picture")
    listing = "Label;Value;Image;Size\nRot;1,5;red.png;S\nGrün;2;green.png;M\nblue;3;;L\nGelb;4;yellow.png;XL\n"
    files = [("files", ("pictures.zip", archive.getvalue())), ("files", ("list.csv", listing.encode("utf-16")))]
    page = admin("/new").press("Create study", files=files)
    assert api.get("/studies") == []
    assert all(
        words in page.text for words in ("4 items", "broken.jpg", "No picture was found for “Gelb”", "black.png")
    )
    items = api.get(study_of(page.press("Create study")))["items"]
    assert [(item["label"], item["value"], bool(item["image"])) for item in items] == [
        ("Rot", 1.5, True),
        ("Grün", 2, True),
        ("blue", 3, True),
        ("Gelb", 4, False),
    ]
    assert http.get(f"/images/{items[0]['image']}").is_success


def test_a_preview_records_nothing(admin, api):
    study = api.launch(consent="Agree?", practice_questions=1, completion_url="https://panel.example/done")
    page = admin(f"{study}/preview").press("I agree").press("Start")
    while page.options:
        page = page.press(page.options[0])
    assert ("Thank you" in page.text, 'href="https://panel.example' in page.html) == (True, False)
    assert (api.get(study)["participants"], api.get(study)["answers"]) == (0, 0)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_the_dashboard_is_sent_again_only_when_it_changed(admin, api, http):
    study = api.launch()
    address = re.search(r'hx-get="([^"]+/live[^"]+)"', admin(study).html)[1]
    assert http.get(address).status_code == 204
    api.take_part(study)
    assert "the in-between option" in http.get(address).text


@pytest.mark.slow
def test_the_report_says_what_was_really_run(admin, api):
    study = api.crowd(seed=77, practice_questions=2, answers_per_participant=20)
    for _ in range(6):
        api.take_part(study)
    admin(f"{study}/participant?id=p6").press("Exclude", reason="Too fast")
    text = admin(f"{study}/report").text
    for fact in ("100 choices by 5 participants", "drawn at random", "2 practice questions", "Too fast: 1", "seed 77"):
        assert fact in text
    assert "Does the model fit?" in text


@pytest.mark.slow
def test_the_prediction_box_names_the_likeliest_choice(admin, api):
    study = api.upload(clean_log())
    api.results(study)
    assert "The likeliest choice is d" in admin(f"{study}/predict?option=b&option=g&option=d").text
    assert "same option twice" in admin(f"{study}/predict?option=b&option=b").text


def test_each_platform_gets_its_link(admin, api):
    study = api.launch()
    page = admin(f"{study}/recruit").press("Save", platform="prolific", completion_url="https://panel.example/?cc=A")
    assert "?PROLIFIC_PID={{%PROLIFIC_PID%}}&amp;STUDY_ID=" in page.html
    refused = page.press("Save", completion_url="ftp://x")
    assert (refused.field("completion_url"), api.get(study)["platform"]) == ("ftp://x", "prolific")


@pytest.mark.slow
def test_an_import_is_previewed_and_its_columns_corrected(admin, api, http):
    log = clean_log().replace(b"participant,option_1,option_2,option_3,choice", b"wer,x,y,z,wahl2")
    page = admin("/import").press("Read the file", files={"file": ("Old study.csv", log)})
    assert (page.field("title"), api.get("/studies")) == ("Old study", [])
    columns = {"layout": "wide", "participant": "wer", "choice": "wahl2", "options": ["x", "y", "z"]}
    page = page.press("Read it again", **columns)
    assert "The first choices, as read" in page.text
    watching = page.press("Import", **columns)
    eventually(lambda: "/studies/" in str(Page.get(http, watching.reply.url).reply.url))
    [study] = api.get("/studies")
    assert (study["participants"], api.predict(f"/studies/{study['id']}", [["a", "b", "c"]])[0]["choice"]) == (
        30,
        middle("abc"),
    )


def test_a_late_bad_row_comes_back_to_the_preview(admin, api, http):
    page = admin("/import").press("Read the file", files={"file": ("log.csv", clean_log(3000) + b"s1,a,b,c,zebra\n")})
    address = page.press("Import", participant="(none)").reply.url
    failed = eventually(lambda: (page := Page.get(http, address)) and "Nothing was imported" in page.text and page)
    assert ("3,002" in failed.text or "3002" in failed.text, api.get("/studies")) == (True, [])
    assert failed.field("participant") == "(none)", "a correction must outlast the failure"
    failed.press("Import", skip_bad_rows="on")
    assert eventually(lambda: api.get("/studies"))[0]["answers"] == 3000


def test_erasing_needs_its_box_ticked(admin, api):
    study = api.launch()
    assert "Nothing was erased" in admin(f"{study}/manage").press("Erase for good").text
    admin(f"{study}/manage").press("Erase for good", sure="on")
    assert api.get("/studies") == []
