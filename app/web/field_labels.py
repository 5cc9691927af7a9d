"""A refusal names a field as REST does. On a page it should name the label that the researcher sees."""

import re
from collections.abc import Mapping
from html import unescape

# As `errors.describe` begins a sentence.
_NAMED = re.compile(r"(?:^|(?<=\. ))(\w+): (?:(Input|String) )?")
_LABEL = re.compile(r'<label for="(\w+)">([^<]+)</label>')


def named_in(message: str) -> list[str]:
    return [found[1] for found in _NAMED.finditer(message)]


def with_labels(message: str, labels: Mapping[str, str]) -> str:
    def labelled(found: re.Match[str]) -> str:
        if found[1] not in labels:
            return found[0]
        return f"“{labels[found[1]]}”{' ' if found[2] else ': '}"

    return _NAMED.sub(labelled, message)


def with_labels_of(message: object, html: str) -> str:
    """With those of the page on which it is shown."""
    return with_labels(str(message), {name: unescape(label) for name, label in _LABEL.findall(html)})
