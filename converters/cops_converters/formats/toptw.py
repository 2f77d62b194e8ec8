"""Reads Solomon's and Cordeau's files as the literature on team orienteering with time windows uses them."""

from collections import Counter

import numpy as np

from cops_converters.formats.oplib import in_plane
from cops_converters.model.data import Vehicle
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import Block, Row, table
from cops_converters.text.numbers import whole
from cops_converters.times import UNSTATED, Times
from cops_converters.tsplib.keyed import Ids

_COLUMNS = ["x", "y", "the service time", "the score", "the opening time", "the closing time"]
_SHORTEST_ROW = 1 + len(_COLUMNS)


def read(text: str, options: ReadOptions) -> Record:
    rows = _vertex_rows(Block("the list of vertices", 1, text).rows(headers=2))
    vertices = Ids.of("vertex", rows)
    values = table([(line, tokens[1:5] + tokens[-2:]) for line, tokens in rows], _COLUMNS)
    points, depot = values[:, :2], vertices.positions.get(0)
    if depot is None:
        raise InputError("there is no vertex 0, which is the depot", line=rows[0][0])
    data = in_plane(
        vertices.ids,
        points,
        values[:, 3],
        fleet=(Vehicle(UNSTATED, depot, depot),),
        rounding="floor1" if (points == np.floor(points)).all() else "floor2",  # Solomon's coordinates are whole
    )
    times = Times(service=values[:, 2], windows=values[:, 4:].copy())
    return Record(data, lambda part, v: None if part == "budget" else vertices.line(v), times)


def _vertex_rows(rows: list[Row]) -> list[Row]:
    """The rows below the two lines of the header, all of them whole."""
    if len(rows) < 3 or len(rows[0][1]) != 4:
        cause = "a TOPTW file has two header lines, the first of four numbers, and then its vertices"
        raise InputError(cause, line=rows[0][0] if rows else 1)
    (header_line, header), _, *vertices = rows
    clients = whole(header[2], "the number of clients", header_line)
    if len(vertices) != clients + 1:
        cause = f"there are {len(vertices) - 1:,} clients besides the depot, but line {header_line} says {clients:,}"
        raise InputError(cause, line=vertices[-1][0])
    ((usual, _),) = Counter(len(tokens) for _, tokens in vertices[1:] or vertices).most_common(1)
    for line, tokens in vertices:
        # Between the score and the window stand a frequency, the length of a list, and that list.
        listed = len(tokens) >= 9 and tokens[6].partition(".")[0] == str(len(tokens) - 9)
        if len(tokens) < _SHORTEST_ROW or not (listed or len(tokens) == usual or line == vertices[0][0]):
            cause = f"this row has {len(tokens)} values, but needs {max(usual, _SHORTEST_ROW)}"
            raise InputError(f"{cause}: id, x, y, service time, score, ..., opening time, closing time", line=line)
    return vertices
