"""Which option of its row a choice cell points to."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from app.files.cells import MISSING_MARKS, flag, likeness, name_key, whole_number
from app.files.logs.columns import ChoiceIs
from app.files.logs.names import split_index
from app.files.logs.sets import split_set

# From a choice cell and the row's options, blanks included, to the chosen option: "" if it points to none.
Picker = Callable[[str, list[str]], str]


def is_blank(cell: str) -> bool:
    """For a choice that points to no option: whether it says that there was no response."""
    return not cell or cell in MISSING_MARKS or cell == "[]"


def picker(choice_is: ChoiceIs, option_columns: list[str], codes: Sequence[str] = ()) -> Picker:
    if choice_is == "id":
        return pick_by_id
    indexed = [split_index(name) for name in option_columns]
    places = {index[2]: place for place, index in enumerate(indexed) if index and not index[2].isdecimal()}
    places |= {name_key(name): place for place, name in enumerate(option_columns)}
    coded = {_code(code): place for place, code in enumerate(codes)}

    @lru_cache(maxsize=4096)
    def place_of(choice: str) -> int:
        if choice.startswith("[") and len(listed := split_set(choice, None)) == 1:  # as PsychoPy writes a click
            choice = listed[0]
        if choice_is == "code":
            return coded.get(_code(choice), -1)
        if choice_is == "column":
            return places.get(name_key(choice), -1)
        number = whole_number(choice)
        return -1 if number is None else number - (choice_is == "place")

    def by_place(choice: str, options: list[str]) -> str:
        place = place_of(choice)
        return options[place] if 0 <= place < len(options) else ""

    return by_place


def _code(text: str) -> str:
    """TRUE is 1, but a key such as f or y is only itself."""
    yes = flag(text) if len(text) > 1 else None
    return likeness(text) if yes is None else str(int(yes))


def pick_by_id(choice: str, options: list[str]) -> str:
    """Within one set, `Tea` can only mean `tea`, and `7.0` only `7`."""
    if choice in options:
        return choice
    wanted = likeness(choice)
    alike = [option for option in options if likeness(option) == wanted]
    return alike[0] if len(alike) == 1 else ""
