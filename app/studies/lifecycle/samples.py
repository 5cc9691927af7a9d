"""Studies that a newcomer can try."""

from app.studies.design.fields import Design

_SAMPLE_COFFEES = [
    ("Instant", 1.0), ("Filter", 2.0), ("Espresso", 2.5), ("Americano", 3.0),
    ("Cappuccino", 3.5), ("Flat white", 4.0), ("Cold brew", 5.0), ("Single-origin pour-over", 6.5),
]  # fmt: skip
SAMPLE = Design.checked(
    {
        "title": "Sample: which coffee?",
        "prompt": "Which would you buy?",
        "goal": "individual",
        "items": [{"label": name, "description": f"€{price:.2f}", "value": price} for name, price in _SAMPLE_COFFEES],
    }
)
