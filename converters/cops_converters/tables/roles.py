"""Which column of a table of places holds what: by its name, or as `--column` says."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from typing import NamedTuple

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.camera_columns import CAMERA, FLAGS
from cops_converters.tables.positions import holds_positions
from cops_converters.tables.table import NOT_COMPUTED, Column, Table, column_names, is_position, key
from cops_converters.tables.text_columns import HOURS, NEEDS, holds_hours, holds_ranges
from cops_converters.tables.time_columns import holds_durations, holds_release_times, holds_times, other_than_times
from cops_converters.text.block import Row
from cops_converters.text.clock import is_whole_day
from cops_converters.text.decoding import quoted, quoted_list
from cops_converters.text.numbers import is_number
from cops_converters.text.units import words_of
from cops_converters.text.week import WEEKDAYS, spans_in
from cops_converters.times import day_texts


class Role(NamedTuple):
    names: tuple[str, ...] = ()  # the plain ones, besides its own
    usual: str = ""  # a pattern for other names, without punctuation; they count where no column has a plain one
    fits: Callable[[list[str]], bool] = any  # whether the cells below such a name bear it out


def are_distinct(cells: list[str]) -> bool:
    return len(set(filter(None, cells))) == sum(map(bool, cells)) > 0


def _are_words(cells: list[str]) -> bool:
    return not all(map(is_number, filter(None, cells)))


def _are_flags(cells: list[str]) -> bool:
    """`required` may also hold amounts, or skills."""
    return any(cell.lower() in FLAGS for cell in cells) and not any(map(is_number, {*cells} - {*FLAGS, "nan", "NaN"}))


def holds_days(cells: list[str]) -> bool:
    return any(map(spans_in, filter(None, day_texts(cells))))


_PLACE = (
    "(poi|place|stop|site|point|node|location|cust|customer|client|store|shop|job|station|waypoint|control|attraction)"
)
_WINDOW = "((time|delivery|service|visit)?window|tw|time|slot)"
_DEGREES = f"({_PLACE}|gps|decimal)?({{}})(deg|degrees|dd)?"
_IN_LENGTH = "((in)?([kcm]?m|ft|feet|mi|miles|(kilo)?met(er|re)s))?"
_TIME_UNIT = "(in)?(h|hrs?|hours?|m|mins?|minutes?|secs?|seconds|ms)"
_IN_TIME = f"({_TIME_UNIT}|s)?"
_HOURS = "(opening|open|business|visiting|store|shop|working|operating)?(hours|hrs)"
ROLES = {
    "x": Role(usual=f"(x(coord|coordinate|pos)?|(coord|pos|position|point)x|easting){_IN_LENGTH}"),
    "y": Role(usual=f"(y(coord|coordinate|pos)?|(coord|pos|position|point)y|northing){_IN_LENGTH}"),
    "z": Role(usual=f"(z(coord|coordinate|pos)?|(coord|pos|position|point)z){_IN_LENGTH}"),
    "latitude": Role(("lat",), _DEGREES.format("lat|latitud(e|ine)?")),
    "longitude": Role(("lon", "lng", "long"), _DEGREES.format("lon|lng|long|longitud(e|ine)?")),
    "position": Role(
        usual="(gps|geo)?(position|location|coord(inate)?s?|point(2d)?)|gps|wkt(geom)?|(the)?geom(etry)?(wkt)?|xy"
        "|lat(itude)?(lng|long?|longitude)|(lng|long?|longitude)lat(itude)?",
        fits=holds_positions,
    ),
    "reward": Role(("rewards", "score", "profit", "prize"), f"{_PLACE}(reward|score|profit|prize)"),
    "subgroup": Role(("subgroups", "subgroup_id", "subgroup id", "sub-group")),
    "subgroup_order": Role(usual="subgroups?order", fits=_are_words),
    "shipment": Role(usual="shipment(id|no|nr|number)", fits=lambda cells: False),  # `shipments.py` decides these two
    "action": Role(fits=lambda cells: False),
    "cluster": Role(("clusters", "cluster_id", "cluster id")),
    "id": Role(
        ("vertex", "vertex_id", "vertex id"),
        f"({_PLACE}|order|task|asset|osm)(id|no|nr|number|code)|id|code",
        are_distinct,
    ),
    "name": Role(("label",), f"{_PLACE}(name)?|(display|full|company)?name|title|sight", _are_words),
    "service": Role(
        ("service time", "service_time"),
        f"(avg|average|est|estimated)?((service|visit|stay|dwell|stop)(time|duration)|duration"
        f"|time(onsite|spent|needed)){_IN_TIME}"
        f"|(service|visit|stay|dwell){_TIME_UNIT}",
        holds_durations,
    ),
    "open": Role(
        ("opens", "opening time", "opening_time", "open time", "open_time"),
        f"(?!open(ing)?hours)({_WINDOW}(start|open|from|begin|early)(time)?|(open|opens|opening)(at|from|time)?"
        f"|(ready|start)time|earliest(time|start|arrival)?|availablefrom){_IN_TIME}",
        holds_times,
    ),
    "close": Role(
        ("closes", "closing time", "closing_time", "close time", "close_time"),
        f"({_WINDOW}(end|close|to|until|late)(time)?|(close|closes|closing)(at|time)?|due(date|time)|endtime"
        f"|latest(time|start|arrival)?|deadline|(open|available)(to|until)){_IN_TIME}",
        holds_times,
    ),
    "window": Role(usual="(time|delivery|service|visit)?window|tw|timeslot", fits=holds_times),
    "release": Role(usual=f"released?(at|time)?{_IN_TIME}", fits=holds_release_times),
    "hours": Role(usual=f"{_HOURS}|openingtimes|weekday(text|descriptions)", fits=holds_hours),
    **{
        day: Role(usual=f"({_HOURS})?{day[:2]}({day[2]}|{day[2:4]}|{day[2:5]}|{day[2:]})?({_HOURS})?", fits=bool)
        for day in WEEKDAYS
    },
    "skills": Role(usual="(required|needed)?skills?"),
    "vehicle": Role(),
    "required": Role(usual="(is)?(required|mandatory)|must(visit|see|do)", fits=_are_flags),
    "day": Role(usual="(visit|service|delivery)day|weekdays?", fits=holds_days),
    **dict.fromkeys(CAMERA, Role(fits=lambda cells: False)),  # only by `--column`
}
PLANE, GLOBE, TIMES = ("x", "y", "z"), ("latitude", "longitude"), ("service", "open", "close", "window", "release")
AXES = (*PLANE, *GLOBE)
ROLE_NAMED = {name: role for role, about in ROLES.items() for name in (role, *about.names)}
_DISPLACES = {"position": AXES, "window": ("open", "close"), "close": ("window",)}
_DISPLACES |= dict.fromkeys(GLOBE, PLANE) | dict.fromkeys(("x", "y"), GLOBE)
_DISPLACES |= dict.fromkeys(WEEKDAYS, ("hours",)) | {"hours": WEEKDAYS}
_ONLY_IF_THEY_FIT = ("position", "window", "release", *HOURS, "subgroup_order", "shipment", "action")  # often mean more
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z][A-Z/0_ ]+[!?].*)|Err:\d+")


def roles_named(name: str) -> list[str]:
    """Those that a plain or a usual name may stand for. A nested one, such as `tags.name`, may by its last part."""
    if name in ROLE_NAMED:
        return [ROLE_NAMED[name]]
    if re.search(r"""["']:""", name):  # a key in a cell that holds a dict
        return []
    letters = re.sub(r"[\W_]", "", name)
    in_seconds = f"{letters[:-1]}sec" if re.search(r"[\W_]s$", name) else letters  # `visit_s`, unlike `visits`
    roles = [role for role, about in ROLES.items() if letters and re.fullmatch(about.usual, in_seconds)]
    nested = re.fullmatch(r"\w[\w.]*\w\.(\w+)", name)
    return roles or (roles_named(nested[1]) if nested else [])


