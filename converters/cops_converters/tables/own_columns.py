"""The columns that say something of a place which a plan does not, such as an address. Exports pass them on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from cops_converters.tables.roles import NEEDS, NOT_COMPUTED
from cops_converters.tables.table import Table

_PASSED_ON = ("", "limit", "hours", *NEEDS)  # of the roles


def read_own_columns(
    table: Table, roles: Mapping[int, str], points_by_line: Iterable[tuple[int, int]]
) -> dict[str, dict[int, str]]:
    """By header, the first text of each point that has one. `roles` goes by the place of a column."""
    places = [k for k, header in enumerate(table.header) if header and roles.get(k, "") in _PASSED_ON]
    point_on = dict(points_by_line) if places else {}
    columns: dict[str, dict[int, str]] = {}
    for place in places:
        rows = zip(reversed(table.lines), reversed(table.column(place).cells), strict=True)
        texts = {point_on[n]: cell for n, cell in rows if cell and n in point_on and not cell.startswith(NOT_COMPUTED)}
        header = table.header[place]
        if texts:
            columns[f"{header} ({place + 1})" if header in columns else header] = texts
    return columns
