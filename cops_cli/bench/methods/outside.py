"""A user's program or Python function as a method. No claim of theirs is believed."""

import hashlib
import inspect
import json
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import IO, Any, Self

from cops_cli.bench import processes
from cops_cli.bench.identity import code_digest
from cops_cli.bench.methods.method import Method
from cops_cli.bench.methods.sent import Sent
from cops_cli.errors import InputError, InvalidSolution, SolverError
from cops_cli.io.jobs import read
from cops_cli.io.solution_files import parse_plan, read_solution
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Progress, Solution
from cops_cli.verifier.plan import round_off, scored
from cops_converters.formats import batch, cops_writer
from cops_converters.model.data import InstanceData
from cops_converters.text.decoding import read_bytes
from cops_converters.text.numbers import spelled

_RUN_VALUES = ("seed", "time_limit", "max_iterations", "threads")  # the settings that it may ask for
FIELDS = ("instance", "original", "solution", *_RUN_VALUES, "budget", "vehicles")
NAME = r"[A-Za-z][\w-]*"  # of a field or a parameter
_FIELD = re.compile(rf"\{{({NAME})\}}")
_LIKE_A_FIELD = re.compile(rf"(?:[\w-]+=)?\{{({NAME})\}}")  # other braces may be code, such as awk's
_TAIL_BYTES, _MOST_QUOTED = 4096, 300  # of the program's output, for the message of a failure


@dataclass(frozen=True)
class Outside(Method):
    folder: Path  # the suite's, in which it runs
    version: str  # the user's word for the state of the code
    parameters: dict[str, Any]

    @property
    def stated(self) -> dict[str, Any]:
        version = {"version": "_".join(self.version.split())} if self.version else {}
        command = {"command": hashlib.sha256(self.command.encode()).hexdigest()[:8]}
        return super().stated | self.parameters | version | command

    @property
    def run_values(self) -> dict[str, Any]:
        return {name: getattr(self.settings, name) for name in _RUN_VALUES}

    def prepare(self, data: InstanceData) -> None:
        """Nothing of ours is needed."""


def _nameless(data: InstanceData) -> InstanceData:
    """No solver is told which instance it has."""
    return replace(data, name="instance", title="", comment="")


def _verified(instance: Instance, claimed: Solution, runtime: float) -> Solution:
    """The routes with their true figures, or InvalidSolution. A proof or a bound cannot be verified, and is dropped."""
    if not claimed.routes:
        if claimed.reward:
            raise InvalidSolution(f"the reward is stated as {claimed.reward:.16g}, but there is no route")
        return Solution(status="unknown", runtime=runtime, iterations=claimed.iterations)
    true = scored(instance, claimed)
    history = _history(claimed, true.objective or 0.0, runtime, "profit" if instance.data.has_costs else "reward")
    return Solution(
        routes=claimed.routes,
        subgroups=claimed.subgroups,
        **{name: getattr(true, name) for name in ("reward", "length", "cost", "profit")},
        runtime=runtime,
        iterations=claimed.iterations,
        time_to_best=history[-1].elapsed,
        history=history,
    )


def _history(claimed: Solution, reward: float, runtime: float, what: str) -> tuple[Progress, ...]:
    """The stated one, up to the final reward. That is reached at the stated time to best, or else at the end."""
    points, reached = [], runtime if claimed.time_to_best is None else claimed.time_to_best
    for point in sorted(claimed.history, key=lambda point: point.elapsed):
        if point.reward is None:
            continue
        if point.reward > reward + round_off(reward):
            raise InvalidSolution(
                f"the history states a {what} of {point.reward:.16g}, but the route has {reward:.16g}"
            )
        if point.reward >= reward - round_off(reward):
            reached = min(reached, point.elapsed)
        points.append(point)
    if reached < 0 or any(point.elapsed < 0 for point in points):
        raise InvalidSolution("a time is stated as negative")
    last = Progress(min(reached, runtime), claimed.iterations, reward, None, None)
    return (*(point for point in points if point.elapsed < last.elapsed), last)


