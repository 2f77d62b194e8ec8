"""A population of routes that improve each other by crossover."""

from __future__ import annotations

import math
from statistics import fmean, median

from cops_cli.solvers.core.snapshot import Snapshot, new_snapshot
from cops_cli.solvers.lns.crew import Crew
from cops_cli.solvers.lns.worker import LEEWAY, Worker

_FOUNDING_SHARE = 0.3  # of the effort; it may take twice that
_MOST_FOUNDING = 40  # iterations for each vertex of a route
_STALL = 4  # generations without a change
_SURVIVORS = 4
_MOST_MEMBERS = 400  # a thread
_MOST_STORED = 2**23  # vertices in all members together


class Population:
    """All members are judged at one price, which adapts so that they lie around the budget."""

    def __init__(self, crew: Crew, size: int | None, until: float, given: list[Snapshot]) -> None:
        """Without a size, it is as large as the effort allows."""
        self.crew, self.until = crew, until
        share = None if size is None else math.ceil((size - len(given)) / len(crew.workers))
        founders = [founder for batch in crew.each(lambda worker: self._found(worker, share)) for founder in batch]
        self.members = given + [member for member, _ in founders]
        self._price = median([price for _, price in founders] or [crew.lead.search.price])
        self._leeway = crew.lead.edges(LEEWAY)
        self._spares = [new_snapshot(crew.lead.problem) for _ in self.members]

    def evolve(self) -> None:
        """Breed until the time is up or nothing changes. The worst members leave, ever faster, so that the best mix."""
        crew, began, size, stalled = self.crew, self.crew.progress, len(self.members), 0
        self._rank()
        while crew.progress < self.until and stalled < _STALL and len(self.members) > 1 and not crew.complete:
            crew.lead.random.shuffle(self.members)
            stalled = 0 if self._generation() else stalled + 1
            self._adapt_price()
            self._rank()
            done = min(1.0, (crew.progress - began) / (self.until - began))
            del self.members[max(_SURVIVORS, round(size * (1 - done**3))) :]

    def _found(self, worker: Worker, wanted: int | None) -> list[tuple[Snapshot, float]]:
        """One worker's founders, with the price that each ended at. Its pace becomes known as it goes."""
        crew, founders = self.crew, list[tuple[Snapshot, float]]()
        begin, before, vertices = crew.spent(worker), worker.iterations, worker.size
        effort = _FOUNDING_SHARE * (self.until - begin)
        while crew.spent(worker) < begin + 2 * effort and not crew.setting.is_complete(worker.best):
            total = worker.iterations - before + crew.iterations_until(1, worker)
            count = affordable(crew, total, vertices / (len(founders) + 1)) if wanted is None else wanted
            if len(founders) >= count:
                break
            iterations = crew.iterations_until(begin + effort * (len(founders) + 1) / count, worker)
            founders.append((worker.found(min(iterations, _MOST_FOUNDING * worker.size)), worker.search.price))
            vertices += worker.size
        return founders

    def _generation(self) -> bool:
        """Cross each member with the one before it. A better child that is new takes the member's place."""
        crew, members, children = self.crew, self.members, self._spares

        def breed_share(worker: Worker) -> list[int]:
            better = []
            for i in range(crew.workers.index(worker), len(members), len(crew.workers)):
                if crew.spent(worker) >= self.until:
                    break
                gain = worker.breed(members[i], members[i - 1], children[i]) - worker.merit(members[i])
                if (members[i].missing - children[i].missing, gain) > (0, 1e-6 * self._price * self._leeway):
                    better.append(i)
                if worker.search.wants_contenders:
                    worker.squeeze()
            return better

        present, changed = set(map(_traits, members)), False
        for i in (i for share in crew.each(breed_share) for i in share):
            if _traits(children[i]) not in present:
                present.add(_traits(children[i]))
                members[i], children[i], changed = children[i], members[i], True
        return changed

    def _adapt_price(self) -> None:
        search, limit = self.crew.lead.search, self.crew.lead.problem.limit
        excess = fmean(max(-1, min(1, (member.length - limit) / self._leeway)) for member in self.members)
        self._price = min(max(self._price * math.exp(0.2 * excess), search.lowest_price), search.highest_price)

    def _rank(self) -> None:
        for worker in self.crew.workers:
            worker.search.price, worker.search.leeway = self._price, self._leeway
        self.members.sort(key=self.crew.lead.standing, reverse=True)


def affordable(crew: Crew, iterations: int, vertices: float) -> int:
    """The most members that a worker can bring to converge with so many iterations, on routes of this size."""
    stored = _MOST_STORED // ((crew.lead.problem.joint + 2) * len(crew.workers))
    return int(min(iterations / (3 * (vertices + 100)), _MOST_MEMBERS, stored))


def _traits(member: Snapshot) -> str:
    return f"{member.reward:.11g} {member.length:.11g}"
