import io
import struct
import unicodedata
import zipfile
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms

from app.files import FileTooLarge, limits, pictures, read_images
from tests.files.making import as_picture, as_xlsx, as_zip

RED, BLUE = as_picture("red"), as_picture("blue")


def converted(data):
    [image] = read_images([("a", data)]).images
    picture = Image.open(io.BytesIO(image.data))
    assert (picture.get_format_mimetype(), picture.size) == (image.media_type, (image.width, image.height))
    return picture


def close(pixel, expected):
    return np.abs(np.subtract(pixel, expected)).max() <= 8


def claiming_size(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + RED[24:29]
    return RED[:12] + header + struct.pack(">I", zlib.crc32(header)) + RED[33:]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "GIF", "WEBP", "AVIF", "BMP", "TIFF"])
def test_each_format_keeps_its_colour_and_is_never_enlarged(kind):
    picture = converted(as_picture("#2080c0", kind))
    assert picture.size == (8, 6)
    assert close(picture.getpixel((4, 3)), (32, 128, 192))


def test_a_photo_is_turned_upright_scaled_and_stripped():
    photo = Image.new("RGB", (2000, 1000), "blue")
    photo.paste("red", (0, 0, 1000, 1000))
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x013B: "A. Photographer"})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = as_picture(photo, "JPEG", exif=exif, icc_profile=profile, xmp=b"<x>Photographer</x>", comment="Photographer")
    picture = converted(data)
    assert picture.size == (400, 800)
    assert close(picture.getpixel((200, 100)), (255, 0, 0))
    assert not picture.info.keys() & {"exif", "icc_profile", "xmp"}
    assert b"Photographer" not in read_images([("a", data)]).images[0].data


def test_a_colour_profile_is_applied():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    assert close(converted(as_picture("red", icc_profile=swapped)).getpixel((0, 0)), (0, 0, 255))
    assert close(converted(as_picture("red", icc_profile=b"damaged")).getpixel((0, 0)), (255, 0, 0))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (as_picture(Image.new("RGBA", (4, 4), (255, 0, 0, 128))), (255, 0, 0, 128)),
        (as_picture(Image.new("LA", (4, 4), (90, 128))), (90, 90, 90, 128)),
        (as_picture(Image.new("P", (4, 4)), "GIF", transparency=0), (0, 0, 0, 0)),
        (as_picture(Image.new("CMYK", (4, 4), (0, 255, 255, 0)), "JPEG"), (255, 0, 0)),
        (as_picture(Image.new("I;16", (4, 4), 32768)), (128, 128, 128)),
        (as_picture(Image.new("1", (4, 4), 1)), (255, 255, 255)),
    ],
    ids=["alpha", "grey with alpha", "transparent palette", "cmyk", "16 bits", "1 bit"],
)
def test_colour_modes(data, expected):
    assert close(converted(data).getpixel((1, 1)), expected)


def test_order_is_natural_across_uploads():
    found = read_images([("img10.png", RED), ("all.zip", as_zip({"z/IMG2.png": RED, "a/img_b.png": RED})), ("", b"")])
    assert [(image.name, image.label) for image in found.images] == [
        *[("IMG2.png", "IMG2"), ("img10.png", "img10"), ("img_b.png", "img b")]
    ]
    assert found.skipped == []


def test_odd_names():
    names = ["..\\..\\up.png", "/etc/root.png", unicodedata.normalize("NFD", "é.png"), "a|b.png", "XX.png", "Y.png"]
    data = as_zip(dict.fromkeys(names, RED))
    data = data.replace(b"XX.png", "ü.png".encode()).replace(b"Y.png", "ä.png".encode("cp437"))
    assert {image.label for image in read_images([("a.zip", data)]).images} == {"up", "root", "é", "a b", "ü", "ä"}


def test_labels_differ_where_names_do_not():
    files = {"red/cat.png": RED, "blue/cat.png": BLUE, "copy/cat.png": BLUE, "dog.gif": RED, "dog.png": BLUE}
    found = read_images([("a.zip", as_zip(files))])
    assert [image.label for image in found.images] == ["cat (blue)", "cat (red)", "dog", "dog (2)"]
    assert found.skipped == ["copy/cat.png: It is a copy of blue/cat.png."]


def test_every_file_left_out_is_named_with_its_reason():
    faults = {
        "logo.svg": (b"<svg><script/></svg>", "SVG"),
        "notes.txt": (b"hello", "not a JPEG"),
        "icon.ico": (as_picture("red", "ICO"), "not a JPEG"),
        "phone.heic": (b"\0\0\0\x18ftypheic" + bytes(20), "HEIC"),
        "empty.png": (b"", "empty"),
        "cut.png": (as_picture(Image.effect_noise((64, 64), 50))[:-500], "damaged"),
        "large.png": (claiming_size(9000, 9000), "million pixels"),
        "bomb.png": (claiming_size(60_000, 60_000), "million pixels"),
        "inner.zip": (as_zip({"a.png": RED}), "ZIP"),
    }
    system = dict.fromkeys(["__MACOSX/._a.png", "x/.DS_Store", "Thumbs.db", "folder/"], b"")
    found = read_images([("a.zip", as_zip({name: data for name, (data, _) in faults.items()} | system | {"a": RED}))])
    reasons = dict(line.split(": ", 1) for line in found.skipped[:-1])
    assert reasons.keys() == faults.keys()
    assert all(words in reasons[name] for name, (_, words) in faults.items())
    assert found.skipped[-1].startswith("3 system files")
    assert len(found.images) == 1


def test_zips_that_cannot_be_unpacked():
    locked = bytearray(as_zip({"locked.png": RED}))
    locked[locked.rindex(b"PK\x01\x02") + 8] |= 1
    odd = as_zip({"odd.png": RED}, zipfile.ZIP_BZIP2)
    found = read_images([("1.zip", bytes(locked)), ("2.zip", odd), ("cut.zip", odd[:50]), ("none.zip", as_zip({}))])
    starts = [
        "cut.zip: The file is damaged",
        "none.zip: The ZIP is empty",
        "locked.png: It is prot",
        "odd.png: It is pa",
    ]
    assert all(line.startswith(start) for line, start in zip(found.skipped, starts, strict=True))


def test_a_list_of_items_comes_along():
    book = as_xlsx([["label"], ["a"]])
    found = read_images([("a.zip", as_zip({"a.png": RED, "a.csv": "x", "set/items.xlsx": book}))])
    assert (found.item_list, len(found.images)) == (book, 1)
    assert found.skipped == ["a.csv: Only one list of items can be used, and that is set/items.xlsx."]
    assert read_images([("a.png", RED), ("list.xlsx", book)]).item_list == book


@pytest.mark.parametrize(
    "limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES", "MAX_ZIP_ENTRIES", "MAX_IMAGES", "MAX_UPLOAD_PIXELS"]
)
def test_limits_on_the_upload_hold_before_anything_is_decoded(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    monkeypatch.setattr(pictures, "convert", pytest.fail)
    with pytest.raises(FileTooLarge):
        read_images([("a.zip", as_zip({"a.png": RED, "b.png": BLUE}))])


def test_too_large_a_picture_is_skipped(monkeypatch):
    monkeypatch.setattr(limits, "MAX_IMAGE_BYTES", limits.MEGABYTE)
    found = read_images([("a.png", RED + bytes(limits.MEGABYTE)), ("b.png", RED)])
    assert (len(found.images), found.skipped) == (1, ["a.png: It is 2 MB, and the limit is 1 MB. Scale it down."])
