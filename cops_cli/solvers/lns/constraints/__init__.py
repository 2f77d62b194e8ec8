"""`lns` with time windows, for one vehicle or several. These modules override the steps of the fleet's search."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from cops_cli.solvers.base import Monitor, Outcome, Plan
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.core.presolve import warm_up_instance
from cops_cli.solvers.lns import fleet
from cops_cli.solvers.lns.constraints import destroy, insertion, local_search  # noqa: F401  (they override)
from cops_cli.solvers.lns.constraints.worker import TimedWorker
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData


@cache
def prepare() -> None:
    presolved = warm_up_instance(fleet=True)
    timed = replace(presolved.data, windows=np.tile([0.0, 9.0], (presolved.data.num_vertices, 1)))
    TimedWorker(replace(presolved, data=timed), StopSignal(), 0, 0, None).construct(0)


def run(data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None) -> Outcome:
    return fleet.run(data, settings, monitor, initial, TimedWorker)
