"""Which column of a table of places holds what: by its name, or as `--column` says."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.sheet import Sheet, column_names, sheet_of
from cops_converters.tables.time_columns import TIME_ROLES
from cops_converters.text.block import Row
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number

_COLUMNS = {
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "reward": ("reward", "rewards", "score", "profit", "prize"),
    "subgroup": ("subgroup", "subgroups", "subgroup_id", "subgroup id", "sub-group"),
    "cluster": ("cluster", "clusters", "cluster_id", "cluster id"),
    "id": ("id", "vertex", "vertex_id", "vertex id"),
    "name": ("name", "label"),
}
ROLES = {alias: role for role, aliases in _COLUMNS.items() for alias in aliases}
_ALL_ROLES = ROLES | TIME_ROLES
# Patterns for names without their punctuation. They count only in a table whose coordinates have none of the names
# above, so that they never change how such a table is read.
_OWNER = "(poi|place|stop|site|point|node|location|cust|customer|gps|decimal)"
_LOOSE = {
    "x": "x(coord|coordinate|pos)|(coord|pos|position|point)x|easting",
    "y": "y(coord|coordinate|pos)|(coord|pos|position|point)y|northing",
    "z": "z(coord|coordinate|pos)|(coord|pos|position|point)z",
    "latitude": f"{_OWNER}?(lat|latitude)(deg|dd)?",
    "longitude": f"{_OWNER}?(lon|lng|long|longitude)(deg|dd)?",
    "id": f"{_OWNER}(id|no|number)",
    "name": f"{_OWNER}name",
    "reward": f"{_OWNER}(reward|score|profit|prize)",
    "open": "readytime",
    "close": "due(date|time)",
}
_PLANE, _GLOBE = {"x", "y"}, {"latitude", "longitude"}

HeaderTest = Callable[[list[str]], bool]


def is_header(names: list[str]) -> bool:
    return _locates({ROLES.get(name) for name in names})


def is_loose_header(names: list[str]) -> bool:
    return _locates({ROLES.get(name) or _loose_role(name) for name in names})


def header_tests(options: ReadOptions) -> Iterator[HeaderTest]:
    """Ways to tell the header from a title or a point, the surest first."""
    if wanted := {_key(column) for column in options.columns.values() if not _is_position(column)}:
        yield lambda names: wanted <= set(names)
        return
    yield is_header
    yield is_loose_header
    if options.matrix is not None:
        yield lambda names: len(names) > 1 and any(name in _ALL_ROLES for name in names)
        yield lambda names: any(name in ROLES for name in names)


def places_sheet(rows: list[Row], options: ReadOptions, separator: str = ",") -> Sheet:
    """The table in these rows, with each column that has a role under a name in ROLES or TIME_ROLES."""
    if unknown := [role for role in options.columns if role.lower() not in _ALL_ROLES]:
        roles = ", ".join(dict.fromkeys(_ALL_ROLES.values()))
        raise InputError(f"--column has no role {quoted(unknown[0])}: choose from {roles}")
    sheet = next(filter(None, (sheet_of(rows, test, separator) for test in header_tests(options))), None)
    if sheet is None and rows and options.columns and all(map(_is_position, options.columns.values())):
        sheet = _by_position(rows, options.columns, separator)
    if sheet is None:
        raise unrecognised(rows, options)
    sheet = replace(sheet, header=_renamed(sheet, options.columns))
    if options.matrix is None and not is_header(sheet.header):
        raise unrecognised(rows, replace(options, columns={}))
    return sheet


def unrecognised(rows: list[Row], options: ReadOptions, lead: str = "") -> InputError:
    """Show the columns that there are, and how to name them."""
    line, cells = max(rows[:5], key=lambda row: sum(map(bool, row[1])), default=(1, []))
    found = ", ".join(map(quoted, cells[:20])) + ", ..." * (len(cells) > 20)
    names = column_names(cells)
    if missing := [str(c) for c in options.columns.values() if not _is_position(c) and _key(c) not in names]:
        return InputError(f"there is no column {quoted(missing[0])}: the columns are {found}", line=line)
    cause = f"{lead}a table needs a header that names x and y, or latitude and longitude, but its columns are {found}"
    advice = "give --column x=HEADER --column y=HEADER (or positions from 1), or costs with --matrix"
    return InputError(f"{cause}: {advice}", line=line)


def _by_position(rows: list[Row], columns: Mapping[str, int | str], separator: str) -> Sheet | None:
    """The first row is a header unless it has a number in a column of numbers."""
    line, first = rows[0]
    numeric = [int(c) - 1 for role, c in columns.items() if ROLES.get(role.lower()) in (*_PLANE, *_GLOBE, "reward")]
    if numeric and not any(is_number(cell) for place, cell in enumerate(first) if place in numeric):
        return sheet_of(rows, lambda _: True, separator)
    return Sheet(separator, line, [f"column {k + 1}" for k in range(len(first))], [""] * len(first), rows, [])


def _renamed(sheet: Sheet, columns: Mapping[str, int | str]) -> list[str]:
    chosen: dict[int, str] = {}
    for role, column in columns.items():
        if (place := _place(sheet, column)) in chosen:
            raise InputError(f"--column names {quoted(str(column))} twice", line=sheet.header_line)
        chosen[place] = _ALL_ROLES[role.lower()]
    displaced = set(chosen.values())
    displaced |= {*_PLANE, "z"} if displaced & _GLOBE else _GLOBE if displaced & _PLANE else set()
    names = [f"{name} (replaced)" if _ALL_ROLES.get(name) in displaced else name for name in sheet.header]
    names = [chosen.get(place, name) for place, name in enumerate(names)]
    if is_header(names):
        return names
    taken = displaced | {_ALL_ROLES.get(name) for name in names}
    return [loose if (loose := _loose_role(name)) and loose not in taken else name for name in names]


def _place(sheet: Sheet, column: int | str) -> int:
    if _is_position(column):
        if not 1 <= int(column) <= len(sheet.header):
            raise InputError(f"there is no column {column}: they are 1 to {len(sheet.header)}", line=sheet.header_line)
        return int(column) - 1
    if sheet.header.count(_key(column)) > 1:
        cause = f"several columns are named {quoted(str(column))}: give a position, from 1"
        raise InputError(cause, line=sheet.header_line)
    return sheet.header.index(_key(column))


def _locates(roles: set[str | None]) -> bool:
    return roles >= _PLANE or roles >= _GLOBE


def _loose_role(name: str) -> str | None:
    letters = re.sub(r"[\W_]", "", name)
    return next((role for role, pattern in _LOOSE.items() if re.fullmatch(pattern, letters)), None)


def _is_position(column: int | str) -> bool:
    return str(column).isdecimal() and len(str(column)) < 10


def _key(column: int | str) -> str:
    return column_names([unicodedata.normalize("NFC", str(column).strip())])[0]
