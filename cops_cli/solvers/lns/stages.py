"""How a run spends its effort: on populations or one long annealing, then on the best routes, then on their length."""

from __future__ import annotations

from functools import partial

from cops_cli.solvers.core.snapshot import Snapshot
from cops_cli.solvers.lns.crew import Crew
from cops_cli.solvers.lns.population import Population, affordable
from cops_cli.solvers.lns.worker import LEEWAY, Span, Worker

_FINISHING_SHARE = 0.08  # of a population's effort
_SHORTENING_FROM = 0.99  # of the run's
_STEPS = 40  # of a cooling schedule


def run_stages(crew: Crew, given: list[Snapshot], population: int | None) -> None:
    crew.lead.scatter(0)
    starts = []
    for snapshot in given:
        crew.lead.restore(snapshot)
        starts.append(crew.lead.saved())
    starts += crew.each(Worker.found)
    while (begin := crew.progress) < 0.9 and not crew.complete:
        if population == 1 or not (population or _population_pays(crew)):
            _anneal_alone(crew, max(starts or [crew.lead.saved()], key=crew.lead.standing))
            break
        routes = Population(crew, population, _SHORTENING_FROM - _FINISHING_SHARE * (1 - begin), starts)
        routes.evolve()
        took = (crew.progress - begin) / (1 - _FINISHING_SHARE)
        _finish(crew, routes.members, begin + took)
        starts = [] if begin + 2 * took < 1 else routes.members[:1]  # a fresh population needs as long again
    _finish(crew, [], _SHORTENING_FROM)
    if crew.best.size:
        crew.lead.restore(crew.best)
        crew.each(partial(_shorten, crew, crew.lead.saved()))


def _population_pays(crew: Crew) -> bool:
    size = len(crew.workers) * affordable(crew, crew.iterations_until(1, crew.lead), crew.lead.size)
    return size >= max(3, crew.lead.size / 500)


def _anneal_alone(crew: Crew, start: Snapshot) -> None:
    """Each thread anneals its own route, and from time to time all go on from the best."""
    begin, rounds = crew.progress, 1 if len(crew.workers) == 1 else _STEPS
    for turn in range(rounds):
        heats, leeways = (_part(span, turn / rounds, (turn + 1) / rounds) for span in ((0.5, 0.02), (LEEWAY, 1)))
        _cool(crew, start, begin + (turn + 1) / rounds * (_SHORTENING_FROM - begin), heats, leeways)
        start = max(crew.each(Worker.saved), key=crew.lead.standing)


def _finish(crew: Crew, elite: list[Snapshot], until: float) -> None:
    """Anneal the best members and the best route gently, with little leeway, to spend the budget to the last."""
    begin, until = crew.progress, min(until, _SHORTENING_FROM)
    for turn in range(4):
        if crew.complete or crew.progress >= until:
            break
        if elite and not (turn % 2 and crew.best.size):
            crew.lead.restore(elite[turn // 2 % len(elite)])
        elif crew.best.size:
            crew.lead.restore(crew.best)
        _cool(crew, crew.lead.saved(), begin + (turn + 1) / 4 * (until - begin), (0.1, 0.02), (3, 0.3))


def _cool(crew: Crew, start: Snapshot, until: float, heats: Span, leeways: Span) -> None:
    """Have all workers anneal from a route until a share of the effort is spent. Leeways are in edges."""

    def anneal(worker: Worker) -> None:
        worker.restore(start)
        begin = crew.spent(worker)
        while (now := crew.spent(worker)) < until and not crew.setting.is_complete(worker.best):
            done = (now - begin) / (until - begin)
            step = crew.iterations_until(min(until, now + max(0.001, (until - begin) / _STEPS)), worker)
            iterations, leeway = max(1, min(step, 1000 + 20 * worker.size)), _part(leeways, done, done)[0]
            worker.anneal(iterations, _part(heats, done, done), worker.edges(leeway))

    crew.each(anneal)


def _part(span: Span, begin: float, end: float) -> Span:
    """The part of a geometric fall between two shares of the way."""
    first, last = span
    return first * (last / first) ** begin, first * (last / first) ** end


def _shorten(crew: Crew, best: Snapshot, worker: Worker) -> None:
    """Among routes of the best reward, look for shorter ones until a whole round finds none."""
    search, complete = worker.search, crew.setting.is_complete(best)
    search.slack_share = 0
    if complete:
        search.price, search.kick_share = search.lowest_price, max(search.kick_share, 0.5)
    heat, length = (0.3 if complete else 0.05) * search.lowest_price / search.price, None
    worker.restore(best)
    while crew.spent(worker) < 1 and worker.best.length != length:
        length = worker.best.length
        worker.restore(worker.best)
        iterations = min(500 + (100 if complete else 20) * worker.size, crew.iterations_until(1, worker))
        worker.anneal(max(1, iterations), (heat, heat / 20), worker.edges(1e-3), adapting=False)
