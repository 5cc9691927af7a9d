"""The participant's routes."""

import time
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from app.store.studies import Status
from app.studies import accounts
from app.studies.errors import Invalid
from app.studies.participation import admission, recruitment, sequence
from app.studies.participation.admission import ParticipantState
from app.studies.participation.answering import MAX_RT_MS, Submission
from app.studies.participation.joining import SignUp
from app.studies.participation.recruitment import Completion
from app.studies.validation import Short, Strict
from app.web.api.access import ParticipantToken, ResearcherToken
from app.web.participant import MAX_FORM_BYTES
from app.web.site import Here, Site, client_address

router = APIRouter(tags=["Taking part"], max_body_size=2 * MAX_FORM_BYTES)


class CardItem(BaseModel):
    id: str
    label: str
    description: str
    attributes: dict[str, str]
    image_url: str | None


class ShownQuestion(BaseModel):
    id: str
    options: list[str] = Field(description="In the order in which to show them.")
    cards: list[list[CardItem]] = Field(description="What is on each option’s card: an item, or a pair.")
    practice: bool


class Step(BaseModel):
    state: Literal["answering", "done"]
    question: ShownQuestion | None
    prompt: str
    study_status: Status
    answered: int
    total: int | None = Field(description="How many questions there are in all, where that is known.")
    progress: float
    completion: Completion | None
    ignored: list[str] = Field([], description="The fields of an answer that this question has no use for.")


class Joined(Step):
    id: str
    token: str
    consent: str | None
    instructions: str | None


class NewParticipant(Strict):
    external_id: Short | None = Field(None, max_length=500, description="The same id resumes the same participant.")
    fields: dict[str, str] = Field({}, description="Stored and exported, like the query fields of a link.")
    consent: bool | None = Field(None, description="True records the time of consent; false signs nobody up.")


class GivenAnswer(BaseModel):
    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True, allow_inf_nan=False)

    question: str
    choice: str
    rt_ms: float | None = Field(None, ge=0, le=MAX_RT_MS)


def _step(request: Request, site: Site, place: ParticipantState) -> Step:
    design, person = place.design, place.person
    question = None
    if person.question:
        options = person.question["options"]
        cards = [
            [
                CardItem(
                    id=item.id,
                    label=item.label,
                    description=item.description,
                    attributes=item.attributes,
                    image_url=item.image and site.address(request, f"/images/{item.image}"),
                )
                for item in design.options[option]
            ]
            for option in options
        ]
        ids, practice = [design.option_ids[option] for option in options], person.question["purpose"] == "practice"
        question = ShownQuestion(id=sequence.question_id(person), options=ids, cards=cards, practice=practice)
    total, share = sequence.progress(design, person)
    return Step(
        state="answering" if question else "done",
        question=question,
        prompt=design.prompt,
        study_status=place.study.status,
        answered=person.answered,
        total=total,
        progress=share,
        completion=None if question else recruitment.completion(design, person),
    )


def _token(bearer: ParticipantToken) -> str:
    if bearer is None:
        raise admission.unknown_token()
    return bearer.credentials


@router.post("/studies/{study_id}/participants", status_code=201, openapi_extra={"security": [{}]})
async def sign_up(
    request: Request,
    site: Here,
    bearer: ResearcherToken,
    study_id: str,
    body: Annotated[NewParticipant | None, Body()] = None,
) -> Joined:
    """Needs no token while the study is open. A researcher’s lifts the limit on sign-ups from one address."""
    body, design = body or NewParticipant(), (await site.batcher.open_link(study_id, [])).design
    if body.consent is False:
        raise Invalid("Consent was declined, so nobody was signed up.")
    researcher = (
        await run_in_threadpool(accounts.recognise, site.backend, "token", bearer.credentials) if bearer else None
    )
    wish = SignUp(
        recruitment.arrival(design, body.fields.items(), body.external_id),
        consented_at=time.time() if body.consent else None,
        address=None if researcher else client_address(request),
    )
    place = await site.batcher.join(study_id, wish)
    identity = {"id": place.person.id, "token": place.person.token}
    texts = {"consent": design.consent, "instructions": design.instructions}
    return Joined.model_validate(dict(_step(request, site, place)) | identity | texts)


@router.get("/me")
async def current_step(request: Request, site: Here, bearer: ParticipantToken) -> Step:
    return _step(request, site, await site.batcher.resume(_token(bearer)))


@router.post("/me/answers")
async def answer(request: Request, site: Here, bearer: ParticipantToken, body: GivenAnswer) -> Step:
    """Replies once the answer is committed. The same answer sent again counts once."""
    place = await site.batcher.submit(Submission(_token(bearer), body.question, dict(body), body.rt_ms))
    step, used = _step(request, site, place), {"question", "rt_ms", *place.design.question_type.reply_fields}
    step.ignored = sorted(name.encode(errors="replace").decode() for name in body.model_fields_set - used)
    return step
