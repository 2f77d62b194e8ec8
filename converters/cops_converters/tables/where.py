"""`--where`: the rows of a table that are to be read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from cops_converters.cost_table import CostTable, label_folding
from cops_converters.model.errors import InputError
from cops_converters.model.limits import quantity_key
from cops_converters.options import Condition, ReadOptions
from cops_converters.tables.table import Table, places_named
from cops_converters.text.decoding import quoted, quoted_list


def kept_rows(table: Table, conditions: Iterable[Condition]) -> Table:
    """All conditions must hold, but of several texts that one column is to have, any will do."""
    by_column: dict[int, list[Condition]] = {}
    for condition in conditions:
        if (place := table.find(condition.column)) is not None:
            by_column.setdefault(place, []).append(condition)
    for place, own in by_column.items():
        wanted, unwanted = ({_plain(c.text) for c in own if c.equal == equal} for equal in (True, False))
        texts = {cell: _plain(cell) for cell in dict.fromkeys(table.column(place).cells)}
        kept = {cell for cell, text in texts.items() if text not in unwanted and (text in wanted or not wanted)}
        if texts and not kept:
            holds = quoted_list(list(texts))
            raise InputError(f"--where leaves no row: the column {quoted(table.header[place])} holds {holds}")
        table = replace(table, rows=list(compress(table.rows, (cell in kept for cell in table.column(place).cells))))
    return table


def _plain(text: str) -> str:
    """Programs write 7 as 7.0, and a date with its midnight."""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$|^(\d{4}-\d\d-\d\d)[ t]00:00:00$", r"\1\2", quantity_key(text))


def check_columns(options: ReadOptions, of_places: Sequence[str] = ()) -> None:
    """Refuse a condition on a column that neither the places nor the fleet have."""
    headers = of_places, options.fleet.header if options.fleet else ()
    for column in (condition.column for condition in options.where):
        if not any(places_named(header, column) for header in headers):
            found = ", ".join(quoted(name) for header in headers for name in header[:30] if name)
            cause = f"the columns are {found}" if found else "it applies to tables of places and of vehicles"
            raise InputError(f"--where names {quoted(column)}, but no table has that column: {cause}")


def kept_costs(matrix: CostTable, whole: Table, kept: Table) -> CostTable:
    """Of a matrix for the whole table, the part for the rows that are kept."""
    if len(matrix.costs) != len(whole.rows) or matrix.snapped is not None:
        return matrix
    rows = np.flatnonzero(np.isin(whole.lines, kept.lines)).tolist()
    if matrix.labels:
        fold = label_folding(matrix.labels)
        row_of = {fold(label): row for row, label in enumerate(matrix.labels)}
        labelling = (k for k in range(len(whole.header)) if set(map(fold, whole.column(k).cells)) == row_of.keys())
        if (place := next(labelling, None)) is None:
            return matrix
        rows = [row_of[fold(cell)] for cell in kept.column(place).cells]
    labels = matrix.labels and tuple(matrix.labels[row] for row in rows)
    return replace(matrix, costs=matrix.costs[np.ix_(rows, rows)], labels=labels)
