"""A CSV of places, with any separator."""

from cops_converters.options import ReadOptions
from cops_converters.tables.header import header_tests, table_of
from cops_converters.tables.sheet import find_header, likely_separator, split_rows
from cops_converters.tables.sources import exported
from cops_converters.tables.table import Table
from cops_converters.text.decoding import decode


def read(content: bytes, options: ReadOptions) -> Table:
    text = decode(content)
    found = next(filter(None, (find_header(text, test) for test in header_tests(options))), None)
    separator = found[0] if found else likely_separator(text)
    table = table_of(list(split_rows(text, separator)), options, separator)
    return exported.places_in(table) if set(table.names) >= exported.COLUMNS and not options.columns else table
