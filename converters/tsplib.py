"""Builds COP and OP instances from plain TSPLIB files."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral

import numpy as np

from converters.errors import InputError
from converters.keyed import Document
from converters.metrics import costs
from converters.oplib import one_each
from converters.options import ReadOptions
from converters.record import Floats, Groups, Record
from converters.weights import TSPLIB_TYPES, read_graph


def read(document: Document, options: ReadOptions) -> Record:
    graph = read_graph(document, TSPLIB_TYPES, first_id=1)
    if options.read_as is None:
        raise InputError("a TSPLIB file has no rewards: build an instance with --as op, or --as cop --groups S")
    ids = graph.vertices.ids
    bare = graph.record({}, budget=options.given_budget("tsp"), **one_each(ids, np.zeros(len(ids)), 0))
    generation = 1 if options.generation is None else options.generation
    known = (1, 2) if options.read_as == "cop" else (1, 2, 3)
    if generation not in known:
        raise InputError(f"--as {options.read_as} takes --generation 1 to {known[-1]}, not {generation}")
    if options.read_as == "cop":
        return _clustered(bare, options.groups, generation)
    if options.groups is not None:
        raise InputError("--groups goes with --as cop, not --as op")
    return replace(bare, rewards=_scores(bare, generation))


def _scores(record: Record, generation: int) -> Floats:
    """OPLib's three generations of scores, after Fischetti, Salazar and Toth."""
    everyone = np.arange(record.num_vertices)
    if generation == 1:
        return np.ones(len(everyone))
    if generation == 2:
        return (1 + (7141 * everyone + 73) % 100).astype(np.float64)
    away = costs(record, 0, everyone)
    if not 0 < away.max() < np.inf:
        raise InputError("generation 3 needs finite distances from the depot, not all of them 0")
    return np.where(everyone == 0, 0.0, 1 + np.floor(99 * away / away.max()))  # OPLib gives the depot nothing


def _clustered(record: Record, groups: int | None, generation: int) -> Record:
    """Blocks of consecutive clients that overlap their neighbours, as Angelelli, Archetti and Vindigni made them."""
    clients = record.num_vertices - 1
    if not isinstance(groups, Integral) or not 1 <= groups <= clients:
        raise InputError(f"--as cop needs --groups from 1 to {clients}, the number of clients")
    overlap = max(1, clients // groups // 10)
    blocks = np.array_split(np.arange(clients), groups)
    rows = [sorted({v % clients + 1 for v in range(b[0] - overlap, b[-1] + 1 + overlap)}) for b in blocks]
    scores = _scores(record, generation)
    return replace(
        record,
        rounding="ceil" if record.metric == "euclidean" else record.rounding,
        rewards=np.array([0.0, *(scores[row].sum() for row in rows)]),
        subgroups=Groups.of([[0], *rows]),
        clusters=Groups.singletons(groups + 1),
        subgroup_ids=range(groups + 1),
        cluster_ids=range(groups + 1),
    )
