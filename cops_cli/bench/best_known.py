"""The best rewards of the public instances and the standard set, published or ours, with sources and standings."""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from cops_cli.bench.identity import fingerprint
from cops_cli.errors import InputError
from cops_converters.model.data import InstanceData

OWN_LIST = "own_best_known.csv"  # written by `make references`
_ANY_FLEET = 0  # the size under which a profit is kept whose file we lack
PROVEN = ("optimal", "proven here")
# What a listed reward is worth as a yardstick, from most to least.
STANDINGS = {
    "optimal": "proven in print",
    "proven here": "proven optimal by the method ilp of cops",
    "record": "a record when published; later ones may exist",
    "best here": "the best route that cops has found; not proven",
    "unconfirmed": "the best we could read; stronger results may be in print",
    "baseline": "one heuristic's result; stronger methods are in print",
}


class Published(NamedTuple):
    """The fields are columns of the results table."""

    best_known: float
    best_known_source: str
    best_known_standing: str


@cache
def listed(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files("cops_cli.bench") / name).read_text("utf-8").splitlines()))


@cache
def _by_name() -> dict[tuple[str, float], list[dict[str, str]]]:
    """By the instance's name and its number of vehicles. Files of different sets may agree in both. Ours are first."""
    rows: dict[tuple[str, float], list[dict[str, str]]] = {}
    for name in (OWN_LIST, "best_known.csv", "fleet_best_known.csv", "profit_best_known.csv"):
        for row in listed(name):
            rows.setdefault((row["instance"], int(row.get("vehicles", 1) or _ANY_FLEET)), []).append(row)
    return rows


@cache
def _by_content() -> dict[tuple[str, float | None], dict[str, str]]:
    rows = (row for namesakes in _by_name().values() for row in reversed(namesakes) if row["fingerprint"])
    return {(row["fingerprint"], float(row["budget"]) if row["budget"] else None): row for row in rows}


def best_known(data: InstanceData, *, as_stated: bool, known_fingerprint: str = "") -> Published | None:
    """The best known reward of exactly this instance, whatever its name and format.

    Some instances are listed by name alone. Those match only without times, limits and options that change the file,
    or else with costs, and with rewards just if the listed profit is above 0.
    """
    row = _by_content().get((known_fingerprint or fingerprint(data), data.common_budget))
    if row is None and as_stated and not (data.timed or data.has_limits or data.has_costs):
        named = (row for row in _by_name().get((data.name, len(data.fleet)), ()) if not row["fingerprint"])
        row = next((row for row in named if row["rounding"] in ("", data.rounding)), None)
    if row is None and as_stated and data.has_costs:
        named = (row for row in _by_name().get((data.name, _ANY_FLEET), ()) if row["rounding"] == data.rounding)
        row = next((row for row in named if (float(row["published"]) > 0) == data.rewards.any()), None)
    return None if row is None else _published(row)


def up_to_date(name: str, vehicles: float, budget: float | None, stored: float) -> Published | None:
    """Today's entry for a value in a results table, if this list gives that value or once did (`superseded`)."""
    for row in _by_name().get((name, vehicles), ()):
        same_budget = not row["budget"] or budget in (None, float(row["budget"]))
        if same_budget and stored in map(float, [row["published"], *row["superseded"].split()]):
            return _published(row)
    return None


def all_known() -> list[dict[str, object]]:
    """The values that runs get, by content and then by name."""
    by_name = (row for namesakes in _by_name().values() for row in namesakes if not row["fingerprint"])
    return [
        {"instance": row["instance"], "vehicles": int(size) if size else None, "budget": row["budget"] or None}
        | _published(row)._asdict()
        for row in (*_by_content().values(), *by_name)
        for size in [row.get("vehicles", 1)]
    ]


def of_standard_set(name: str, vehicles: float | None, budget: float | None) -> Published | None:
    """For a row of somebody else's table, which has no digest and need not state its fleet or its budget."""
    rows = (row for row in listed(OWN_LIST) if row["instance"] == name.casefold() and row["instance"][:5] == "cops-")
    fitting = (r for r in rows if vehicles in (None, int(r["vehicles"])) and budget in (None, float(r["budget"])))
    return next(map(_published, fitting), None)


def own_reference(data: InstanceData) -> tuple[float, float] | None:
    """Our best reward and bound for the instance of this name, which must have the listed digest and budget."""
    if data.has_costs:  # the published profit stands in, and bounds nothing unless it is proven
        known = best_known(data, as_stated=True)
        return known and (known.best_known, known.best_known if known.best_known_standing in PROVEN else math.inf)
    row = next((row for row in listed(OWN_LIST) if row["instance"] == data.name), None)
    if row and (fingerprint(data), data.common_budget) != (row["fingerprint"], float(row["budget"])):
        raise InputError(f"{data.name} differs from its digest, {row['fingerprint']} at the budget {row['budget']}")
    return (float(row["published"]), float(row["bound"])) if row else None


def _published(row: dict[str, str]) -> Published:
    return Published(float(row["published"]), row["source"], row["standing"])
