"""The routes in results/records, each of which beats a published reward.

python -m experiments.records             verifies them all against the public files
python -m experiments.records TABLE...    first keeps any better routes of these results tables
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import cops_cli
from cops_cli.bench.best_known import Published, best_known
from cops_cli.bench.datasets import DATASETS, fetch
from cops_cli.bench.report.documents import markdown_table
from cops_cli.bench.stored_runs import Instances, solution_of
from cops_cli.bench.table_reader import read_rows
from cops_cli.directories import data_directory
from cops_cli.verifier.plan import round_off, scored
from cops_cli.views.formatting import figure

FOLDER = Path(__file__).parent.parent / "results/records"
_WORTH_BEATING = ("record", "unconfirmed")  # a baseline is no record, and a proven optimum cannot be beaten
_PUBLIC = "$COPS_DATA/"
_TITLE = "The routes"  # of the last section of the folder's page, which is written here


class Beaten(NamedTuple):
    """A verified route's reward or profit, and the published one below it."""

    reward: float
    published: Published
    options: str  # with which the public file is read


def main(tables: list[str], folder: Path = FOLDER) -> None:
    for table in tables:
        keep_from(table, folder)
    page, rows, absent = folder / "README.md", [], []
    for path in sorted(folder.glob("*.json")):
        stated = json.loads(path.read_text("utf-8"))
        if (file := _public_file(stated["file"])) is None:
            absent.append(stated["file"])
            continue
        beaten = verified(path, file)
        print(f"{path.stem}: valid, {figure(beaten.reward)} against {figure(beaten.published.best_known)}")
        rows.append(_row(path, stated, beaten))
    if tables and not absent:
        opening = page.read_text("utf-8").partition(f"## {_TITLE}")[0]
        page.write_text(opening + markdown_table(_TITLE, pd.DataFrame(rows)), "utf-8")
    listed = page.read_text("utf-8").splitlines()
    if wrong := [line for line in markdown_table(_TITLE, pd.DataFrame(rows)).splitlines()[4:] if line not in listed]:
        raise cops_cli.InputError(f"the table should have the row {wrong[0]}", page)
    print(f"{len(rows)} routes are valid and beat their published rewards")
    if absent:
        print(f"{len(absent)} were not checked, as their files cannot be fetched and are not in COPS_DATA:", *absent)


def verified(path: Path, file: Path) -> Beaten:
    """The published reward is looked up by the instance's content, fleet and budget, and not taken on trust."""
    as_stated = cops_cli.read(file)
    solution, instance, options = cops_cli.read_solution(path, as_stated), as_stated, []
    if len(solution.routes) != len(as_stated.vehicles):
        instance = instance.replace(vehicles=len(solution.routes))
        options.append(f"--vehicles {len(solution.routes)}")
    if solution.budget not in (None, as_stated.budget):
        instance = instance.replace(budget=solution.budget)
        options.append(f"--budget {figure(instance.budget)}")
    try:
        reward = scored(instance, solution).objective or 0.0
    except cops_cli.InvalidSolution as error:
        raise cops_cli.InputError(f"invalid: {error}", path) from None
    published = best_known(instance.data, as_stated=instance.data.has_costs and not options)
    if published is None or not _beats(reward, published.best_known, published.best_known_standing):
        raise cops_cli.InputError(f"the reward {figure(reward)} beats no published record", path)
    return Beaten(reward, published, " ".join(options))


def _beats(value: float | None, published: float, standing: str) -> bool:
    return standing in _WORTH_BEATING and value is not None and value > published + round_off(published)


def keep_from(table: str, folder: Path) -> None:
    for row, instance, solution, name in _candidates(table):
        path = folder / f"{name}.json"
        kept = json.loads(path.read_text("utf-8")) if path.exists() else None
        if kept and kept.get("profit", kept["reward"]) >= row["objective"]:
            continue
        cops_cli.verify(instance, solution)
        settings = (setting.split("=") for setting in row["parameters"].split())
        document = {
            "instance": row["instance"],
            "file": row["file"].removeprefix(_PUBLIC),
            "method": row["method"],
            "seed": int(row["seed"]),
            "parameters": {key: float(value) for key, value in settings if key in ("time_limit", "threads")},
        }
        whole = solution.to_dict()
        keys = ("format_version", "status", "reward", "length", "budget", "route" if solution.route else "routes")
        document |= {key: whole[key] for key in (*keys, "profit") if key in whole}  # the routes imply the subgroups
        path.write_text(json.dumps(document, separators=(",", ":")) + "\n", "utf-8")


def _candidates(table: str) -> Iterator[tuple[dict[str, Any], cops_cli.Instance, cops_cli.Solution, str]]:
    """The runs of lns above a published record, each with its instance, its solution and a name for its file."""
    for row in read_rows(table):
        beats = _beats(row["objective"], row["best_known"], row["best_known_standing"])
        if beats and row["method"] == "lns" and row["file"].startswith(_PUBLIC):
            as_stated = cops_cli.read(data_directory() / row["file"].removeprefix(_PUBLIC))
            solution = solution_of(row, instance := Instances(table).of(row))
            suffix = f"-m{len(solution.routes)}" if len(solution.routes) != len(as_stated.vehicles) else ""
            folders = row["file"].removeprefix(_PUBLIC).split("/")[:-1]
            name = "-".join([*folders, row["instance"]]) if len(folders) > 1 else row["instance"]  # ctop-set2-b1
            yield row, instance, solution, name + suffix


def _public_file(name: str) -> Path | None:
    dataset, file = name.partition("/")[0], data_directory() / name
    if dataset in DATASETS:
        fetch(dataset)
    return file if dataset in DATASETS or file.exists() else None


def _row(path: Path, stated: dict[str, Any], beaten: Beaten) -> dict[str, Any]:
    old, source, standing = beaten.published
    limits = {key: value for key, value in stated["parameters"].items() if (key, value) != ("threads", 1)}
    flags = " ".join(f"--{key.replace('_', '-')} {value:g}" for key, value in limits.items())
    return {
        "instance": path.stem,
        "ours": beaten.reward,
        "published": old,
        "gain %": round(100 * (beaten.reward - old) / abs(old), 3),
        "source": source,
        "best_known_standing": standing,
        "command": " ".join(f"cops solve {stated['file']} {beaten.options} {flags} --seed {stated['seed']}".split()),
    }


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except cops_cli.CopsError as error:
        sys.exit(f"error: {error}")
