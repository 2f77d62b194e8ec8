"""Whether the rows of costs without labels are in the order of the places, as far as coordinates can tell."""

from __future__ import annotations

from itertools import permutations
from typing import NamedTuple

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.errors import InputError
from cops_converters.model.metrics import unrounded

_SAMPLE = 500  # places; of more, only so many are compared, and no other order is sought
_ALL_ORDERS_UP_TO = 7
_POOR, _UNRELATED = 0.5, 1.6  # misfits; 0 is a perfect fit, and 2 is what chance gives
_MEND = "list the places in the order of the matrix, or label it with their names or ids"
NEAR_A_ROAD, _FAR, _ELSEWHERE = 250, 5000, 1000  # metres
_SLACK = 20  # metres, for coordinates that were rounded


class Snapped(NamedTuple):
    """Where a routing service put the places on its roads. NaN stands for what it does not say."""

    degrees: Floats  # latitude and longitude
    moved: Floats  # metres from the position that it was given


def metres(a: Floats, b: Floats) -> Floats:
    return 1000 * unrounded("great-circle", a, b)


def matched(degrees: Floats, snapped: Snapped) -> Ints:
    """For each position, the snapped point that came from it: the one in the same row, unless others fit far better."""

    def misfits(positions: Floats) -> Floats:
        return np.nan_to_num(np.abs(metres(positions, snapped.degrees) - np.nan_to_num(snapped.moved)))

    own, order = misfits(degrees), np.arange(len(degrees))
    if (own > _SLACK).sum() < 2:
        return order
    from scipy.optimize import linear_sum_assignment

    table = np.array([misfits(position) for position in degrees])
    best = linear_sum_assignment(table)[1]
    return best if table[order, best][best != order].sum() < own[best != order].sum() / 2 else order


def about_snapping(data: InstanceData, snapped: Snapped) -> tuple[str, ...]:
    """Refuse a reply that was made for other positions, and warn of places that lie off the roads."""
    gaps = snapped.moved if data.degrees is None else np.fmax(snapped.moved, metres(data.degrees, snapped.degrees))
    gaps = np.nan_to_num(gaps)
    for v in np.flatnonzero((gaps > _FAR) | (gaps > snapped.moved + _ELSEWHERE))[:1].tolist():
        cause = f"the routing service snapped {data.describe(v)} to a road {gaps[v] / 1000:,.1f} km away"
        raise InputError(f"{cause}: did the request hold other places, swap latitude and longitude, or leave the map?")
    if gaps[v := int(gaps.argmax())] <= NEAR_A_ROAD:
        return ()
    cause = f"the routing service snapped {data.describe(v)} to a road {gaps[v]:,.0f} m away, and costs leave that out"
    return (f"{cause}; places as far as {NEAR_A_ROAD} m from their roads: {(gaps > NEAR_A_ROAD).sum()}",)


def about_zeros(data: InstanceData, costs: Floats) -> tuple[str, ...]:
    """Some programs write 0 where they find no road."""
    if data.degrees is None:
        return ()
    for i in np.flatnonzero(np.count_nonzero(costs, axis=1) < len(costs) - 1)[:_SAMPLE].tolist():
        gaps = metres(data.degrees[i], data.degrees) * (costs[i] == 0)
        if gaps[j := int(gaps.argmax())] > 2 * _ELSEWHERE:
            cause = f"travel from {data.describe(i)} to {data.describe(j)}, {gaps[j] / 1000:,.1f} km away, costs 0"
            return (f"{cause} in the matrix: if that means no road, write inf",)
    return ()


def about_order(data: InstanceData, costs: Floats) -> tuple[str, ...]:
    """Refuse costs that fit the straight lines far better in another order of the places, or warn if that is unsure.

    A poor fit alone proves nothing: rivers, hills and one-way streets give one too.
    """
    points = next((p for p in (data.degrees, data.display, data.coordinates) if p is not None), None)
    if points is None or len(costs) < 3 or not (np.abs(points) < 1e100).all():
        return ()
    some = np.linspace(0, len(costs) - 1, min(len(costs), _SAMPLE)).astype(int)
    n, points, sample = len(some), points[some], costs[np.ix_(some, some)]
    lines = unrounded("euclidean" if data.degrees is None else "great-circle", points[:, None], points)
    sample, apart = np.minimum(sample, sample.T), ~np.eye(n, dtype=bool)
    roads = apart & (sample < _blocked(sample))
    a, b = _standardised(sample, roads), _standardised(lines, apart)
    if not (a.any() and b.any()):
        return ()

    def misfits(order: Ints) -> Floats:
        return (roads * (a - b[np.ix_(order, order)]) ** 2).sum(axis=1) / np.maximum(1, roads.sum(axis=1))

    given = misfits(np.arange(n))
    if n == len(costs) and (given > _POOR).sum() > 1:
        order = min(_likely_orders(a, b), key=lambda order: misfits(order).sum())
        moved = (given > _POOR) & (order != np.arange(n))
        gain = given[moved].sum() / (misfits(order)[moved].sum() + 1e-9) if moved.sum() > 1 else 0
        chance = 300 / (n - 2) ** 2.5  # among few places, some order fits well by luck
        row = int((given * moved).argmax())
        cause = f"the matrix has no labels, and its row {row + 1} fits {data.describe(order[row])}"
        cause += f" far better than {data.describe(row)}: if the places were sorted since it was made, {_MEND}"
        if n > 3 and gain > 20 + 5 * chance:
            raise InputError(cause)
        if gain > 12 + chance:
            return (cause,)
    if n > _ALL_ORDERS_UP_TO and given.mean() > _UNRELATED and 2 * roads.sum() > apart.sum():
        return (
            f"the matrix's costs do not grow with the distances between the places: if it is in another order, {_MEND}",
        )
    return ()


def _blocked(costs: Floats) -> float:
    """The cost that stands for no road: inf, or a number like 999999 that is far above all others."""
    largest = costs[costs < np.inf].max()
    return largest if largest > 100 * costs[costs < largest].max(initial=0) else np.inf


def _standardised(values: Floats, known: np.ndarray) -> Floats:
    """With mean 0 and variance 1, and 0 where unknown. The root tempers outliers, and long trips being faster."""
    roots, result = np.sqrt(values[known]), np.zeros(values.shape)
    if roots.size and roots.std() > 1e-9 * roots.mean():
        result[known] = (roots - roots.mean()) / roots.std()
    return result


def _likely_orders(a: Floats, b: Floats) -> list[Ints]:
    """Orders of the rows and columns of `b` that make it like `a`."""
    n = len(a)
    if n <= _ALL_ORDERS_UP_TO:
        orders = np.array(list(permutations(range(n))))
        return [orders[(a * b[orders[:, :, None], orders[:, None, :]]).sum(axis=(1, 2)).argmax()]]
    from scipy.optimize import linear_sum_assignment, quadratic_assignment

    alike = linear_sum_assignment(np.sort(a) @ np.sort(b).T, maximize=True)[1]  # rows that hold similar numbers
    starts = (np.eye(n), np.eye(n)[alike], "barycenter")
    options = {"maximize": True, "rng": np.random.default_rng(0)}
    return [quadratic_assignment(a, b, options=options | {"P0": start}).col_ind for start in starts]
