"""Packed input, held to the size limit once unpacked."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib

from cops_converters.model.errors import InputError

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"


def gunzipped(content: bytes, limit: int) -> bytes:
    """The content of gzip data. It is measured first, so that too much of it never fills the memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while stream.read(1 << 20):
                _check_size(stream.tell(), limit)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error):
        raise InputError("this gzip archive is damaged or cut short") from None


def is_workbook(content: bytes, limit: int) -> bool:
    """Whether this is an .xlsx file. `zipfile` unpacks no more than the stated sizes, so those are checked."""
    if not content.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), limit)
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        raise InputError("this zip archive or spreadsheet is damaged or cut short") from None


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"unpacked, the file is larger than {limit / 2**30:g} GB")
