"""Reads a cost matrix: a CSV, square or of pairs, a routing service's reply, or NumPy's .npy."""

import io
import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, islice
from tokenize import TokenError

import numpy as np

from cops_converters.cost_table import CostTable, label_folding
from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError, refusing
from cops_converters.model.validate import MAX_MATRIX_VERTICES, check_size
from cops_converters.model.warnings import is_triangular
from cops_converters.tables import cost_pairs, replies
from cops_converters.tables.cost_cells import CostCells, unit_in
from cops_converters.tables.sheet import likely_separator, split_rows
from cops_converters.text.block import Row
from cops_converters.text.decoding import blaming, decode, quoted, read_unpacked
from cops_converters.text.numbers import is_number
from cops_converters.times import is_blank

NPY = b"\x93NUMPY"
_TITLE_ROWS = 30


def read_file(path: str | os.PathLike[str]) -> CostTable:
    with blaming(path):
        return read(read_unpacked(path))


def read(content: bytes) -> CostTable:
    if content.startswith(NPY):
        return CostTable(_checked(_from_npy(content)))
    text = decode(content)
    if not (re.match(r"\s*(\{|\[(?![^\W\d]))", text) or replies.is_reply(text)):  # a corner may be "[km]"
        return _from_csv(text)
    table = replies.read(text)
    return replace(table, costs=_checked(table.costs))


def looks_like_csv(text: str) -> bool:
    """Whether the first rows have the labels of the columns, the header of pairs, or zeros on the diagonal."""
    rows = [cells for _, cells in _without_titles(list(islice(split_rows(text, likely_separator(text)), 8)))]
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    if any(map(cost_pairs.pair_columns, rows)):
        return True
    top = {cell.casefold() for cell in rows[0] if cell}
    labelled = 2 * sum(cells[0].casefold() in top for cells in rows[1:]) >= len(rows) - 1 and not is_number(rows[0][0])
    return labelled or any(
        len(body) > 1
        and all(len(cells) > k and is_number(cells[k]) and not cells[k].strip("0.,eE+") for k, cells in enumerate(body))
        for body in (rows, rows[1:], [cells[1:] for cells in rows])
    )


def has_gap_in_first_row(text: str) -> bool:
    """Whether this is a 3 x 3 matrix with a blank cell on top, rather than a budget and a fleet above two points."""
    rows = list(islice(split_rows(top := text[:4096], likely_separator(top)), 4))
    if len(rows) != 3:
        return False
    first, *rest = _without_blank_columns(rows)[0][1]
    return len(rest) > 1 and (bool(rest[1]) or not first.strip("0.,"))


def _from_npy(content: bytes) -> Floats:
    stream = io.BytesIO(content)
    with refusing("this .npy file is damaged or cut short", ValueError, SyntaxError, TokenError):
        first_version = np.lib.format.read_magic(stream)[0] == 1
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, by_columns, kind = read_header(stream)
        if kind.kind in "iuf" and len(shape) == 2:
            check_size(max(shape), matrix=True)
            values = np.frombuffer(content, kind, offset=stream.tell())
            return values.reshape(shape, order="F" if by_columns else "C").astype(np.float64, order="C")
    raise InputError(f"a matrix is a table of numbers, but this array has the shape {shape} and the type {kind}")


