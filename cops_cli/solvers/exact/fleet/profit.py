"""The exact method with costs: the master's rows, and in place of its routes the legs of each network."""

import logging
import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from cops_cli.errors import SolverError
from cops_cli.routes.orders import order_of
from cops_cli.routes.route import Route
from cops_cli.solvers.base import Monitor, Outcome, Plan, Solver, Stage
from cops_cli.solvers.core.driver import watch
from cops_cli.solvers.core.presolve import Presolved, presolve
from cops_cli.solvers.exact import job
from cops_cli.solvers.exact.constraints import Constraints, bounded, ones
from cops_cli.solvers.exact.fleet.flows import Flows
from cops_cli.solvers.exact.fleet.master import Master
from cops_cli.solvers.exact.fleet.network import networks_of
from cops_cli.solvers.exact.incumbent import Incumbent
from cops_cli.solvers.exact.procedure import WARM_START_SHARE, search_only
from cops_cli.solvers.parameters import Settings
from cops_cli.verifier.plan import is_valid
from cops_converters.model.data import REVERSIBLE, Groups, InstanceData, Ints, Vehicle

MOST_STOPS, _MOST_LEGS = 200, 45_000  # in reach, and of all networks together
_SCALE, _MARGIN = 1e5, 1e-3  # all rewards and costs as a back end sees them, and by how much a better plan is better


def run(search: Solver, data: InstanceData, settings: Settings, monitor: Monitor, initial: Plan | None) -> Outcome:
    """`search` finds the first plan, which no failure of the proof may cost."""
    backend = job.choose(settings.backend).NAME
    if isinstance(presolved := presolve(data, monitor, fleet=True), Outcome):
        return replace(presolved, backend=backend)
    if (size := len(presolved.live_vertices)) > MOST_STOPS:
        bound = presolved.reachability.upper_bound
        return search_only(lambda own: search(data, own, monitor, initial), size, bound, settings, monitor, MOST_STOPS)
    proof = _Proof(presolved, settings, monitor, backend)
    clock = Stage(monitor, WARM_START_SHARE * monitor.remaining, counts=False)
    proof.offer(initial)
    proof.offer(search(data, Settings(seed=settings.seed, threads=settings.threads), clock, initial).route)
    try:
        proven = not monitor.should_stop() and proof.run()
    except Exception as error:  # the libraries raise plain Exceptions
        if proof.plan is None:
            raise SolverError(f"ilp gave up the proof: {error}") from error
        logging.getLogger("cops_cli").warning(f"ilp gave up the proof: {error}. The route and the bound still hold")
        proven = False
    return Outcome(proof.plan, proven, None if proven else proof.bound, proof.backend)


