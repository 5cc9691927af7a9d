"""Whatever the bytes and the corrections, a reader gives a sound result or a FileProblem."""

import io
import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.files import Columns, FileProblem, items_from_text, preview_log, read_images, read_items, read_log
from tests.files.making import CHOICES, as_csv, as_picture, as_xlsx, as_zip, wide_rows

pytestmark = pytest.mark.filterwarnings("ignore:::PIL.*", "ignore:::openpyxl.*")
fuzz = settings(max_examples=200, deadline=None, derandomize=True)

WORKBOOK = as_xlsx(wide_rows())
TEXTS = [
    as_csv(wide_rows()),
    "id,alt,choice,avail\n1,a,1,1\n1,b,0,1\n2,a,0,1\n2,c,1,1\n",
    "choice,av_a,av_b,av_c\n1,1,1,0\n3,0,1,1\n",
    '"set";"choice"\n"c(""a"", ""b"")";"a"\n"[1, 2]";NA\n',
    "# DATA TYPE: soi\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b\n2: 1,2\n",
    "2\n1,a\n2,b\n1,1,1\n1,2,1\n",
    json.dumps([{"participant": p, "options": o, "choice": c} for p, o, c in CHOICES]),
    '{"label": "a", "price": 1.5, "attributes": {"b": 1}}\n{"label": "é"}\n',
    "id\tlabel\tprice\timage\n1\tcafé\t$1,200.50\ta.png\n2\tb\t3\t\n",
]
TABLES = [WORKBOOK, *(text.encode(encoding) for text in TEXTS for encoding in ("utf-8", "cp1252", "utf-16"))]
PICTURES = [as_picture("red", kind) for kind in ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "BMP", "TIFF")]
PICTURES.append(as_zip({"é/a.png": PICTURES[1], "items.csv": "a"}))
SPLINTERS = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([byte]) for byte in b'\0\r\n",;|\t[]{}-09\xff'), b"\\ud800", b"9" * 5000, "²٣".encode(), b"NA"]
)
WORDS = ["participant", "id", "choice", "chosen", "option", "option_1", "option_2", "set", "case", "label", "price"]
CELLS = st.sampled_from([*WORDS, "av_a", "av_b", "purpose", "excluded", "answer", "", "0", "1", "2", "a", "b", "a|b"])
NAME = st.none() | st.sampled_from([*WORDS, "(none)", "column 1"])
CORRECTIONS = st.none() | st.fixed_dictionaries(
    {},
    optional={
        **dict.fromkeys(["participant", "choice", "set", "option", "chosen", "case", "block", "available"], NAME),
        "layout": st.sampled_from(["wide", "long", "cell", "availability", "preflib"]),
        "options": st.lists(st.sampled_from([*WORDS, "(none)"]), max_size=3),
        "choice_is": st.sampled_from(["id", "place", "place_from_0", "column"]),
        "header_row": st.integers(0, 3),
        "separator": st.sampled_from([",", "tab", " ", "none", '"', "\\", "^"]),
        "encoding": st.sampled_from(["utf-8", "utf-16", "utf-7", "cp932", "hex", "idna", "unicode_escape", "\0"]),
        "skip_bad_rows": st.booleans(),
    },
).flatmap(
    lambda fields: st.lists(st.sampled_from([*fields, "sheet"])).map(lambda kept: {f: fields.get(f) for f in kept})
)


@st.composite
def damaged(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + draw(SPLINTERS) + data[start + draw(st.sampled_from([0, 1, 1, 5, len(data)])) :]
    return data


@st.composite
def damaged_inside(draw):
    archive = zipfile.ZipFile(io.BytesIO(WORKBOOK))
    parts = {name: archive.read(name) for name in archive.namelist()}
    name = draw(st.sampled_from([*parts, *["xl/worksheets/sheet1.xml"] * 5]))
    return as_zip(parts | {name: draw(damaged([parts[name]]))})


GRIDS = st.integers(1, 6).flatmap(lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width), max_size=6))
ANY_TABLE = st.one_of(damaged(TABLES), damaged_inside(), GRIDS.map(as_csv).map(str.encode), st.binary())


@fuzz
@given(ANY_TABLE, CORRECTIONS)
def test_logs(saved, data, corrections):
    path, columns = saved(data), Columns(**corrections or {})
    with suppress(FileProblem):
        assert len(preview_log(path, columns).rows) <= 8
    try:
        found = read_log(path, columns)
    except FileProblem as problem:
        assert 0 < len(str(problem).encode()) < 5000
        return
    log = found.log
    assert len(log) > 0
    assert ((log.options == log.chosen[:, None]).sum(axis=1) == 1).all()
    assert (log.n, log.people) == (len(set(found.items)), len(found.people))
    assert b"\0" not in "".join([*found.items, *found.people, *found.notes]).encode()


@fuzz
@given(ANY_TABLE)
def test_item_lists(data):
    for reader in read_items, lambda data: items_from_text(data.decode(errors="surrogateescape")):
        with suppress(FileProblem):
            ids = [item.id for item in reader(data).items]
            assert len(set(ids)) == len(ids) > 0
            assert not set("".join(ids).encode()) & set(b"|\0")


@fuzz
@given(st.text(min_size=1), damaged(PICTURES))
def test_pictures(name, data):
    found = read_images([(name, data)])
    assert found.images or found.skipped or found.item_list is not None