def _from_csv(text: str) -> CostTable:
    separator = likely_separator(text)
    rest = split_rows(text, separator)
    top = list(islice(rest, _TITLE_ROWS))
    for k, header in enumerate(top):
        if cost_pairs.pair_columns(header[1]):
            return cost_pairs.read(header, chain(top[k + 1 :], rest), separator)
    rows = _without_titles(top)
    if not rows:
        raise InputError("the matrix is empty")
    titles = [max(cells) for _, cells in top[: -len(rows)]]
    check_size(max(1, sum(map(bool, rows[-1][1])) - 1), matrix=True, line=rows[-1][0])
    most = MAX_MATRIX_VERTICES + _TITLE_ROWS  # counting is far quicker than splitting
    if text.count("\n") > most and any(islice(re.finditer(r"\d.*", text), most, None)):
        raise InputError(f"the matrix has over {MAX_MATRIX_VERTICES:,} rows, the limit of places")
    rows = _without_blank_columns(rows + list(islice(rest, MAX_MATRIX_VERTICES + 2 - len(rows))))
    check_size(max(1, len(rows) - 1), matrix=True, line=rows[-1][0])
    if len(rows) > 4 and all(len(cells) == 3 for _, cells in rows):
        raise InputError("the matrix is not square: if it lists pairs, give it a header like from,to,minutes")
    across, down, body = _split_labels(rows)
    corner = rows[0][1][:1] if across and len(across) < len(rows[0][1]) else []
    return _from_square(across, down, body, separator, next(filter(None, map(unit_in, corner + titles)), ""))


def _from_square(across: list[str], down: list[str], body: list[Row], separator: str, unit: str) -> CostTable:
    check_size(len(body), matrix=True, line=body[-1][0])
    reader = CostCells([cell for _, cells in body for cell in cells], separator, unit)
    costs = np.empty((len(body), len(body)))
    for i, (line, cells) in enumerate(body):
        if len(cells) != len(body):
            raise InputError(f"this row has {len(cells)} costs, but the matrix has {len(body)} rows", line=line)
        costs[i] = reader.read(cells, [line] * len(cells))
    if across and down:
        fold = label_folding(across, down)
        column_of = {fold(label): column for column, label in enumerate(across)}
        if strays := [k for k, label in enumerate(down) if fold(label) not in column_of]:
            raise InputError(f"the row {quoted(down[strays[0]])} has no column of that label", line=body[strays[0]][0])
        costs = costs[:, [column_of[fold(label)] for label in down]]
    _clear_diagonal(costs)
    blank, warnings = np.isnan(costs), reader.finish()
    if blank.any():
        costs[blank], line = np.inf, body[int(blank.any(axis=1).argmax())][0]
        if len(body) > 2 and any(np.isinf(half[np.triu_indices(len(body), 1)]).all() for half in (costs, costs.T)):
            raise InputError("half of the matrix is blank: give the costs of both directions", line=line)
        warnings += (f"took {blank.sum()} blank costs for missing roads, the first on line {line} of the matrix",)
    return CostTable(_checked(costs, lambda row: body[row][0]), tuple(down or across), reader.unit, warnings)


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
    last_is_labelled = not is_number(rows[-1][1][0]) and not is_blank(rows[-1][1][0])
    has_side = both or (width == len(body) + 1) or (has_top and last_is_labelled)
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


def _clear_diagonal(costs: Floats) -> None:
    """People write anything there. But one zero in each row and column, elsewhere, is a diagonal that was moved."""
    if (moved := np.flatnonzero(costs.diagonal() > 0)).size and len(costs) > 2:
        zeros = costs == 0
        if (zeros.sum(axis=0) == 1).all() and (zeros.sum(axis=1) == 1).all():
            cause = f"row {moved[0] + 1} of the matrix has its 0 in column {zeros[moved[0]].argmax() + 1}"
            raise InputError(f"{cause}: put the rows in the order of the columns, or label both")
    np.fill_diagonal(costs, 0)


def _checked(costs: Floats, line_of: Callable[[int], int | None] = lambda _: None) -> Floats:
    if costs.shape[0] != costs.shape[1]:
        raise InputError(f"the matrix must be square, not {costs.shape[0]} x {costs.shape[1]}")
    check_size(len(costs), matrix=True)
    _clear_diagonal(costs)
    for i, j in np.argwhere(~(costs >= 0))[:1].tolist():
        cause = f"the cost from place {i + 1} to place {j + 1} is {costs[i, j]:g}"
        raise InputError(f"{cause}: costs are 0 or more, or inf for no road", line=line_of(i))
    if is_triangular(costs):
        raise InputError("one triangle of the matrix is all zeros, which would be free travel: give both directions")
    return costs
