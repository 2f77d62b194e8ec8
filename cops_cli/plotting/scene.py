"""What the layers of a route map draw on, and what they show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cops_cli.plotting.places import Places
from cops_converters.model.data import Floats, InstanceData


@dataclass(frozen=True)
class Scene:
    axes: Any
    data: InstanceData
    where: Places
    routes: list[list[int]]  # one a vehicle, in positions; none without a solution
    chosen: np.ndarray  # by subgroup; all true without a route
    colours: np.ndarray  # by subgroup
    extent: float
    scale: float  # of marks: 1 for a few vertices, less for many

    @property
    def points(self) -> Floats:
        return self.where.points

    @property
    def spatial(self) -> bool:
        return self.points.shape[1] == 3

    @property
    def visited(self) -> list[int]:
        return [vertex for route in self.routes for vertex in route]
