"""Rows that are not taken on trust. Other people's join our runs by name, and all are held against their routes."""

import logging
from collections import defaultdict
from contextlib import suppress
from pathlib import PurePath, PureWindowsPath

from cops_cli.bench.best_known import PROVEN
from cops_cli.bench.report.statistics import round_off
from cops_cli.bench.rows import Row
from cops_cli.bench.stored_runs import Instances, solution_of
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.model.instance import Instance
from cops_cli.verifier.plan import scored
from cops_cli.views.formatting import some

_log = logging.getLogger("cops_cli")
_NARROWING = ("vehicles", "budget")
_OF_AN_INSTANCE = ("instance", "instance_id", "file", "num_vertices", *_NARROWING)


def joined(rows: list[Row]) -> list[Row]:
    """Give each outside row the one instance of ours that has its name, and any fleet and budget that it states."""
    ours, theirs = [row for row in rows if row["instance_id"]], [row for row in rows if not row["instance_id"]]
    for column in ("instance", "method"):  # typed names differ in letter case, and the first spelling stands for all
        spellings: dict[str, str] = {}
        for row in theirs:
            row[column] = spellings.setdefault(row[column].casefold(), row[column])
    if not ours:
        return rows
    by_name, methods = _by_name(ours), {row["method"] for row in ours}
    optima = {_identity(row): row["objective"] for row in ours if row["status"] == "optimal"}
    optima |= {_identity(row): row["best_known"] for row in ours if row["best_known_standing"] in PROVEN}
    doubts: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in theirs:
        apart = f" ({PurePath(row['table']).stem})"
        if row["method"] in methods:
            row["method"] += apart
        named = by_name.get(row["instance"].casefold(), {}).values()
        fitting = [own for own in named if all(row[key] in (None, own[key]) for key in _NARROWING)]
        if len(fitting) == 1:
            row |= {key: fitting[0][key] for key in _OF_AN_INSTANCE} | {"joined_to": fitting[0]}
        if doubt := _doubt(row, fitting, optima.get(_identity(row))):
            doubts[row["table"], doubt].append(row["instance"])
        if named and len(fitting) != 1:
            row["instance"] += apart
    for (table, doubt), names in doubts.items():
        _log.warning(f"{table}: {doubt}: {some(names)}")
    return rows


def _identity(row: Row) -> tuple[str, float | None]:
    return row["instance_id"], row["budget"]


def _by_name(ours: list[Row]) -> dict[str, dict[tuple[str, float | None], Row]]:
    """An instance goes by its own name, and by its file's with or without the extension, in any letter case."""
    by_name: dict[str, dict[tuple[str, float | None], Row]] = defaultdict(dict)
    for row in ours:
        file = PureWindowsPath(row["file"])
        for name in (row["instance"], file.name, file.stem):
            by_name[name.casefold()].setdefault(_identity(row), row)
    return by_name


def _doubt(row: Row, fitting: list[Row], optimum: float | None) -> str | None:
    if not fitting:
        return "these match no instance that was run, and get rows of their own"
    if len(fitting) > 1:
        keys = [f"`{key}`" for key in _NARROWING if len({own[key] for own in fitting}) > 1]
        cure = f"the column {' and '.join(keys)} would tell which" if keys else "report those apart"
        return f"these match several instances that were run ({cure}), and get rows of their own"
    is_comparable = fitting[0]["profit"] is None or row["profit"] is not None or row["may_be_profit"]
    if (
        is_comparable
        and optimum is not None
        and row["objective"] is not None
        and row["objective"] > optimum + round_off(optimum)
    ):
        return "these rewards are above a proven optimum, so they may be for another rounding or budget"
    return None


def verify_rows(rows: list[Row]) -> None:
    """A false claim becomes an error. A row that passes is no longer `unverified`."""
    instances = {table: Instances(table) for table in {row["table"] for row in rows}}
    for row in sorted((row for row in rows if row["route"]), key=lambda row: row["file"]):  # each file is read once
        own = row.get("joined_to", row)
        with suppress(InputError):
            _verify(row, instances[own["table"]].of(own))


def _verify(row: Row, instance: Instance) -> None:
    if not row["subgroups"] and (instance.data.subgroups.sizes > 1).any():
        return  # the route does not imply them
    try:
        true = scored(instance, solution_of(row, instance))
    except (InputError, InvalidSolution) as error:
        where = f"{row['table']}, line {row['line']}: {row['method'] or 'the run'} on {row['instance']}"
        cause = error.cause if isinstance(error, InputError) else error
        _log.warning(f"{where} counts as an error: {cause}")
        row |= {"status": "error", "reward": None, "profit": None, "objective": None, "unverified": False}
    else:
        row |= {"reward": true.reward, "profit": true.profit, "objective": true.objective, "unverified": False}