def locates(roles: Iterable[str | None]) -> bool:
    return (given := set(roles)) >= {"x", "y"} or given >= set(GLOBE) or "position" in given


def columns_by_role(
    table: Table, options: ReadOptions, limited: Container[int], warnings: list[str]
) -> dict[str, Column]:
    """`limited` has the places of the columns that limits use, which need no role."""
    roles, columns = stated_roles(table, options), dict[str, Column]()
    _add_usual_roles(roles, table, options)
    if options.matrix is None and not locates(roles):
        raise unrecognised([(table.header_line, table.header)], replace(options, columns={}))
    plane = {"x", "y"} if "z" in map(str.lower, options.columns) else set(PLANE)
    if set(roles) & plane and set(roles) & set(GLOBE):
        cause = "there are columns both for x, y or z and for latitude or longitude: rename those not to be used"
        advice = ", or give --column z=HEADER for heights" * ("z" in set(roles) & plane)
        raise InputError(cause + advice, line=table.header_line)
    unused = (name for k, name in enumerate(table.names) if name and not roles[k] and k not in limited)
    if unread := [quoted(name) for name in unused if name not in {key(test.column) for test in options.where}]:
        paid = "" if "reward" in roles else "; without a reward column each place pays 1"
        paid += "; for 'day' to count, give --days or --date" * ("'day'" in unread and not options.has_days)
        warnings.append(f"line {table.header_line}: ignored the columns {', '.join(unread)}{paid}")
    for place, role in enumerate(roles):
        if role is None or (role in AXES and not locates(roles)):  # then a matrix gives the costs
            continue
        column = table.column(place)
        if role in HOURS or (role in NEEDS and options.fleet is None):  # they may not count, so nothing is a fault
            columns.setdefault(role, column)
            continue
        refuse_error_cells(column, role, table.lines)
        flags = role == "open" and "close" not in roles
        takes_days = options.has_days and role != "service"
        is_time = role in TIMES and role != "window"
        if is_time and (other := other_than_times(column.cells, may_be_flags=flags, takes_days=takes_days)):
            cause = f"ignored the column {quoted(table.names[place])}: it holds values such as {quoted(other)}"
            advice = "; for dates to count, give --date" * (role != "service" and is_whole_day(other))
            warnings.append(f"line {table.header_line}: {cause}, not times{advice}")
        elif (role != "z" or "z" not in plane or any(column.cells)) and columns.setdefault(role, column) is not column:
            cause = f"the columns {columns[role].header} and {column.header} both give the {role}"
            raise InputError(f"{cause}: rename one, or choose with --column", line=table.header_line)
    return columns


