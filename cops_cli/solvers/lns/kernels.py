"""The one entry from Python into the compiled search. Several would each compile a copy of all the code below."""

from __future__ import annotations

from cops_cli.solvers.core.jit import kernel
from cops_cli.solvers.core.snapshot import Snapshot, measure, restore, save
from cops_cli.solvers.lns.anneal import anneal, record, scatter
from cops_cli.solvers.lns.breed import breed
from cops_cli.solvers.lns.crossover import Mating
from cops_cli.solvers.lns.state import Search, merit

SCATTER, RESTORE, SAVE, ANNEAL, BREED, MERIT = range(6)


@kernel
def perform(task: int, s: Search, m: Mating, snapshot: Snapshot, a: Snapshot, b: Snapshot, count: int) -> float:
    """Do a task with those arguments that it needs, and return the merit of the snapshot."""
    if task == SCATTER:
        scatter(s, count)
    elif task == RESTORE:
        restore(s.tour, snapshot)
        record(s, True)
    elif task == ANNEAL:
        anneal(s, count)
    elif task == BREED:
        breed(s, m, a, b, snapshot)
    if task in (SAVE, BREED):
        measure(s.tour)
        save(s.tour, snapshot)
    return merit(s, snapshot.reward, snapshot.length)
