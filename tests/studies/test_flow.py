"""Orders that waste time or money are warned of, and sound ones are not."""

import pytest

from app.studies.design.cost import cost_of
from app.studies.design.design import Design

AGE = {"name": "age", "form": [{"name": "age", "ask": "Age?", "type": "number", "accept": {"min": 18}}]}
TEAS = {"name": "teas", "goal": "population", "strategy": "random", "items": [*"abcde"]}
NOTE = {"name": "note", "text": "Hello"}
MIXED, FOR_A, FOR_B = {"shuffled": True}, {"conditions": ["a"]}, {"conditions": ["b"]}


@pytest.mark.parametrize(
    ("parts", "conditions", "said"),
    [
        ([AGE, TEAS], "", None),
        ([NOTE, AGE, TEAS], "", None),
        ([AGE | MIXED, NOTE | MIXED, TEAS], "", None),
        ([AGE, NOTE | FOR_A, TEAS], "ab", None),
        ([TEAS | {"strategy": "adaptive", "strategies": {"b": "random"}}], "ab", None),
        ([TEAS | MIXED, NOTE | FOR_A | MIXED], "ab", None),
        ([TEAS, AGE], "", "but comes after “teas”"),
        ([AGE | MIXED, TEAS | MIXED], "", "but can come after “teas”"),
        ([NOTE | MIXED, AGE, TEAS | MIXED], "", "but can come after “teas”"),
        ([NOTE | FOR_A, AGE, TEAS], "ab", "may then change who gets through"),
        ([AGE | FOR_B, TEAS], "ab", "does not screen the condition “a”"),
        ([TEAS, NOTE | FOR_A], "ab", "only by chance"),
        ([TEAS], "a", "only one condition"),
    ],
)
def test_warnings_of_the_order(parts, conditions, said):
    warnings = cost_of(Design.checked({"parts": parts, "conditions": [*conditions]})).warnings
    assert [said in each for each in warnings] == ([True] if said else [])


def test_the_cost_is_that_of_one_conditions_own_parts_and_strategy():
    def figures(**design):
        return cost_of(Design.checked(design)).model_dump(exclude={"warnings"})

    order = {"goal": "individual", "items": list("abcdefgh")}
    alone = figures(**order)
    assert alone["answers_at_most"] > alone["answers_each"]
    apart = [order | {"name": name, "conditions": [name]} for name in "AB"]
    assert figures(conditions=["A", "B"], parts=apart) == alone
    classic = figures(**order, strategy="classic")
    assert classic != alone
    assert figures(**order, conditions=["A", "B"], strategies=dict.fromkeys("AB", "classic")) == classic
