"""What the table of places and the fleet's table decide together."""

from dataclasses import replace

from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.record import Record, speaking_of
from cops_converters.tables import capacities, places
from cops_converters.tables.amount_columns import has_column
from cops_converters.tables.fleet_roles import ROLES
from cops_converters.tables.fleet_table import holds_amounts, unit_of_amounts
from cops_converters.tables.shipments import with_a_row_for_each_stop, with_shipment_columns
from cops_converters.tables.table import Table, column_names, key
from cops_converters.tables.where import check_columns, kept_costs, kept_rows
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number
from cops_converters.text.units import known_unit
from cops_converters.vehicle import Fleet


def read_places(whole: Table, options: ReadOptions) -> Record:
    """From the rows that `--where` keeps, with the amounts that the fleet's capacities bound."""
    fleet = options.fleet
    check_columns(options, whole.header)
    table = kept_rows(whole, options.where)
    if options.matrix is not None and len(table.rows) < len(whole.rows):
        options = replace(options, matrix=kept_costs(options.matrix, whole, table))
    if fleet is not None and len(table.rows) < len(whole.rows):
        fleet = replace(fleet, matrices={file: kept_costs(own, whole, table) for file, own in fleet.matrices.items()})
        options = replace(options, fleet=fleet)
    with speaking_of(table.item):
        table, options = with_a_row_for_each_stop(kept := table, options)
        options = with_shipment_columns(whole, options) if table is kept else options
    is_first = options.start is None and not options.start_anywhere
    has_own_starts = fleet and all(vehicle.start is not None for vehicle in fleet.vehicles)
    if kept.rows[:1] != whole.rows[:1] and is_first and not has_own_starts:
        moved = f"--where left out the first place, so routes start at {table.item} {table.lines[0]}: or give --start"
        table = replace(table, warnings=(*table.warnings, moved))
    if fleet is not None and fleet.path is not None:
        if fleet.header == tuple(table.header) and fleet.lines == tuple(table.lines):
            raise InputError("this is a table of places: a fleet's has a row for each vehicle", fleet.path)
        warnings = list(table.warnings)
        found = capacities.partners(fleet, _loads(table, fleet, options, warnings))
        table = replace(table, warnings=tuple(warnings))
        options = replace(options, fleet=_with_named_ends(capacities.with_partners(fleet, found), table, options))
    return places.read(table, options)


def _loads(table: Table, fleet: Fleet, options: ReadOptions, warnings: list[str]) -> dict[str, str]:
    """The columns that a capacity may bound, with their units."""
    loads: dict[str, str] = {}
    for what in fleet.capacities:
        if has_column(table, what) and (what in fleet.paired or what not in table.names):
            loads[what] = ""
        elif what in fleet.paired and not capacities.is_capacity(what):
            raise _unpaired(what, table.header, fleet)
    stated = {name.casefold() for name in (*loads, *column_names(loads))}
    taken = {"", *stated, *map(key, options.columns.values())}
    for place, name in enumerate(table.names if fleet.capacities else ()):
        unit = unit_of_amounts(table, place)
        if name in fleet.capacities and name not in stated:
            if not capacities.is_load(name, unit):
                if any(table.find(condition.column) == place for condition in options.where):
                    continue
                _check_shared(table, place, fleet, warnings)
            loads[name] = unit
        elif name not in taken and not capacities.is_label(name) and holds_amounts(table, place):
            loads[name] = unit
    return loads


def _check_shared(table: Table, place: int, fleet: Fleet, warnings: list[str]) -> None:
    """A label's values come up in both tables, as a capacity's seldom do."""
    name = table.names[place]
    bounds = {vehicle.capacity.get(name) for vehicle in fleet.listed}
    amounts = {cell.removesuffix(".0") for cell in table.column(place).cells} - {"", "0"}
    as_label = f"if it is a label, give --fleet-column ignore={name}"
    if amounts and amounts <= bounds:
        cause = f"the column {quoted(name)} holds the same numbers as that of the places"
        raise InputError(f"{cause}: {as_label}, and if it is a capacity, --fleet-column {name}={name}", fleet.path)
    if amounts & bounds:
        warnings.append(f"took the fleet's column {quoted(name)} for a capacity: {as_label}")


def _unpaired(what: str, columns: list[str], fleet: Fleet) -> InputError:
    cause = f"--fleet-column has no role {quoted(what)}: choose from {', '.join(ROLES)}, ignore"
    listed = ", ".join(map(quoted, columns[:30])) or "amounts"
    return InputError(f"{cause}, or for a capacity from the places' {listed}", fleet.path)


def _with_named_ends(fleet: Fleet, table: Table, options: ReadOptions) -> Fleet:
    """Where a row has both, a place of that name is taken before the position. A number may be a depot's own."""
    if not (words := {word for ends in fleet.named_ends for word in ends.values()}):
        return fleet
    if options.matrix is None:
        folded = {word.casefold() for word in words if not is_number(word)}
        folded.intersection_update(cell.casefold() for _, cells in table.rows for cell in cells)
        words = {word for word in words if word.casefold() in folded}
    rows = zip(fleet.listed, fleet.named_ends, strict=True)
    listed = (replace(v, **{end: word for end, word in ends.items() if word in words}) for v, ends in rows)  # type: ignore[arg-type]
    return replace(fleet, listed=tuple(listed))


def matched(data: InstanceData, fleet: Fleet) -> tuple[InstanceData, Fleet]:
    """The fleet with its table's capacities under the names of the data's quantities, and the data with warnings."""
    if fleet.path is None:
        return data, fleet
    _check_positions(data, fleet)
    units = dict(zip(data.quantities, data.units_of_quantities, strict=True))
    found = capacities.partners(fleet, units)
    for what in fleet.paired:
        if what not in found and what in fleet.capacities:
            raise _unpaired(what, list(units), fleet)
    data = data.with_warnings(*capacities.about_partners(fleet, found, units))
    unitless = (what for what in fleet.units if not units.get(found.get(what, "")))
    counted = {what: f" {fleet.units[what]}" for what in unitless if not known_unit(fleet.units[what])}
    bare = (
        replace(v, capacity={w: str(c).removesuffix(counted.get(w, "")) for w, c in v.capacity.items()})
        for v in fleet.listed
    )
    return data, capacities.with_partners(replace(fleet, listed=tuple(bare)), found)


def _check_positions(data: InstanceData, fleet: Fleet) -> None:
    own = "degrees" if data.degrees is not None else data.length_unit
    for unit in fleet.position_units:
        if unit != own and ("degrees" in (unit, own) or (unit and own)):
            ours, theirs = (
                "latitudes" if u == "degrees" else f"x and y in {u}" if u else "x and y" for u in (unit, own)
            )
            cause = f"the vehicles have {ours}, but the places have {theirs}"
            raise InputError(f"{cause}: give both alike, or say what the columns hold with --fleet-column", fleet.path)
