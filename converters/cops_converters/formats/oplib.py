"""Reads OPLib instances."""

from typing import Any

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Vehicle, one_each
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import table
from cops_converters.tsplib.keyed import Document, Ids
from cops_converters.tsplib.vehicle_sections import identical_fleet
from cops_converters.tsplib.weights import TSPLIB_TYPES, EdgeWeights, chosen_terminals, read_depot, read_edge_weights

PRIZES = "PRIZE_SECTION"  # VRPLIB's name for the scores


def read(document: Document, options: ReadOptions) -> Record:
    weights = read_edge_weights(document, TSPLIB_TYPES, first_id=1)
    section = PRIZES if document.has(PRIZES) and not document.has("NODE_SCORE_SECTION") else "NODE_SCORE_SECTION"
    scores, scored = read_scores(weights, section)
    budget, depot = document.budget("COST_LIMIT", options.budget), read_depot(weights)
    return weights.record(
        {"budget": "COST_LIMIT", "subgroup": scored},
        fleet=identical_fleet(document, Vehicle(budget, *chosen_terminals(weights, depot, options))),
        **one_each(weights.vertices.ids, scores),
    )


def read_scores(weights: EdgeWeights, section: str) -> tuple[Floats, Ids]:
    """A score for each vertex, and the lines that give them."""
    vertices, block = weights.vertices, weights.document.section(section)
    rows = block.rows()
    owners, scores = vertices.owning(rows, section), table(rows, ["score"], skip=1)[:, 0]
    if unscored := set(range(len(vertices.ids))).difference(owners):
        raise InputError(f"{section} gives no score for vertex {vertices.ids[min(unscored)]}", line=block.last_line)
    order = np.argsort(owners).tolist()
    return scores[order], Ids("vertex", vertices.ids, [rows[k][0] for k in order])


def in_plane(ids: tuple[int, ...], points: Floats, rewards: Floats, **fields: Any) -> InstanceData:
    """An OP instance with Euclidean costs. `fields` has its fleet, and whatever else the file states."""
    fields |= one_each(ids, rewards.copy())
    return InstanceData(name="", metric="euclidean", coordinates=points.copy(), vertex_ids=ids, **fields)
