"""Which option of its row a choice cell points to."""

from collections.abc import Callable
from functools import lru_cache

from app.files.cells import likeness, name_key, whole_number
from app.files.logs.columns import ChoiceIs
from app.files.logs.names import split_index

# From a choice cell and the row's options, blanks included, to the chosen option: "" if it points to none.
Picker = Callable[[str, list[str]], str]


def picker(choice_is: ChoiceIs, option_columns: list[str]) -> Picker:
    if choice_is == "id":
        return pick_by_id
    indexed = [split_index(name) for name in option_columns]
    places = {index[2]: place for place, index in enumerate(indexed) if index and not index[2].isdecimal()}
    places |= {name_key(name): place for place, name in enumerate(option_columns)}

    @lru_cache(maxsize=4096)
    def place_of(choice: str) -> int:
        if choice_is == "column":
            return places.get(name_key(choice), -1)
        number = whole_number(choice)
        return -1 if number is None else number - (choice_is == "place")

    def by_place(choice: str, options: list[str]) -> str:
        place = place_of(choice)
        return options[place] if 0 <= place < len(options) else ""

    return by_place


def pick_by_id(choice: str, options: list[str]) -> str:
    """Within one set, `Tea` can only mean `tea`, and `7.0` only `7`."""
    if choice in options:
        return choice
    wanted = likeness(choice)
    alike = [option for option in options if likeness(option) == wanted]
    return alike[0] if len(alike) == 1 else ""
