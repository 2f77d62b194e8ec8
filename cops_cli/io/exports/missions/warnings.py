"""What a pilot should know before flying a mission."""

from __future__ import annotations

from collections.abc import Iterator

from cops_cli.io.exports.visits import stop_name
from cops_cli.io.formatting import figure
from cops_cli.model.day_text import listed
from cops_cli.model.itinerary import Leg
from cops_cli.model.schedule import TOLERANCE
from cops_converters.model.data import InstanceData, Vehicle


def about_plan(data: InstanceData, altitude: float | None) -> Iterator[str]:
    if data.terrain is None:
        if data.matrix is not None:
            yield "the costs are a matrix, which has no ways: each leg is flown straight, whatever the matrix avoids"
    elif not data.terrain.zones:
        yield "the legs follow roads, also where those run through a tunnel or under a bridge"
    elif not data.terrain.clearance:
        yield "the legs touch the obstacles, and a drone cuts corners: plan with --clearance"
    if data.heights is not None and altitude is None:
        yield "each stop is flown at its own height: if those are heights of the ground, give --altitude to stay above"
    elif data.heights is not None and altitude is not None:
        yield f"the places have heights, so each is flown {figure(altitude)} m above its own: without --altitude, at it"


def about_route(vehicle: Vehicle, legs: list[Leg]) -> Iterator[str]:
    inner = range(1, len(legs) - 1)
    if idle := [k for k in inner if legs[k].pause or (legs[k].stop.wait or 0) > TOLERANCE]:
        yield f"it hovers through a wait or a break at {listed(idle, lambda k: stop_name(legs[k]))}"
    if vehicle.end is None and not vehicle.to_hotel:
        yield f"the route may end anywhere, so it lands at its last stop, {stop_name(legs[-1])}: see that it can"
