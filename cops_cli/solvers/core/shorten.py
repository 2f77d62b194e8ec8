"""Local search on the order of a tour: 2-opt, and the sequential 3-opt moves, of which Or-opt is a part.

Only vertices in the tour's queue are looked at (the don't-look bits), and new edges come from the neighbour lists.
The vertices of a move are named as in Lin and Kernighan: t1-t2, t3-t4 and t5-t6 leave; t2-t3, t4-t5 and t6-t1 enter.
"""

from __future__ import annotations

from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.tour import LABELS, REVERSED, Tour, between, cost, note, on_tour, span, step, turn, wake

_BREADTH_FIRST, _BREADTH_SECOND = 5, 3  # candidates for t3 and for t5


@inner
def shorten(t: Tour, three_opt: bool) -> None:
    """Apply improving moves until the queue is empty."""
    while t.queue_size:
        t.queue_size -= 1
        v = t.queue[t.queue_size]
        t.queued[v] = 0
        if on_tour(t, v) and t.size > 2 and not _improve(t, v, True, three_opt):
            _improve(t, v, False, three_opt)


@inline
def _leg(t: Tour, a: int, b: int, forward: bool) -> float:
    return cost(t, a if forward else b, b if forward else a)


@inner
def _improve(t: Tour, t2: int, forward: bool, three_opt: bool) -> bool:
    """Try to replace the edge that enters t2."""
    p, near, t1 = t.problem, t.problem.near, step(t, t2, not forward)
    removed, tried = _leg(t, t1, t2, forward), 0
    for k in range(t2 * near.width, t2 * near.width + near.counts[t2]):
        t3, gain = near.vertices[k], removed - near.costs[k]
        if gain <= p.epsilon or tried == _BREADTH_FIRST:
            break
        if not on_tour(t, t3) or t3 == t1:
            continue
        tried += 1
        t4 = step(t, t3, not forward)
        if t4 != t2 and _two_opt(t, t1, t2, t3, t4, forward):
            return True
        if not three_opt:
            continue
        gain = removed - _leg(t, t3, t2, forward)
        if p.graph.symmetric and t4 != t2 and _third_edge(t, t1, t2, t3, t4, gain + cost(t, t3, t4), forward):
            return True
        t4 = step(t, t3, forward)
        if _third_edge(t, t1, t2, t3, t4, gain + _leg(t, t3, t4, forward), forward):
            return True
    return False


@inner
def _two_opt(t: Tour, t1: int, t2: int, t3: int, t4: int, forward: bool) -> bool:
    a, b, c, d = (t1, t2, t4, t3) if forward else (t3, t4, t2, t1)  # a b ... c d becomes a c ... b d
    gain = cost(t, a, b) + cost(t, c, d) - cost(t, a, c) - cost(t, b, d)
    if gain > t.problem.epsilon and not t.problem.graph.symmetric:
        v = b
        while v != c:
            gain += cost(t, v, t.next[v]) - cost(t, t.next[v], v)
            v = t.next[v]
        if gain <= t.size * t.problem.epsilon:  # a long sum gathers more noise
            return False
    if gain <= t.problem.epsilon:
        return False
    _flip(t, a, b, c, d)
    t.length -= gain
    return True


@inner
def _third_edge(t: Tour, t1: int, t2: int, t3: int, t4: int, gain: float, forward: bool) -> bool:
    """Finish a 3-opt move whose first three exchanges have won `gain`."""
    p, near, tried = t.problem, t.problem.near, 0
    split = t4 == step(t, t3, forward)  # t2 ... t3 is now a cycle of its own, which the third edge must open
    for k in range(t4 * near.width, t4 * near.width + near.counts[t4]):
        t5 = near.vertices[k]
        if gain - near.costs[k] <= p.epsilon or tried == _BREADTH_SECOND:
            break
        if not on_tour(t, t5) or t5 == t3:
            continue
        inside = between(t, t2, t5, t3, forward)
        if (split and not inside) or t5 == t1:
            continue
        tried += 1
        opened = gain - _leg(t, t5, t4, forward)
        t6 = step(t, t5, forward == inside)
        won = opened + _leg(t, t5, t6, forward) - _leg(t, t1, t6, forward)
        if won > p.epsilon and (split or t6 != t4):
            if not split:
                _flip(t, t1, t2, t4, t3)
                _flip(t, t1, t4, t6, t5)
            elif forward:
                _swap_paths(t, t1, t5, t3)
            else:
                _swap_paths(t, t4, t6, t2)
            t.length -= won
            return True
        if split and p.graph.symmetric and t5 != t2:
            t6 = step(t, t5, not forward)
            won = opened + cost(t, t5, t6) - cost(t, t1, t6)
            if won > p.epsilon:
                _flip(t, t1, t2, t6, t5)
                _flip(t, t2, t5, t3, t4)
                t.length -= won
                return True
    return False


@inline
def _reverse(t: Tour, first: int, last: int) -> None:
    note(t, REVERSED, first, last)
    turn(t, first, last)


@inner
def _flip(t: Tour, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d, which point the same way, by a-c and b-d."""
    if t.next[a] != b:
        a, b, c, d = d, c, b, a
    if t.problem.graph.symmetric and span(t, b, c) > LABELS // 2:
        _reverse(t, d, a)
    else:
        _reverse(t, b, c)
    for v in (a, b, c, d):
        wake(t, v)


@inner
def _swap_paths(t: Tour, a: int, b: int, c: int) -> None:
    """Cut the cycle after a, b and c, which lie in this order, and join the three paths in the other order."""
    while span(t, c, a) < max(span(t, a, b), span(t, b, c)):  # leave the longest path alone
        a, b, c = b, c, a
    after_a, after_b = t.next[a], t.next[b]
    for v in (a, b, c, after_a, after_b, t.next[c]):
        wake(t, v)
    _reverse(t, after_a, b)
    _reverse(t, after_b, c)
    _reverse(t, b, after_b)


@inner
def swap_paths(t: Tour, a: int, b: int, c: int) -> None:
    """Swap the two paths between three distinct vertices in tour order, whatever it costs: a kick."""
    after_a, after_b, after_c = t.next[a], t.next[b], t.next[c]
    t.length += cost(t, a, after_b) + cost(t, c, after_a) + cost(t, b, after_c)
    t.length -= cost(t, a, after_a) + cost(t, b, after_b) + cost(t, c, after_c)
    _swap_paths(t, a, b, c)
