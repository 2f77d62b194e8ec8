"""What to run: from a TOML suite, or from paths and options."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from cops_cli.arguments import whole_number
from cops_cli.bench.methods import LIMITS, Method, method_of, variants
from cops_cli.directories import resolved
from cops_cli.errors import InputError
from cops_cli.io.discovery import find_instances
from cops_cli.io.job_files import is_toml, job_of, read_toml
from cops_cli.io.reading import days_of, limits_of, terrain_of
from cops_cli.model.instance import Instance
from cops_cli.model.job import OPTIONS, Job, is_url, listed, with_plain_keys
from cops_cli.rules.fleet import fleet_size
from cops_cli.rules.units import quantity
from cops_converters.text.decoding import blaming

_INSTANCE_KEYS = (*(key for key in OPTIONS if key != "budget"), "budgets", *LIMITS)
_SUITE_KEYS = ("instances", "methods", "seeds", *_INSTANCE_KEYS)
_MOST_SEEDS = 100_000


@dataclass(frozen=True)
class Entry:
    """One reading of a file, and all that is run on it."""

    job: Job
    methods: list[Method]
    instance: Instance | None = None  # in place of the file, with the job's budget and vehicles


def entries(paths: Iterable[str], overrides: Mapping[str, Any]) -> list[Entry]:
    """Paths that end in .toml are suites. `overrides` are keys of a suite, and win over every level of one."""
    suites = [path for path in paths if is_toml(path)]
    files = [path for path in paths if path not in suites]
    found = list(_expand({}, [{"path": files}], overrides, Path())) if files else []
    for path in suites:
        with blaming(path):
            if "places" in (table := read_toml(path)):
                raise InputError(f'this is a job: give it to `cops solve`, or to a suite as instances = ["{path}"]')
            suite = _table(table, _SUITE_KEYS, "a suite")
            items = [_located(item, Path(path).parent) for item in _listed(suite.get("instances"), "instances")]
            found += _expand(suite, items, overrides, Path(path).parent)
    return found


def of_values(instances: Any, keys: dict[str, Any]) -> list[Entry]:
    """Those of a suite that is given in Python, where an instance may also be an `Instance` or a suite's file."""
    suite, found = _table(keys, _SUITE_KEYS[1:], "a study"), []
    for item in _listed(instances, "instances"):
        if isinstance(item, str) and is_toml(item):
            found += entries([item], suite)
        else:
            table = {"path": item} if isinstance(item, Instance) else _located(item, Path())
            found += _expand(suite, [table], {}, Path())
    return found


def _table(value: object, keys: Iterable[str], what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a string or a table, not {value!r}")
    table = with_plain_keys(value)
    if unknown := [key for key in table if key not in keys]:
        raise InputError(f"{what} has no key {unknown[0]!r}: it takes {', '.join(keys)}")
    return table


def _listed(value: object, key: str) -> list[Any]:
    if value is None or value == []:
        raise InputError(f"the suite lists no {key}")
    return listed(value)


def _located(item: object, folder: Path) -> dict[str, Any]:
    table = _table({"path": item} if isinstance(item, str) else item, ("path", *_INSTANCE_KEYS), "an instance")
    if not isinstance(table.get("path"), str):
        raise InputError("each instance needs a path")
    return table | {"path": [resolved(table["path"], folder)]}


def _expand(
    suite: dict[str, Any], items: list[dict[str, Any]], overrides: Mapping[str, Any], folder: Path
) -> Iterator[Entry]:
    specs = _listed(overrides.get("methods", suite.get("methods", "lns")), "methods")
    for item in items:
        methods = [method for spec in specs for method in _methods(spec, suite | item, overrides, folder)]
        stated = Job().updated(suite | item).with_files(lambda file: file if is_url(file) else resolved(file, folder))
        job = stated.overridden({"unset": overrides.get("unset")}).updated({"unset": stated.unset, **overrides})
        budgets = {**suite, **item, **overrides}.get("budgets")
        for check in (limits_of, days_of, terrain_of):  # a misspelling stops the bench, and is no error of each run
            check(job)
        if budgets is not None and job.budget_share is not None:
            if ("budgets" in overrides) == ("budget_share" in overrides):
                raise InputError("give the budget or its share of a tour, not both")
            job, budgets = (replace(job, budget_share=None), budgets) if "budgets" in overrides else (job, None)
        budgets = [None] if budgets is None else list(map(_checked_budget, _listed(budgets, "budgets")))
        sizes = [None] if job.vehicles is None else list(map(fleet_size, _listed(job.vehicles, "vehicles")))
        held = item["path"] if isinstance(item["path"], Instance) else None
        if held and (unused := job.options.keys() - {"vehicles"}):
            raise InputError(f"{min(unused)} says how to read a file: apply it to the Instance itself")
        files: list[Any] = [f"<{held.name}>"] if held else [file.path for file in find_instances(item["path"])]
        for file, size, budget in product(files, sizes, budgets):
            instance = held and held.replace(vehicles=size, budget=budget)
            yield Entry(job_of(file, replace(job, vehicles=size, budget=budget).options), methods, instance)


def _checked_budget(budget: Any) -> Any:
    value = quantity("budget", budget).value if isinstance(budget, str) else budget
    if not (type(value) in (int, float) and 0 <= value < 1e308):
        raise InputError(f"a budget must be a finite number, 0 or more, not {budget!r}")
    return budget


def _methods(spec: object, defaults: Mapping[str, Any], overrides: Mapping[str, Any], folder: Path) -> list[Method]:
    """One for each variant and seed."""
    if not isinstance(spec, str | dict):
        raise InputError(f"a method must be a name or a table, not {spec!r}")
    table = {"name": spec} if isinstance(spec, str) else spec
    given = {**defaults, **with_plain_keys(table), **overrides}
    if not isinstance(seeds := given.get("seeds", 1), list):  # a count
        seeds = list(range(1, whole_number("seeds", seeds, 1, _MOST_SEEDS) + 1))
    swept = variants(table, {key: value for key, value in given.items() if key in LIMITS})
    if len(swept) * len(seeds) > _MOST_SEEDS:
        raise InputError(f"{len(swept):,} variants with {len(seeds):,} seeds are over {_MOST_SEEDS:,} runs an instance")
    name = given.get("name") or given.get("method")
    return [method_of(name, *variant, seed, folder) for variant in swept for seed in _listed(seeds, "seeds")]
