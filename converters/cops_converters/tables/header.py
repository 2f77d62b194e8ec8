"""Finds the one table of places among the rows of a CSV or a sheet, which may have titles or no header at all."""

from __future__ import annotations

import re

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.roles import AXES, ROLE_NAMED, TIMES, any_role, is_position, key, locates, unrecognised
from cops_converters.tables.table import HeaderTest, Table, below_header, column_names
from cops_converters.text.block import Row
from cops_converters.text.numbers import is_number
from cops_converters.unsupported import refuse_statement


def is_header(names: list[str]) -> bool:
    return locates(map(ROLE_NAMED.get, names))


def header_tests(options: ReadOptions) -> list[HeaderTest]:
    """Ways to tell the header from a title or a point, the surest first."""
    if wanted := {key(column) for column in options.columns.values() if not is_position(column)}:
        return [lambda names: wanted <= set(names)]
    tests: list[HeaderTest] = [is_header, lambda names: locates(map(any_role, names))]
    if options.matrix is not None:
        tests.append(lambda names: len(names) > 1 and any(name in ROLE_NAMED for name in names))
        tests.append(lambda names: any(ROLE_NAMED.get(name) not in (None, *TIMES) for name in names))
    return tests


def table_of(rows: list[Row], options: ReadOptions, separator: str = ",") -> Table:
    table = next(filter(None, (below_header(rows, test, separator) for test in header_tests(options))), None)
    if table is None and rows and options.columns and all(map(is_position, options.columns.values())):
        table = _by_position(rows, options, separator)
    if table is None:
        raise unrecognised(rows, options)
    for line, cells in table.rows:
        if not any(map(is_number, cells)) and locates(map(any_role, column_names(cells))):
            cause = f"a second header begins another table, after that of line {table.header_line}"
            raise InputError(f"{cause}: put all points in one table, with the start first", line=line)
    for line, cells in table.above:
        if re.search(r"[:=,;|\t]", text := separator.join(cells)):  # or it is a title, such as "Depot 3"
            refuse_statement(text, line)
    width = max((place + 1 for place, name in enumerate(table.names) if name), default=0)
    for line, cells in table.rows:
        if any(cells[len(table.header) :]) or (len(cells) < width and separator == " "):
            raise InputError(f"this row has {len(cells)} cells, but the header has {width}", line=line)
    return table


def _by_position(rows: list[Row], options: ReadOptions, separator: str) -> Table:
    """The first row is a header unless it has a number in a column of numbers."""
    line, first = rows[0]
    numeric = [int(c) - 1 for role, c in options.columns.items() if ROLE_NAMED.get(role.lower()) in (*AXES, "reward")]
    if numeric and not any(is_number(cell) for place, cell in enumerate(first) if place in numeric):
        return Table(first, rows[1:], line, separator)
    return Table([f"column {k + 1}" for k in range(len(first))], rows, line, separator)
