"""Which column of a table of places holds what: by its name, or as `--column` says."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.table import Column, Table, as_text, column_names
from cops_converters.tables.time_columns import other_than_times
from cops_converters.text.block import Row
from cops_converters.text.decoding import quoted


class Role(NamedTuple):
    names: tuple[str, ...] = ()  # besides its own
    # A pattern for names without their punctuation. It counts only in a table whose coordinates have no plain names.
    usual: str = ""


_OWNER = "(poi|place|stop|site|point|node|location|cust|customer|gps|decimal)"
ROLES = {
    "x": Role(usual="x(coord|coordinate|pos)|(coord|pos|position|point)x|easting"),
    "y": Role(usual="y(coord|coordinate|pos)|(coord|pos|position|point)y|northing"),
    "z": Role(usual="z(coord|coordinate|pos)|(coord|pos|position|point)z"),
    "latitude": Role(("lat",), f"{_OWNER}?(lat|latitude)(deg|dd)?"),
    "longitude": Role(("lon", "lng", "long"), f"{_OWNER}?(lon|lng|long|longitude)(deg|dd)?"),
    "reward": Role(("rewards", "score", "profit", "prize"), f"{_OWNER}(reward|score|profit|prize)"),
    "subgroup": Role(("subgroups", "subgroup_id", "subgroup id", "sub-group")),
    "cluster": Role(("clusters", "cluster_id", "cluster id")),
    "id": Role(("vertex", "vertex_id", "vertex id"), f"{_OWNER}(id|no|number)"),
    "name": Role(("label",), f"{_OWNER}name"),
    "service": Role(("service time", "service_time")),
    "open": Role(("opens", "opening time", "opening_time", "open time", "open_time"), "readytime"),
    "close": Role(("closes", "closing time", "closing_time", "close time", "close_time"), "due(date|time)"),
}
ROLE_NAMED = {name: role for role, about in ROLES.items() for name in (role, *about.names)}
PLANE, GLOBE, TIMES = ("x", "y", "z"), ("latitude", "longitude"), ("service", "open", "close")
AXES = (*PLANE, *GLOBE)


def any_role(name: str) -> str | None:
    """That of a plain or a usual name."""
    letters = re.sub(r"[\W_]", "", name)
    usual = (role for role, about in ROLES.items() if letters and re.fullmatch(about.usual, letters))
    return ROLE_NAMED.get(name) or next(usual, None)


def locates(roles: Iterable[str | None]) -> bool:
    return (given := set(roles)) >= {"x", "y"} or given >= set(GLOBE)


def columns_by_role(table: Table, options: ReadOptions, warnings: list[str]) -> dict[str, Column]:
    roles, columns = _roles(table, options), dict[str, Column]()
    if options.matrix is None and not locates(roles):
        raise unrecognised([(table.header_line, table.header)], replace(options, columns={}))
    if set(roles) & set(PLANE) and set(roles) & set(GLOBE):
        cause = "there are columns both for x, y or z and for latitude or longitude: rename those not to be used"
        raise InputError(cause, line=table.header_line)
    if unread := ", ".join(quoted(name) for name, role in zip(table.names, roles, strict=True) if name and not role):
        paid = "" if "reward" in roles else "; without a reward column each point pays 1"
        warnings.append(f"line {table.header_line}: ignored the columns {unread}{paid}")
    for place, role in enumerate(roles):
        if role is None or (role in AXES and not locates(roles)):  # then a matrix gives the costs
            continue
        column = table.column(place)
        if role in TIMES and (other := other_than_times(column, may_be_flags=role == "open" and "close" not in roles)):
            cause = f"ignored the column {quoted(column.name)}: it holds values such as {quoted(other)}, not times"
            warnings.append(f"line {table.header_line}: {cause}")
        elif columns.setdefault(role, column) is not column:
            cause = f"the columns {columns[role].name} and {column.name} both give the {role}"
            raise InputError(f"{cause}: rename one", line=table.header_line)
    return columns


def _roles(table: Table, options: ReadOptions) -> list[str | None]:
    """One a column. `--column` comes first, then the plain names, and then the usual ones."""
    roles: list[str | None] = [None] * len(table.header)
    for role, column in options.columns.items():
        if role.lower() not in ROLE_NAMED:
            raise InputError(f"--column has no role {quoted(role)}: choose from {', '.join(ROLES)}")
        if roles[place := _place(table, column, options)]:
            raise InputError(f"--column names {quoted(str(column))} twice", line=table.header_line)
        roles[place] = ROLE_NAMED[role.lower()]
    displaced = PLANE if set(roles) & set(GLOBE) else GLOBE if set(roles) & {"x", "y"} else ()
    for role_of in (ROLE_NAMED.get, any_role):
        taken, named = {*roles, *displaced}, map(role_of, table.names)
        roles = [role or (None if new in taken else new) for role, new in zip(roles, named, strict=True)]
        if locates(roles):
            break
    return roles


def _place(table: Table, column: int | str, options: ReadOptions) -> int:
    if is_position(column):
        if not 1 <= int(column) <= len(table.header):
            raise InputError(f"there is no column {column}: they are 1 to {len(table.header)}", line=table.header_line)
        return int(column) - 1
    if key(column) not in table.names:
        raise unrecognised([(table.header_line, table.header)], options)
    if table.names.count(key(column)) > 1:
        cause = f"several columns are named {quoted(str(column))}: give a position, from 1"
        raise InputError(cause, line=table.header_line)
    return table.names.index(key(column))


def unrecognised(rows: list[Row], options: ReadOptions, lead: str = "") -> InputError:
    """Show the columns that there are, and how to name them."""
    line, cells = max(rows[:5], key=lambda row: sum(map(bool, row[1])), default=(1, []))
    found = ", ".join(map(quoted, cells[:20])) + ", ..." * (len(cells) > 20)
    names = column_names(cells)
    if missing := [str(c) for c in options.columns.values() if not is_position(c) and key(c) not in names]:
        return InputError(f"there is no column {quoted(missing[0])}: the columns are {found}", line=line)
    cause = f"{lead}a table needs a header that names x and y, or latitude and longitude, but its columns are {found}"
    advice = "give --column x=HEADER --column y=HEADER (or positions from 1), or costs with --matrix"
    return InputError(f"{cause}: {advice}", line=line)


def is_position(column: int | str) -> bool:
    """Whether `--column` gives a number, and not a header."""
    return str(column).isdecimal() and len(str(column)) < 10


def key(column: int | str) -> str:
    """A header that `--column` gives, as it stands among a table's names."""
    return column_names([as_text(column)])[0]
