"""The best published rewards of the public instances, in best_known.csv with their sources."""

from __future__ import annotations

import csv
from functools import cache
from importlib.resources import files

from converters.record import Record
from cops_cli.bench.identity import fingerprint


@cache
def _published() -> dict[tuple[str, float] | str, dict[str, str]]:
    rows = csv.DictReader((files("cops_cli.bench") / "best_known.csv").read_text("utf-8").splitlines())
    return {(row["fingerprint"], float(row["budget"])) if row["fingerprint"] else row["instance"]: row for row in rows}


def best_known(record: Record, *, as_stated: bool) -> float | None:
    """The published reward of exactly this instance, whatever its name and format.

    Some instances are listed by name alone. Those match only if no option changed what the file states.
    """
    row = _published().get((fingerprint(record), record.budget))
    if row is None and as_stated and (named := _published().get(record.name)):
        row = named if named["rounding"] in ("", record.rounding) else None
    return None if row is None else float(row["published"])