class _Proof:
    def __init__(self, presolved: Presolved, settings: Settings, monitor: Monitor, backend: str) -> None:
        self._presolved, self._data, self._settings, self._monitor = presolved, presolved.data, settings, monitor
        self.bound = self._on_offer = presolved.reachability.upper_bound
        self.backend, self._profit = backend, -math.inf
        self.plan: Plan | None = None
        monitor.report_bound(self.bound)

    def offer(self, plan: Plan | None) -> None:
        if plan is not None and is_valid(self._data, *plan):
            routes = [Route(self._data, k, route) for k, route in enumerate(plan.routes)]
            profit = math.fsum([*self._data.rewards[plan.subgroups], *(-route.cost for route in routes)])
            if profit > self._profit:
                self.plan, self._profit = plan, profit
                self._monitor.report_route(profit, math.fsum(route.length for route in routes))

    def run(self) -> bool:
        """Whether no plan is better. A solution that only the back end's tolerances allow, or overrate, is cut off."""
        settings, monitor, (objective, upper, is_whole, rows) = self._settings, self._monitor, self._program()
        unit = (self._on_offer + (abs(self._profit) if self.plan else np.abs(objective).max()) or 1) / _SCALE
        backend = job.choose(settings.backend, rows.matrix.shape)
        self.backend = backend.NAME

        def report() -> None:
            self.bound = min(self.bound, max(self._profit, (task.bound + _MARGIN) * unit))
            if self.plan is not None:
                monitor.report_bound(self.bound)

        for _ in range(job.MOST_NEAR_TIES):
            nodes = math.inf if settings.max_iterations is None else settings.max_iterations - monitor.iterations
            if nodes <= 0 or monitor.should_stop():
                return False
            limits = (0.95 * monitor.remaining, nodes, settings.seed, settings.threads, ~is_whole)
            cutoff = max(self._profit / unit + _MARGIN, -1e19)
            task = job.PlainJob(objective / unit, upper, rows, len(self._subgroups), cutoff, *limits)
            watch(lambda: backend.solve_plain(task), task.signal, monitor, report, job.PATIENCE)  # noqa: B023
            finished, values = task.finished, task.values  # in this order: the values are written first
            monitor.iterations += task.nodes
            if values is not None:
                self.offer(self._plan(np.rint(values).astype(np.int64)))
            if finished and 0 < 10 * (self._on_offer + abs(self._profit)) < unit * _SCALE:
                return self.run()  # without the legs that are now known to be too dear, and so in a finer unit
            if not finished or values is None or objective @ values <= self._profit + _MARGIN * unit:
                report()
                return finished
            signs = (is_whole & (upper == 1)) * (2 * np.rint(values) - 1)
            rows += bounded(sparse.csr_array([signs]), -np.inf, (signs > 0).sum() - 1)
        raise SolverError("too many plans break a limit by no more than rounding")

    def _program(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, Constraints]:
        """The master's variables come first. Each network then has one for its idle vehicles, and its `Flows`."""
        data, master, legs = self._data, Master(Incumbent(self._presolved, Monitor())), 0
        self._subgroups, self._flows = master.choices.subgroups, dict[int, Flows]()
        height, width = master.rows.matrix.shape
        objective = np.r_[data.rewards[self._subgroups], np.zeros(width - len(self._subgroups))]
        upper, is_whole, blocks = np.ones(width), np.ones(width, bool), [master.rows.matrix]
        own = [bounded(sparse.csr_array((0, width)), 0, 0)]
        for network in filter(master.takes, networks_of(self._presolved, master.choices.vertices)):
            if (legs := legs + (len(network.stops) + 3) ** 2) > _MOST_LEGS:
                raise SolverError("with costs, there are too many kinds of vehicles or choices of start and end")
            self._flows[len(upper)] = flows = Flows(
                data, network, (self._on_offer - self._profit) * (1 + 1e-9) + 1e-300
            )
            k, (common, stops) = data.fleet.index(network.vehicle), master.rows_of(network)
            idle = Route(data, k, network.path([])).cost if network.may_idle else 0
            objective, is_whole = np.r_[objective, -idle, -flows.costs], np.r_[is_whole, True, flows.is_whole]
            upper = np.r_[upper, network.may_idle * master.kinds[network.vehicle], 2 - flows.is_whole]
            each = ones(common, [0] * len(common), (height, 1))
            blocks += [each, each @ flows.routes + sparse.eye_array(height, format="csc")[:, stops] @ flows.visits]
            own += [bounded(sparse.csr_array((0, 1)), 0, 0), flows.rows]
        matrices, lowers, uppers = zip(*own, strict=True)
        rows = Constraints(sparse.block_diag(matrices, "csr"), np.concatenate(lowers), np.concatenate(uppers))
        rows += master.rows._replace(matrix=sparse.hstack(blocks, "csr")) + self._chains(len(upper))
        return objective, upper, is_whole, rows

    def _chains(self, width: int) -> Constraints:
        """A chosen chain needs a leg between each two neighbours, in a direction that it allows."""
        data, columns, rows = self._data, defaultdict(list), []
        for first, flows in self._flows.items():
            for column, leg in enumerate(flows.legs(), first + 1):
                columns[leg].append(column)
        for k, g in enumerate(self._subgroups.tolist()):
            for a, b in pairwise(data.subgroups[g]) if order_of(data, g) else ():
                rows.append([k, *columns[a, b], *columns[b, a] * (order_of(data, g) == REVERSIBLE)])
        links = Groups.of(rows)
        signs = np.where(np.arange(width) < len(self._subgroups), -1, 1)
        return bounded(ones(links.rows, links.members, (len(links), width)) * signs, 0, np.inf)

    def _plan(self, values: Ints) -> Plan:
        paths = defaultdict[Vehicle, list[list[int]]](list)
        for first, flows in self._flows.items():
            idle = [flows.network.path([])] * values[first]
            paths[flows.network.vehicle] += [*idle, *flows.paths(values[first + 1 :])]
        chosen = self._subgroups[values[: len(self._subgroups)] > 0].tolist()
        return Plan([paths[vehicle].pop() for vehicle in self._data.fleet], chosen)
