"""Holds anybody's routes against a folder of instances and our reference values. No stated figure is trusted."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from cops_cli.bench.best_known import own_reference
from cops_cli.bench.identity import instance_id
from cops_cli.bench.rows import Row
from cops_cli.bench.stored_runs import solution_of
from cops_cli.bench.table_reader import read_rows
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.io.discovery import find_instances
from cops_cli.io.reading import load
from cops_cli.io.solution_files import parse_plan
from cops_cli.model.instance import Instance
from cops_cli.model.job import Job
from cops_cli.model.solution import Solution
from cops_cli.verifier.plan import round_off, scored
from cops_cli.views.formatting import figure
from cops_converters.text.decoding import read_text


def judge(job: Job, routes: str, say: Callable[[str], None]) -> Counter[str]:
    """Tell of each fault and record, and count the routes by verdict. `job.places` is the folder of instances."""
    files, read = [found.path for found in find_instances([job.places])], lru_cache(2)(load)

    def named(name: str) -> Instance:
        if len(own := [file for file in files if name.casefold() in (file.stem.casefold(), file.name.casefold())]) != 1:
            raise InputError(f"{len(own) or 'no'} files in {job.places} have the name {name}")
        return read(replace(job, places=own[0]))

    counts, gains = Counter({"valid": 0, "invalid": 0}), dict[str, tuple[float, str]]()
    for label, claim in _claims(routes).items():
        try:
            instance, solution = _opened(claim, named)
            reference, reward = own_reference(instance.data), scored(instance, solution).objective or 0.0
        except (InvalidSolution, InputError) as error:
            counts[verdict := "invalid" if isinstance(error, InvalidSolution) else "not checked"] += 1
            say(f"{label}: {verdict}: {error}")
            continue
        if reference and instance.data.has_costs and abs(reward - reference[0]) <= round_off(reward):
            reward = reference[0]  # a sum of decimal lengths is not exact
        if reference and reward > reference[1]:
            counts["above the bound"] += 1
            say(f"{label}: {figure(reward)} is above the bound {figure(reference[1])}: cops has a fault, so report it")
            continue
        counts["valid" if reference else "valid without a reference value"] += 1
        if reference:
            gain = reward - reference[0], f"{instance.name}: {figure(reward)} beats {figure(reference[0])} ({label})"
            gains[instance.name] = max(gain, gains.get(instance.name, gain))
    for record in (records := [text for gain, text in gains.values() if gain > 0]):
        say(f"new record: {record}")
    equal = sum(gain == 0 for gain, _ in gains.values())
    say(f"routes: {', '.join(f'{count:,} {verdict}' for verdict, count in counts.items())}")
    say(f"of {len(files):,} instances: {len(records)} beaten, {equal} tied, {len(gains) - len(records) - equal} below")
    return counts


def _claims(routes: str) -> dict[str, Path | Row]:
    """The solution files in a folder, or the rows of a table that state a result, each by its place."""
    claims: dict[str, Path | Row]
    if Path(routes).is_dir():
        claims = {str(f): f for f in sorted(Path(routes).rglob("[!.]*")) if f.suffix.lower() in (".json", ".sol")}
    else:
        rows = sorted(read_rows(routes), key=lambda row: row["instance"])  # so that each instance is read once
        claims = {f"line {r['line']}, {r['instance']}": r for r in rows if r["route"] or r["reward"] is not None}
    if not claims:
        raise InputError("there are no routes here", routes)
    return claims


def _opened(claim: Path | Row, named: Callable[[str], Instance]) -> tuple[Instance, Solution]:
    """The instance is the folder's as it stands: a budget, a fleet or a done place that a claim states is not taken."""
    if isinstance(claim, Path):
        plan = parse_plan(read_text(claim))
        return (instance := named(plan.stated.instance or claim.stem)), plan.solution_for(instance)
    data = (instance := named(claim["instance"])).data
    if not claim["route"]:
        raise InputError("the row has a reward, but no route")
    if claim["instance_id"] not in ("", instance_id(data)) or claim["budget"] not in (None, data.common_budget):
        raise InputError(f"the run was made on an instance that differs from {data.name}")
    return instance, solution_of(claim, instance)
