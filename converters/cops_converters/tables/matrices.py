"""Reads a cost matrix: a CSV with or without labels, an OSRM table reply, or NumPy's .npy."""

from __future__ import annotations

import io
import math
import os
from collections import Counter
from collections.abc import Callable
from itertools import islice
from tokenize import TokenError
from typing import Any

import numpy as np

from cops_converters.cost_table import CostTable, label_folding
from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError
from cops_converters.model.validate import check_size
from cops_converters.tables.sheet import likely_separator, number_parser, split_rows
from cops_converters.text.block import Row
from cops_converters.text.decoding import blaming, decode, parse_json, quoted, read_unpacked
from cops_converters.text.numbers import is_number
from cops_converters.times import is_blank

NPY = b"\x93NUMPY"


def read_file(path: str | os.PathLike[str]) -> CostTable:
    with blaming(path):
        return read(read_unpacked(path))


def read(content: bytes) -> CostTable:
    if content.startswith(NPY):
        return CostTable(_checked(_from_npy(content)))
    text = decode(content)
    return _from_osrm(parse_json(text)) if text.lstrip()[0] in "{[" else _from_csv(text)


def looks_like_csv(text: str) -> bool:
    """Whether the first rows have the labels of the columns, or zeros on the diagonal."""
    rows = [cells for _, cells in _without_titles(list(islice(split_rows(text, likely_separator(text)), 8)))]
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    top = {cell.casefold() for cell in rows[0] if cell}
    labelled = 2 * sum(cells[0].casefold() in top for cells in rows[1:]) >= len(rows) - 1 and not is_number(rows[0][0])
    return labelled or any(
        len(body) > 1
        and all(len(cells) > k and is_number(cells[k]) and not cells[k].strip("0.,eE+") for k, cells in enumerate(body))
        for body in (rows, rows[1:], [cells[1:] for cells in rows])
    )


def has_gap_in_first_row(text: str) -> bool:
    """Whether this is a 3 x 3 matrix with a blank cell on top, rather than a budget and a fleet above two points."""
    rows = list(islice(split_rows(text, likely_separator(text)), 4))
    if len(rows) != 3:
        return False
    first, *rest = _without_blank_columns(rows)[0][1]
    return len(rest) > 1 and (bool(rest[1]) or not first.strip("0.,"))


def _from_npy(content: bytes) -> Floats:
    stream = io.BytesIO(content)
    try:
        first_version = np.lib.format.read_magic(stream)[0] == 1
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, by_columns, kind = read_header(stream)
        if kind.kind in "iuf" and len(shape) == 2:
            values = np.frombuffer(content, kind, offset=stream.tell())
            return values.reshape(shape, order="F" if by_columns else "C").astype(np.float64, order="C")
    except (ValueError, SyntaxError, TokenError):
        raise InputError("this .npy file is damaged or cut short") from None
    raise InputError(f"a matrix is a table of numbers, but this array has the shape {shape} and the type {kind}")


def _from_osrm(reply: Any) -> CostTable:
    if isinstance(reply, dict) and reply.get("code", "Ok") != "Ok":
        raise InputError(f"this OSRM reply reports the error {quoted(str(reply['code']))}, and holds no table")
    key = next((key for key in ("durations", "distances") if isinstance(reply, dict) and key in reply), None)
    if key is None:
        raise InputError('a matrix in JSON is an OSRM table reply, with "durations" or "distances"')
    rows: list[Any] = reply[key] if isinstance(reply[key], list) else [None]
    for k, row in enumerate(rows, 1):
        numbers = isinstance(row, list) and all(x is None or (type(x) in (int, float) and abs(x) < 1e300) for x in row)
        if not numbers or len(row) != len(rows):
            raise InputError(
                f'row {k} of "{key}" must hold {len(rows)} numbers or nulls, as the table has that many rows'
            )
    costs = _checked(np.array([[math.inf if x is None else x for x in row] for row in rows], np.float64, ndmin=2))
    return CostTable(costs / 60, unit="min") if key == "durations" else CostTable(costs, unit="m")


