"""Reads the text files of Tsiligirides and of Chao: a budget, then x, y and score. Point 1 starts, point 2 ends."""

from __future__ import annotations

import re

import numpy as np

from converters.block import Block, Row, table
from converters.errors import InputError
from converters.numbers import number, whole
from converters.oplib import one_each
from converters.options import ReadOptions
from converters.record import Record
from converters.validate import Part, validated

# Chao's team files begin "n 100", "m 2", "tmax 25.0" and end at their last point.
TEAM_HEADER = re.compile(r"\s*n[ \t;,]+(\S+)\s+m[ \t;,]+(\S+)\s+tmax[ \t;,]+(\S+)", re.IGNORECASE)


def read(text: str, options: ReadOptions) -> Record:
    if team := TEAM_HEADER.match(text):
        line = text.count("\n", 0, team.end()) + 1
        budget, vehicles = team[3], whole(team[2], "m", line - 1)
        rows = Block("the list of points", line, text[team.end() :]).rows()
    else:
        (line, header), *rows = Block("the list of points", 1, text).rows() or [(1, [])]
        if len(header) != 2:
            raise InputError("the first line must hold the budget and the number of vehicles", line=line)
        budget, vehicles = header[0], whole(header[1], "the number of vehicles", line)
    if vehicles != 1:
        cause = f"this is a Team Orienteering (multi-vehicle) file for {vehicles} vehicles: cops routes one vehicle"
        raise InputError(cause, line=line - bool(team))
    _check_count(rows, whole(team[1], "n", line - 2) if team else len(rows), line)
    values, ids = table(rows, ["x", "y", "score"]), tuple(range(1, len(rows) + 1))
    record = Record(
        name="",
        budget=number(budget, "the budget", line) if options.budget is None else options.budget,
        metric="euclidean",
        coordinates=np.ascontiguousarray(values[:, :2]),
        vertex_ids=ids,
        **one_each(ids, values[:, 2].copy(), 0, len(ids) - 1 if team else 1),
    )

    def line_of(part: Part, position: int) -> int:
        return line if part == "budget" else rows[position][0]

    return validated(record, line_of)


def _check_count(rows: list[Row], stated: int, header_line: int) -> None:
    last = rows[-1][0] if rows else header_line
    if len(rows) != stated:
        raise InputError(f"there are {len(rows)} points, but n is {stated}", line=last)
    if len(rows) < 2:
        raise InputError("the file needs at least two points, the start and the end", line=last)
