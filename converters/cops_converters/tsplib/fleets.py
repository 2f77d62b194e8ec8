"""The vehicles of a keyed file: a number of identical ones, or a section with a row for each."""

from __future__ import annotations

from collections.abc import Callable

from cops_converters.model.data import Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import check_fleet_size
from cops_converters.text.numbers import number
from cops_converters.tsplib.keyed import Document, Ids

ANYWHERE = "ANY"  # in place of an end
HOTEL, PREVIOUS = "HOTEL", "PREVIOUS"  # in place of an end, and of the next row's start

Locate = Callable[[str, int | None, str], int]  # from a start's or an end's id, its line and its owner to a cluster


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
        fleet.append(
            Vehicle(
                number(budget, f"the budget of {owner}", line) if given_budget is None else given_budget,
                first,
                first if to_hotel else None if end.upper() == ANYWHERE else locate(end, line, owner),
                to_hotel=to_hotel,
                from_previous=from_previous,
            )
        )
    return tuple(fleet), Ids.of("vehicle", rows)
