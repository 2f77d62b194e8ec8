"""The columns of a table that limits name: amounts such as weights, and texts whose places are counted."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError
from cops_converters.model.limits import LENGTH, STOPS, quantity_key
from cops_converters.model.validate import MAX_MAGNITUDE
from cops_converters.tables.sheet import NumberParser
from cops_converters.tables.table import Column, Table, places_named
from cops_converters.text.clock import clock_minutes, is_clock
from cops_converters.text.decoding import quoted, quoted_list
from cops_converters.text.numbers import GROUPED_BY_POINTS, ambiguous, spelled
from cops_converters.text.units import TIME, converted, is_currency, known_unit, split_amount, unit_in_header
from cops_converters.times import is_blank

_BETWEEN_TEXTS = re.compile(r"[;|]|,(?!\d)")
_FREE = re.compile(r"free( entry| entrance| admission| of charge)?|gratis", re.IGNORECASE)


class Source(NamedTuple):
    """Where a quantity comes from."""

    place: int  # of its column
    text: str | None  # if it counts the places that have this text there


class Amounts(NamedTuple):
    values: Floats  # by vertex
    unit: str = ""


def sources_of(table: Table, limited: Sequence[str], warnings: list[str]) -> dict[str, Source]:
    """By the name of the quantity. They are sorted, so that the order of the limits makes no other instance."""
    first = {quantity_key(what): " ".join(what.split()) for what in reversed(limited)}
    for word in (STOPS, LENGTH):
        if first.pop(word, None) and word in table.names:
            cause = f"the limit on {word} is for the route, not for the column {quoted(word)}"
            warnings.append(f"line {table.header_line}: {cause}; to limit that, rename it")
    return {first[key]: _source(table, first[key]) for key in sorted(first)}


def has_column(table: Table, what: str) -> bool:
    names = what, what.partition(":")[0]
    return quantity_key(what) not in (STOPS, LENGTH) and any(places_named(table.header, name) for name in names)


def read_quantities(
    table: Table,
    sources: Mapping[str, Source],
    vertices: Sequence[int],
    known: Mapping[int, str],
    sign: Callable[[Floats, Column], None] | None,
    warnings: list[str],
) -> dict[str, Any]:
    """The fields of an instance that hold its amounts.

    `vertices` has the vertex of each row, and `known` the units of the columns that have another role too.
    `sign` gives the amounts of a load the signs of their rows' actions.
    """
    quantities = [
        amounts_of(table, place, vertices, warnings, known_unit(known.get(place, "")))
        if text is None
        else _counts(table, place, text, vertices, warnings)
        for place, text in sources.values()
    ]
    for (place, text), (amounts, unit) in zip(sources.values(), quantities, strict=True):
        if sign and text is None and place not in known and _may_be_load(unit):
            sign(amounts, table.column(place))
    values, units = zip(*quantities, strict=True)
    return {"demand": np.column_stack(values), "quantity_names": tuple(sources), "quantity_units": units}


def _may_be_load(unit: str) -> bool:
    """Money and time are only ever spent."""
    return not (is_currency(known_unit(unit) or unit) or known_unit(unit) in TIME.sizes)


def amounts_of(table: Table, place: int, owners: Sequence[int], warnings: list[str], unit: str = "") -> Amounts:
    """A column's numbers, by the owner of each row. A blank is 0, and the unit is the header's or else the cells'."""
    column = table.column(place)
    rows = list(zip(table.lines, column.cells, strict=True))
    cells = [(line, *_split(cell, line)) for line, cell in rows if not is_blank(cell)]
    for line, cell in [row for row in rows if len(row[1]) > 1 and is_blank(row[1])][:1]:
        warnings.append(f"line {line}: took {quoted(cell)} in the column {quoted(column.header)} for 0")
    unit = unit or unit_in_header(column.header, table.bracketed(place)) or _usual_unit(column, cells, warnings)
    parse = NumberParser([amount for _, amount, _ in cells], table.separator)
    what, values = f"the amount in the column {quoted(column.header)}", np.zeros(max(owners) + 1)
    _question_points(cells, unit, what, warnings)
    monies = {known_unit(word) or word for _, _, word in cells if is_currency(word) and not word.isalpha()}
    if len(monies) > 1:
        raise InputError(f"the column {quoted(column.header)} has amounts in {' and '.join(sorted(monies))}: use one")
    first_lines: dict[int, int] = {}
    stating = (owner for owner, cell in zip(owners, column.cells, strict=True) if not is_blank(cell))
    for owner, (line, amount, word) in zip(stating, cells, strict=True):
        try:
            value: float | None = parse(amount, what, line)
        except InputError as error:
            if re.search(r"\d", amount):
                raise
            advice = f"to count the places that have it, limit {table.names[place]}:{amount[:40]}"
            raise InputError(f"{error.cause}: {advice}", line=line) from None
        if value is None or (value := converted(value, word, unit) if word else value) is None:
            cause = f"is not in {unit}, or a unit that converts to it" if unit else "has a unit that is not known"
            cause += "" if unit else f": name it in the header, as in {quoted(f'{column.header} ({word})')}"
            raise InputError(f"{what}, {quoted(f'{amount} {word}')}, {cause}", line=line)
        if not abs(value) <= MAX_MAGNITUDE or (value < 0 and not _may_be_load(unit)):
            rule = f"amounts are at most {MAX_MAGNITUDE:g} in size, and only a load's is negative"
            raise InputError(f"{what} is {value:g}: {rule}", line=line)
        if (first := first_lines.setdefault(owner, line)) != line and values[owner] != value:
            raise InputError(f"this place has another {table.names[place]} on line {first}", line=line)
        values[owner] = value
    return Amounts(values, unit)


