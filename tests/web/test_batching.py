import asyncio
from threading import Barrier, Event

import pytest

from app.studies.errors import Invalid, NotSignedIn, NotTakingPart, TooMany
from app.studies.participation import answering, joining, sequence
from app.studies.participation.answering import Submission
from app.studies.participation.joining import SignUp
from app.studies.participation.links import Arrival
from app.web.batching import Batcher
from tests.support.api import Api
from tests.support.waiting import HANG_SECONDS


def together(http, ask, wishes):
    async def gathered():
        batcher = Batcher(http.backend)
        return await asyncio.gather(*(ask(batcher, wish) for wish in wishes), return_exceptions=True)

    return http.portal.call(gathered)


def first_option(person):
    return Submission(person["token"], person["question"]["id"], {"choice": person["question"]["options"][0]})


def submit_together(http, people):
    return together(http, Batcher.submit, map(first_option, people))


def join_together(http, study, sign_ups):
    """Each one's id, or the kind of their refusal."""
    outcomes = together(http, lambda batcher, each: batcher.join(study.rpartition("/")[2], each), sign_ups)
    return [type(each) if isinstance(each, Exception) else each.person.id for each in outcomes]


def test_answers_that_arrive_together_share_a_commit_and_a_repeat_among_them_counts_once(api, http, monkeypatch):
    study, batches, answer_all = api.crowd(), [], answering.answer_all
    people = [api.join(study) for _ in range(5)]
    monkeypatch.setattr(answering, "answer_all", lambda *given: batches.append(len(given[2])) or answer_all(*given))
    places = submit_together(http, [*people, people[0]])
    assert (batches, [place.person.answered for place in places], len(api.table(study))) == ([6], [1] * 6, 5)


def test_batches_of_adaptive_answers_run_side_by_side_and_a_repeat_in_another_batch_counts_once(api, http, monkeypatch):
    study, answer_all = api.launch(strategy="adaptive"), answering.answer_all
    both_under_way = Barrier(2, timeout=HANG_SECONDS)
    people = [api.join(study) for _ in range(3)]
    monkeypatch.setattr("app.web.batching._LARGEST_THOUGHTFUL_BATCH", 3)
    monkeypatch.setattr(answering, "answer_all", lambda *given: (both_under_way.wait(), answer_all(*given))[1])
    places = submit_together(http, people * 2)
    assert ([place.person.answered for place in places], len(api.table(study))) == ([1] * 6, 3)
    assert [place.person.id for place in places] == ["p1", "p2", "p3"] * 2


def test_a_crowd_in_one_adaptive_study_leaves_a_thread_for_another(api, http, monkeypatch):
    busy, quiet = (api.launch(strategy="adaptive") for _ in range(2))
    crowd, other, busy_id = [api.join(busy) for _ in range(12)], api.join(quiet), busy.rpartition("/")[2]
    other_is_served, in_time = Event(), []

    def held_for_the_crowd(serve_all):
        def serve(backend, study_id, wishes):
            if study_id != busy_id:
                other_is_served.set()
            in_time.append(other_is_served.wait(HANG_SECONDS))
            other_is_served.set()
            return serve_all(backend, study_id, wishes)

        return serve

    def ask(batcher, person):
        return batcher.submit(first_option(person)) if person else batcher.join(busy_id, SignUp(Arrival(None, {})))

    monkeypatch.setattr("app.web.batching._LARGEST_THOUGHTFUL_BATCH", 1)
    monkeypatch.setattr(answering, "answer_all", held_for_the_crowd(answering.answer_all))
    monkeypatch.setattr(joining, "join_all", held_for_the_crowd(joining.join_all))
    together(http, ask, [*crowd, *[None] * 12, other])
    assert (in_time, api.get(busy)["answers"], api.get(quiet)["answers"]) == ([True] * 25, 12, 1)


def test_one_persons_fault_does_not_cost_the_others_their_answers(api, http, monkeypatch):
    study, advance = api.crowd(), sequence.advance
    people = [api.join(study) for _ in range(3)]
    monkeypatch.setattr(sequence, "advance", lambda *given: 1 / 0 if given[2].id == "p2" else advance(*given))
    assert isinstance(submit_together(http, people)[1], ZeroDivisionError)
    assert [row["participant"] for row in api.table(study)] == ["p1", "p3"]


def test_sign_ups_that_arrive_together_share_a_commit_and_nobody_joins_twice(api, http, monkeypatch):
    study, batches, join_all = api.crowd(), [], joining.join_all
    monkeypatch.setattr(joining, "join_all", lambda *given: batches.append(len(given[2])) or join_all(*given))
    sign_ups = [
        SignUp(Arrival("ann", {"round": "1"})),
        SignUp(Arrival(None, {}), nonce="pressed twice"),
        SignUp(Arrival("ann", {"round": "2"})),
        SignUp(Arrival(None, {}), nonce="pressed twice"),
        SignUp(Arrival(None, {})),
    ]
    assert (join_together(http, study, sign_ups), batches) == (["p1", "p2", "p1", "p2", "p3"], [5])
    assert [person["fields"] for person in api.get(f"{study}/participants.json")] == [{"round": "2"}, {}, {}]


@pytest.mark.parametrize("goal", ["population", "individual"])
def test_the_cap_and_the_sign_up_limit_hold_within_one_batch(serve, goal):
    http = serve(signup_limit=2)
    study = Api(http).launch(goal=goal, strategy="random", max_participants=3)
    http.backend.forget(study.rpartition("/")[2])  # with no hint of the design, even slow machines share a batch
    sign_ups = [SignUp(Arrival(None, {}), address=address) for address in "aaabb"]
    assert join_together(http, study, sign_ups) == ["p1", "p2", TooMany, "p3", NotTakingPart]


@pytest.mark.parametrize(
    ("design", "people", "pauses"),
    [({"max_participants": 9000}, 500, False), ({"max_participants": 9000}, 5000, True), ({}, 5000, False)],
)
def test_sign_ups_pause_only_where_they_read_many_people(api, http, design, people, pauses):
    (state,) = joining.join_all(http.backend, api.crowd(**design).rpartition("/")[2], [SignUp(Arrival(None, {}))])
    state.study.participants = people
    assert bool(joining.pause_after([TooMany("…"), state])) == pauses


def test_sign_ups_that_find_a_study_full_pause_too():
    assert joining.pause_after([NotTakingPart("full")]) > joining.pause_after([NotTakingPart("paused")]) == 0


def test_a_bad_link_or_token_is_refused_alone(api, http):
    study = api.crowd()
    study_id, token = study.rpartition("/")[2], api.join(study, external_id="ann")["token"]
    links = [[("external_id", "ann")], [("external_id", "x" * 501)], []]
    known, bad, new = together(http, lambda batcher, fields: batcher.open_link(study_id, fields), links)
    assert (known.known.id, type(bad), new.known) == ("p1", Invalid, None)
    wrong, right = together(http, Batcher.resume, [f"{study_id}.wrong", token])
    assert (type(wrong), right.person.id) == (NotSignedIn, "p1")
