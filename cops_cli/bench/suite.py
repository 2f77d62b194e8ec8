"""What to run: from a TOML suite, or from paths and options."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cops_cli.directories import data_directory
from cops_cli.errors import InputError
from cops_cli.geo.roads import is_url
from cops_cli.io.discovery import find_instances
from cops_cli.io.reading import FILE_OPTIONS, OPTIONS
from cops_cli.io.terrain_options import terrain_in
from cops_cli.model.arguments import whole_number
from cops_cli.model.days import days_in
from cops_cli.model.fleet import fleet_size
from cops_cli.model.limits import limits_in
from cops_cli.solvers.parameters import BENCH_METHODS, Settings
from cops_cli.solvers.rivals import pyvrp_adapter
from cops_converters.quantities import quantity
from cops_converters.text.decoding import blaming, read_text

_LIMITS = ("time_limit", "max_iterations", "threads", "backend")
_INSTANCE_KEYS = (*(key for key in OPTIONS if key != "budget"), "budgets", *_LIMITS)
_SUITE_KEYS = ("instances", "methods", "seeds", *_INSTANCE_KEYS)
_MOST_SEEDS = 100_000
_MOST_PENALTY = 10_000  # so that PyVRP's prizes, which grow with it, fit in 64 bits


@dataclass(frozen=True)
class Method:
    name: str
    settings: Settings  # with a seed; for a rival, those of lns stand in
    max_penalty: int = pyvrp_adapter.MAX_PENALTY  # PyVRP's one parameter

    @property
    def stated(self) -> dict[str, Any]:
        return self.settings.stated() | ({"max_penalty": self.max_penalty} if self.name == "pyvrp" else {})


@dataclass(frozen=True)
class Entry:
    """One reading of a file, and all that is run on it."""

    path: Path
    options: dict[str, Any]
    methods: list[Method]


def entries(paths: Iterable[str], overrides: Mapping[str, Any]) -> list[Entry]:
    """Paths that end in .toml are suites. `overrides` are keys of a suite, and win over every level of one."""
    suites = [path for path in paths if path.lower().endswith(".toml")]
    files = [path for path in paths if path not in suites]
    found = list(_expand({}, [{"path": files}], overrides)) if files else []
    for path in suites:
        with blaming(path):
            suite = _table(_parse(read_text(path)), _SUITE_KEYS, "a suite")
            suite = _with_files_located(suite, Path(path).parent)
            items = [_located(item, Path(path).parent) for item in _listed(suite.get("instances"), "instances")]
            found += _expand(suite, items, overrides)
    return found


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}") from None


def _table(value: object, keys: Iterable[str], what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a string or a table, not {value!r}")
    table = {key.lower().replace("-", "_"): item for key, item in value.items()}
    if unknown := [key for key in table if key not in keys]:
        raise InputError(f"{what} has no key {unknown[0]!r}: it takes {', '.join(keys)}")
    return table


def _listed(value: object, key: str) -> list[Any]:
    if value is None or value == []:
        raise InputError(f"the suite lists no {key}")
    return list(value) if isinstance(value, list | tuple) else [value]


def _located(item: object, folder: Path) -> dict[str, Any]:
    table = _table({"path": item} if isinstance(item, str) else item, ("path", *_INSTANCE_KEYS), "an instance")
    if not isinstance(table.get("path"), str):
        raise InputError("each instance needs a path")
    return _with_files_located(table, folder) | {"path": [_resolved(table["path"], folder)]}


def _with_files_located(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    named = (key for key in FILE_OPTIONS if isinstance(table.get(key), str))
    return table | {key: str(_resolved(table[key], folder)) for key in named if not is_url(table[key])}


def _resolved(path: str, folder: Path) -> Path:
    return folder / os.path.expanduser(
        re.sub(r"^\$(COPS_DATA|\{COPS_DATA\})", lambda _: str(data_directory().absolute()), path)
    )


def _expand(suite: dict[str, Any], items: list[dict[str, Any]], overrides: Mapping[str, Any]) -> Iterator[Entry]:
    specs = _listed(overrides.get("methods", suite.get("methods", "lns")), "methods")
    for item in items:
        methods = [
            _method(spec, suite | item, overrides, seed) for spec in specs for seed in _seeds(spec, suite, overrides)
        ]
        options = {key: value for key, value in {**suite, **item, **overrides}.items() if key in (*OPTIONS, "budgets")}
        limits_in(options)  # one that is misspelt stops the bench, and is no error of each run
        days_in(options)
        terrain_in(options)
        budgets = _listed(options.pop("budgets"), "budgets") if "budgets" in options else [None]
        for budget in budgets:
            value = quantity("budget", budget).value if isinstance(budget, str) else budget
            if value is not None and not (type(value) in (int, float) and 0 <= value < 1e308):
                raise InputError(f"a budget must be a finite number, 0 or more, not {budget!r}")
        sizes = _listed(options.pop("vehicles"), "vehicles") if "vehicles" in options else []
        fleets = [{"vehicles": fleet_size(size)} for size in sizes] or [{}]
        for file, fleet, budget in product(find_instances(item["path"]), fleets, budgets):
            yield Entry(file.path, options | fleet | {"budget": budget}, methods)


def _seeds(spec: object, suite: Mapping[str, Any], overrides: Mapping[str, Any]) -> list[Any]:
    seeds = {"seeds": 1, **suite, **(spec if isinstance(spec, dict) else {}), **overrides}["seeds"]
    if not isinstance(seeds, list):  # a count
        return list(range(1, whole_number("seeds", seeds, 1, _MOST_SEEDS) + 1))
    return _listed(seeds, "seeds")


def _method(spec: object, defaults: Mapping[str, Any], overrides: Mapping[str, Any], seed: int) -> Method:
    table = {"name": spec} if isinstance(spec, str) else dict(spec) if isinstance(spec, dict) else {}
    name = table.pop("name", None) or table.pop("method", None)
    table.pop("seeds", None)
    if name not in BENCH_METHODS:
        raise InputError(f"unknown method {name or spec!r}: choose from {', '.join(BENCH_METHODS)}")
    limits = {key: value for key, value in {**defaults, **table, **overrides}.items() if key in _LIMITS}
    parameters = table.pop("parameters", None) or {}
    if isinstance(parameters, dict):
        parameters = parameters | {key: value for key, value in table.items() if key not in _LIMITS}
    if name == "pyvrp":
        return _pyvrp_method(parameters, limits, seed)
    if name == "vroom":
        if parameters:
            raise InputError("vroom takes no parameters")
        return Method(name, Settings(seed=seed, **limits))
    return Method(name, Settings(method=name, seed=seed, parameters=parameters, **limits))


def _pyvrp_method(parameters: object, limits: dict[str, Any], seed: int) -> Method:
    if not limits.keys() & {"time_limit", "max_iterations"}:
        raise InputError("pyvrp needs a time limit or an iteration limit")
    penalty = _table(parameters, ["max_penalty"], "pyvrp").get("max_penalty", pyvrp_adapter.MAX_PENALTY)
    return Method("pyvrp", Settings(seed=seed, **limits), whole_number("max_penalty", penalty, 1, _MOST_PENALTY))
