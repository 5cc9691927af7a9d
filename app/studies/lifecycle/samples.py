"""Studies that a newcomer can try."""

from app.studies.design.design import Design
from app.studies.lifecycle import proposals
from app.studies.lifecycle.proposals import Proposal, TradedAttribute
from app.studies.lifecycle.set_sheets import WrittenSets

_SAMPLE_COFFEES = [
    ("Instant", 1.0), ("Filter", 2.0), ("Espresso", 2.5), ("Americano", 3.0),
    ("Cappuccino", 3.5), ("Flat white", 4.0), ("Cold brew", 5.0), ("Single-origin pour-over", 6.5),
]  # fmt: skip
COFFEE = Design.checked(
    {
        "title": "Sample: which coffee?",
        "prompt": "Which would you buy?",
        "goal": "individual",
        "items": [{"label": name, "description": f"€{price:.2f}", "value": price} for name, price in _SAMPLE_COFFEES],
    }
)

# Invented products. Each attribute has its better direction, and its value in the two options.
_PRODUCTS = {
    "Headphones": [("Price", "lower", "€60", "€110"), ("Battery", "higher", "20 hours", "40 hours")],
    "Suitcase": [("Price", "lower", "€80", "€140"), ("Weight", "lower", "3.9 kg", "2.4 kg")],
    "Room": [("Size", "higher", "14 m²", "24 m²"), ("Walk to work", "lower", "10 minutes", "35 minutes")],
    "Phone plan": [("Price", "lower", "€10", "€20"), ("Data", "higher", "10 GB", "30 GB")],
}


def _decoy_sets() -> WrittenSets:
    written = WrittenSets(prompts={name: f"Which {name.lower()} would you choose?" for name in _PRODUCTS})
    for name, traded in _PRODUCTS.items():
        described = [dict(zip(TradedAttribute.model_fields, each, strict=True)) for each in traded]
        wish = {"category": name, "effects": ["attraction"], "names": proposals.AS_IN_THE_BUILDER}
        written = proposals.added_to(written, Proposal.checked(wish | {"attributes": described}))
    return written


DECOY_SETS = _decoy_sets()
DECOY = Design.checked(
    {
        "title": "Sample: everyday purchases",
        "debrief": "One option in each question was a little worse than another in every way. This study tests "
        "whether such a **decoy** makes the option that beats it more popular. The products are invented.",
        "parts": [
            {
                "name": "About you",
                "form": [
                    {
                        "name": "age",
                        "ask": "How old are you?",
                        "type": "number",
                        "min": 0,
                        "max": 120,
                        "accept": {"min": 18},
                    }
                ],
            },
            {
                "name": "Purchases",
                "goal": "context",
                "layout": "table",
                "shuffle_attributes": True,
                **DECOY_SETS.model_dump(),
            },
        ],
    }
)

# An invented product, of invented brands.
HERB_GARDEN = Design.checked(
    {
        "title": "Sample: a herb garden for the kitchen",
        "instructions": "Imagine that you want to grow herbs indoors, in a planter with its own lamp. You will see "
        "three at a time. They are alike in every way that is not listed.",
        "debrief": "Your choices show what each feature is worth to you. The product and its brands are invented.",
        "goal": "conjoint",
        "prompt": "Which would you buy?",
        "allow_none": True,
        "price": "Price",
        "attributes": [
            {"name": "Brand", "levels": ["Sprigg", "Potwell", "Fernlight"]},
            {"name": "Room for", "levels": ["3 plants", "6 plants", "9 plants"]},
            {"name": "Watering", "levels": ["By hand", "Weekly refill", "Monthly refill"], "better": "higher"},
            {"name": "Made of", "levels": ["Plastic", "Bamboo", "Ceramic"]},
            {"name": "Price", "levels": ["€40", "€60", "€80", "€100"]},
        ],
        "prohibit": [{"Room for": "9 plants", "Made of": "Ceramic"}],
    }
)
BY_NAME = {"decoy": DECOY, "conjoint": HERB_GARDEN}
