"""Which column of a fleet's table holds what: by its name, or as `--fleet-column` says."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from cops_converters.model.errors import InputError
from cops_converters.options import PROFILES
from cops_converters.tables.cost_columns import COST_ROLES
from cops_converters.tables.positions import holds_positions
from cops_converters.tables.roles import are_distinct, holds_days
from cops_converters.tables.table import Table, places_named
from cops_converters.text.clock import is_clock
from cops_converters.text.units import LENGTH, TIME, speed_units, words_of
from cops_converters.times import is_range

IGNORE = "ignore"  # in place of a role
ADVICE = "--fleet-column ROLE=HEADER"


class Role(NamedTuple):
    """Its patterns are for names without punctuation, in which a unit is left out or reads "time" or "distance"."""

    plain: str = ""
    usual: str = ""  # these count where no column has a plain name
    fits: Callable[[list[str]], bool] = any  # whether the filled cells below a usual name bear it out
    is_numeric: bool = False


def _are_times(cells: list[str]) -> bool:
    return any(cell[0].isdigit() for cell in cells) and not any(map(is_range, cells))


def _are_ranges(cells: list[str]) -> bool:
    return any(map(is_range, cells))


def _are_profiles(cells: list[str]) -> bool:
    return any(cell.lower() in PROFILES or cell.lower().endswith((".csv", ".json", ".npy", ".gz")) for cell in cells)


_WHO = "(vehicle|truck|van|car|drone|uav|robot|driver|courier|technician|tech|engineer|worker|employee|crew|team)"
_MOST = "(max|maximum)(daily|route|total|travel|driving|flight|work|working|shift)*"
_SPAN = "(shift|work|working|available|availability|(time)?window|tw)"
_AT = {"start": "(start|starting|depot|home|base|origin|current|garage)*", "end": "(end|ending|finish|destination)"}
_AXES = {
    "latitude": "(lat|latitude)(deg)?",
    "longitude": "(lon|lng|long|longitude)(deg)?",
    "x": "x(coord)?",
    "y": "y(coord)?",
}
_FORMS = {"position": "one cell", "latitude": "globe", "longitude": "globe", "x": "plane", "y": "plane"}
_POINT = "(location|position|coord(inate)?s?|gps|wkt|geometry|lat(lng|lon)|(lng|lon)lat)"
ROLES = {
    "name": Role("(vehicle|driver)?name|vehicle", f"{_WHO}(id|no|nr|number|code|name)?|id", are_distinct),
    "start": Role("start(place|location|depot)?|depot", "start(node|point|(location|node)?id)|home(depot|base)"),
    "end": Role("end(place|location|depot)?", "end(node|point|(location|node)?id)"),
    **{f"{end}_position": Role(usual=f"{at}{_POINT}?", fits=holds_positions) for end, at in _AT.items()},
    **{
        f"{end}_{axis}": Role(usual=f"{at}(location|point|pos)?{names}|{names}{at}", is_numeric=True)
        for end, at in _AT.items()
        for axis, names in _AXES.items()
    },
    "budget": Role(
        "budget", f"{_MOST}(time|duration)|(shift|work|working|flight)(time|duration)|endurance", _are_times, True
    ),
    "from": Role(
        "from|shift(from|start|begin)|starttime",
        f"{_SPAN}(from|start|begin)(time)?|earliest(start|departure)(time)?",
        _are_times,
        True,
    ),
    "to": Role(
        "to|until|shift(to|end)|endtime", f"{_SPAN}(to|until|end)(time)?|latest(end|return)(time)?", _are_times, True
    ),
    "shift": Role("shift", f"{_SPAN}(time)?", _are_ranges),
    "speed": Role("speed", "(avg|average|cruise|cruising|travel|vehicle)speed", is_numeric=True),
    "skills": Role("skills?"),
    "break": Role("break"),
    "profile": Role(usual="profile|matrix", fits=_are_profiles),
    "reload": Role("reload(at|places?|depots?)?"),
    "days": Role(usual="(week|work|working)?days?", fits=holds_days),
    "depart": Role("depart(ure)?", "departuretime", _are_times, True),
    "range": Role(
        usual=f"({_MOST}|battery|driving|flight|vehicle)?range|{_MOST}(distance|dist)|distancelimit",
        is_numeric=True,
    ),
    "stops": Role(
        usual="stops|(max|maximum)(stops|jobs|visits|tasks|orders|deliveries|customers)(perday)?", is_numeric=True
    ),
    **dict.fromkeys(COST_ROLES, Role()),  # `cost_columns` knows their names
}
# Names that count as usual ones only in this very spelling, and come first: `length_m` is the vehicle's own.
_EXACT = {"name": ("id", "vehicle id", "vehicle_id", "driver"), "range": ("length",)}


def unit_named(word: str) -> str:
    """Of a speed, a time or a length. A bare m is metres."""
    return word if all(speed_units(word)) else (word != "m" and TIME.named(word)) or LENGTH.named(word)


def split_unit(name: str) -> tuple[str, str]:
    """The letters of a name, and the unit that ends it, as in `range_in_km`."""
    words = re.sub(r"\b(km|mi|m) (h|s)$", r"\1/\2", " ".join(words_of(name))).split()
    unit = unit_named(words[-1]) if len(words) > 1 else ""
    return "".join(words[: -2 if words[-2] == "in" else -1] if unit else words), unit


def _matches(pattern: str, name: str) -> bool:
    stem, unit = split_unit(name)
    measure = "time" if TIME.named(unit) and unit != "m" else "distance" if LENGTH.named(unit) else ""
    return bool(stem) and any(re.fullmatch(pattern, letters) for letters in (stem, stem + measure))


def roles_named(name: str) -> list[str]:
    fitting = (role for role, about in ROLES.items() if _matches(f"{about.plain}|{about.usual}", name))
    return [*fitting, *(role for role, names in _EXACT.items() if name in names)]


def places_by_role(table: Table, stated: Mapping[str, int | str]) -> dict[str, int]:
    """What is stated wins. A role that is not one of `ROLES` is a column of the places, or `IGNORE` and a number."""
    places = dict(_stated_places(table, stated))
    by_user = set(places)
    cells = [list(filter(None, table.column(place).cells)) if name else [] for place, name in enumerate(table.names)]

    def free() -> list[int]:
        return [place for place, name in enumerate(table.names) if name and place not in places.values()]

    def assign(role: str, found: list[int]) -> None:
        if len(found) > 1:
            cause = f"the columns {table.header[found[0]]} and {table.header[found[1]]} both give the {role}"
            raise InputError(f"{cause}: choose with --fleet-column {role}=HEADER", line=table.header_line)
        if found:
            places[role] = found[0]

    def is_usual(place: int, about: Role) -> bool:
        spellings = table.names[place], table.header[place][:200]  # the capitals of `maxRangeKm` part its words
        return any(_matches(about.usual, name) for name in spellings) and about.fits(cells[place])

    for end in _AT.keys() & by_user:
        if holds_positions(cells[places[end]]):
            places[f"{end}_position"] = places.pop(end)
    plain = {place: _plain_role(table.names[place], cells[place]) for place in free()}
    roles = [role for role in ROLES if not by_user & _alike(role)]
    for role in roles:
        assign(role, [place for place, own in plain.items() if own == role])
    for role in roles:
        if not places.keys() & (_alike(role) if role in ("shift", "from", "to") else {role}):
            exact = [k for name in _EXACT.get(role, ()) for k in free() if table.names[k] == name]
            found = [*exact, *(k for k in free() if is_usual(k, ROLES[role]))]
            assign(role, found[:1] if role == "name" else found)
    if "shift" in places and places.keys() & {"from", "to"}:
        if _are_ranges(cells[places["shift"]]):
            raise InputError("give the column shift, or from and to, not both", line=table.header_line)
        del places["shift"]  # a label, such as "early"
    return places


def _plain_role(name: str, cells: list[str]) -> str | None:
    """The cells of `start` may be times or positions, those of `shift_hours` durations, and of `shift` labels."""
    role = next((role for role, about in ROLES.items() if _matches(about.plain, name)), None)
    if role in _AT and cells and (TIME.named(split_unit(name)[1]) or all(":" in c and is_clock(c) for c in cells)):
        return "from" if role == "start" else "to"
    if role == "reload" and split_unit(name)[1]:  # as in `reload_min`
        return None
    if role in _AT and holds_positions(cells):
        return f"{role}_position"
    if role == "shift" and (_are_times(cells) if split_unit(name)[1] else not re.search(r"\d", "".join(cells))):
        return None if cells else role
    return role


def _alike(role: str) -> set[str]:
    """It, and the roles that say the same in another way."""
    end, _, axis = role.partition("_")
    if end in _AT:
        return {role, end, *(f"{end}_{a}" for a in ("position", *_AXES) if not axis or _FORMS[a] != _FORMS[axis])}
    return {role, *{"shift": ("from", "to"), "from": ("shift",), "to": ("shift",)}.get(role, ())}


def _stated_places(table: Table, stated: Mapping[str, int | str]) -> Iterator[tuple[str, int]]:
    for given, columns in stated.items():
        role = "_".join(words_of(given))
        if role != IGNORE and role not in ROLES:  # it may go by a name of its column, such as `lat` or `length`
            meant = [own for own in roles_named(role) if not own.endswith("_position") or "position" in role]
            role = meant[0] if meant else given.strip()
        is_list = role == IGNORE and not places_named(table.header, str(columns))
        for k, column in enumerate(str(columns).split(",") if is_list else [str(columns)]):
            yield f"{IGNORE} {k}" if role == IGNORE else role, table.place_of(column)