def _split(cell: str, line: int) -> tuple[str, str]:
    if ":" in cell and is_clock(cell) and cell[-1].isdigit():
        return spelled(round(60 * clock_minutes(cell, "the duration", line))), "s"
    return ("0", "") if _FREE.fullmatch(cell) else split_amount(cell, codes_lead=True)


def _question_points(cells: Sequence[tuple[int, str, str]], unit: str, what: str, warnings: list[str]) -> None:
    """80.000 may be eighty thousand, unless it is a measure or another cell shows that the point is a decimal mark."""
    dotted = [(line, amount) for line, amount, _ in cells if "." in amount]
    is_money = is_currency(known_unit(unit) or unit)
    if (is_money or not known_unit(unit)) and dotted and all(GROUPED_BY_POINTS.fullmatch(a) for _, a in dotted):
        for line, amount in dotted:
            if is_money or amount.endswith(".000"):
                raise ambiguous(amount, what, line)
        warnings.append(f"line {line}: {what} is {amount}, whose point is taken for a decimal mark")


def _usual_unit(column: Column, cells: Sequence[tuple[int, str, str]], warnings: list[str]) -> str:
    """The one that most cells have. Where they differ, a bare number could be in any."""
    named = Counter(known_unit(word) or word * is_currency(word) for _, _, word in cells if word)
    units = [unit for unit, _ in named.most_common() if unit]
    if units == ["s"] and any(":" in cell for cell in column.cells):
        return "min"
    cause = f"the column {quoted(column.header)} has amounts in {' and '.join(units)}"
    bare = next((line for line, amount, word in cells if not word and amount.strip("0.,")), None)
    if len(units) > 1 and bare:
        raise InputError(f"{cause}, so this one needs a unit too", line=bare)
    if len(units) > 1:
        warnings.append(f"{cause}: sums, and a limit without a unit, are in {units[0]}")
    elif units and bare:
        warnings.append(f"line {bare}: {cause}, so the bare numbers are taken for {units[0]} too")
    return units[0] if units else ""


def _counts(table: Table, place: int, text: str, vertices: Sequence[int], warnings: list[str]) -> Amounts:
    """1 for each vertex whose cell is the text, or lists it as `museum; cafe` does."""
    column, values = table.column(place), np.zeros(max(vertices) + 1)
    kinds = dict.fromkeys(filter(None, column.cells))
    matching = {cell for cell in kinds if text in map(quantity_key, (cell, *_BETWEEN_TEXTS.split(cell)))}
    values[[v for v, cell in zip(vertices, column.cells, strict=True) if cell in matching]] = 1
    if not values.any():
        holds = quoted_list(list(kinds)) or "nothing"
        warnings.append(f"no place has {quoted(text)} in the column {quoted(column.header)}, which holds {holds}")
    return Amounts(values)


def _source(table: Table, what: str) -> Source:
    """A header may have a colon of its own, as OpenStreetMap's `diet:vegan` has: the longest one counts."""
    name, text = quantity_key(what), None
    while name:
        if (place := table.find(name)) is not None and text != "":
            return Source(place, text)
        name, _, last = name.rpartition(":")
        text = last if text is None else f"{last}:{text}"
    cause = f"the limit on {quoted(what)} names no column: the columns are {quoted_list(table.header, 30)}"
    advice = "a limit takes one of them, COLUMN:TEXT, stops or length, and a trip limit also duration"
    raise InputError(f"{cause}; {advice}", line=table.header_line)
