"""Warnings about time windows that are valid, but probably not what the user means."""

import numpy as np

from cops_cli.routes.single_trips import Obstacle, obstacles
from cops_converters.model.data import InstanceData
from cops_converters.model.warnings import counted


def about_windows(data: InstanceData) -> tuple[str, ...]:
    return (*_about_midnight(data), *(() if data.windows is None else _about_unreachable_clients(data)))


def _about_midnight(data: InstanceData) -> list[str]:
    unset = [
        v
        for v in set(data.fleet)
        if v.shift[0] == -np.inf and (data.windows is not None or v.rest or v.shift[1] < np.inf)
    ]
    if not (unset and data.clock and data.depart is None):
        return []
    if data.departures[np.concatenate([data.terminals(vehicle.start) for vehicle in unset])].all():
        return []
    if data.windows is None:
        return ["a break or a shift's end is a clock time, but the route starts at midnight: give --depart"]
    cause = "the windows are clock times, but the route starts at midnight, and waiting uses up the budget"
    return [f"{cause}: give --depart, or an opening time for the start"]


def _about_unreachable_clients(data: InstanceData) -> list[str]:
    """A sampled client is out of reach if all its samples are."""
    points = np.array(data.places)
    in_reach = obstacles(data).common & Obstacle.NO_TIME == 0
    lost = np.setdiff1d(points[data.subgroups.members], points[in_reach]).tolist()
    text = "no vehicle can serve {} within the time windows and its budget"
    return [counted(data, text, list(map(data.describe_point, lost)))] if lost else []
