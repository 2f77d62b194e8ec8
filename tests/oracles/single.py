"""Tiny random instances with every feature of the problem, and their optima by enumeration."""

import itertools
import math
import random
from functools import cache

from cops_cli import Instance


def random_instance(seed):
    """Up to 8 vertices: overlaps, nested alternatives, any kind of ending, any kind of cost, required clusters."""
    rng = random.Random(seed)
    n = rng.randint(2, 8)
    ending = rng.choice(["closed", "closed", "open", "open", "anywhere"])
    subgroups, clusters = [], []
    for _ in range(2 if ending == "open" else 1):
        vertices = rng.sample(range(n), rng.choice([1, 1, 2]))
        clusters.append(list(range(len(subgroups), len(subgroups) + len(vertices))))
        subgroups += [[v] for v in vertices]
    terminals, largest = len(subgroups), rng.choice([1, 2, 3])
    for _ in range(rng.randint(1, 6)):
        cluster = []
        for _ in range(rng.choice([1, 1, 2, 3])):
            if rng.random() < 0.12:
                cluster.append(rng.randrange(len(subgroups)))
                continue
            nested = subgroups[cluster[-1]] if cluster and largest > 1 and rng.random() < 0.3 else []
            cluster.append(len(subgroups))
            subgroups.append(nested + rng.sample(range(n), rng.randint(1, min(n, largest))))
        clusters.append(cluster)
    fractional = rng.random() < 0.5
    rewards = [round(rng.uniform(0, 9), 2) if fractional else rng.randint(0, 9) for _ in subgroups]
    if rng.random() < 0.6:
        rewards[:terminals] = [0] * terminals
    layout = {"subgroups": subgroups, "clusters": clusters, "end": int(ending == "open"), "name": f"tiny{seed}"}
    budget = rng.choice([rng.randint(0, 35), rng.uniform(5, 30)])
    if rng.random() < 0.4:
        axes = rng.choice([2, 3])
        points = [[rng.uniform(0, 8) for _ in range(axes)] for _ in range(n)]
        rounding = rng.choice(["none", "nearest", "ceil"])
        instance = Instance.from_coordinates(points, rewards, budget, rounding=rounding, **layout)
    else:
        instance = Instance.from_matrix(random_matrix(rng, n), rewards, budget, **layout)
    required = rng.sample(range(len(clusters)), rng.choice([1, 2])) if rng.random() < 0.25 else None
    return instance.replace(required=required, end_anywhere=ending == "anywhere")


def random_matrix(rng, n):
    missing, digits = rng.choice([0, 0, 0.2, 0.45]), rng.choice([0, 2])
    matrix = [
        [math.inf if rng.random() < missing else round(rng.uniform(0, 10), digits) for _ in range(n)] for _ in range(n)
    ]
    if rng.random() < 0.5:
        matrix = [[matrix[min(i, j)][max(i, j)] for j in range(n)] for i in range(n)]
    return matrix


def enumerate_best(instance):
    """The best (reward, length) over all choices and all orders, or None if no route is feasible."""
    cost = cache(instance.cost)
    subgroups, clusters = instance.subgroups, instance.clusters

    @cache
    def shortest(at, left, last):
        if not left:
            return 0.0 if last is None else cost(at, last)
        return min(cost(at, v) + shortest(v, left - {v}, last) for v in left)

    def terminal(cluster, chosen):
        return next(subgroups[g].vertices[0] for g in clusters[cluster] if g in chosen)

    must = {instance.start, instance.end, *instance.required}
    options = [members if c in must else (None, *members) for c, members in clusters.items()]
    best = None
    for chosen in {frozenset(pick) - {None} for pick in itertools.product(*options)}:
        if any(len(chosen.intersection(members)) > 1 for members in clusters.values()):
            continue
        first = terminal(instance.start, chosen)
        last = None if instance.end is None else terminal(instance.end, chosen)
        between = frozenset(v for g in chosen for v in subgroups[g].vertices) - {first, last}
        if instance.start != instance.end and first == last and between:
            continue  # an open route visits no vertex twice
        length = shortest(first, between, last)
        reward = round(math.fsum(subgroups[g].reward for g in chosen), 9)
        if length <= instance.budget + 1e-6 and (best is None or (reward, -length) > (best[0], -best[1])):
            best = (reward, length)
    return best
