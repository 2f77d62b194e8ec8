"""The files that commands take and write: an instance, a plan with its instance, and the outputs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cops_cli.commands import console
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.model.job import File, Job, given

if TYPE_CHECKING:
    from cops_cli import Instance, Solution

ROW_HELP = "Take this line or run_id of a results table.  [default: the best for FILE]"


def load_instance(job: Job) -> Instance:
    """Its warnings are shown."""
    from cops_cli.io.jobs import load_for_plans

    instance = load_for_plans(job)
    console.warn_of(job.places, instance.warnings)
    return instance


def job_and_plan(file: str, saved: str | None, options: dict[str, Any]) -> tuple[Job, str | None]:
    """Of the arguments FILE [SOLUTION]. If FILE is a plan that stands alone, the job has no places."""
    from cops_cli.io.discovery import holds_plan
    from cops_cli.io.job_files import job_of

    if saved is None and holds_plan(file):
        return Job().updated(options), file
    return job_of(file, given(options)), saved


def load_plan(job: Job, saved: str, row: str | None = None, *, trusting: bool = True) -> tuple[Instance, Solution]:
    """A solution or a table's row, not yet verified, with its instance. Only when `trusting` does its budget count."""
    from cops_cli.io.saved_plans import load_saved
    from cops_converters.text.decoding import blaming

    if is_table(saved, row):
        from cops_cli.bench.stored_runs import chosen_run

        return chosen_run(job, saved, row)
    instance, plan = load_saved(job, saved, trusting=trusting)
    console.warn_of((instance.job or job).places, instance.warnings)
    data, stops = instance.data, (stop for route in plan.stated.stops for stop in route)
    moved = (s for s in stops if (s.id, s.name) != (data.own_id(s.vertex), data.names.get(s.vertex)))
    if instance.job and not data.sampling and (stop := next(moved, None)):
        console.warn(f"{stop.label} has another name or row now: if rows have moved, `cops replan` mends the plan")
    with blaming(saved):
        return instance, plan.solution_for(instance)


def is_table(saved: str | None, row: str | None) -> bool:
    """Whether a results table stands in the place of a solution."""
    from cops_cli.io.discovery import holds_results

    if saved is not None and os.path.isfile(saved) and holds_results(saved):
        return True
    if row is not None:
        raise InputError("--row goes with a results table", saved)
    return False


@contextmanager
def exit_if_invalid(saved: str | None, instance: Instance) -> Iterator[None]:
    try:
        yield
    except InvalidSolution as error:
        options = "--turning-radius, --reach, --samples, --matrix, --column, --where, --start or --end"
        console.error(f"{saved}: {error}" + ("" if instance.job else f"; if it was solved with {options}, repeat them"))
        raise SystemExit(console.EXIT_NO_ROUTE) from None


def check_outputs(inputs: Iterable[File | None], outputs: Iterable[str | None]) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input or each other."""
    from cops_converters.formats.batch import file_of
    from cops_converters.text.atomic import check_writable

    taken = {os.path.realpath(file_of(str(path))) for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError("this file is named twice, and writing it would replace the other", path)
        taken.add(os.path.realpath(path))
