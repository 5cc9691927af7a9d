"""The faults that other platforms have shipped."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.support.browsing import answer, await_next, follow, open_question, press
from tests.support.pages import picture


@pytest.fixture
def study(api):
    return api.crowd()


@pytest.fixture
def page(windows, api, study):
    page = windows.new()
    page.goto(api.get(study)["participant_url"])
    press(page, "Start")
    return page


def test_the_second_half_of_a_double_click_does_not_answer_the_next_question(page, api, study):
    question, _ = open_question(page)
    page.locator(".card").first.hover()
    for click_count in (1, 2):
        page.mouse.down(click_count=click_count)
        page.mouse.up(click_count=click_count)
        await_next(page, question)
        open_question(page)
    answer(page, limit=1)
    assert (api.get(study)["answers"], open_question(page)[0]) == (2, "p1q3")


def test_a_held_number_key_answers_once(page, api, study):
    question, options = open_question(page)
    page.keyboard.down("2")
    await_next(page, question)
    following = open_question(page)[1]
    for _ in range(5):
        page.keyboard.down("2")
    page.keyboard.up("2")
    page.keyboard.press("3")
    await_next(page, "p1q2")
    assert [row["choice"] for row in api.table(study)] == [options[1], following[2]]


def test_tab_and_enter_are_enough(page, api, study):
    for _ in range(2):
        question, options = open_question(page)
        expect(page.get_by_role("heading")).to_be_focused()
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        await_next(page, question)
    assert api.table(study)[-1]["choice"] == options[0]


def test_refresh_a_second_tab_and_a_closed_tab_keep_the_place(page, api, study):
    answer(page, limit=1)
    shown, other = open_question(page), page.context.new_page()
    page.reload()
    other.goto(page.url)
    assert open_question(page) == open_question(other) == shown
    answer(page, min, limit=1)
    answer(other, max, limit=1)
    assert open_question(other) == open_question(page)
    assert [row["choice"] for row in api.table(study)][1:] == [min(shown[1])]
    other.goto(api.get(study)["participant_url"])
    follow(other, "Continue where you left off")
    assert open_question(other)[0] == "p1q3"
    other.go_back()
    other.go_forward()
    assert (open_question(other)[0], api.get(study)["participants"]) == ("p1q3", 1)


@pytest.mark.parametrize("fault", ["lost reply", "outage"])
def test_a_failed_request_is_retried_with_a_notice_and_counts_once(page, api, study, fault):
    def fail(route):
        if fault == "outage":
            route.fulfill(status=503, body="down")
        else:
            route.fetch()
            route.abort()

    question, options = open_question(page)
    page.route("**/p/*", fail)
    page.locator(".card").first.click()
    expect(page.get_by_role("alert")).to_contain_text("trying again")
    page.locator(".card").last.click()
    page.unroute_all(behavior="wait")
    await_next(page, question)
    expect(page.get_by_role("alert")).to_be_empty()
    assert [row["choice"] for row in api.table(study)] == options[:1]


def test_cards_appear_together_and_time_runs_from_then(windows, api):
    items = [
        {"id": name, "image": api.post("/images", content=picture(name))["id"]}
        for name in ("red", "green", "blue", "gray")
    ]
    study, page, held = api.crowd(items=items), windows.new(), []
    page.clock.install()
    page.route("**/images/*", lambda route: route.continue_() if held else held.append(route))
    page.goto(api.get(study)["participant_url"])
    press(page, "Start")
    expect(page.locator(".card")).to_have_count(3)
    page.keyboard.press("1")
    page.clock.fast_forward(3_600_000)
    assert (page.locator(".card:visible").count(), api.get(study)["answers"]) == (0, 0)
    held[0].abort()  # and a picture that fails is fetched again
    open_question(page)
    page.clock.run_for(600_000)
    answer(page, limit=1)
    assert 599_000 < float(api.table(study)[0]["rt_ms"]) < 3_600_000


def test_it_works_in_another_sites_frame_and_submits_to_mturk(windows, api, tmp_path):
    study = api.crowd(answers_per_participant=2)
    link = (
        api.get(study)["participant_url"] + "?workerId=W&assignmentId=A1&turkSubmitTo=https://workersandbox.mturk.com"
    )
    (tmp_path / "index.html").write_text(f'<iframe src="{link}" width="900" height="650"></iframe>')
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        page = windows.new()
        page.goto(f"http://127.0.0.1:{host.server_port}/")
        host.shutdown()
    frame = page.frames[1]
    press(frame, "Start")
    assert len(answer(frame)) == 2
    with page.expect_request("**/externalSubmit") as submitted:
        press(frame, "Finish and return")
    assert submitted.value.post_data_json["assignmentId"] == "A1"
