"""Finds the one table of places among the rows of a CSV or a sheet, which may have titles or no header at all."""

import re
from dataclasses import replace
from itertools import islice, zip_longest

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.positions import holds_positions
from cops_converters.tables.roles import AXES, ROLE_NAMED, TIMES, locates, roles_named, unrecognised
from cops_converters.tables.sheet import find_header, split_rows
from cops_converters.tables.shipments import sides_named
from cops_converters.tables.table import HeaderTest, Table, below_header, column_names, is_position, key
from cops_converters.text.block import Row
from cops_converters.text.numbers import is_number
from cops_converters.text.units import LENGTH, TIME
from cops_converters.times import is_blank
from cops_converters.unsupported import refuse_statement

_ANGLE = re.compile(r"°[NE]?|deg(rees)?|rad(ians)?", re.IGNORECASE)
_DIGIT = re.compile(r"\d")


def is_header(names: list[str]) -> bool:
    return locates(ROLE_NAMED.get(name) for name in names if name != "position")


def is_usual_header(names: list[str]) -> bool:
    return locates(role for name in names for role in roles_named(name) if role != "position")


def names_shipments(names: list[str]) -> bool:
    return all(map(locates, sides_named(names)))


def names_a_position(names: list[str]) -> bool:
    return any("position" in roles_named(name) for name in names)


def has_column_of_positions(text: str) -> bool:
    """By its cells too, for `location` may also head the labels of a matrix."""
    if (found := find_header(text, names_a_position)) is None:
        return False
    table = below_header(list(islice(split_rows(text[: 1 << 20], found[0]), 100)), names_a_position)
    if table is None or not table.rows:
        return table is not None
    return any(holds_positions(table.column(k).cells) for k in range(len(table.header)))


def header_tests(options: ReadOptions) -> list[HeaderTest]:
    """Ways to tell the header from a title or a point, the surest first."""
    if options.header_tests:
        return list(options.header_tests)
    if wanted := {key(column) for column in options.columns.values() if not is_position(column)}:
        return [lambda names: wanted <= set(names)]
    tests: list[HeaderTest] = [is_header, is_usual_header, names_shipments]
    if options.matrix is not None:
        tests.append(lambda names: len(names) > 1 and any(name in ROLE_NAMED for name in names))
        tests.append(lambda names: any(ROLE_NAMED.get(name) not in (None, *TIMES) for name in names))
        tests.append(lambda names: len(names) > 1 and any(map(roles_named, names)))
    return [*tests, names_a_position]


def table_of(rows: list[Row], options: ReadOptions, separator: str = ",") -> Table:
    table = next(filter(None, (below_header(rows, test, separator) for test in header_tests(options))), None)
    if table is None and rows and options.columns and all(map(is_position, options.columns.values())):
        table = _by_position(rows, options, separator)
    if table is None:
        raise unrecognised(rows, options)
    for line, cells in table.rows:
        if cells[0][-1:].isdigit() or cells[-1][-1:].isdigit():  # as in most rows, which this spares the search
            continue
        if not _DIGIT.search("".join(cells)) and is_usual_header(column_names(cells)):
            cause = f"a second header begins another table, after that of line {table.header_line}"
            raise InputError(f"{cause}: put all places in one table, with the start first", line=line)
    for line, cells in table.above:
        if re.search(r"[:=,;|\t]", text := separator.join(cells)):  # or it is a title, such as "Depot 3"
            refuse_statement(text, line)
    width = max((place + 1 for place, name in enumerate(table.names) if name), default=0)
    for line, cells in table.rows:
        if len(cells) != width and (any(cells[len(table.header) :]) or (len(cells) < width and separator == " ")):
            raise InputError(f"this row has {len(cells)} cells, but the header has {width}", line=line)
    return _with_row_of_units(table)


def _with_row_of_units(table: Table) -> Table:
    """Such a row, right below the header, becomes a part of it."""
    words = [cell.strip("()[]") for cell in table.rows[0][1]] if table.rows else []
    units = ["" if is_blank(word) else word for word in words]
    if not words or any(map(_DIGIT.search, units)) or not locates(r for n in table.names for r in roles_named(n)):
        return table
    if any(units) and not any(TIME.named(unit) or LENGTH.named(unit) or _ANGLE.fullmatch(unit) for unit in units):
        return table
    return with_units(table, units)


def with_units(table: Table, units: list[str]) -> Table:
    """With these, which its first row holds, in the header."""
    pairs = zip_longest(table.header, units[: len(table.header)], fillvalue="")
    header = [
        f"{name} ({unit})" if unit and column_names([name]) == [name.casefold()] else name for name, unit in pairs
    ]
    return replace(table, header=header, rows=table.rows[1:])


def _by_position(rows: list[Row], options: ReadOptions, separator: str) -> Table:
    """The first row is a header unless it has a number in a column of numbers."""
    line, first = rows[0]
    numeric = [int(c) - 1 for role, c in options.columns.items() if ROLE_NAMED.get(role.lower()) in (*AXES, "reward")]
    if numeric and not any(is_number(cell) for place, cell in enumerate(first) if place in numeric):
        return Table(first, rows[1:], line, separator)
    return Table([f"column {k + 1}" for k in range(len(first))], rows, line, separator)
