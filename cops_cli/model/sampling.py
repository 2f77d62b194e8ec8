"""Reduces Dubins vehicles and neighbourhoods to COPS, by sampling headings and points."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError
from cops_cli.model import dubins
from cops_cli.model.instance import Instance
from cops_cli.routes.orders import are_chains, shared_across_clusters, ways_through
from cops_cli.rules.marks import check_begun
from cops_cli.rules.rewards import with_depots_paying_once
from cops_converters.model.data import CONSECUTIVE, REVERSIBLE, Floats, Groups, InstanceData, Ints, Sampling
from cops_converters.model.fields import fields_of, selected
from cops_converters.model.validate import MAX_MATRIX_VERTICES, MAX_VERTICES

MAX_SUBGROUPS = 5_000_000
_LANE = 2  # a leg of a chain that is so many times as long as the next one keeps its heading where they meet


def sample(
    instance: Instance, *, samples: int = 8, turning_radius: float | None = None, reach: float | None = None
) -> Instance:
    """Replace each vertex by `samples` headings, each client by `samples` points within `reach` of it, or both.

    Clusters keep their ids; vertices and subgroups are numbered from 0. A solution's `waypoints` lead back.
    A sample has the service time, the window and all else of its vertex. A consecutive or reversible subgroup gets
    one copy for each way through it, with the headings of that way.
    """
    data = instance.data
    samples = whole_number("the number of samples", samples, 1)
    radius, reach = _length("the turning radius", turning_radius), _length("the reach", reach)
    _check_suitable(data, radius, reach)
    check_begun(data)  # while its subgroups have the user's names
    assert data.coordinates is not None
    vertex_of, chains = data.subgroups.members[data.subgroups.offsets[:-1]], are_chains(data)
    ways = [(g, way) for g in np.flatnonzero(chains).tolist() for way in ways_through(data, g)]
    on_ways = Groups.of(way for _, way in ways)
    terminal = np.zeros(len(vertex_of), bool)
    terminal[data.terminal_subgroups] = True
    unserved = np.flatnonzero(data.is_reload | (False if data.hotels is None else data.hotels))
    terminal |= np.isin(vertex_of, unserved)
    exact, circled = (
        np.union1d(vertex_of[(terminal | (not reach)) & ~chains], unserved),
        np.unique(vertex_of[~terminal & bool(reach)]),
    )
    _check_size(len(exact), len(circled), len(on_ways.members), samples, turning=radius > 0)

    angles = np.arange(samples) * (math.tau / samples)
    ring = reach * np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
    origins = np.r_[exact, np.repeat(circled, samples)]
    points = data.coordinates[origins] + np.r_[np.zeros((len(exact), 2)), np.tile(ring, (len(circled), 1))]
    headings = angles if radius else np.array([np.nan])
    own = np.searchsorted(exact, vertex_of)
    if reach and any(fields_of(data)[name].per == "vertex" for name in data.stated().keys() - {"coordinates"}):
        # A stop has one service time, one window and so on, so it serves only the client on whose circle it is.
        rings = (len(exact) + samples * np.searchsorted(circled, vertex_of)).tolist()
        serving = Groups.of([own[g]] if terminal[g] else range(at, at + samples) for g, at in enumerate(rings))
    else:
        serving = _serving(data, points, own, terminal, reach, len(headings))
    serving = serving.restricted(~chains[serving.rows])

    poses = np.column_stack([np.repeat(points, len(headings), axis=0), np.tile(headings, len(points))])
    origins = np.repeat(origins, len(headings))
    vertices = (serving.members[:, None] * len(headings) + np.arange(len(headings))).ravel()
    subgroups = Groups(np.arange(len(vertices) + 1), vertices)
    subgroups = subgroups.followed_by(Groups(on_ways.offsets, len(poses) + np.arange(len(on_ways.members))))
    parents = np.r_[np.repeat(serving.rows, len(headings)), np.array([g for g, _ in ways], np.int64)]
    poses, origins = np.vstack([poses, *(_poses_along(data, *way) for way in ways)]), np.r_[origins, on_ways.members]
    copies = list(Groups(np.arange(len(parents) + 1), parents).transposed(len(vertex_of)))
    ids, clients = np.array(data.vertex_ids), vertex_of[parents]
    unrounded = ("the sampled instance has true lengths, not the file's rounded ones",) * (data.rounding != "none")
    sampled = selected(
        data,
        {"vertex": origins, "subgroup": parents},
        order=np.where(chains[parents], CONSECUTIVE, 0) if ways else None,
        metric="matrix" if radius else "euclidean",
        matrix=dubins.length_matrix(poses, radius) if radius else None,
        coordinates=None if radius else points,
        display=None,
        rounding="none",
        subgroups=subgroups,
        clusters=Groups.of([h for g in row for h in copies[g]] for row in data.clusters),
        sampling=Sampling(ids[origins], poses, ids[clients], data.coordinates[clients], radius, reach),
        warnings=data.warnings + unrounded,
    )
    return Instance(with_depots_paying_once(sampled))


def _poses_along(data: InstanceData, chain: int, way: list[int]) -> Floats:
    """At a corner the heading is halfway between those of the two legs, unless one is much the longer."""
    assert data.coordinates is not None
    points = data.coordinates[way]
    legs = np.pad(np.diff(points, axis=0), ((1, 1), (0, 0)))
    lengths = np.hypot(*legs.T)[:, None]
    units, before, after = legs / np.where(lengths, lengths, 1), lengths[:-1], lengths[1:]
    east, north = (units[:-1] * (_LANE * before > after) + units[1:] * (_LANE * after > before)).T
    if (aimless := np.flatnonzero(np.hypot(east, north) < 1e-9)).size:
        cause = f"subgroup {data.subgroup_labels[chain]} has no direction at {data.describe(way[aimless[0]])}"
        raise InputError(f"{cause}, where it stands still or turns right back: a turning radius needs one")
    return np.column_stack([points, np.arctan2(north, east) % math.tau])


def _length(what: str, value: float | None) -> float:
    if value is not None and not (isinstance(value, Real) and 0 < value < 1e100):
        raise InputError(f"{what} must be a finite number above 0, not {value!r}")
    return float(value or 0)


def _check_suitable(data: InstanceData, radius: float, reach: float) -> None:
    if not radius and not reach:
        raise InputError("sampling needs a turning radius, a reach or both")
    if data.sampling is not None:
        raise InputError("this instance is sampled already: start from the original points")
    if data.terrain is not None:
        wanted = "a turning radius" if radius else "a reach"
        raise InputError(f"{wanted} is not supported with --{next(iter(data.terrain.options))}")
    if data.metric != "euclidean" or data.coordinates is None or data.coordinates.shape[1] != 2:
        raise InputError("a turning radius or a reach needs points in the plane, with Euclidean distances")
    if (large := np.flatnonzero((data.subgroups.sizes > 1) & ~(are_chains(data) & (not reach)))).size:
        cause = f"subgroup {data.subgroup_labels[large[0]]} has {data.subgroups.sizes[large[0]]} {data.nouns}"
        kinds = f"subgroups of one {data.noun} (OP and SOP)" + ", and for consecutive or reversible ones" * (not reach)
        raise InputError(f"{cause}: {'a reach' if reach else 'a turning radius'} is exact only for {kinds}")
    if data.order is not None and (v := shared_across_clusters(data)) is not None:
        cause = f"{data.describe(v)} lies in several clusters, and in a consecutive or reversible subgroup"
        raise InputError(f"{cause}: with a turning radius, give each cluster a {data.noun} of its own there")
    for amounts in () if data.order is None or data.demand is None else data.demand.T:
        is_mixed = data.subgroups.hold_any(amounts > 0) & data.subgroups.hold_any(amounts < 0)
        for g in np.flatnonzero(is_mixed & (data.order == REVERSIBLE)).tolist():  # its copies would be shipments
            cause = f"the reversible subgroup {data.subgroup_labels[g]} has amounts of both signs"
            raise InputError(f"{cause}, which is not supported with a turning radius")


def _check_size(exact: int, circled: int, on_ways: int, samples: int, *, turning: bool) -> None:
    def size(k: int) -> int:
        return (exact + circled * k) * (k if turning else 1) + on_ways

    limit = MAX_MATRIX_VERTICES if turning else MAX_VERTICES
    if max(size(samples), samples) > limit:
        fitting = next((k for k in range(min(samples, limit // max(circled, 1)), 0, -1) if size(k) <= limit), 0)
        advice = f"--samples {fitting} would fit" if fitting else "use fewer points"
        raise InputError(f"{samples} samples make {size(samples):,} in all, and memory allows {limit:,}: {advice}")


def _serving(
    data: InstanceData, points: Floats, own: Ints, terminal: np.ndarray, reach: float, headings: int
) -> Groups:
    """For each subgroup, the points that collect it: its own, or with a reach all that lie in its disc."""
    if not reach:
        return Groups(np.arange(len(own) + 1), own)
    from scipy.spatial import KDTree

    assert data.coordinates is not None
    tree, centres = KDTree(points), data.coordinates[data.subgroups.members]
    within = reach * (1 + 1e-12) + 4 * np.spacing(np.abs(points).max())  # a sample is in its own disc, however rounded
    total = int(tree.query_ball_point(centres, within, return_length=True).sum()) * headings
    if total > MAX_SUBGROUPS:
        k = (len(points) - terminal.sum()) / max(1, (~terminal).sum())
        fitting = int(k * (MAX_SUBGROUPS / total) ** (0.5 if headings > 1 else 1))
        advice = f"--samples {fitting} should fit" if fitting else "use a shorter reach"
        raise InputError(f"the discs overlap in {total:,} subgroups, and memory allows {MAX_SUBGROUPS:,}: {advice}")
    inside = tree.query_ball_point(centres, within, return_sorted=True)
    return Groups.of([own[g]] if terminal[g] else row for g, row in enumerate(inside))
