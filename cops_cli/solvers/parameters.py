"""The methods and their parameters, validated when built. Light to import, because `--help` reads it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from cops_cli.arguments import whole_number
from cops_cli.errors import InputError

BACKENDS = ("auto", "gurobi", "scip")
MAX_THREADS = 256


def _count(default: int | None, least: int, meaning: str, most: int = 2**62) -> Any:
    return field(default=default, metadata={"least": least, "most": most, "help": meaning})


def _check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {value!r}")


@dataclass(frozen=True)
class Parameters:
    """A method's own parameters. Each is a whole number or a switch; None leaves the choice to the method."""

    def __post_init__(self) -> None:
        for f in fields(self):
            value = getattr(self, f.name)
            if f.default is False:
                _check_switch(f.name, value)
            elif value is not None or f.default is not None:
                object.__setattr__(self, f.name, whole_number(f.name, value, f.metadata["least"], f.metadata["most"]))


@dataclass(frozen=True)
class TabuParameters(Parameters):
    alpha: int = _count(2, 0, "keep a moved subgroup tabu for so many iterations")
    beta: int = _count(300, 1, "stop after so many iterations without improvement")
    removal_age: int = _count(4, 0, "let Old Removal take a subgroup after so many iterations in the route")
    start_failures: int = _count(10, 1, "end the initial solution after so many misfits in a row (Lambda)")
    restart: bool = field(default=False, metadata={"help": "begin anew whenever beta stops the search"})


@dataclass(frozen=True)
class LnsParameters(Parameters):
    population: int | None = _count(None, 1, "keep so many routes for crossover, instead of choosing the number", 1000)


METHODS: dict[str, type[Parameters]] = {"lns": LnsParameters, "tabu": TabuParameters, "ilp": Parameters}
BENCH_METHODS = (*METHODS, "pyvrp", "vroom", "ortools")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run a method."""

    method: str = "lns"
    time_limit: float | None = None
    max_iterations: int | None = None
    seed: int = 1
    threads: int = 1
    backend: str = "auto"
    balance: bool = False
    parameters: Any = None  # given as a mapping, kept as the method's Parameters

    def __post_init__(self) -> None:
        for name, value, known in (("method", self.method, tuple(METHODS)), ("backend", self.backend, BACKENDS)):
            if value not in known:
                raise InputError(f"unknown {name} {value!r}: choose from {', '.join(known)}")
        _check_switch("balance", self.balance)
        checked: dict[str, Any] = {
            "seed": whole_number("the seed", self.seed, 0),
            "threads": whole_number("threads", self.threads, 1, MAX_THREADS),
            "parameters": self._checked_parameters(),
        }
        if self.max_iterations is not None:
            checked["max_iterations"] = whole_number("the iteration limit", self.max_iterations, 0)
        if self.time_limit is not None:
            limit: Any = self.time_limit
            if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < float(limit) < math.inf:
                raise InputError(f"the time limit must be a number of seconds above 0, not {limit!r}")
            checked["time_limit"] = float(limit)
        elif self.max_iterations is None and getattr(checked["parameters"], "restart", False):
            raise InputError("restart needs a time limit or an iteration limit")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _checked_parameters(self) -> Parameters:
        kind = METHODS[self.method]
        if type(self.parameters) is kind:
            return self.parameters
        given = {} if self.parameters is None else self.parameters
        if not isinstance(given, Mapping):
            raise InputError(f"parameters must map names to values, not be {given!r}")
        names = [f.name for f in fields(kind)]
        for name in given:
            if name not in names:
                raise InputError(f"{self.method} has no parameter {name!r}: it takes {', '.join(names) or 'none'}")
        return kind(**given)

    def stated(self) -> dict[str, Any]:
        """Everything but the method and the seed that decides a run, as results record it."""
        values = {"time_limit": self.time_limit, "max_iterations": self.max_iterations, "threads": self.threads}
        backend = {"backend": self.backend} if self.method == "ilp" else {}
        every = values | backend | {"balance": self.balance} | vars(self.parameters)
        return {name: value for name, value in every.items() if value is not None and value is not False}
