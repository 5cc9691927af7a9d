"""The builder's labels, by the names of their fields, so that a refusal can speak of what the researcher sees."""

import re

from app.web import field_labels

_BY_STEP = {
    "consent": {"consent": "Consent text"},
    "welcome": {"title": "Title", "instructions": "Instructions"},
    "ending": {"debrief": "Debrief"},
    "settings": {
        "language": "Language code",
        "seed": "Random seed",
        "value_name": "What the items’ values measure",
        "max_participants": "Close at this many people",
        "abandon_minutes": "Minutes until a place comes free",
        "attention_failures": "End someone’s study after this many failed attention checks",
        "stop_at_precision": "Close when the shares are within ±",
    },
    "question": {
        "prompt": "Question",
        "k": "Options shown at once",
        "answers_per_participant": "Most questions per person",
        "top": "Leading items to find",
        "practice_questions": "Practice questions",
        "repeat_questions": "Repeated sets",
        "check_questions": "Check questions",
        "confidence": "Confidence",
        "budget": "Most answers in all",
        "separation": "Separation (γ)",
        "dimensions": "Dimensions of the map",
    },
}
LABELS = {name: label for labels in _BY_STEP.values() for name, label in labels.items()}
_STEP_OF = {name: step for step, labels in _BY_STEP.items() for name in labels}
_IN_A_LIST = re.compile(r"(?:^|(?<=\. ))(field|attributes) (\d+)")


def in_page_words(message: str) -> tuple[str, str | None]:
    """Also the step of the first field that it names."""
    steps = (_STEP_OF[name] for name in field_labels.named_in(message) if name in LABELS)
    text = field_labels.with_labels(message, LABELS)
    text = _IN_A_LIST.sub(lambda found: f"{'Question' if found[1] == 'field' else 'Attribute'} {found[2]}", text)
    return text, next(steps, None)
