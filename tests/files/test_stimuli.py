"""Pictures keep what a study may be about."""

import io

import numpy as np
import pytest
from PIL import Image

from app.files import items_from_text, read_images


def saved(picture, kind="PNG", **options):
    data = io.BytesIO()
    picture.save(data, kind, **options)
    return data.getvalue()


def dots(side):
    return Image.fromarray(np.random.default_rng(0).integers(0, 256, (side, side, 3), np.uint8))


@pytest.mark.parametrize(("kind", "options"), [("PNG", {}), ("BMP", {}), ("TIFF", {}), ("WEBP", {"lossless": True})])
def test_a_lossless_picture_keeps_every_pixel(kind, options):
    read = read_images([("dots", saved(dots(400), kind, **options))])
    assert (Image.open(io.BytesIO(read.images[0].data)).tobytes(), read.notes) == (dots(400).tobytes(), [])


def test_whatever_changes_is_said():
    deep = Image.fromarray(np.full((9, 9), 30000, np.uint16))
    files = {"large.png": saved(dots(900)), "photo.jpg": saved(dots(50), "JPEG"), "deep.png": saved(deep)}
    files["pages.tif"] = saved(dots(9), "TIFF", save_all=True, append_images=[dots(9)])
    assert {
        each.name: [change.split()[0] for change in each.changes] for each in read_images(list(files.items())).images
    } == {
        "large.png": ["scaled", "compressed,"],
        "photo.jpg": ["compressed,"],
        "deep.png": ["reduced"],
        "pages.tif": ["cut"],
    }


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
@pytest.mark.parametrize("duration", [50, 400])
def test_an_animation_keeps_its_frames_and_its_speed(kind, duration):
    first, *rest = (Image.new("RGB", (20, 20), colour) for colour in ("red", "lime", "blue"))
    data = saved(first, kind, save_all=True, append_images=rest, duration=duration, loop=0, lossless=True)
    stored, seen = Image.open(io.BytesIO(read_images([("a", data)]).images[0].data)), []
    for number in range(stored.n_frames):
        stored.seek(number)
        seen.append((stored.convert("RGB").getpixel((5, 5)), stored.info["duration"]))
    assert seen == [((255, 0, 0), duration), ((0, 255, 0), duration), ((0, 0, 255), duration)]


def test_a_float_picture_is_scaled_by_its_types_range_or_refused():
    def grey(level):
        return read_images([("a", saved(Image.fromarray(np.full((9, 9), level, np.float32)), "TIFF"))])

    assert Image.open(io.BytesIO(grey(0.5).images[0].data)).getpixel((1, 1)) == (128, 128, 128)
    assert "which level is white" in grey(128).skipped[0]


def test_a_price_is_shown_and_orients_the_result():
    item = items_from_text("Wine\tPrice\tRating\nRioja\t€12\t4\nMerlot\t€9\t3").items[0]
    assert (item.value, item.attributes) == (12, {"Price": "€12", "Rating": "4"})
