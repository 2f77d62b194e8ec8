"""Warnings about costs that are valid, but probably not what the user means."""

from collections.abc import Mapping, Sequence

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.metrics import costs

_ALL_PAIRS_UP_TO = 500  # vertices; for so few, comparing all pairs is quicker than importing SciPy
_MOST_NAMED = 100
_NORMS = {"manhattan": 1, "maximum": np.inf}


class Detailed(str):
    """A warning with a `brief` form, for those who did not ask for all. That is empty if another warning counts it."""

    brief = ""


def counted(data: InstanceData, text: str, names: Sequence[str], advice: str = "") -> str:
    """One warning of many places. `{}` in the text stands for their count, or for the name of a single one."""
    if len(names) == 1:
        return text.format(names[0]) + advice
    brief, more = text.format(f"{len(names):,} {data.nouns}"), len(names) - _MOST_NAMED
    whole = Detailed(f"{brief}: {', '.join(names[:_MOST_NAMED])}" + f" and {more:,} more" * (more > 0) + advice)
    whole.brief = brief + advice
    return whole


def about_degrees(data: InstanceData, format: str) -> tuple[str, ...]:
    """A warning if x and y look like a longitude and a latitude."""
    if data.metric != "euclidean" or data.coordinates is None or data.sampling is not None or format == "npz":
        return ()
    if not _like_degrees(data.coordinates[:, :2]):
        return ()
    mend = "name the columns" if format in ("csv", "xlsx") else "give the points as a CSV with the columns"
    cause = "x and y look like degrees, but are measured as a plane"
    return (f"{cause}: if they are, {mend} longitude and latitude, and costs will be kilometres",)


def about_rounding(data: InstanceData) -> tuple[str, ...]:
    """A warning if rounding makes travel between two distinct points free."""
    if data.rounding != "nearest" or (pair := _free_pair(data)) is None:
        return ()
    a, b = map(data.describe, pair)
    return (f"rounding makes the cost from {a} to {b} zero, though they are apart: give --rounding none",)


def about_terrain(data: InstanceData) -> tuple[str, ...]:
    """The places that roads or obstacles put out of reach, whatever the budget."""
    if data.terrain is None or data.matrix is None:
        return ()
    causes = dict(data.cut_off)
    if not data.start_anywhere:
        matrices = [np.asarray(seen.matrix) for seen in data.as_seen]
        starts = np.concatenate([data.terminals(c) for c in {vehicle.start for vehicle in data.fleet}])
        is_stranded = np.isinf([matrix[starts] for matrix in matrices]).all(axis=(0, 1))
        if all(vehicle.end is not None for vehicle in data.fleet) and data.hotels is None:
            ends = np.concatenate([data.terminals(c) for c in {v.end for v in data.fleet if v.end is not None}])
            is_stranded |= np.isinf([matrix[:, ends] for matrix in matrices]).all(axis=(0, 2))
        stranded = (v for v in np.flatnonzero(is_stranded).tolist() if v not in causes)
        causes |= dict.fromkeys(stranded, "lies on no way from a start to an end")
    return tuple(about_places(data, causes, "it is left out"))


def about_places(data: InstanceData, causes: Mapping[int, str], outcome: str) -> list[str]:
    """A warning for each of the first vertices, and one that counts the rest. In brief, the first counts all."""
    named = [Detailed(f"{data.describe(v)} {cause}: {outcome}") for v, cause in list(causes.items())[:_MOST_NAMED]]
    if named:
        named[0].brief = named[0] + f"; likewise {len(causes) - 1:,} more" * (len(causes) > 1)
    return [*named, *[Detailed(f"likewise {len(causes) - len(named):,} more")] * (len(causes) > len(named))]


def is_triangular(costs: Floats) -> bool:
    """Whether all costs on one side of the diagonal are 0, but not all on the other."""
    below, above = (any(half[i, :i].any() for i in range(len(costs))) for half in (costs, costs.T))
    return below != above


def _like_degrees(points: Floats) -> bool:
    """Places on Earth lie well away from (0, 0), and are either very close together or given to many decimals."""
    largest, low, high = np.abs(points).max(axis=0), points.min(axis=0), points.max(axis=0)
    if largest.max() > 180 or largest.min() > 90:
        return False
    span, away = (high - low).max(), np.hypot(*np.clip(0, low, high))
    precise = (np.abs(points - points.round(3)) > 1e-9).mean() > 0.5
    return bool(span > 0 and away > 3 and (span < min(1, away / 20) or (precise and span < away)))


def _free_pair(data: InstanceData) -> tuple[int, int] | None:
    if data.matrix is not None:
        free = (data.matrix > 0) & (data.matrix < 0.5)
        np.fill_diagonal(free, False)
        return divmod(int(free.argmax()), len(free)) if free.any() else None
    points = data.coordinates
    assert points is not None
    if data.metric != "att" and (points == points.round()).all():
        return None
    origins, targets = _close_pairs(points, data.metric)
    free = (costs(data, origins, targets) == 0) & (points[origins] != points[targets]).any(axis=1)
    return (int(origins[free][0]), int(targets[free][0])) if free.any() else None


def _close_pairs(points: Floats, metric: str) -> tuple[Ints, ...]:
    """Pairs of vertices, among them each place with the nearest other place."""
    if len(points) <= _ALL_PAIRS_UP_TO:
        return np.triu_indices(len(points), 1)
    from scipy.spatial import KDTree

    places, vertices = np.unique(points, axis=0, return_index=True)
    nearest = KDTree(places).query(places, k=[min(2, len(places))], p=_NORMS.get(metric, 2))[1]
    return vertices, vertices[nearest[:, 0]]
