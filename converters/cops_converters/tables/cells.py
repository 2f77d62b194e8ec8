"""The typed values of spreadsheets, GeoJSON and data frames, as the text that a CSV would hold."""

from __future__ import annotations

import datetime
import math
import unicodedata
from collections.abc import Iterable, Iterator

from cops_converters.text.block import Row
from cops_converters.text.numbers import spelled


def text_rows(rows: Iterable[Iterable[object]], first: int) -> Iterator[Row]:
    """Those that hold something, numbered from `first`."""
    for number, values in enumerate(rows, first):
        if any(cells := list(map(_text, values))):
            yield number, cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else spelled(value)
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, datetime.timedelta) and (seconds := round(value.total_seconds())) >= 0:
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return unicodedata.normalize("NFC", str(value).replace("\0", "").encode(errors="replace").decode()).strip()
