import asyncio

from app.studies import answering, course
from app.studies.answering import Submission
from app.web.desk import AnswerDesk


def submit_together(lab, people):
    async def together():
        desk = AnswerDesk(lab)
        given = [Submission(each["token"], each["question"]["id"], each["question"]["options"][0]) for each in people]
        return await asyncio.gather(*map(desk.submit, given), return_exceptions=True)

    return asyncio.run(together())


def test_answers_that_arrive_together_share_a_commit_and_a_repeat_among_them_counts_once(api, http, monkeypatch):
    study, batches, answer_all = api.crowd(), [], answering.answer_all
    people = [api.join(study) for _ in range(5)]
    monkeypatch.setattr(answering, "answer_all", lambda *given: batches.append(len(given[2])) or answer_all(*given))
    places = submit_together(http.lab, [*people, people[0]])
    assert (batches, [place.person.answered for place in places], len(api.table(study))) == ([6], [1] * 6, 5)


def test_one_persons_fault_does_not_cost_the_others_their_answers(api, http, monkeypatch):
    study, advance = api.crowd(), course.advance
    people = [api.join(study) for _ in range(3)]
    monkeypatch.setattr(course, "advance", lambda *given: 1 / 0 if given[2].id == "p2" else advance(*given))
    assert isinstance(submit_together(http.lab, people)[1], ZeroDivisionError)
    assert [row["participant"] for row in api.table(study)] == ["p1", "p3"]
