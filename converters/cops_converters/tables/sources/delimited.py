"""A CSV of places, with any separator."""

import csv
from collections.abc import Iterator
from itertools import islice

from cops_converters.model.errors import InputError
from cops_converters.model.validate import MAX_VERTICES
from cops_converters.options import ReadOptions
from cops_converters.tables.header import header_tests, table_of
from cops_converters.tables.sheet import filled_lines, find_header, is_plain, likely_separator, plain_rows, rows_of
from cops_converters.tables.sources import exported
from cops_converters.tables.table import HEADER_WITHIN, Table
from cops_converters.text.decoding import decode

MAX_COLUMNS = 1 << 14  # as in Excel


def read(content: bytes, options: ReadOptions) -> Table:
    text = decode(content)
    found = next(filter(None, (find_header(text, test) for test in header_tests(options))), None)
    separator = found[0] if found else likely_separator(text)
    if text.count("\n") > MAX_VERTICES:  # count the rows before keeping any
        below = (line for number, line in _lines(text, separator) if not found or number > found[1])
        rows = csv.reader(below, delimiter=separator, skipinitialspace=True)
        if any(islice((row for row in rows if any(row)), MAX_VERTICES + (0 if found else HEADER_WITHIN), None)):
            raise InputError(f"there are over {MAX_VERTICES:,} rows, the most places that an instance may have")
    split = plain_rows if is_plain(text, separator) else rows_of
    table = table_of(list(split(_lines(text, separator), separator)), options, separator)
    return exported.places_in(table) if set(table.names) >= exported.COLUMNS and not options.columns else table


def _lines(text: str, separator: str) -> Iterator[tuple[int, str]]:
    """Less the thousands of blank cells with which a spreadsheet may fill each row."""
    for number, line in filled_lines(text, separator):
        if len(line) > 200:
            line = line[: len(line.rstrip(separator)) + 32]
            if '"' not in line and separator != " " and line.count(separator) > MAX_COLUMNS + 32:
                raise InputError(f"a table has at most {MAX_COLUMNS:,} columns", line=number)
        yield number, line
