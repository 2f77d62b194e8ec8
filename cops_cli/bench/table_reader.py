"""Reads results tables: ours, after a spreadsheet too, the paper authors', and plain lists of published results."""

import logging
import math
import os
import re
from collections.abc import Collection
from typing import get_args

from cops_cli.bench.rows import OPTIONAL_COLUMNS, REFERENCE_COLUMNS, Row
from cops_cli.bench.table import from_text
from cops_cli.errors import InputError
from cops_cli.io.discovery import is_results_header, our_columns
from cops_cli.model.solution import Status
from cops_cli.rules.limits import LIMIT_OPTIONS
from cops_converters.tables.sheet import NumberParser, find_header, split_rows
from cops_converters.tables.table import Table, below_header, column_names
from cops_converters.text.decoding import blaming, quoted, read_text

_SIGNED = ("profit", "best_known", "bound")
NUMBERS = ("reward", "length", "runtime", "budget", "num_vertices", "vehicles", "time_to_best", "lost_reward", *_SIGNED)
TEXTS = (
    *("instance", "method", "seed", "status", "parameters", "route", "subgroups", "file", "instance_id", "run_id"),
    *LIMIT_OPTIONS.values(),
    *("options", "command", "digest", "cpu", "version"),
    *REFERENCE_COLUMNS,
)
_MAY_BE_LEFT_OUT = (*OPTIONAL_COLUMNS, "runtime", "budget")
_NO_FIGURE = ("", "-", "'-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "nan")
_UNITS = {r"|(cpu )?(s|sec(ond)?s?)\.?|cpu": 1, r"ms|milliseconds?": 1e-3, r"min(ute)?s?\.?": 60, r"h|hours?": 3600}
_VEHICLES = re.compile(r"(?<!\S)vehicles=(\d{1,9})\b")


def read_rows(path: str | os.PathLike[str], more: Collection[str] = ()) -> list[Row]:
    """Each run's NUMBERS (None if blank), its TEXTS, `more` columns as text, its `line` and its `objective`.

    A column `profit` that stands alone is the reward, as in the paper, unless the instance has costs.
    """
    with blaming(path):
        text = read_text(path)
        found = find_header(text, is_results_header)
        sheet = below_header(list(split_rows(text, found[0])), is_results_header, found[0]) if found else None
        if sheet is None:
            raise InputError("this is not a results table: no header row names `instance` and `reward`", line=1)
        names = our_columns(sheet.names)
        # A spreadsheet may leave out empty cells at the end of a row, where the optional columns are.
        width = max(place for place, name in enumerate(names) if name and name not in _MAY_BE_LEFT_OUT) + 1
        seconds = _seconds_a_unit(sheet, names)
        figures = [c for _, cells in sheet.rows for n, c in zip(names, cells, strict=False) if n in NUMBERS]
        parse = NumberParser(figures, sheet.separator)
        rows = []
        for line, cells in sheet.rows:
            torn = line == sheet.rows[-1][0] and not text.endswith("\n")
            if len(cells) < width and torn and len(cells) > 1:
                logging.getLogger("cops_cli").warning(f"{path}, line {line}: skipped a half-written last line")
            elif any(cells[1:]) and not is_results_header(column_names(cells)):  # not a caption or a header
                if len(cells) < width or any(cells[len(names) :]):
                    raise InputError(f"this row has {len(cells)} cells, but the header has {width}", line=line)
                given = dict(zip(names, cells, strict=False))
                row: Row = {name: from_text(given.get(name, "")) for name in (*TEXTS, *more)}
                given["bound"] = re.sub(r"(?i)^\+?inf(inity)?$", "", given.get("bound", ""))
                stated = [name for name in NUMBERS if given.get(name, "").casefold() not in _NO_FIGURE]
                row |= dict.fromkeys(NUMBERS) | {name: parse(given[name], name, line) for name in stated}
                row["runtime"] = row["runtime"] and row["runtime"] * seconds
                rows.append(_checked(row | {"line": line, "may_be_profit": "reward" not in sheet.names}))
    return rows


def _seconds_a_unit(sheet: Table, names: list[str]) -> float:
    """A header may give the unit of time, as in `time (ms)`."""
    place = {name: place for place, name in enumerate(names)}.get("runtime")
    unit = sheet.bracketed(place).casefold() if place is not None else ""
    for pattern, seconds in _UNITS.items():
        if re.fullmatch(pattern, unit):
            return seconds
    raise InputError(f"the unit of time {quoted(unit)} is not known: use s, ms, min or h", line=sheet.header_line)


def _checked(row: Row) -> Row:
    row["status"] = row["status"].lower() or ("unknown" if row["reward"] is None else "feasible")
    if row["status"] not in (*get_args(Status), "error"):
        raise InputError(f"the status {quoted(row['status'])} is not known", line=row["line"])
    if not row["instance"]:
        raise InputError("this row names no instance", line=row["line"])
    if row["reward"] is None and row["status"] in ("feasible", "optimal"):
        raise InputError(f"the status is {row['status']}, but the reward is empty", line=row["line"])
    for name in NUMBERS:
        value, is_signed = row[name] or 0, name in _SIGNED or (name == "reward" and row["may_be_profit"])
        if not 0 <= (abs(value) if is_signed else value) < math.inf and (name, value) != ("budget", math.inf):
            raise InputError(
                f"{name} must be a finite number{', 0 or more' * (not is_signed)}, not {value:g}", line=row["line"]
            )
    if row["vehicles"] is None and (stated := _VEHICLES.search(row["parameters"])):
        row["vehicles"] = int(stated[1])
    if row["vehicles"] is None and row["instance_id"]:  # in other people's rows it stays unknown
        row["vehicles"] = 1
    return row | {"objective": row["reward"] if row["profit"] is None else row["profit"]}
