"""The columns of a table of places that say who may serve them: `skills` and `vehicle`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from cops_converters.model.data import Needs
from cops_converters.model.errors import InputError
from cops_converters.tables.table import Table
from cops_converters.times import is_blank
from cops_converters.vehicle import skills_in


def read_needs(table: Table, places: Mapping[str, int], points: Mapping[int, int]) -> dict[int, Needs]:
    """By the id of each point that has any. `places` has the columns by role, and `points` the id on each line."""

    @cache
    def needs_of(skills: str, vehicle: str) -> Needs:
        return Needs(
            () if is_blank(skills) else skills_in(skills), "" if is_blank(vehicle) else " ".join(vehicle.split())
        )

    blanks, needs = [""] * len(table.rows), dict[int, Needs]()
    columns = (table.column(places[role]).cells if role in places else blanks for role in ("skills", "vehicle"))
    for line, own in zip(table.lines, map(needs_of, *columns), strict=True):
        if any(own) and line in points and (known := needs.setdefault(points[line], own)) != own:
            if own.vehicle and known.vehicle and own.vehicle.casefold() != known.vehicle.casefold():
                raise InputError(f"this point is for the vehicle {known.vehicle} on an earlier line", line=line)
            needs[points[line]] = Needs(tuple(sorted({*known.skills, *own.skills})), known.vehicle or own.vehicle)
    return needs
