"""The vehicles of a keyed file: their rows, days, speeds, shifts, breaks, costs, allowed vertices and names."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from cops_converters.model.data import FREE, NO_SHIFT, Bools, Break, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import check_fleet_size
from cops_converters.model.vehicles import check_allowed_size, with_allowed, with_columns
from cops_converters.text.clock import checked_date
from cops_converters.text.numbers import number, spelled, whole
from cops_converters.times import Times, checked_service_time, checked_speed, duration, is_blank, moment
from cops_converters.tsplib.keyed import COST_SECTIONS, Document, Ids
from cops_converters.tsplib.label_sections import label_rows
from cops_converters.tsplib.time_sections import RELOAD_SECTION, rows_by_owner

_SPEED, _SHIFT, _LEAVES_BY, _BREAK = "SPEED_SECTION", "SHIFT_SECTION", "LATEST_DEPARTURE_SECTION", "BREAK_SECTION"
_ALLOWED, _NAMES, _PROFILE = "VEHICLES_ALLOWED_CLIENTS_SECTION", "VEHICLE_LABEL_SECTION", "PROFILE_SECTION"
_OWN_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"
_COLUMNS = {
    _SPEED: ["speed"],
    _SHIFT: ["beginning", "end"],
    _LEAVES_BY: ["time"],
    _BREAK: ["length", "earliest", "latest"],
    _PROFILE: ["profile"],
    **COST_SECTIONS,
}
VEHICLE_NAMES = (*_COLUMNS, _ALLOWED, _OWN_RELOADS, _NAMES)
HOTELS, _DAYS, _DATE = "HOTEL_SECTION", "DAYS_PER_VEHICLE", "FIRST_DATE"
ANYWHERE = "ANY"  # in place of an end
HOTEL, PREVIOUS = "HOTEL", "PREVIOUS"  # in place of an end, and of the next row's start
Locate = Callable[[str, int | None, str], int]  # from a start's or an end's id, its line and its owner to a cluster
VEHICLE_SECTION = "VEHICLE_SECTION"


def fleet_size(document: Document) -> int:
    return check_fleet_size(document.whole("VEHICLES", 1), document.line("VEHICLES"))


def identical_fleet(document: Document, vehicle: Vehicle) -> tuple[Vehicle, ...]:
    return (vehicle,) * fleet_size(document)


def listed_fleet(
    document: Document, section: str, locate: Locate, given_budget: float | None
) -> tuple[tuple[Vehicle, ...], Ids]:
    """The vehicles in rows of id, budget, start and end, and their ids."""
    block = document.section(section)
    rows = block.rows()
    document.check_count("VEHICLES", block, rows)
    check_fleet_size(len(rows), block.line)
    fleet: list[Vehicle] = []
    for line, tokens in rows:
        if len(tokens) != 4:
            raise InputError(f"expected 4 values (id, budget, start, end) but found {len(tokens)}", line=line)
        id_, budget, start, end = tokens
        owner = f"vehicle {id_}"
        to_hotel, from_previous = end.upper() == HOTEL, start.upper() == PREVIOUS
        if from_previous and not (fleet and fleet[-1].to_hotel):
            raise InputError(f"{owner} starts at {PREVIOUS}, so the row before it must end at {HOTEL}", line=line)
        first = fleet[-1].start if from_previous else locate(start, line, owner)
        limit = number(budget, f"the budget of {owner}", line) if given_budget is None else given_budget
        last = first if to_hotel else None if end.upper() == ANYWHERE else locate(end, line, owner)
        fleet.append(Vehicle(limit, first, last, to_hotel=to_hotel, from_previous=from_previous))
    return tuple(fleet), Ids.of("vehicle", rows)


def read_vehicles(
    document: Document, vertices: Ids, vehicles: Ids, fleet: Sequence[Vehicle], times: Times
) -> dict[str, Any]:
    """The fields of an instance that these sections give or change. A clock time in them is noted in `times`."""
    fleet = list(fleet)

    def rows(section: str) -> Iterator[tuple[int, int, list[str]]]:
        return rows_by_owner(document, section, vehicles, _COLUMNS[section]) if document.has(section) else iter(())

    def time(token: str, what: str, line: int) -> float:
        value, is_clock = moment(token, what, line)
        times.clock |= is_clock
        return value

    for k, line, (speed,) in rows(_SPEED):
        fleet[k] = fleet[k]._replace(speed=checked_speed(number(speed, "the speed", line), line))
    for k, line, (profile,) in rows(_PROFILE):
        fleet[k] = fleet[k]._replace(profile=whole(profile, "the profile", line) - 1)
    for k, line, tokens in rows(_SHIFT):
        sides = zip(tokens, NO_SHIFT, strict=True)
        begins, ends = (blank if is_blank(token) else time(token, "a shift's time", line) for token, blank in sides)
        fleet[k], times.lines["budget", k] = fleet[k]._replace(shift=(begins, ends)), line
    for k, line, (latest,) in rows(_LEAVES_BY):
        fleet[k] = fleet[k]._replace(leaves_by=time(latest, "the latest departure", line))
        times.lines.setdefault(("budget", k), line)
    for k, line, (length, *starts) in rows(_BREAK):
        rest = Break(duration(length, "the break", line), *(time(token, "a break's start", line) for token in starts))
        fleet[k] = fleet[k]._replace(rest=rest)
        times.lines.setdefault(("budget", k), line)
    for section, kinds in COST_SECTIONS.items():
        for k, line, tokens in rows(section):
            pairs = zip(kinds, tokens, strict=True)
            stated = {kind: number(x, f"a value of {section}", line) for kind, x in pairs if not is_blank(x)}
            fleet[k] = fleet[k]._replace(rates=fleet[k].rates._replace(**stated))
            times.lines.setdefault(("budget", k), line)
    fields = with_allowed(fleet, listed_vertices(document, _ALLOWED, vertices, vehicles))
    if RELOAD_SECTION in document.sections:
        fields["reload_time"] = reload_time = np.full(len(vertices.ids), np.inf)
        for v, line, (token,) in rows_by_owner(document, RELOAD_SECTION, vertices, ["reload time"]):
            reload_time[v] = checked_service_time(duration(token, "the reload time", line), line, "reload")
        own = listed_vertices(document, _OWN_RELOADS, vertices, vehicles)
        fields |= with_columns(fields["fleet"], own, "reloads_at", "own_reloads", reload_time < np.inf)
        if fields["own_reloads"] is not None and fields["own_reloads"][reload_time == np.inf].any():
            raise document.error(_OWN_RELOADS, f"{_OWN_RELOADS} names a vertex that {RELOAD_SECTION} does not")
    return fields | _names(document, vehicles)


def vehicle_sections(data: InstanceData, speed_divisor: float) -> Iterator[str]:
    """Rows only for the vehicles that have something to say."""
    sections: dict[str, list[str]] = {name: [] for name in VEHICLE_NAMES}
    for id_, vehicle in zip(data.vehicle_numbers, data.fleet, strict=True):
        values: dict[str, Any] = {
            _SPEED: vehicle.speed and [vehicle.speed / speed_divisor],
            _SHIFT: vehicle.shift != NO_SHIFT and vehicle.shift,
            _LEAVES_BY: vehicle.leaves_by is not None and [vehicle.leaves_by],
            _BREAK: vehicle.rest,
            _PROFILE: vehicle.profile is not None and [vehicle.profile + 1],
        }
        for section, kinds in COST_SECTIONS.items():
            rates = [getattr(vehicle.rates, kind) for kind in kinds]
            values[section] = rates != [getattr(FREE, kind) for kind in kinds] and rates
        for section, row in values.items():
            if row:
                sections[section].append(" ".join([str(id_), *("-" if math.isinf(x) else spelled(x) for x in row)]))
        own = (_ALLOWED, data.allowed, vehicle.serves), (_OWN_RELOADS, data.own_reloads, vehicle.reloads_at)
        for section, masks, column in own:
            if masks is not None and column is not None:
                sections[section].append(" ".join(map(str, [id_, *np.flatnonzero(masks[:, column]).tolist()])))
    if data.has_vehicle_names:
        named = zip(data.vehicle_numbers, data.vehicle_names, strict=True)
        sections[_NAMES] = [f"{id_} {json.dumps([name])}" for id_, name in named if name]
    for section, lines in sections.items():
        if lines:
            yield section if section == _NAMES else f"{section}: vehicle_id {' '.join(_COLUMNS.get(section, ['ids']))}"
            yield from lines


def listed_vertices(document: Document, section: str, vertices: Ids, vehicles: Ids) -> Iterator[tuple[int, Bools]]:
    """The position of each vehicle that has a row there, and which vertices the row lists."""
    rows = document.section(section).lists(rewarded=False) if document.has(section) else []
    check_allowed_size(len({tuple(tokens[1:]) for _, tokens in rows}), len(vertices.ids))
    for k, members in zip(vehicles.owning(rows, section), vertices.members(rows, "vehicle", skip=1), strict=True):
        yield k, np.isin(np.arange(len(vertices.ids)), members)


def _names(document: Document, vehicles: Ids) -> dict[str, tuple[str, ...]]:
    if not (rows := label_rows(document, _NAMES, vehicles)):
        return {}
    names = tuple(str(rows[id_][0]) if id_ in rows else "" for id_ in vehicles.ids)
    days = day_count(document, len(names))
    labels = [(name or str(id_)).casefold() for name, id_ in zip(names, vehicles.ids, strict=True)][::days]
    if len(set(labels)) < len(labels):
        raise document.error(_NAMES, "no two vehicles may have the same name")
    return {"vehicle_names": names}


def read_days(document: Document, vertices: Ids, fleet: Sequence[Vehicle]) -> dict[str, Any]:
    """The fields of an instance that say on which days its fleet is under way, and where it may spend the nights."""
    found: dict[str, Any] = {"days": day_count(document, len(fleet))}
    if document.has(_DATE):
        found["date"] = checked_date(document.text(_DATE), _DATE, document.line(_DATE))
    if any(vehicle.to_hotel for vehicle in fleet):
        found["hotels"] = document.marks(HOTELS, vertices)
        if not found["hotels"].any():
            raise document.error(HOTELS, f"{HOTELS} names no vertex")
        firsts = [k for k, vehicle in enumerate(fleet) if not vehicle.from_previous]
        if not document.has(_DAYS) and len(lengths := set(np.diff([*firsts, len(fleet)]).tolist())) == 1:
            found["days"] = lengths.pop()
    elif document.has(HOTELS):
        raise document.error(HOTELS, f"there is a {HOTELS}, but no row of a VEHICLE_SECTION ends at HOTEL")
    return found


def day_count(document: Document, routes: int) -> int:
    if (days := document.whole(_DAYS, 1)) < 1 or routes % days:
        raise document.error(_DAYS, f"{_DAYS} must divide the number of vehicles' rows, {routes}")
    return days


def day_keys(data: InstanceData) -> Iterator[str]:
    if data.days > 1:
        yield f"{_DAYS}: {data.days}"
    if data.date:
        yield f"{_DATE}: {data.date}"


def end_text(cluster: int | None) -> str:
    return ANYWHERE if cluster is None else str(cluster)


def vehicle_rows(data: InstanceData) -> Iterator[str]:
    yield f"{VEHICLE_SECTION}: vehicle_id budget start_cluster end_cluster"
    for id_, vehicle in zip(data.vehicle_numbers, data.fleet, strict=True):
        start = PREVIOUS if vehicle.from_previous else vehicle.start
        yield f"{id_} {spelled(vehicle.budget)} {start} {HOTEL if vehicle.to_hotel else end_text(vehicle.end)}"
