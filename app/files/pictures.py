"""Turns one uploaded picture into a small, upright, sRGB WebP that carries nothing but its pixels."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from app.files import limits
from app.files.problems import FileProblem, FileTooLarge

MEDIA_TYPE = "image/webp"
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "BMP", "TIFF")

# Its warnings are about damaged metadata, which is dropped, and about size, which has a limit of its own here.
warnings.filterwarnings("ignore", module=r"PIL\.")


def count_pixels(data: bytes) -> int:
    """Checks the format and the size from the header, without decoding."""
    with _opened(data) as picture:
        return picture.width * picture.height


def convert(data: bytes) -> tuple[bytes, int, int]:
    """The WebP, its width and its height. Of an animation, the first frame is kept."""
    side = limits.MAX_IMAGE_SIDE
    with _opened(data) as original:
        original.draft(None, (2 * side, 2 * side))  # a JPEG decodes much faster at a fraction of its size
        profile = original.info.get("icc_profile")
        original.load()
        with suppress(Exception):  # damaged EXIF says nothing about which way is up
            ImageOps.exif_transpose(original, in_place=True)
        picture = _in_plain_mode(original)
        flat = picture.getcolors(256) is not None and original.format != "JPEG"  # drawings keep their sharp edges
        picture.thumbnail((side, side), Image.Resampling.LANCZOS)
        picture = _in_srgb(picture, profile)
        picture.info.clear()
        encoded = io.BytesIO()
        picture.save(encoded, "WEBP", lossless=flat, quality=50 if flat else 88)
        return encoded.getvalue(), picture.width, picture.height


@contextmanager
def _opened(data: bytes) -> Iterator[Image.Image]:
    too_large = FileTooLarge(
        f"It has more than {limits.MAX_IMAGE_PIXELS // 10**6} million pixels, which is the limit. Scale it down."
    )
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as picture:
            if picture.width * picture.height > limits.MAX_IMAGE_PIXELS:
                raise too_large
            yield picture
    except FileProblem:
        raise
    except Image.DecompressionBombError as error:
        raise too_large from error
    except UnidentifiedImageError as error:
        raise FileProblem(_what_it_is(data)) from error
    except Exception as error:  # damage surfaces as many kinds of error
        raise FileProblem("The picture is damaged or was cut short. Save it again as JPEG or PNG.") from error


def _what_it_is(data: bytes) -> str:
    if not data:
        return "The file is empty."
    if data[4:12] in (b"ftypheic", b"ftypheix", b"ftypmif1"):
        return "It is a HEIC photo, which cannot be read. Export it as JPEG."
    if b"<svg" in data[:2000].lower():
        return "It is an SVG drawing, which could hold a script. Export it as PNG."
    return "It is not a JPEG, PNG, GIF, WebP, AVIF, BMP or TIFF picture."


def _in_plain_mode(picture: Image.Image) -> Image.Image:
    """Eight bits a channel and no palette, in the colour space that its profile describes."""
    if picture.mode.startswith("I") or picture.mode == "F":  # Pillow would clip these to white
        levels = np.nan_to_num(np.asarray(picture, np.float32))
        top = 65535 if picture.mode.startswith("I;16") else max(float(levels.max()), 1)
        return Image.fromarray(np.clip(levels * (255 / top) + 0.5, 0, 255).astype(np.uint8))
    if picture.has_transparency_data:
        return picture.convert("LA" if picture.mode in ("L", "LA") else "RGBA")
    return picture if picture.mode in ("L", "RGB", "CMYK") else picture.convert("RGB")


def _in_srgb(picture: Image.Image, profile: bytes | None) -> Image.Image:
    alpha = picture.getchannel("A") if picture.mode.endswith("A") else None
    colours = picture.convert(picture.mode.removesuffix("A"))
    if profile:
        with suppress(ImageCms.PyCMSError, OSError):  # browsers ignore a damaged profile too
            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            colours = (
                ImageCms.profileToProfile(colours, source, ImageCms.createProfile("sRGB"), outputMode="RGB") or colours
            )
    colours = colours.convert("RGB")
    if alpha:
        colours.putalpha(alpha)
    return colours
