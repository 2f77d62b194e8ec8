"""A budget given as a share of a tour through all vertices, as the OP literature sets it."""

import math

import numpy as np

from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.solvers.solve import solve
from cops_converters.model.data import InstanceData, Vehicle, one_each

_AMPLE = 1e300


def share_of_tour(instance: Instance, share: float) -> float:
    """Each vehicle's part of a share of a short closed tour through all vertices, rounded up if costs are whole.

    With time data it is a share of that tour's travel and service times, without waiting, and is not rounded. At
    different speeds, the shares that the vehicles cover with this one budget add up to the share.
    """
    data = instance.data
    if data.terrain is not None and data.terrain.cut_off:
        raise InputError(
            f"no tour passes all {data.nouns}, as some are off the map or in a zone: give the budget itself"
        )
    if data.own_matrices is not None:
        raise InputError("the vehicles travel on different matrices, so no one tour gives a share: give the budget")
    ids = tuple(instance.vertices)
    layout = one_each(ids, np.ones(len(ids)))
    costs = {name: getattr(data, name) for name in ("metric", "rounding", "coordinates", "matrix")}
    everyone = InstanceData(name="", vertex_ids=ids, fleet=(Vehicle(_AMPLE, 0, 0),), **costs, **layout)
    tour = solve(Instance(everyone))
    if tour.reward != len(ids) or tour.length is None:
        raise InputError(f"no tour through all {data.nouns} was found, so give the budget itself")
    if data.timed:
        service = 0.0 if data.service is None else math.fsum(np.delete(data.service, data.terminal_vertices))
        durations = [tour.length * data.pace_of(vehicle) + service for vehicle in data.fleet]
        slowest = max(durations)
        return share * slowest / math.fsum(slowest / own for own in durations) if min(durations) else 0.0
    whole_costs = instance.rounding in ("nearest", "ceil") or (everyone.matrix is not None and tour.length.is_integer())
    budget = share * tour.length / len(data.fleet)
    return math.ceil(round(budget, 9)) if whole_costs else budget
