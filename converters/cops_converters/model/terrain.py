"""What lies between the places: roads to follow, or zones to go round. It only makes costs and the shapes of legs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]  # one a row
GROUND, SEA, PLACES = "ground", "sea", "places"  # what a height counts from; the last is the places' own datum


class Level(NamedTuple):
    """A floor or a top, as a file states it."""

    height: float  # NaN if it cannot be read
    unit: str
    above: str


Levels = tuple[Level | None, Level | None]


class Flight(NamedTuple):
    """In metres a second."""

    speed: float  # through the air
    climb: float
    descent: float
    wind: float
    wind_from: float  # in degrees from north, or from the y axis


class Zone(NamedTuple):
    """A polygon that no leg may enter between two heights."""

    name: str  # for messages
    rings: Sequence[Points]  # the outline, and then the holes; each ends where it begins
    file: str = ""  # that states it, where there are several
    stated: Levels = (None, None)
    floor: float = -math.inf  # those that bind, on the places' datum
    top: float = math.inf
    label: str = ""  # the file's own name for it


@dataclass(frozen=True, eq=False, kw_only=True)
class Terrain(ABC):
    """`cops_cli/geo/` has the kinds. All points are in the instance's own axes, so latitude first on the globe."""

    options: dict[str, Any]  # those of a command that give this terrain
    zones: Sequence[Zone] = ()
    clearance: float = 0.0  # how far legs keep from those: in metres on the globe, else in the unit of the coordinates
    # The vertices that no leg leads to or from, each with the cause, which follows its name in a message.
    cut_off: Mapping[int, str] = field(default_factory=dict)
    credit: str = ""  # to whom a map that shows its legs is indebted
    flight: Flight | None = None  # if the costs are times of flight
    pads: frozenset[int] = frozenset()  # the vertices at which legs begin and end vertically
    altitude: float | None = None  # if legs have the heights to fly at: the metres by which the stops were raised

    def flown(self, data: Any) -> Any:
        """The last step in making an instance, for costs that depend on its vehicles."""
        return data

    @abstractmethod
    def applied(self, data: Any) -> Any:
        """A copy of an `InstanceData` that has this terrain, and a matrix of the costs between its `points` there."""

    def by(self, profile: str) -> "Terrain":
        """The same roads, for another way to travel them."""
        raise NotImplementedError

    def streets(self, box: Points) -> list[Any]:
        """To draw behind the legs, between two corners: a Shapely geometry for each size of street, largest first."""
        return []

    @abstractmethod
    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Points]:
        """For legs between vertices of the instance that `applied` gave, the points between their ends.

        They have heights if the terrain chooses those, which otherwise change evenly on the way.
        """