def _from_csv(text: str) -> CostTable:
    separator = likely_separator(text)
    rows = _without_titles(list(split_rows(text, separator)))
    if not rows:
        raise InputError("the matrix is empty")
    across, down, body = _split_labels(_without_blank_columns(rows))
    check_size(len(body), matrix=True, line=rows[-1][0])
    parse, blanks = number_parser([cell for _, cells in body for cell in cells], separator), []
    costs = np.empty((len(body), len(body)))
    for i, (line, cells) in enumerate(body):
        if len(cells) != len(body):
            raise InputError(f"this row has {len(cells)} costs, but the matrix has {len(body)} rows", line=line)
        row = parse.at_once(cells)
        if row is None:
            blanks += [
                line
                for j, cell in enumerate(cells)
                if is_blank(cell) and (across[j].casefold() != down[i].casefold() if across and down else i != j)
            ]
        costs[i] = [math.inf if is_blank(c) else parse(c, "a cost", line) for c in cells] if row is None else row
    if across and down:
        fold = label_folding(across, down)
        column_of = {fold(label): column for column, label in enumerate(across)}
        if strays := [k for k, label in enumerate(down) if fold(label) not in column_of]:
            raise InputError(f"the row {quoted(down[strays[0]])} has no column of that label", line=body[strays[0]][0])
        costs = costs[:, [column_of[fold(label)] for label in down]]
    costs = _checked(costs, lambda row: body[row][0])
    if (
        blanks
        and len(body) > 2
        and any(np.isinf(half[np.triu_indices(len(body), 1)]).all() for half in (costs, costs.T))
    ):
        raise InputError("half of the matrix is blank: give the costs of both directions", line=blanks[0])
    warnings = (
        (f"took {len(blanks)} blank costs for missing roads, the first on line {blanks[0]} of the matrix",)
        if blanks
        else ()
    )
    return CostTable(costs, tuple(down or across), warnings=warnings)


def _without_titles(rows: list[Row]) -> list[Row]:
    first = next((k for k, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1), 0)
    return rows[first:]


def _without_blank_columns(rows: list[Row]) -> list[Row]:
    """Those to the left and to the right of the table."""
    left = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    right = max(next(k for k in range(len(cells), 0, -1) if cells[k - 1]) for _, cells in rows)
    return [(line, cells[left:right]) for line, cells in rows]


def _split_labels(rows: list[Row]) -> tuple[list[str], list[str], list[Row]]:
    """The labels of the columns and of the rows, either of which may be absent, and the costs."""
    (line, top), width = rows[0], len(rows[-1][1])
    worded = [not (is_number(cell) or is_blank(cell)) for cell in top]
    if not top[0] and not any(worded) and all(not any(cells[k : k + 1]) for k, (_, cells) in enumerate(rows)):
        raise InputError("the first row may hold labels or costs: write 0 on the diagonal", line=line)
    both = width == len(rows) and (len(top) == width - 1 or not top[0] or any(worded))
    has_top = both or any(worded[1:]) or len(rows) == width + 1
    body = rows[has_top:]
    has_side = (
        both or (width == len(body) + 1) or (has_top and not is_number(rows[-1][1][0]) and not is_blank(rows[-1][1][0]))
    )
    if not body:
        raise InputError("there are no costs below the labels", line=line)
    across = top[has_side and len(top) == width :] if has_top else []
    down = [cells[0] for _, cells in body] if has_side else []
    if across and len(across) != len(body):
        raise InputError(f"there are {len(across)} labels, but {len(body)} rows of costs", line=line)
    for labels in (across, down):
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            raise InputError(f"the matrix has the label {quoted(twice[0])} twice", line=line)
    return across, down, [(line, cells[has_side:]) for line, cells in body]


def _checked(costs: Floats, line_of: Callable[[int], int | None] = lambda _: None) -> Floats:
    if costs.shape[0] != costs.shape[1]:
        raise InputError(f"the matrix must be square, not {costs.shape[0]} x {costs.shape[1]}")
    check_size(len(costs), matrix=True)
    np.fill_diagonal(costs, 0)
    for i, j in np.argwhere(~(costs >= 0))[:1].tolist():
        cause = f"the cost from place {i + 1} to place {j + 1} is {costs[i, j]:g}"
        raise InputError(f"{cause}: costs are 0 or more, or inf for no road", line=line_of(i))
    return costs
