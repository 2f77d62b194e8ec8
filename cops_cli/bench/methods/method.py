"""What a bench asks of any method. This base class is one of our own."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData


@dataclass(frozen=True)
class Method:
    name: str
    settings: Settings  # with a seed; for any method but ours, those of lns stand in

    @property
    def stated(self) -> dict[str, Any]:
        """The parameters, by which its runs are told apart."""
        return self.settings.stated()

    @property
    def command(self) -> str:
        """The code from outside that it runs, as the user wrote it."""
        return ""

    def require(self) -> None:
        """Raise a CopsError if it cannot run on this machine at all."""

    def for_file(self, path: Path) -> Self:
        """With all that it needs of an instance's file, as the worker may be on another machine."""
        return self

    def prepare(self, data: InstanceData) -> None:
        """Import and compile all that the clock leaves out."""
        from cops_cli.solvers.solve import load_solver

        load_solver(self.name, data)

    def solve(self, instance: Instance, scratch: Path | None) -> Solution:
        """A verified solution. A program gets a folder for its files, which is removed afterwards."""
        from cops_cli.solvers.solve import solve

        return solve(instance, **vars(self.settings))
