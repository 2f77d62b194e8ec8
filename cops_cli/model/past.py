"""The rules that the past of a replanned solution adds to its instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cops_cli.errors import InvalidSolution
from cops_cli.model.instance import positions
from cops_cli.model.solution import Past
from cops_cli.routes.route import may_serve
from cops_converters.model.data import Bools, InstanceData, Vehicle
from cops_converters.model.vehicles import with_allowed


def with_past(data: InstanceData, pasts: Sequence[Past]) -> InstanceData:
    """It only adds waiting, and narrows what a vehicle may choose. So no past can make a bad plan valid."""
    if not pasts:
        return data
    vertex = positions(data.vertex_ids)
    if len(pasts) != len(data.fleet) or any(v not in vertex for past in pasts for v in past.route):
        raise InvalidSolution("its past is that of other vehicles or places")

    def narrowed(vehicle: Vehicle, past: Past) -> Vehicle:
        if past.depart and vehicle.leaves_by is not None:
            first, last = np.clip(past.depart, vehicle.shift[0], vehicle.leaves_by).tolist()
            vehicle = vehicle._replace(shift=(first, vehicle.shift[1]), leaves_by=last)
        if past.rest and (rest := vehicle.rest):
            first, last = np.clip(past.rest, rest.earliest, rest.latest).tolist()
            vehicle = vehicle._replace(rest=rest._replace(earliest=first, latest=last))
        return vehicle._replace(past=tuple(zip(map(vertex.__getitem__, past.route), past.leaves, strict=False)))

    return replace(data, fleet=tuple(map(narrowed, data.fleet, pasts)))


def confined(data: InstanceData, masks: Mapping[int, Bools]) -> InstanceData:
    """Where these routes may serve only the marked vertices, of those that they might before."""
    both = (may_serve(data, v, np.arange(data.num_vertices)) & masks.get(k, True) for k, v in enumerate(data.fleet))
    return replace(data, **with_allowed(data.fleet, enumerate(both)))
