"""Writes an instance as a compact integer program, in which one flow rules out subtours. docs/formats.md states it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from operator import mul
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from cops_cli.errors import InputError
from cops_cli.rules import TOLERANCE
from cops_cli.rules.terminals import with_start_cluster
from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.metrics import cost_matrix

HOLDS = (
    *("subgroups of several vertices", "overlapping subgroups or clusters", "required clusters", "required"),
    *("a choice of starts or ends", "start_anywhere", "may_return", "several vehicles", "speed"),
)
_EMPTY_SUM = re.compile(r"^( \w+:) (?:\+0$|(?=[<>=]))")  # GLPK reads no LP file that has one
_MOST_ARCS = 250_000
_SMALLEST, _LARGEST = 1e-8, 1e15  # solvers take what is far beyond these for 0 and for infinity


def lines(data: InstanceData, suffix: str, full_matrix: bool) -> Iterator[str]:
    if (arcs := data.num_vertices**2 * len(data.fleet)) > _MOST_ARCS:
        raise InputError(f"{data.nouns} squared x vehicles is {arcs:,}, but {suffix} is written up to {_MOST_ARCS:,}")
    program = _Program(with_start_cluster(data))
    model, reward = program.model, program.reward
    # Some solvers ignore OBJSENSE in an MPS file and others stop at it, so that is left out and the program minimises.
    model.setObjective(*((reward, "maximize") if suffix == ".lp" else (-reward, "minimize")))
    with TemporaryDirectory(prefix="cops-") as folder:
        model.writeProblem(str(file := Path(folder, f"program{suffix}")), verbose=False)
        with file.open() as stream:
            kept = (line for line in map(str.rstrip, stream) if line not in ("OBJSENSE", "  MIN"))
            yield from (_EMPTY_SUM.sub(r"\1 0 z_0 ", line) for line in kept)


class _Program:
    def __init__(self, data: InstanceData) -> None:
        self.model, self._data = Model("cops"), data
        self.model.hideOutput()
        # The variables of all vehicles: by arc, by vertex, and by terminal cluster and vertex.
        self._arcs, self._stops, self._picks = (defaultdict[Any, list[Any]](list) for _ in range(3))
        chosen = [self._binary("z", g) for g in range(len(data.subgroups))]
        self.reward = quicksum(map(mul, _checked("reward", data.rewards, data.rewards.max()), chosen))
        times = cost_matrix(data) * data.time_per_cost
        for k in range(len(data.fleet)):
            self._add_route(k, times)
        self._add_choices(chosen)
        self._add_flow()

    def _binary(self, *name: object) -> Any:
        return self.model.addVar("_".join(map(str, name)), "B")

    def _add_route(self, k: int, times: Floats) -> None:
        data, vehicle, add = self._data, self._data.fleet[k], self.model.addCons
        terminals = []
        for letter, cluster in zip("ab", vehicle.terminal_clusters, strict=False):
            terminals.append({v: self._binary(letter, k, v) for v in np.unique(data.terminals(cluster)).tolist()})
            add(quicksum(terminals[-1].values()) == 1)
            for v, pick in terminals[-1].items():
                self._picks[cluster, v].append(pick)
        first, last = terminals[0], {} if vehicle.end is None else terminals[-1]
        usable = (times <= vehicle.budget + TOLERANCE) & ~np.eye(len(times), dtype=bool)
        x = {(u, v): self._binary("x", k, u, v) for u, v in np.argwhere(usable).tolist()}
        for arc, travels in x.items():
            self._arcs[arc].append(travels)
        if times[usable].sum() > vehicle.budget:
            spent = _checked("cost", times[usable], vehicle.budget)
            add(quicksum(map(mul, spent, x.values())) <= vehicle.budget, f"budget_{k}")
        for v in range(len(times)):
            into = quicksum(x[u, v] for u in np.flatnonzero(usable[:, v]).tolist())
            out_of = quicksum(x[v, w] for w in np.flatnonzero(usable[v]).tolist())
            self._stops[v].append(stop := self._binary("s", k, v))
            self.model.addConss([into >= stop, into <= stop + last[v]] if v in last else [into == stop])
            if vehicle.end is None:
                add(out_of <= stop + first.get(v, 0))
            else:
                add(out_of - into == first.get(v, 0) - last.get(v, 0))
            if v in first and v in last and vehicle.must_stay(v, v):
                add(into + first[v] <= 1)

    def _add_choices(self, chosen: list[Any]) -> None:
        """The vertices of the chosen subgroups, and no others, are each a terminal or one vehicle's stop."""
        data, add, picked = self._data, self.model.addCons, defaultdict[int, list[Any]](list)
        for (cluster, v), picks in self._picks.items():
            there = quicksum(chosen[g] for g in data.clusters[cluster] if data.subgroups[g] == [v])
            self._equate_with_any(there, picks)
            add(there <= 1)
            picked[v] += picks
        for cluster in sorted(set(range(len(data.clusters))) - set(data.terminal_clusters)):
            served = quicksum(chosen[g] for g in data.clusters[cluster])
            add(served == 1 if cluster in data.required else served <= 1, f"cluster_{cluster}")
        for g in np.setdiff1d(np.arange(len(chosen)), data.clusters.members).tolist():
            add(chosen[g] == 0)
        for v, holders in enumerate(data.subgroups.transposed(data.num_vertices)):
            self._equate_with_any(visited := self._binary("y", v), [chosen[g] for g in holders])
            self._equate_with_any(visited - quicksum(self._stops[v]), picked[v])

    def _equate_with_any(self, outcome: Any, causes: list[Any]) -> None:
        if len(causes) < 2:
            self.model.addCons(outcome == quicksum(causes))
        else:
            self.model.addConss([outcome <= quicksum(causes), *(outcome >= cause for cause in causes)])

    def _add_flow(self) -> None:
        """Each stop takes one unit, which only a terminal can supply."""
        most, balances = self._data.num_vertices, {v: -quicksum(stops) for v, stops in self._stops.items()}
        for (u, v), travels in self._arcs.items():
            self.model.addCons((flow := self.model.addVar(f"f_{u}_{v}")) <= most * quicksum(travels))
            balances[u] -= flow
            balances[v] += flow
        for (_, v), picks in self._picks.items():
            balances[v] += most * quicksum(picks)
        self.model.addConss([balance >= 0 for balance in balances.values()])


def _checked(name: str, values: Floats, scale: float) -> list[float]:
    if scale and not _SMALLEST <= scale <= _LARGEST:
        raise InputError(f"solvers cannot work with {name}s of the size {scale:g}: use another unit")
    return values.tolist()