def stated_roles(table: Table, options: ReadOptions) -> list[str | None]:
    """One a column: by `--column`, or else by a plain name."""
    roles: list[str | None] = [None] * len(table.header)
    for role, column in options.columns.items():
        if role.lower() not in ROLE_NAMED:
            raise InputError(f"--column has no role {quoted(role)}: choose from {', '.join(ROLES)}, pickup_x and so on")
        if roles[place := table.place_of(column)]:
            raise InputError(f"--column names {quoted(str(column))} twice", line=table.header_line)
        roles[place] = ROLE_NAMED[role.lower()]
    taken, plain = {*_taken(roles), *_ONLY_IF_THEY_FIT, *CAMERA, "required", "day"}, map(ROLE_NAMED.get, table.names)
    return [role or (None if named in taken else named) for role, named in zip(roles, plain, strict=True)]


def _add_usual_roles(roles: list[str | None], table: Table, options: ReadOptions) -> None:
    located = locates(roles)
    named = [roles_named(n) or roles_named(h[:200].casefold()) for n, h in zip(table.names, table.header, strict=True)]
    days = (table.column(place).cells for place, of_name in enumerate(named) if set(of_name) & set(WEEKDAYS))
    first = next((place for place, name in enumerate(table.names) if name and not name.startswith("unnamed")), 0)
    if options.matrix is None and not any("id" in of_name for of_name in named) and _is_key(table.column(first)):
        named[first].append("id")
    has_week = any(map(holds_ranges, days))  # one column tells for all, as Sunday's may say only `closed`
    for role, about in ROLES.items():
        if (role in WEEKDAYS and not has_week) or (role == "day" and not options.has_days):
            continue
        if role in _taken(roles) or (located and role in AXES) or (role == "position" and locates(roles)):
            continue
        if role in TIMES and {"latitude", "position"} & set(roles) and not options.has_travel_times:
            continue  # the budget is a distance, and such a table has no use for times
        candidates = [place for place, of_name in enumerate(named) if role in of_name and not roles[place]]
        if role in ("required", "day"):  # such a column may be there for `--where` or a limit
            candidates = [k for k in candidates if table.names[k] not in options.named_columns]
        if role == "reward" and options.has_costs and not candidates:
            candidates = [k for k, name in enumerate(table.names) if name == "revenue" and not roles[k]]
        must_fit = located or role != "id"  # beside usual coordinates, a usual id may repeat as a plain one may
        fitting = [place for place in candidates if not must_fit or about.fits(table.column(place).cells)]
        for place in fitting[:1] if role in ("id", "name", "position", *HOURS) else fitting:
            roles[place] = role


