"""Days, dates and times of a plan as a person reads them."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from cops_converters.model.time_text import MINUTES_A_DAY, time_text

if TYPE_CHECKING:
    from cops_converters.model.data import InstanceData, Vehicle

_MOST_LISTED = 10


def day_number(data: InstanceData, route: int) -> int:
    """From 1."""
    return route % data.days + 1


def date_of(data: InstanceData, route: int) -> datetime.date | None:
    return data.date and data.date + datetime.timedelta(days=route % data.days)


def date_text(data: InstanceData, route: int) -> str:
    """Such as `Tue 2031-03-04`, or nothing if the plan has no date. `ctime` is English in any locale."""
    return f"{date.ctime()[:3]} {date}" if (date := date_of(data, route)) else ""


def day_name(data: InstanceData, route: int) -> str:
    return date_text(data, route) or f"day {day_number(data, route)}"


def fleet_text(data: InstanceData) -> str:
    """Such as `2 vehicles and 3 days`."""
    counts = {"vehicles": len(data.fleet) // data.days, "days": data.days}
    return " and ".join(f"{count} {kind}" for kind, count in counts.items() if count > 1)


def has_night(data: InstanceData, route: int) -> bool:
    """Whether the vehicle spends the night where this route ends: the next day's starts there."""
    vehicle = data.fleet[route]
    return vehicle.to_hotel or (day_number(data, route) < data.days and vehicle.closed and not data.start_anywhere)


def midnight_before(data: InstanceData, vehicle: Vehicle) -> float:
    """When the day of this entry of the fleet begins on the plan's one axis, if its times are shown on a clock."""
    is_later = data.days > 1 and data.clock and vehicle.shift[0] >= MINUTES_A_DAY
    return MINUTES_A_DAY * (data.fleet.index(vehicle) % data.days) if is_later else 0


def moment_text(data: InstanceData, time: float) -> str:
    """A time for a message, with its day if the plan has several."""
    if data.days == 1 or not data.clock or not 0 <= time < math.inf:
        return time_text(time, data.clock)
    return f"{time_text(time % MINUTES_A_DAY, True)} on day {int(time // MINUTES_A_DAY) + 1}"


def listed(vertices: Sequence[int], describe: Callable[[int], str]) -> str:
    more = len(vertices) - _MOST_LISTED
    return ", ".join(map(describe, vertices[:_MOST_LISTED])) + f" and {more:,} more" * (more > 0)
