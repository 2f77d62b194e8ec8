"""Rows of text under a header: what every source of places gives, as a CSV would hold it."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from cops_converters.model.errors import InputError
from cops_converters.model.limits import quantity_key
from cops_converters.text.block import Row
from cops_converters.text.decoding import quoted, quoted_list
from cops_converters.text.numbers import spelled

HEADER_WITHIN = 30  # rows
MAX_CELLS = 50_000_000  # with the blank ones, which take no room in a workbook or among features
_UNIT = re.compile(r"\s*[(\[\uff08]([^()\[\]\uff08]*)[)\]\uff09]$")  # with full-width brackets too
# A spreadsheet's 24:00 or 26:00 comes as a date just after the beginning of its calendar. By year and month:
_DAY_ZERO = dict.fromkeys([(1899, 12), (1900, 1)], datetime.datetime(1899, 12, 31))
_DAY_ZERO[1904, 1] = datetime.datetime(1904, 1, 1)

HeaderTest = Callable[[list[str]], bool]  # whether these names of columns are the header's
NOT_COMPUTED = "#NOT COMPUTED!"  # what a workbook's source gives for such a formula, followed by its cell


class Column(NamedTuple):
    header: str
    cells: list[str]  # one a row
    place: int  # among the table's columns


@dataclass(frozen=True)
class Table:
    header: list[str]  # as written
    rows: list[Row]  # those below the header that hold something; one may be shorter than the header
    header_line: int = 0
    separator: str = ","
    above: Sequence[Row] = ()  # titles and the like
    item: str = "line"  # what the numbers of the rows count, such as a feature
    warnings: tuple[str, ...] = ()
    end: str | None = None  # the id of the place where routes end, if the source says so
    merged: Collection[tuple[int, int]] = ()  # the line and column of each cell that continues the one above it

    @cached_property
    def names(self) -> list[str]:
        return column_names(self.header)

    @cached_property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def column(self, place: int) -> Column:
        try:
            cells = [cells[place] for _, cells in self.rows]
        except IndexError:
            cells = [cells[place] if place < len(cells) else "" for _, cells in self.rows]
        return Column(self.header[place], cells, place)

    def find(self, name: str) -> int | None:
        """The place of the column of this name, if there is one."""
        if len(places := places_named(self.header, name)) > 1:
            raise InputError(f"several columns are named {quoted(name)}: rename one", line=self.header_line)
        return places[0] if places else None

    def place_of(self, column: int | str) -> int:
        """Of one that an option gives, by its position or its name."""
        if is_position(column) and 1 <= int(column) <= len(self.header):
            return int(column) - 1
        if (place := self.find(as_text(column))) is None and (place := self.find(key(column))) is None:
            cause = f"there is no column {quoted(str(column))}"
            raise InputError(f"{cause}: the columns are {quoted_list(self.header, 30)}", line=self.header_line)
        return place

    def bracketed(self, place: int) -> str:
        """What stands in brackets after a column's name."""
        return unit[1].strip() if (unit := _UNIT.search(self.header[place][:200])) else ""


def column_names(header: Iterable[str]) -> list[str]:
    """In lower case, without units in brackets."""
    return [_UNIT.sub("", cell[:200]).lstrip("# ").casefold() for cell in header]


def places_named(header: Sequence[str], column: str) -> list[int]:
    """Of the columns that have this header, or else have it less their brackets."""
    spellings = (
        [k for k, name in enumerate(names) if quantity_key(name) == quantity_key(column)]
        for names in (header, column_names(header))
    )
    return next(filter(None, spellings), [])


def is_position(column: int | str) -> bool:
    """Whether `--column` gives a number, and not a header."""
    return str(column).isdecimal() and len(str(column)) < 10


def key(column: int | str) -> str:
    """A header that `--column` gives, as it stands among a table's names."""
    return column_names([as_text(column)])[0]


def below_header(rows: list[Row], is_header: HeaderTest, separator: str = ",") -> Table | None:
    """The table below the first row near the top that `is_header` accepts."""
    for k, (line, cells) in enumerate(rows[:HEADER_WITHIN]):
        if is_header(column_names(cells)):
            return Table(cells, rows[k + 1 :], line, separator, rows[:k])
    return None


def of_records(records: Sequence[Mapping[str, object]], item: str, *warnings: str) -> Table:
    """A row for each record, and a column for each key that any of them has."""
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if len(keys) * len(records) > MAX_CELLS:
        raise InputError(f"{len(records):,} {item}s with {len(keys):,} different properties are too many")
    rows = enumerate(([as_text(record.get(key)) for key in keys] for record in records), 1)
    return Table(list(map(as_text, keys)), list(rows), item=item, warnings=warnings)


def as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else spelled(value)
    if isinstance(value, datetime.datetime) and (day := _DAY_ZERO.get((value.year, value.month))):
        value = value.replace(tzinfo=None) - (day if value >= day else day - datetime.timedelta(days=1))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, tzinfo=None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta) and (seconds := round(value.total_seconds())) >= 0:
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return unicodedata.normalize("NFC", str(value).replace("\0", "").encode(errors="replace").decode()).strip()
