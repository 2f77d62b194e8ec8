"""Reads OPLib instances and solutions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from converters.block import table
from converters.errors import InputError
from converters.keyed import Document, Ids
from converters.numbers import whole
from converters.options import ReadOptions
from converters.record import Groups, Record
from converters.weights import TSPLIB_TYPES, read_graph


class Tour(NamedTuple):
    """What a .sol file states. The route does not repeat its depot."""

    route: list[int]
    reward: float | None
    length: float | None
    stated_size: int | None


def read(document: Document, options: ReadOptions) -> Record:
    graph = read_graph(document, TSPLIB_TYPES, first_id=1)
    vertices, block = graph.vertices, document.section("NODE_SCORE_SECTION")
    rows = block.rows()
    scored, scores = Ids.of("vertex", rows), table(rows, ["score"], skip=1)[:, 0]
    for line, tokens in rows:
        vertices.find(tokens[0], line, block.name)
    if unscored := [v for v in vertices.ids if v not in scored.positions]:
        raise InputError(f"{block.name} gives no score for vertex {unscored[0]}", line=block.last_line)
    order = [scored.positions[v] for v in vertices.ids]
    return graph.record(
        {"budget": "COST_LIMIT", "subgroup": Ids("vertex", vertices.ids, [rows[k][0] for k in order])},
        budget=document.number("COST_LIMIT") if options.budget is None else options.budget,
        **one_each(vertices.ids, scores[order], _depot(document, vertices)),
    )


def one_each(ids: tuple[int, ...], rewards: np.ndarray, start: int, end: int | None = None) -> dict[str, Any]:
    """The fields of an OP record: every vertex is a subgroup and a cluster of the same id."""
    alone = Groups.singletons(len(ids))
    layout = {"rewards": rewards, "subgroups": alone, "clusters": alone, "subgroup_ids": ids, "cluster_ids": ids}
    return layout | {"start": start, "end": start if end is None else end}


def read_tour(document: Document) -> Tour:
    route = [whole(token, "a vertex id", line) for line, token in _terminated(document, "NODE_SEQUENCE_SECTION")]
    reward, length = (document.number(key) if document.has(key) else None for key in ("ROUTE_SCORE", "ROUTE_COST"))
    return Tour(route, reward, length, document.whole("ROUTE_NODES") if document.has("ROUTE_NODES") else None)


def _depot(document: Document, vertices: Ids) -> int:
    if "DEPOT_SECTION" not in document.sections and document.ended:
        document.warnings.append(f"there is no DEPOT_SECTION, so the depot is vertex {vertices.ids[0]}")
        return 0
    depots = _terminated(document, "DEPOT_SECTION")
    if len(depots) != 1:
        cause = f"DEPOT_SECTION must name one depot, not {len(depots)}"
        raise InputError(cause, line=document.section("DEPOT_SECTION").last_line)
    return vertices.find(depots[0][1], depots[0][0], "DEPOT_SECTION")


def _terminated(document: Document, section: str) -> list[tuple[int, str]]:
    """The tokens of a section, with their lines, less the closing -1."""
    tokens = [(line, token) for line, row in document.section(section).lists(rewarded=False) for token in row]
    return tokens[:-1] if tokens and tokens[-1][1] == "-1" else tokens
