"""Opens a ZIP, be it a workbook or a folder of pictures, without unpacking more than the limits allow."""

import zipfile
from collections.abc import Iterable
from functools import partial
from typing import BinaryIO

from app.files import limits
from app.files.problems import FileProblem, FileTooLarge, check_size

WORKBOOK_PART = "xl/workbook.xml"
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
# Python bounds the output of these two methods only.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DIRECTORY_ENTRY = b"PK\x01\x02"


def open_zip(stream: BinaryIO) -> zipfile.ZipFile:
    # ZipFile builds an object for every entry, so they are counted before it sees them.
    stream.seek(0)
    entries = sum(chunk.count(_DIRECTORY_ENTRY) for chunk in iter(partial(stream.read, limits.MEGABYTE), b""))
    if entries > limits.MAX_ZIP_ENTRIES:
        raise FileTooLarge(
            f"The ZIP holds {entries:,} files, and the limit is {limits.MAX_ZIP_ENTRIES:,}. Pack only what is needed."
        )
    try:
        return zipfile.ZipFile(stream)
    except Exception as error:  # damage surfaces as many kinds of error
        raise FileProblem("The file is damaged or was cut short. Save it again and upload the new copy.") from error


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return WORKBOOK_PART in archive.namelist()


def check_unpacked_size(archives: Iterable[zipfile.ZipFile], fix: str) -> None:
    size = sum(entry.file_size for archive in archives for entry in archive.infolist())
    check_size("Unpacked, the upload", size, limits.MAX_UNPACKED_BYTES, fix)
