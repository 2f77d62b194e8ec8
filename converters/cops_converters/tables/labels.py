"""Turns the subgroup and cluster labels of a table's rows into subgroups and clusters."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cops_converters.model.data import ANY_ORDER, TOGETHER, Groups, Id, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,14})([.,]0+)?")


class Member(NamedTuple):
    """One row: a vertex with its reward and labels, any of which may be blank."""

    line: int
    vertex: int
    reward: float | None
    subgroup: str
    cluster: str
    order: int = ANY_ORDER


@dataclass
class _Subgroup:
    id: Id  # as solutions store it
    label: Id  # as a person reads it; it differs for a point of a file with text ids
    rewards: dict[int, float | None]  # by vertex
    line: int = 0
    clusters: list[Id] = field(default_factory=list)
    order: int = ANY_ORDER

    def take_order(self, order: int, line: int) -> None:
        if order and self.order not in (ANY_ORDER, order):
            raise InputError(f"subgroup {self.label} has another order on an earlier line", line=line)
        self.order = order or self.order


def layout(
    members: list[Member],
    vertex_ids: list[int],
    own_ids: list[Id],
    ends: tuple[int, int] | None,
    depots: set[int],
    warnings: list[str],
    *,
    budget: float,
    stated_rewards: bool,
) -> dict[str, Any]:
    """The fields of an instance that say what pays, and its one vehicle. A subgroup pays the sum of its rows.

    `ends` is None where a fleet brings all starts and ends. The `depots` need no reward.
    """
    subgroups = _subgroups(members, vertex_ids, own_ids, warnings)
    for g in subgroups:
        if all(reward is None for reward in g.rewards.values()) and not set(g.rewards) <= depots:
            raise InputError("the reward is empty: write 0 for a place that pays nothing", line=g.line)
    alike = (g for g in subgroups if len(g.rewards) > 1 and len(set(g.rewards.values())) == 1)
    if stated_rewards and (even := next((g for g in alike if any(g.rewards.values())), None)):
        warnings.append(f"line {even.line}: the rows of subgroup {even.label} have equal rewards; it pays their sum")
    if lone := next((g for g in subgroups if g.order and len(g.rewards) == 1), None):
        warnings.append(f"line {lone.line}: this order changes nothing, since no other row is in the same subgroup")
    labelled = any(member.cluster for member in members)
    clusters: dict[Id, list[int]] = {}
    for position, g in enumerate(subgroups):
        for label in g.clusters:
            clusters.setdefault(label, []).append(position)
    numbered: dict[Id, Id] = {}
    for position, g in enumerate(subgroups):
        if not g.clusters:
            label = _unused(f"subgroup {g.label}" if labelled else g.label, clusters)
            clusters[label] = [position]
            if g.id != g.label:
                numbered[f"subgroup {g.id}" if labelled else g.id] = label
    first = last = 0
    if ends is not None:
        first = _terminal(ends[0], "start", subgroups, clusters)
        last = first if ends[1] == ends[0] else _terminal(ends[1], "end", subgroups, clusters)
    return {
        "rewards": np.array([math.fsum(filter(None, g.rewards.values())) for g in subgroups]),
        "subgroups": Groups.of(g.rewards for g in subgroups),
        "order": np.array([g.order for g in subgroups]) if any(g.order for g in subgroups) else None,
        "clusters": Groups.of(clusters.values()),
        "fleet": (Vehicle(budget, first, last),),
        "subgroup_ids": tuple(g.id for g in subgroups),
        "cluster_ids": tuple(clusters),
        "own_subgroup_ids": None if own_ids == vertex_ids else tuple(g.label for g in subgroups),
        "numbered_clusters": numbered,
    }


def in_one_case(labels: list[str], lines: list[int], warnings: list[str]) -> list[str]:
    """Labels that differ only in letter case are all spelled as the first of them."""
    first = {label.casefold(): label for label in reversed(dict.fromkeys(labels))}
    if len(first) == len(set(labels)):
        return labels
    row = next(row for row, label in enumerate(labels) if first[label.casefold()] != label)
    warnings.append(f"line {lines[row]}: took the label {labels[row]} for {first[labels[row].casefold()]}")
    return [first[label.casefold()] for label in labels]


def about_districts(clusters: list[str], lines: list[int]) -> list[str]:
    """For a table without rewards and subgroups, whose clusters may be districts, such as k-means makes."""
    sizes = Counter(filter(None, clusters))
    if (row := next((row for row, label in enumerate(clusters) if sizes[label] > 1), None)) is None:
        return []
    cause = f"the places of a cluster are alternatives, so at most one of the {sizes[clusters[row]]:,}"
    return [
        f"line {lines[row]}: {cause} in {quoted(clusters[row])} is visited; if they are districts, rename the column"
    ]


def _id(label: str) -> Id:
    return int(match[1]) if (match := _WHOLE.fullmatch(label)) else label


def _unused(id_: Id, taken: dict[Id, Any] | set[Id]) -> Id:
    while id_ in taken:
        id_ = f"{id_}'"
    return id_


def _subgroups(members: list[Member], vertex_ids: list[int], own_ids: list[Id], warnings: list[str]) -> list[_Subgroup]:
    """Rows with one label and cluster make a subgroup. The same rows under several clusters are one shared subgroup."""
    labelled = any(member.subgroup for member in members)

    def named(subgroup: str, point: Id) -> Id:
        return _id(subgroup) if subgroup else f"point {point}" if labelled else point

    listed: dict[tuple[Id, Id], _Subgroup] = {}
    for line, vertex, reward, subgroup, cluster, order in members:
        id_, label = named(subgroup, vertex_ids[vertex]), named(subgroup, own_ids[vertex])
        g = listed.setdefault((id_, _id(cluster)), _Subgroup(id_, label, {}, line, [_id(cluster)] if cluster else []))
        g.take_order(order, line)
        if g.rewards.setdefault(vertex, reward) != reward:
            raise InputError(f"place {own_ids[vertex]} is in this subgroup already, with another reward", line=line)
    merged: dict[tuple[Id, frozenset[tuple[int, float | None]]], _Subgroup] = {}
    for g in listed.values():
        same = merged.setdefault((g.id, frozenset(g.rewards.items())), g)
        if same is not g:
            same.clusters += g.clusters
            same.take_order(g.order, g.line)
            if same.order > TOGETHER and list(same.rewards) != list(g.rewards):
                cause = f"subgroup {g.label} lists its places in another order from line {same.line} on"
                raise InputError(f"{cause}: if it is another subgroup, give it another label", line=g.line)
    uses = Counter(g.id for g in merged.values())
    if reused := [g for g in merged.values() if uses[g.id] > 1]:
        cause = f"the subgroup label {reused[0].label} stands for other places in other clusters"
        warnings.append(f"line {reused[0].line}: {cause}, so such subgroups are named CLUSTER/LABEL")
    taken = set(uses)
    for g in reused:
        if not g.clusters:
            raise InputError(f"this row of subgroup {g.label} has no cluster, though others have one", line=g.line)
        id_ = _unused(f"{g.clusters[0]}/{g.id}", taken)
        g.id, g.label = id_, id_ if g.label == g.id else f"{g.clusters[0]}/{g.label}"
        taken.add(g.id)
    return list(merged.values())


def _terminal(vertex: int, role: str, subgroups: list[_Subgroup], clusters: dict[Id, list[int]]) -> int:
    """The position of a cluster that holds this vertex alone. One is added if the labels made none."""
    for position, held in enumerate(clusters.values()):
        g = subgroups[held[0]]
        if len(held) == 1 and list(g.rewards) == [vertex] and len(g.clusters) <= 1:
            return position
    clusters[_unused(role, clusters)] = [len(subgroups)]
    id_, label = _unused(role, {g.id for g in subgroups}), _unused(role, {g.label for g in subgroups})
    subgroups.append(_Subgroup(id_, label, {vertex: 0.0}))
    return len(clusters) - 1
