"""What every format says of a route and of a stop."""

from __future__ import annotations

from typing import Any

from cops_cli.model.day_text import date_text, day_number, has_night, route_name
from cops_cli.model.itinerary import Leg
from cops_cli.model.solution import STOP_TIMES, plain
from cops_converters.model.data import InstanceData

BREAK_TIMES = ("break_start", "break_end")


def lon_lat(data: InstanceData) -> list[list[float]]:
    """By vertex, with longitudes from -180 to 180."""
    assert data.degrees is not None
    return [[lon if -180 <= lon < 180 else (lon + 180) % 360 - 180, lat] for lat, lon in data.degrees.tolist()]


def route_title(data: InstanceData, route: int) -> str:
    name = route_name(data, route) if len(data.fleet) > 1 or any(data.vehicle_names) else date_text(data, route)
    return ", ".join(filter(None, (data.name, name)))


def night_text(data: InstanceData, route: int, legs: list[Leg]) -> str | None:
    return f"night at {legs[-1].stop.name or legs[-1].stop.id}" if has_night(data, route) else None


def day_of(data: InstanceData, route: int) -> dict[str, Any]:
    """Nothing for a plan of one day without a date."""
    day: dict[str, Any] = {"day": day_number(data, route)} if data.days > 1 else {}
    return day | dict(zip(("weekday", "date"), date_text(data, route).split(), strict=False))


def times_of(data: InstanceData, leg: Leg) -> dict[str, Any]:
    times = leg.stop.clock or [plain(getattr(leg.stop, key)) for key in STOP_TIMES]
    pause = dict(zip(BREAK_TIMES, leg.pause.clock or map(plain, leg.pause[2:4]), strict=True)) if leg.pause else {}
    return {**dict(zip(STOP_TIMES, times, strict=True)), **pause} if data.timed else {}


def clock_text(leg: Leg) -> str | None:
    """Such as `arrive 9:00, leave 9:30`, if the plan has clock times."""
    if (clock := leg.stop.clock) is None:
        return None
    pause = f", break {' to '.join(leg.pause.clock)}" if leg.pause and leg.pause.clock else ""
    return f"arrive {clock[0]}, leave {clock[2]}{pause}"
