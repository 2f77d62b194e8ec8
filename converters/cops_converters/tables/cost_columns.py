"""The columns of a fleet's table that say what its vehicles cost."""

import re
from collections.abc import Mapping

from cops_converters.model.errors import InputError
from cops_converters.tables.roles import refuse_error_cells
from cops_converters.tables.sheet import NumberParser
from cops_converters.tables.table import Table
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, spelled
from cops_converters.text.units import LENGTH, TIME, currency_in, is_currency, split_rate, words_of
from cops_converters.times import is_blank

# By role, its key in a vehicle's `cost`. The last two are how long it may work over, and the whole rate then.
COST_ROLES = {"fixed_cost": "vehicle", "cost_per_km": "length", "cost_per_hour": "duration"}
COST_ROLES |= {"overtime": "allowed overtime", "overtime_cost": "overtime cost"}
_MONEY = "((cost|price|rate|wage|pay|fee|charge)s?)+"
_WHOSE = "(unit|vehicle|van|truck|driver|labou?r|staff|fuel|travel|running|variable|hire|rental|fixed)*"
_PER = {"hourly": "h", "daily": "d", "wage": "h"}
_BARE = {
    "fixed_cost": f"fixed|(fix|fixed|vehicle|hire|rental|startup|dispatch)+{_MONEY}|{_MONEY}(fixed|vehicle|route)",
    "cost_per_km": f"{_WHOSE}(distance|length){_MONEY}|{_MONEY}(unit)?distance",
    "cost_per_hour": f"{_WHOSE}(duration|time){_MONEY}|{_MONEY}(unit)?(duration|time)",
}


def cost_named(header: str) -> tuple[str | None, str]:
    """The role of a header such as `Fuel cost (€/100 km)`, and its unit of length or time, which here is `100 km`."""
    signs = (" eur " if is_currency(c) else " per " if c == "/" else c for c in header[:200])
    words = words_of(re.sub(r"(?<=\d)(?=\D)|(?<=per)(?=\d)", " ", "".join(signs)))
    units = {word: unit for word in words if (unit := _PER.get(word) or LENGTH.named(word) or TIME.named(word))}
    unit = units[min(units, key=lambda word: word == "wage")] if units else ""
    count = "".join(filter(str.isdecimal, words)) if "per" in words else ""
    said = (word for word in words if word == "wage" or word not in (*units, "per", "in", count))
    rest = "".join("cost" if currency_in(word) else word for word in said)
    if len(units.keys() - {"wage"}) > 1 or len(rest) > 40:
        role = None
    elif re.fullmatch(f"(overtime|ot){_MONEY}|{_MONEY}overtime({_MONEY})?", rest + "cost" * ("per" in words)):
        role = "overtime_cost"
    elif re.fullmatch("(max|maximum|allowed)?overtime(allowed|limit|max)?", rest):
        role, unit = "overtime", "" if "daily" in words else unit
    elif unit and (re.fullmatch(_WHOSE + _MONEY, rest) or (not rest and "per" in words)):
        role = "fixed_cost" if unit == "d" else "cost_per_km" if LENGTH.named(unit) else "cost_per_hour"
    else:
        role = next((role for role, pattern in _BARE.items() if re.fullmatch(f"({pattern})(cost)?", rest)), None)
    return role, f"{count} {unit}".strip()


def is_like_a_cost(name: str) -> bool:
    return any(re.fullmatch(_MONEY, word) for word in words_of(name))


def with_cost_places(table: Table, places: Mapping[str, int], *, are_used: bool) -> dict[str, int]:
    """Besides those that have a role. Columns that are left unused may say the same thing twice."""
    found = dict(places)
    for place, header in enumerate(table.header):
        role = None if place in places.values() else cost_named(header)[0]
        if role and role not in places and (other := found.setdefault(role, place)) != place and are_used:
            cause = f"the columns {quoted(table.header[other])} and {quoted(header)} give the same kind of cost"
            raise InputError(f"{cause}: add them up, or choose by --fleet-column {role}=HEADER", line=table.header_line)
    return found


def cost_cells(table: Table, places: Mapping[str, int], parse: NumberParser) -> dict[str, list[str]]:
    """By the keys of a vehicle's `cost`, as an option would have them: with a decimal point and the header's unit."""
    cells, units = dict[str, list[str]](), dict[str, str]()
    for role in (role for role in COST_ROLES if role in places):
        refuse_error_cells(column := table.column(places[role]), role, table.lines)
        (named, unit), usual = cost_named(column.header), {"cost_per_km": "km", "cost_per_hour": "h"}.get(role, "")
        units[role] = unit or ("" if named == role else usual)
        unit = units[role] or (units.get("cost_per_hour", "h") if role == "overtime_cost" else "")
        texts = cells[COST_ROLES[role]] = ["" if is_blank(cell) else cell for cell in column.cells]
        of_header = "" if role == "overtime" else currency_in(column.header)
        for k, (amount, currency, per) in enumerate(map(split_rate, texts)):
            currency = currency or of_header
            if is_number(amount) and (role != "overtime" or amount == texts[k]):
                text = f"{spelled(parse(amount, f'the {table.names[column.place]}', table.lines[k]))} {currency}"
                texts[k] = f"{text}{'/' * (role != 'overtime')}{per or unit}" if per or unit else text.strip()
    return cells
