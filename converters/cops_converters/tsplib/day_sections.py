"""The hotels of a keyed file, and the keys that say which of its vehicles are days of one, from which date."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.text.clock import checked_date
from cops_converters.tsplib.keyed import Document, Ids

_HOTELS, _DAYS, _DATE = "HOTEL_SECTION", "DAYS_PER_VEHICLE", "FIRST_DATE"


def read_days(document: Document, vertices: Ids, fields: dict[str, Any]) -> dict[str, Any]:
    """The further fields of an instance that has these."""
    found: dict[str, Any] = {"days": day_count(document, len(fields["fleet"]))}
    if document.has(_DATE):
        found["date"] = checked_date(document.text(_DATE), _DATE, document.line(_DATE))
    if any(vehicle.to_hotel for vehicle in fields["fleet"]):
        found["hotels"] = np.zeros(len(vertices.ids), bool)
        found["hotels"][[vertices.find(token, line, _HOTELS) for line, token in document.terminated_list(_HOTELS)]] = 1
        if not found["hotels"].any():
            raise InputError(f"{_HOTELS} names no vertex", line=document.section(_HOTELS).line)
        firsts = [k for k, vehicle in enumerate(fields["fleet"]) if not vehicle.from_previous]
        if not document.has(_DAYS) and len(lengths := set(np.diff([*firsts, len(fields["fleet"])]).tolist())) == 1:
            found["days"] = lengths.pop()
    elif document.has(_HOTELS):
        cause = f"there is a {_HOTELS}, but no row of a VEHICLE_SECTION ends at HOTEL"
        raise InputError(cause, line=document.section(_HOTELS).line)
    return found


def day_count(document: Document, routes: int) -> int:
    if (days := document.whole(_DAYS, 1)) < 1 or routes % days:
        raise InputError(f"{_DAYS} must divide the number of vehicles' rows, {routes}", line=document.line(_DAYS))
    return days


def day_keys(data: InstanceData) -> Iterator[str]:
    if data.days > 1:
        yield f"{_DAYS}: {data.days}"
    if data.date:
        yield f"{_DATE}: {data.date}"


def hotel_section(data: InstanceData) -> Iterator[str]:
    if data.hotels is not None:
        yield f"{_HOTELS}: id_vertex"
        yield from map(str, np.flatnonzero(data.hotels).tolist())
