"""The recruitment platforms: what each calls a person's id, and what a researcher pastes where."""

from dataclasses import dataclass

from app.studies.design.fielding import Platform

MTURK_HOSTS = ("https://www.mturk.com", "https://worker.mturk.com", "https://workersandbox.mturk.com")


@dataclass(frozen=True)
class Preset:
    name: str
    id_parameter: str
    query: str  # what follows the study's link
    paste: str
    finish: str
    home: str | None = None  # where a participant who cannot take part goes back to
    offered: bool = True  # one that has closed still works for the designs that name it


PRESETS: dict[Platform, Preset] = {
    "prolific": Preset(
        "Prolific",
        "PROLIFIC_PID",
        "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}&SESSION_ID={{%SESSION_ID%}}",
        "Paste this as the study’s URL, and choose to record ids with URL parameters.",
        "Copy Prolific’s completion link, which ends in ?cc= and a code, into the return address below.",
        "https://app.prolific.com/",
    ),
    "sona": Preset(
        "SONA",
        "survey_code",
        "?survey_code=%SURVEY_CODE%",
        "Paste this as the Study URL of an online external study.",
        "Copy SONA’s client-side completion URL into the return address below. Its XXXX is filled in for you.",
    ),
    "connect": Preset(
        "CloudResearch Connect",
        "participantId",
        "",
        "Paste this as the project link. Connect adds each person’s id to it.",
        "Copy Connect’s redirect URL, or its completion code, into the fields below.",
        "https://connect.cloudresearch.com/",
    ),
    "qualtrics": Preset(
        "Qualtrics",
        "ResponseID",
        "?ResponseID=${e://Field/ResponseID}",
        "Use this as the redirect at the end of your survey. Add any embedded data as further fields.",
        "To hand people on to another survey, enter its link below and end it with ?ResponseID={ResponseID}.",
    ),
    "mturk": Preset(
        "Mechanical Turk",
        "workerId",
        "",
        "Paste this as the ExternalURL of an external question. MTurk adds each worker’s id to it.",
        "Nothing to set: workers submit the task with a button on the last page.",
        offered=False,
    ),
}
