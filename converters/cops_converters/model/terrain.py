"""What lies between the places: roads to follow, or zones to go round. It only makes costs and the shapes of legs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from cops_converters.model.data import Floats, InstanceData


class Terrain(Protocol):
    """`cops_cli/geo/` has the kinds. All points are in the instance's own axes, so latitude first on the globe."""

    @property
    def zones(self) -> Sequence[Sequence[Floats]]:
        """The polygons that no leg may enter: the outer ring of each, and then its holes."""

    @property
    def clearance(self) -> float:
        """How far legs keep from the zones: in metres on the globe, and else in the unit of the coordinates."""

    @property
    def credit(self) -> str:
        """To whom a map that shows its legs is indebted."""

    @property
    def options(self) -> dict[str, Any]:
        """Those of a command that give this terrain."""

    def applied(self, data: InstanceData) -> InstanceData:
        """A copy that has this terrain, and a matrix of the costs between its `points` there."""

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        """For legs between vertices of the instance that `applied` gave, the points between their ends."""
