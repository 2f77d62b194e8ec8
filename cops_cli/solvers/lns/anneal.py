"""Simulated annealing over ruin and repair, from a random start."""

from __future__ import annotations

import math

from cops_cli.solvers.core.chance import below, uniform
from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.shorten import shorten
from cops_cli.solvers.core.snapshot import beats, clear, keep_if_best, save
from cops_cli.solvers.core.subgroups import force, is_open, only_vertex
from cops_cli.solvers.core.tour import commit, mark, rollback, settle
from cops_cli.solvers.lns.repair import polish, refill
from cops_cli.solvers.lns.ruin import ruin
from cops_cli.solvers.lns.state import TRIED_SETS, Search, halted, merit

_HOPE = 0.5  # average edges that polishing may save, times the root of the number of changed vertices
_OVERFILL = 1.2  # of the budget: where a random start stops growing


@inner
def anneal(s: Search, iterations: int) -> None:
    t, heat = s.tour, s.heat
    cooling = (s.final_heat / heat) ** (1 / max(iterations, 1))
    for _ in range(iterations):
        if halted(s):
            break
        s.iterations += 1
        heat *= cooling
        temperature = heat * s.price * min(t.length, t.problem.limit) / max(t.size, 1)
        _iterate(s, merit(s, t.reward, t.length) + temperature * math.log(uniform(s.chance)))
        step = s.adaptation if t.length > t.problem.limit else -s.adaptation
        s.price = min(max(s.price * (1 + step), s.lowest_price), s.highest_price)
    record(s, True)


@inline
def _iterate(s: Search, threshold: float) -> None:
    """Change the tour, and keep the change if its merit reaches the threshold. Serving what is required comes first."""
    t = s.tour
    commit(t)
    before, missing = mark(t), t.missing
    if ruin(s):
        refill(s)
        if t.missing == missing and abs(t.length - before[2]) <= t.problem.epsilon and t.reward == before[3]:
            settle(t, 0)  # the repair has put back what was there
            return
        if t.missing == missing and _is_hopeless(s, threshold):
            rollback(t, before)
            return
    polish(s)
    record(s, False)
    if t.missing > missing or (t.missing == missing and merit(s, t.reward, t.length) < threshold):
        rollback(t, before)


@inline
def _is_hopeless(s: Search, threshold: float) -> bool:
    t = s.tour
    hope = t.length - _HOPE * t.length / max(t.size, 1) * math.sqrt(t.queue_size)
    may_be_best = t.reward > s.best.reward and hope <= t.problem.limit
    new_terminal = t.queued[t.problem.joint] != 0  # reordering may free a blocked edge
    return merit(s, t.reward, hope) < threshold and not may_be_best and not new_terminal


@inner
def record(s: Search, now: bool) -> None:
    """Keep the tour if it is the best. That takes time in proportion to its size, so a huge one is not always kept."""
    if beats(s.tour, s.best) and (now or s.iterations - s.saved_at >= s.tour.size // 1000 * 10):
        keep_if_best(s.tour, s.best)
        s.saved_at = s.iterations
    if s.wants_contenders:
        _keep_if_contender(s)


@inline
def _keep_if_contender(s: Search) -> None:
    t, richer = s.tour, s.best.reward * (1 + 1e-12)
    if t.missing or t.reward <= richer or (t.length >= s.contender.length and s.contender.reward > richer):
        return
    key = 0
    for k in range(t.num_picks):
        key ^= (t.picks[k] * 2654435761 % 1000003 + 1) ** 2
    if s.tried[key % TRIED_SETS] != key:
        save(t, s.contender)
        s.contender_key = key


@inner
def scatter(s: Search, draws: int) -> None:
    """Start afresh: serve what is required, then draw random subgroups until the tour is somewhat too long."""
    t, p, rows = s.tour, s.tour.problem, s.tour.problem.subgroups_of
    clear(t)
    for c in range(p.num_clusters):
        if p.required[c] and t.fillers[c] < 0 and not (s.signal.stop and t.size > 1000):
            commit(t)
            force(t, rows.items[rows.at[c] + below(s.chance, rows.at[c + 1] - rows.at[c])])
            shorten(t, True)
    record(s, True)
    for _ in range(draws):
        g = p.usable[below(s.chance, p.num_usable)]
        if halted(s) or t.length > _OVERFILL * p.limit:
            break
        if is_open(t, g):
            commit(t)
            s.iterations += t.num_picks % 3 == 0 or only_vertex(t, g) < 0
            before = mark(t)
            force(t, g)
            shorten(t, True)
            if t.length > _OVERFILL * p.limit:
                rollback(t, before)
                break
            if t.length > p.limit >= before[2] and t.size > 1000:
                rollback(t, before)  # a huge tour may never get as far again, should the time be short
                record(s, True)
                force(t, g)
    for k in range(p.num_usable if draws >= p.num_clusters else 0):  # with budget to spare, take what the draws missed
        if t.length <= p.limit / 2 and is_open(t, p.usable[k]) and not halted(s):
            commit(t)
            force(t, p.usable[k])
            shorten(t, True)
    record(s, True)
