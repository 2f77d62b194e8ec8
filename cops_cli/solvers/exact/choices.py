"""The variables and rows that say which subgroups are chosen and which vertices visited, whatever the routes are.

The variables are z for each usable subgroup, then y for each vertex that is not simply one subgroup's z.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cops_cli.solvers.core.presolve import Presolved
from cops_cli.solvers.exact.constraints import Constraints, bounded, ones
from cops_converters.model.data import Groups, Ints


@dataclass(frozen=True)
class Choices:
    """Usable vertices and subgroups are numbered anew, so that subgroup i has the variable i."""

    vertices: Ints  # positions in the instance, as are the subgroups
    subgroups: Ints
    members: Groups  # the vertices of each subgroup
    clusters: Groups
    visited: Ints  # by vertex, the variable that says so
    rows: Constraints

    @property
    def width(self) -> int:
        return self.rows.matrix.shape[1]


def choices_of(presolved: Presolved) -> Choices:
    """A fleet's start and end clusters get no row, as each vehicle picks for itself there."""
    data, reachability = presolved.data, presolved.reachability
    subgroups = np.flatnonzero(reachability.usable)
    held = data.subgroups.restricted(reachability.usable[data.subgroups.rows])
    vertices = np.unique(held.members)
    n, k = len(vertices), len(subgroups)
    members = Groups(np.r_[held.offsets[subgroups], held.offsets[-1]], np.searchsorted(vertices, held.members))
    clusters = Groups(reachability.clusters.offsets, np.searchsorted(subgroups, reachability.clusters.members))
    holders = members.transposed(n)
    shared = holders.sizes > 1
    visited = np.where(shared, k + np.cumsum(shared) - 1, holders.members[holders.offsets[:-1]])
    width, required = k + int(shared.sum()), presolved.problem.required
    limited = (clusters.sizes > 1) | (required > 0)
    limited[data.terminal_clusters] = not presolved.problem.num_vehicles
    unpaid = ones(np.arange(n), visited, (n, width)) - ones(members.members, members.rows, (n, width))
    rows = (
        bounded(ones(clusters.rows, clusters.members, (len(clusters), width)), required, 1).take(limited)
        + bounded(unpaid, -np.inf, 0).take(shared)
        + bounded(_demands(members, clusters, visited, shared, width), 0, np.inf)
    )
    return Choices(vertices, subgroups, members, clusters, visited, rows)


def _demands(members: Groups, clusters: Groups, visited: Ints, shared: NDArray[np.bool_], width: int) -> sparse.sparray:
    """For each cluster and shared vertex: its y, less the z of the cluster's subgroups that hold it."""
    rows: dict[tuple[int, int], list[int]] = {}
    for c, g in zip(clusters.rows.tolist(), clusters.members.tolist(), strict=True):
        for v in members[g]:
            if shared[v]:
                rows.setdefault((c, v), []).append(g)
    demands, shape = Groups.of(rows.values()), (len(rows), width)
    return ones(range(len(rows)), [visited[v] for _, v in rows], shape) - ones(demands.rows, demands.members, shape)
