"""The two errors that reading can raise, and the wording that their messages share."""

from collections.abc import Iterable

from app.files.limits import MEGABYTE


class FileProblem(ValueError):
    """The file cannot be read as it is. The message tells a researcher where, why and what to do."""


class FileTooLarge(FileProblem):
    """The file passes one of the limits."""


def show(value: str, longest: int = 60) -> str:
    """A value from the file, quoted, short and safe to print or store."""
    text = "".join(c if c.isprintable() else " " for c in value[:longest])
    return f"“{text}…”" if len(value) > longest else f"“{text}”"


def listing(words: Iterable[object], most: int = 12) -> str:
    texts = [str(word) for word in words]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def show_all(values: Iterable[str]) -> str:
    return listing(map(show, values))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def rows_named(numbers: list[int]) -> str:
    return f"row {numbers[0]}" if len(numbers) == 1 else f"rows {listing(numbers, 8)}"


def check_size(what: str, size: int, limit: int, fix: str) -> None:
    if size > limit:
        raise FileTooLarge(f"{what} is {-(-size // MEGABYTE):,} MB, and the limit is {limit // MEGABYTE:,} MB. {fix}")