def _is_key(column: Column) -> bool:
    """Whether a table's first column holds its ids, whatever it calls its rows, as `museum_id` does."""
    if words_of(column.header[:200])[-1:] != ["id"] or not all(column.cells) or not are_distinct(column.cells):
        return False
    return _are_words(column.cells) or all(cell.isdecimal() and len(cell) < 16 for cell in column.cells)


def _taken(roles: list[str | None]) -> set[str | None]:
    """These roles, and those that say the same in another way."""
    given = set(roles)
    return given.union(*(displaced for role, displaced in _DISPLACES.items() if role in given))


def refuse_error_cells(column: Column, role: str, lines: list[int]) -> None:
    if "#" not in (joined := "".join(column.cells)) and "Err:" not in joined:
        return
    for cell, line in zip(column.cells, lines, strict=True):
        if cell.startswith(NOT_COMPUTED):
            cause = f"the formula in {cell.removeprefix(NOT_COMPUTED)} was never computed"
            raise InputError(f"{cause}: open the workbook in a spreadsheet program, recalculate and save it", line=line)
        if role not in (*AXES, "name") and _SPREADSHEET_ERROR.fullmatch(cell):
            cause = f"the column {quoted(column.header)} holds the spreadsheet error {quoted(cell)}"
            raise InputError(f"{cause}: mend the cell, or clear it", line=line)


def unrecognised(rows: list[Row], options: ReadOptions, lead: str = "") -> InputError:
    """Show the columns that there are, and how to name them."""

    def likeness(row: Row) -> tuple[bool, int]:
        """To a header, which may leave a column unnamed, as pandas does its index."""
        filled = list(filter(None, row[1]))
        return len(filled) > 1, len(filled) + 2 * (not any(map(is_number, filled)))

    line, cells = max(rows[:5], key=likeness, default=(1, []))
    found = quoted_list(cells, 20)
    names = column_names(cells)
    if missing := [str(c) for c in options.columns.values() if not is_position(c) and key(c) not in names]:
        return InputError(f"there is no column {quoted(missing[0])}: the columns are {found}", line=line)
    cause = f"{lead}a table needs a header that names x and y, or latitude and longitude, but its columns are {found}"
    advice = "give --column latitude=HEADER --column longitude=HEADER (or positions from 1) for degrees"
    advice += ", the same with x and y for a plane, or costs with --matrix"
    return InputError(f"{cause}: {advice}", line=line)