@dataclass(frozen=True)
class Program(Outside):
    """It reads an instance from one file and writes a solution to another."""

    arguments: tuple[str, ...]
    original: tuple[str, bytes] | None = field(default=None, repr=False)  # the file's suffixes and content, if wanted

    def __post_init__(self) -> None:
        known = (*FIELDS, *self.parameters)
        for argument in self.arguments:
            if (like := _LIKE_A_FIELD.fullmatch(argument)) and like[1] not in known:
                raise InputError(f"{{{like[1]}}} is not known: the command takes {{{'}, {'.join(known)}}}")
        for key in self.parameters.keys() - self._fields:
            raise InputError(f"the method {self.name} has no key {key!r}, unless its command has {{{key}}}")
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

    @cached_property
    def digest(self) -> str:
        """Of the program, and of each file that a word names, as in `mine.py`, `--weights=a.pt` or `-m mine`."""
        program, *words = self._filled({})
        program = program if os.path.dirname(program) else shutil.which(program) or program
        names = (name for word in words for name in (word, word.partition("=")[2], f"{word}.py"))
        return code_digest(os.path.join(self.folder, name) for name in (program, *names))

    def _filled(self, values: dict[str, str]) -> list[str]:
        """In one pass, so that a value stays one word and is never taken for a field."""
        values = values | {k: str(v).lower() if isinstance(v, bool) else str(v) for k, v in self.parameters.items()}
        return [_FIELD.sub(lambda name: values.get(name[1], name[0]), word) for word in self.arguments]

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
            runtime = self._run(self._filled(words), output)
            if not answer.is_file():
                raise SolverError(f"{self.name} wrote no solution{_last_words(output)}")
        seen = instance if self.original else read(given)  # so that a message has the ids that the program knows
        try:
            solution = _verified(seen, read_solution(answer, seen), runtime)
        except InputError as error:
            raise SolverError(f"the solution of {self.name} cannot be read: {error.cause}") from None
        return solution if self.original else _verified(instance, _in_ids_of(instance, solution), runtime)

    def _written(self, instance: Instance, scratch: Path) -> Path:
        suffix, content = self.original or (".cops", None)
        with (path := scratch / f"instance{suffix}").open("wb") as stream:
            lines = (f"{line}\n".encode(errors="replace") for line in cops_writer.lines(_nameless(instance.data)))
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


@dataclass(frozen=True)
class Function(Outside):
    """It runs in the worker's process, so it is imported once for all its runs."""

    reference: str  # MODULE:NAME or FILE.py:NAME
    sent: Sent | None = None  # if it was given as an object

    def __post_init__(self) -> None:
        home, _, name = self.reference.rpartition(":")
        if not self.sent and not (home and name.isidentifier()):
            raise InputError(f'name a function as "module:name" or "file.py:name", not as {self.reference!r}')

    @property
    def command(self) -> str:
        return self.reference

    @cached_property
    def digest(self) -> str:
        """Of its module, which is found without running any of it."""
        if self.sent:
            return self.sent.digest
        home = self.reference.rpartition(":")[0]
        if file := _file_of(self.folder, home):
            return code_digest([str(file)])
        top, *inner = home.split(".")
        with suppress(ImportError, ValueError):
            found = PathFinder.find_spec(top, [str(self.folder)]) or find_spec(top)
            for name in inner:
                found = found and PathFinder.find_spec(name, found.submodule_search_locations or [])
            return code_digest([found.origin] if found and found.origin else [])
        return ""

    def prepare(self, data: InstanceData) -> None:
        with self._in_its_folder():
            _loaded(self.folder, self.sent or self.reference)

    def solve(self, instance: Instance, scratch: Path | None) -> Solution:
        function, given = _loaded(self.folder, self.sent or self.reference), Instance(_nameless(instance.data))
        parameters = inspect.signature(function).parameters
        takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        wanted = {name: value for name, value in self.run_values.items() if takes_all or name in parameters}
        wanted |= {name.replace("-", "_"): value for name, value in self.parameters.items()}
        with self._in_its_folder():
            began = time.perf_counter()
            answer = function(given, **wanted)
            runtime = time.perf_counter() - began
        try:
            text = json.dumps(_as_document(answer), default=lambda array: array.tolist())
            claimed = parse_plan(text).solution_for(instance)
        except (InputError, AttributeError, TypeError, ValueError) as error:
            raise SolverError(f"what {self.name} returned is no solution: {error}") from None
        return _verified(instance, claimed, runtime)

    @contextmanager
    def _in_its_folder(self) -> Iterator[None]:
        sys.path.insert(0, str(self.folder))
        try:
            with chdir(self.folder):
                yield
        except (Exception, SystemExit) as error:
            raise SolverError(f"{self.name} raised {type(error).__name__}: {error}") from None
        finally:
            sys.path.remove(str(self.folder))


def _file_of(folder: Path, home: str) -> Path | None:
    file = folder / (home if home.endswith(".py") else f"{home}.py")
    return file if home.endswith(".py") or os.path.isfile(file) else None


@cache
def _loaded(folder: Path, reference: str | Sent) -> Callable[..., Any]:
    if isinstance(reference, Sent):
        return pickle.loads(reference.pickled)
    home, _, name = reference.rpartition(":")
    module = _from_file(file) if (file := _file_of(folder, home)) else import_module(home)
    if not callable(function := getattr(module, name, None)):
        raise ImportError(f"{home} has no function {name}")
    return function


@cache
def _from_file(file: Path) -> ModuleType:
    """By its path, as the files of two suites may have one name. Like a script, it can import its neighbours."""
    specification = spec_from_file_location(file.stem, file)
    assert specification is not None and specification.loader is not None
    sys.path.append(str(file.parent))
    sys.modules.setdefault(file.stem, module := module_from_spec(specification))  # for pickle and dataclasses
    specification.loader.exec_module(module)
    return module


def _as_document(answer: Any) -> dict[str, Any]:
    """A function may return a Solution, what its JSON holds, a route, or None for none."""
    if isinstance(answer, Solution):
        return answer.to_dict()
    return answer if isinstance(answer, dict) else {"route": [] if answer is None else answer}
