"""Results in plain words."""

PAPER = "Kleinberg, Mullainathan and Ugander (2017)"
NUMBERS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]


def position_name(position: int, k: int, folded: bool = False) -> str:
    if 2 * position == k + 1:
        return "middle"
    if folded:
        return "an end" if position == 1 else f"{_ORDINALS[position - 1]} from an end"
    return "last" if position == k else _ORDINALS[position - 1]


def position_words(position: int, k: int, folded: bool = False) -> str:
    """Such as "the middle of three"."""
    name = position_name(position, k, folded)
    return f"{name} of {NUMBERS[k]}" if name == "an end" else f"the {name} of {NUMBERS[k]}"


def percent(share: float) -> str:
    """Never rounds doubt away to 0% or 100%."""
    if 0.995 <= share < 1:
        return ">99%"
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def chance(probability: float) -> str:
    """An estimate from a finite sample is never a certainty."""
    return percent(min(max(probability, 0.001), 0.999))


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
