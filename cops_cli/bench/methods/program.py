"""A user's program as a method. It reads an instance from one file and writes a solution to another."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Self

from cops_cli.bench import processes
from cops_cli.bench.methods.outside import RUN_VALUES, Outside, nameless, verified
from cops_cli.errors import InputError, SolverError
from cops_cli.io.reading import read
from cops_cli.io.solution_files import read_solution
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_converters.formats import batch, cops_writer
from cops_converters.text.decoding import read_bytes
from cops_converters.text.numbers import spelled

_FIELDS = ("instance", "original", "solution", *RUN_VALUES, "budget", "vehicles")
_FIELD = re.compile(rf"\{{({'|'.join(_FIELDS)})\}}")
_LIKE_A_FIELD = re.compile(r"(?:[\w-]+=)?(\{[A-Za-z][\w-]*\})")  # other braces may be code, such as awk's
_TAIL_BYTES, _MOST_QUOTED = 4096, 300  # of the program's output, for the message of a failure


@dataclass(frozen=True)
class Program(Outside):
    arguments: tuple[str, ...]
    original: tuple[str, bytes] | None = field(default=None, repr=False)  # the file's suffixes and content, if wanted

    def __post_init__(self) -> None:
        for argument in self.arguments:
            if (like := _LIKE_A_FIELD.fullmatch(argument)) and not _FIELD.fullmatch(like[1]):
                raise InputError(f"{like[1]} is not known: a command takes {', '.join(f'{{{f}}}' for f in _FIELDS)}")
        if len(self._fields & {"instance", "original"}) != 1 or "solution" not in self._fields:
            raise InputError(f"the command of {self.name} needs {{solution}}, and either {{instance}} or {{original}}")
        for name, value in self.run_values.items():
            if value is None and name in self._fields:
                raise InputError(f"the command of {self.name} has {{{name}}}, but no {name} is set")

    @property
    def _fields(self) -> set[str]:
        return {name for argument in self.arguments for name in _FIELD.findall(argument)}

    @property
    def command(self) -> str:
        return " ".join(word if _FIELD.fullmatch(word) else shlex.quote(word) for word in self.arguments)

    def for_file(self, path: Path) -> Self:
        if "original" not in self._fields:
            return self
        if batch.member(path):
            raise InputError("an instance of a batch has no file of its own: use {instance}, not {original}", path)
        return replace(self, original=("".join(path.suffixes[-2 if path.suffix == ".gz" else -1 :]), read_bytes(path)))

    def solve(self, instance: Instance, scratch: Path | None) -> Solution:
        assert scratch is not None
        given, answer = self._written(instance, scratch), scratch / "solution.json"
        values = self.run_values | {"budget": instance.data.common_budget, "vehicles": len(instance.data.fleet)}
        if values["budget"] is None and "budget" in self._fields:
            raise InputError("the command has {budget}, but the vehicles' budgets differ")
        words = {name: spelled(value) if isinstance(value, float) else str(value) for name, value in values.items()}
        words |= {"instance": str(given), "original": str(given), "solution": str(answer)}
        with (scratch / "output").open("w+b") as output:
            runtime = self._run([_FIELD.sub(lambda name: words[name[1]], word) for word in self.arguments], output)
            if not answer.is_file():
                raise SolverError(f"{self.name} wrote no solution{_last_words(output)}")
        seen = instance if self.original else read(given)  # so that a message has the ids that the program knows
        try:
            solution = verified(seen, read_solution(answer, seen), runtime)
        except InputError as error:
            raise SolverError(f"the solution of {self.name} cannot be read: {error.cause}") from None
        return solution if self.original else verified(instance, _in_ids_of(instance, solution), runtime)

    def _written(self, instance: Instance, scratch: Path) -> Path:
        suffix, content = self.original or (".cops", None)
        with (path := scratch / f"instance{suffix}").open("wb") as stream:
            lines = (f"{line}\n".encode(errors="replace") for line in cops_writer.lines(nameless(instance.data)))
            stream.writelines(lines if content is None else [content])
        return path

    def _run(self, arguments: list[str], output: IO[bytes]) -> float:
        """Return the seconds that it took."""
        if os.path.dirname(arguments[0]):  # Windows would not look for it in `cwd`
            arguments[0] = os.path.join(self.folder, arguments[0])
        with processes.leaving_no_children():
            began = time.perf_counter()
            try:
                code = subprocess.call(arguments, cwd=self.folder, stdout=output, stderr=output)
            except OSError as error:
                raise SolverError(f"{self.name} cannot start {self.arguments[0]}: {error.strerror}") from None
            seconds = time.perf_counter() - began
        if code:
            raise SolverError(f"{self.name} {processes.ending(code)}{_last_words(output)}")
        return seconds


def _in_ids_of(instance: Instance, solution: Solution) -> Solution:
    """The ids of a .cops file are positions."""
    data = instance.data
    routes = tuple(tuple(data.vertex_ids[v] for v in route) for route in solution.routes)
    subgroups = tuple(data.subgroup_ids[g] for g in map(int, solution.subgroups) if g < len(data.subgroups))
    return replace(solution, routes=routes, subgroups=subgroups)


def _last_words(output: IO[bytes]) -> str:
    output.seek(max(0, output.seek(0, os.SEEK_END) - _TAIL_BYTES))
    lines = output.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1][:_MOST_QUOTED]}" if lines else ""
