"""The units in which an instance's figures are shown, in every output alike."""

from __future__ import annotations

from typing import NamedTuple

from cops_cli.rules.units import unit_of_costs, unit_of_lengths
from cops_cli.views.formatting import figure
from cops_converters.model.data import InstanceData
from cops_converters.text.units import LENGTH, TIME


class Units(NamedTuple):
    """Each is empty where it is not known."""

    cost: str
    time: str
    length: str  # of legs, routes and ranges: that of costs, but kilometres where roads are costed in minutes
    budget: str  # and of durations, which without time data are lengths
    is_speed_in_kmh: bool  # or else in cost for a unit of time

    @classmethod
    def of(cls, data: InstanceData) -> Units:
        """A matrix that names no unit holds times, unless there is a speed."""
        time = "min" if data.clock or data.in_kilometres or data.matrix_unit == "min" else data.time_unit
        has_speed = data.speed is not None or any(vehicle.speed for vehicle in data.fleet)
        cost = unit_of_costs(data) or (time if data.has_own_matrix and not has_speed else "")
        return cls(cost, time, unit_of_lengths(data) or cost, time if data.timed else cost, data.in_kilometres)

    def speed_text(self, speed: float) -> str:
        """As people state it: kilometres and miles for an hour, and metres and feet for a second."""
        if self.is_speed_in_kmh:
            return figure(speed, "km/h")
        if self.cost in LENGTH.sizes and self.time:
            per = "h" if LENGTH.sizes[self.cost] >= 1000 else "s"
            return f"{speed * TIME.convert(1, per, self.time):.4g} {self.cost}/{per}"
        return figure(speed, self.time and f"per {self.time}")
