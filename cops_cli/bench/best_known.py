"""The best published rewards of the public instances, with their sources and standings."""

from __future__ import annotations

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from cops_cli.bench.identity import fingerprint
from cops_converters.model.data import InstanceData

# What a published reward is worth as a yardstick, from most to least.
STANDINGS = {
    "optimal": "proven in print",
    "record": "a record when published; later ones may exist",
    "unconfirmed": "the best we could read; stronger results may be in print",
    "baseline": "one heuristic's result; stronger methods are in print",
}


class Published(NamedTuple):
    """The fields are columns of the results table."""

    best_known: float
    best_known_source: str
    best_known_standing: str


@cache
def _by_name() -> dict[tuple[str, float], dict[str, str]]:
    """By the instance's name and its number of vehicles."""
    texts = ((files("cops_cli.bench") / name).read_text("utf-8") for name in ("best_known.csv", "fleet_best_known.csv"))
    rows = (row for text in texts for row in csv.DictReader(text.splitlines()))
    return {(row["instance"], int(row.get("vehicles", 1))): row for row in rows}


@cache
def _by_content() -> dict[tuple[str, float | None], dict[str, str]]:
    return {(row["fingerprint"], float(row["budget"])): row for row in _by_name().values() if row["fingerprint"]}


def best_known(data: InstanceData, *, as_stated: bool) -> Published | None:
    """The published reward of exactly this instance, whatever its name and format.

    Some instances are listed by name alone. Those match only without time data, and if no option changed the file.
    """
    row = _by_content().get((fingerprint(data), data.common_budget))
    named = _by_name().get((data.name, len(data.fleet)))
    if row is None and as_stated and not data.timed and named and not named["fingerprint"]:
        row = named if named["rounding"] in ("", data.rounding) else None
    return None if row is None else _published(row)


def up_to_date(name: str, vehicles: float, budget: float | None, stored: float) -> Published | None:
    """Today's entry for a value in a results table, if this list gives that value or once did (`superseded`)."""
    row = _by_name().get((name, vehicles))
    if row is None or (row["budget"] and budget not in (None, float(row["budget"]))):
        return None
    return _published(row) if stored in map(float, [row["published"], *row["superseded"].split()]) else None


def _published(row: dict[str, str]) -> Published:
    return Published(float(row["published"]), row["source"], row["standing"])
