"""The manual writes a control's label in bold."""

import re

from app.resources import folder

_PUT_TOGETHER = {"Archive those ticked", "Restore those ticked"}


def test_every_label_in_the_manual_is_on_a_page():
    sources = [*folder("templates").rglob("*.html"), *(folder("docs").parent / "app").rglob("*.py")]
    written = " ".join(file.read_text(encoding="utf-8") for file in sources).replace("’", "'")
    labels = set()
    for page in folder("docs").glob("*.md"):
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        bold = (" ".join(text.split()) for text in re.findall(r"\*\*(.+?)\*\*", prose, flags=re.DOTALL))
        # One that ends in a full stop only leads into its paragraph.
        labels |= {label for text in bold if not text.endswith(".") for label in text.split(" → ")}
    assert len(labels) > 100
    assert {label for label in labels if label.replace("’", "'") not in written} == _PUT_TOGETHER
