"""Each vehicle's own way to travel: a profile of the roads, or the file of a matrix."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.units import unit_of_costs
from cops_converters.cost_table import CostTable, with_costs, with_matrix
from cops_converters.model.data import InstanceData
from cops_converters.model.metrics import cost_matrix
from cops_converters.model.validate import MAX_MATRIX_VERTICES, check_size
from cops_converters.options import PROFILES
from cops_converters.tables import matrices
from cops_converters.text.units import LENGTH
from cops_converters.vehicle import Fleet

_MOST_COSTS = 2 * MAX_MATRIX_VERTICES**2  # of all the vehicles' own matrices


def with_matrices(fleet: Fleet) -> Fleet:
    """With the files that its vehicles name, each read once."""
    tables = dict(fleet.matrices)
    for k, vehicle in enumerate(fleet.listed):
        if vehicle.profile and (file := str(vehicle.profile)) not in PROFILES and file not in tables:
            if not os.path.exists(file):
                with fleet.blaming(k):
                    raise InputError(f"the profile {file:.300} is none of {', '.join(PROFILES)}, and no file")
            tables[file] = matrices.read_file(file)
            if sum(table.costs.size for table in tables.values()) > _MOST_COSTS:
                raise InputError(f"the vehicles' own matrices may hold up to {_MOST_COSTS:,} costs", fleet.path)
    return replace(fleet, matrices=tables)


def with_profiles(data: InstanceData, fleet: Fleet, before: list[int | None]) -> tuple[InstanceData, list[int | None]]:
    """The data, and the layer of each vehicle. `before` has those that they keep unless they state a profile."""
    stated = [str(vehicle.profile or "") for vehicle in fleet.listed]
    if fleet.path and set(stated) & {*PROFILES} and not (data.terrain and "roads" in data.terrain.options):
        data = data.with_warnings("the fleet's profiles of roads are left unused: give --roads")
        stated = ["" if name in PROFILES else name for name in stated]
    if not any(stated):
        return data, before
    if data.matrix is None:
        check_size(data.num_vertices, matrix=True)
        unit = "km" if data.in_kilometres else "m" * (data.metric == "geom")
        data = with_matrix(replace(data, rounding="none"), cost_matrix(data), unit, ())
    fleet, named, seen = with_matrices(fleet), dict[str, InstanceData](), []
    for k, (name, layer) in enumerate(zip(stated, before, strict=True)):
        if name and name not in named:
            with fleet.blaming(k):
                named[name] = _on_roads(data, name) if name in PROFILES else _by(data, fleet.matrices[name], name)
        seen.append(named[name] if name else data.seen_by(data.fleet[0]._replace(profile=layer)))
    own = {view: layer for layer, view in enumerate(view for view in dict.fromkeys(seen) if view is not data)}
    layers = [own.get(view) for view in seen]
    names = ((new, name or data.profiles.get(old)) for new, name, old in zip(layers, stated, before, strict=True))
    return replace(with_layers(data, list(own)), profiles={layer: name for layer, name in names if name}), layers


def with_layers(data: InstanceData, seen: Sequence[InstanceData]) -> InstanceData:
    """With the costs, the terrains and the warnings of these, for the profiles from 0 on."""
    has_distances = seen and data.distances is not None
    return replace(
        data,
        own_matrices=np.dstack([np.asarray(own.matrix) for own in seen]) if seen else None,
        own_distances=np.dstack([np.asarray(own.distances) for own in seen]) if has_distances else None,
        own_terrains=tuple(own.terrain for own in seen),
    ).with_warnings(*(warning for own in seen for warning in own.warnings))


def _on_roads(data: InstanceData, profile: str) -> InstanceData:
    if data.terrain is None or "roads" not in data.terrain.options:
        raise InputError(f"the profile {profile} goes with --roads")
    return data if data.terrain.options.get("profile") == profile else data.terrain.by(profile).applied(data)


def _by(data: InstanceData, table: CostTable, file: str) -> InstanceData:
    """Its costs are converted to the instance's unit."""
    if data.terrain is not None or data.distances is not None:
        raise InputError(f"{file} cannot be combined with roads or obstacles: each makes the costs")
    try:
        own = with_costs(data, table, has_speed=data.in_kilometres)
    except InputError as error:
        raise InputError(f"{file}: {error.cause}") from None
    ours, theirs, costs = unit_of_costs(data), own.matrix_unit, np.asarray(own.matrix)
    if ours != theirs and not (ours and theirs):
        own = own.with_warnings(
            f"of {file} and the other costs, only one names its unit: both are taken for {ours or theirs}"
        )
    elif ours != theirs:
        if "min" in (ours, theirs):
            raise InputError(
                f"{file} holds {theirs}, but the other costs are in {ours}: give all as times or as lengths"
            )
        costs = costs * LENGTH.convert(1, theirs, ours)
    return data if np.array_equal(costs, np.asarray(data.matrix)) else replace(own, matrix=costs)
