"""The verifier's check of legs among obstacles and in the air: by plain geometry, sharing no code with the planner."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cops_cli.errors import InvalidSolution
from cops_cli.model.paths import paths_along
from cops_cli.model.solution import Path
from cops_cli.rules import TOLERANCE
from cops_cli.verifier.travel import metres_of, minutes_of, path_length
from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.terrain import Zone

_METRES_A_DEGREE = math.radians(6371008.8)
_PIECE = 100  # metres of a great circle, which stray under a millimetre from a line on the map


class Zones:
    def __init__(self, zones: Sequence[Zone], clearance: float, points: Floats, *, on_globe: bool) -> None:
        """`points` are those of the places."""
        self._zones, self._clearance, self._on_globe = zones, clearance, on_globe
        self._edges = [np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in zone.rings]) for zone in zones]
        self._low, self._high = (np.array([end(zone.rings[0], axis=0) for zone in zones]) for end in (np.min, np.max))
        size = np.ptp(np.vstack([points[:, :2], self._low, self._high]), axis=0).max()
        self._slack = 0.005 + 1e-4 * clearance if on_globe else 1e-8 * (size + clearance) + 1e-13 * np.abs(points).max()
        reach = clearance - self._slack
        self._floors, self._tops = np.array([(zone.floor - reach, zone.top + reach) for zone in zones]).T
        self._heights = {*self._floors.tolist(), *self._tops.tolist()}

    def entered_by(self, path: Floats) -> Zone | None:
        """The first that the path enters, or comes closer to than the clearance."""
        entered = (self._entered(*piece) for a, b in pairwise(path) for piece in self._pieces(a, b))
        return next(filter(None, entered), None)

    def _pieces(self, a: Floats, b: Floats) -> Iterator[tuple[Floats, Floats, Ints]]:
        """A step, cut where it passes a floor or a top. Each piece comes with the zones at its heights."""
        first, rise = (a[2], b[2] - a[2]) if len(a) == 3 else (0.0, 0.0)
        passed = ((height - first) / rise for height in self._heights if rise)
        for shares in pairwise([0, *sorted(share for share in passed if 0 < share < 1), 1]):
            height = first + rise * sum(shares) / 2
            p, q = (self._on_the_way(a[:2], b[:2], share) for share in shares)
            yield p, q, np.flatnonzero((self._floors < height) & (height < self._tops))

    def _on_the_way(self, a: Floats, b: Floats, share: float) -> Floats:
        if not self._on_globe or share in (0, 1) or (a == b).all():
            return b if share == 1 else a + share * (b - a)
        (lat, lon), weights = np.radians([a, b]).T, np.array([1 - share, share])
        x, y, z = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]) @ weights
        return np.degrees([math.atan2(z, math.hypot(x, y)), math.atan2(y, x)])

    def _entered(self, a: Floats, b: Floats, among: Ints) -> Zone | None:
        """All is measured from a: on the globe in metres, and on the side of the antimeridian that is nearest."""
        low, high = self._low[among], self._high[among]
        end, origins, scale = b - a, np.broadcast_to(a, low.shape), np.ones(2)
        if self._on_globe:
            scale = _METRES_A_DEGREE * np.array([1, math.cos(math.radians(a[0]))])
            origins = a + np.round(((low + high) / 2 - a) / 360) * (0, 360)
            end = (end + 180) % 360 - 180
        end, reach = end * scale, self._clearance + self._slack
        if is_curved := self._on_globe and (length := np.hypot(*end)) > _PIECE:
            turn = math.radians(length / scale[1])  # of longitude, at most; it bounds the bulge on the map
            reach += (length + reach) * min(1, 4 * turn)
        low, high = (low - origins) * scale - reach, (high - origins) * scale + reach
        is_near = ((low <= np.maximum(end, 0)) & (high >= np.minimum(end, 0))).all(axis=1)
        if (near := among[is_near].tolist()) and is_curved:
            among, middle = among[is_near], self._on_the_way(a, b, 0.5)
            return self._entered(a, middle, among) or self._entered(middle, b, among)
        edges = {k: (self._edges[k] - origin) * scale for k, origin in zip(near, origins[is_near], strict=True)}
        least = self._clearance - self._slack
        if self._on_globe:  # a parallel is shorter at the zone than here, if that lies nearer to a pole
            least *= 1 - min(1, math.radians(least / _METRES_A_DEGREE) * abs(math.tan(math.radians(a[0]))))
        for k in (k for k in near if least > 0 and _least_gap(end, edges[k]) < least):
            return self._zones[k]
        if not near or not end.any():  # a vertical step is in a zone that lies all round it
            around = self._slack * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
            return next((self._zones[k] for k in near if all(_holds(edges[k], point) for point in around)), None)
        cuts = np.unique(np.concatenate([[0, 1], *(_crossings(end, own) for own in edges.values())]))
        sideways = np.array([-end[1], end[0]]) * self._slack / np.hypot(*end)
        for share in ((cuts[:-1] + cuts[1:]) / 2)[np.diff(cuts) * np.hypot(*end) > 2 * self._slack]:
            left, right = ([k for k in near if _holds(edges[k], share * end + side)] for side in (sideways, -sideways))
            if left and right:  # a path may run along an edge, but not between two zones that touch
                return self._zones[left[0]]
        return None


def _cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def _crossings(end: Floats, edges: Floats) -> Floats:
    """The shares of the way from the origin to `end` at which it meets an edge."""
    first, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares, on_edge = _cross(first, along) / _cross(end, along), _cross(first, end) / _cross(end, along)
    shares = shares[(on_edge > -1e-9) & (on_edge < 1 + 1e-9)]
    return shares[(shares > 0) & (shares < 1)]


def _holds(edges: Floats, point: Floats) -> bool:
    """A ray from a point inside crosses an odd number of edges."""
    first, second = edges[:, 0] - point, edges[:, 1] - point
    straddles = (first[:, 1] > 0) != (second[:, 1] > 0)
    return bool((straddles & ((_cross(first, second) > 0) == (second[:, 1] > 0))).sum() % 2)


def _least_gap(end: Floats, edges: Floats) -> float:
    """Between the edges and the way from the origin to `end`, unless they cross."""
    origin, first, second = np.zeros(2), edges[:, 0], edges[:, 1]
    return min(_gaps(*three).min() for three in ((first, origin, end), (origin, first, second), (end, first, second)))


def _gaps(points: Floats, starts: Floats, ends: Floats) -> Floats:
    along, away = ends - starts, points - starts
    shares = np.clip((away * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-300), 0, 1)
    return np.linalg.norm(away - shares[..., None] * along, axis=-1)


def check_paths(data: InstanceData, routes: list[list[int]], stated: Sequence[Sequence[Path]]) -> None:
    """Each leg joins its stops, keeps out of the zones and takes what it costs: as exported, and as stated."""
    if (terrain := data.terrain) is None or not (terrain.zones or terrain.flight):
        return
    assert data.points is not None
    on_globe = data.degrees is not None
    zones = Zones(terrain.zones, terrain.clearance, data.points, on_globe=on_globe) if terrain.zones else None
    if stated and [len(paths) for paths in stated] != [len(route) - 1 for route in routes]:
        raise InvalidSolution('"paths" must hold one path for each leg of each route')
    for k, route in enumerate(routes):
        seen = data.seen_by(data.fleet[k])
        for place, ((a, b), path) in enumerate(zip(pairwise(route), paths_along(seen, route), strict=True)):
            _check_leg(seen, zones, a, b, path)
            if stated and list(map(list, own := stated[k][place])) != path.tolist():
                is_line = len(own) > 1 and all(len(point) == path.shape[1] for point in own)
                _check_leg(seen, zones, a, b, np.array(own) if is_line else np.full_like(path, np.nan))


def _agree(these: list[float], those: list[float]) -> bool:
    return all(abs(x - y) <= 1e-9 + 1e-12 * abs(y) for x, y in zip(these, those, strict=True))


def _check_leg(data: InstanceData, zones: Zones | None, a: int, b: int, path: Floats) -> None:
    assert data.points is not None and data.matrix is not None and data.terrain is not None
    leg, points = f"the path from {data.describe(a)} to {data.describe(b)}", path.tolist()
    if not _agree(points[0] + points[-1], data.points[[a, b]].ravel().tolist()):
        raise InvalidSolution(f"{leg} does not join these two")
    if a != b and zones and (zone := zones.entered_by(path)) is not None:
        raise InvalidSolution(f"{leg} {'comes too close to' if data.terrain.clearance else 'enters'} {zone.name}")
    for pad, (ground, air) in ((a, points[:2]), (b, points[:-3:-1])) if a != b else ():
        if pad in data.terrain.pads and not (_agree(ground[:2], air[:2]) and air[2] > ground[2]):
            raise InvalidSolution(f"{leg} is not vertical at {data.describe(pad)}, where it takes off or lands")
    if data.terrain.pads and path[:, 2].min() < data.points[[a, b, *data.terrain.pads], 2].min() - TOLERANCE:
        raise InvalidSolution(f"{leg} goes below home")
    figures = [("is {:.12g} long", path_length(data, points), data.matrix[a, b])]
    if (flight := data.terrain.flight) and data.distances is not None:
        figures = [
            ("takes {:.12g} min", minutes_of(data, flight, points), data.matrix[a, b]),
            ("is {:.12g} km long", metres_of(data, points) / 1000, data.distances[a, b]),
        ]
    for words, true, cost in figures:
        if not math.isclose(true, cost, rel_tol=1e-9, abs_tol=TOLERANCE):
            raise InvalidSolution(f"{leg} {words.format(true)}, but the leg costs {cost:.12g}")
