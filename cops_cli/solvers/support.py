"""Which method obeys which rule. The refusals and the manual's table both come from `RULES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cops_cli.errors import InputError
from cops_converters.model.data import NO_SHIFT, InstanceData


class Rule(NamedTuple):
    name: str
    is_in: Callable[[InstanceData], object]  # true of an instance that has it
    methods: str  # those that obey it; all others refuse
    is_constraint: bool = False  # whether a route can break it, other than by being too long
    refusal: str = "{method} does not take {name}, which this instance has: use --method lns"


def has_overlaps(data: InstanceData) -> bool:
    return any(np.bincount(groups.members).max() > 1 for groups in (data.subgroups, data.clusters))


def _has_loose_ends(data: InstanceData) -> bool:
    has_choice = data.clusters.sizes[data.terminal_clusters].max(initial=0) > 1
    return has_choice or data.start_anywhere or any(vehicle.end is None for vehicle in data.fleet)


def _has_least_values(data: InstanceData) -> bool:
    return bool(data.total_least) or any(vehicle.least for vehicle in data.fleet)


METHODS = ("lns", "ilp", "tabu", "pyvrp", "vroom", "ortools")
RULES = (
    Rule("subgroups of several vertices", lambda data: data.subgroups.sizes.max() > 1, "lns ilp tabu"),
    Rule("overlapping subgroups or clusters", has_overlaps, "lns ilp tabu"),
    Rule("required clusters", lambda data: data.required, "lns ilp tabu"),
    Rule("places that are done or skipped", lambda data: data.off_the_list.any(), "lns ilp tabu"),
    Rule("a choice of starts or ends", _has_loose_ends, "lns ilp tabu"),
    Rule("service times", lambda data: data.service is not None, "lns ilp tabu pyvrp vroom ortools"),
    Rule("time windows", lambda data: data.windows is not None, "lns ilp pyvrp vroom ortools", is_constraint=True),
    Rule(
        "capacities",
        lambda data: any(v.capacity for v in data.fleet),
        "lns ilp pyvrp vroom ortools",
        is_constraint=True,
    ),
    Rule(
        "a limit on length",
        lambda data: any(v.range < np.inf for v in data.fleet),
        "lns ilp pyvrp vroom ortools",
        is_constraint=True,
    ),
    Rule(
        "a limit on length where costs are minutes of road",
        lambda data: data.distances is not None and any(v.range < np.inf for v in data.fleet),
        "lns ilp",
        is_constraint=True,
    ),
    Rule("total limits", lambda data: data.total_capacity, "lns ilp", is_constraint=True),
    Rule("least values", _has_least_values, "lns ilp", is_constraint=True),
    Rule(
        "own speeds",
        lambda data: any(v.speed is not None for v in data.fleet),
        "lns ilp pyvrp vroom ortools",
        is_constraint=True,
    ),
    Rule(
        "shifts",
        lambda data: any(v.shift != NO_SHIFT and v.leaves_by is None for v in data.fleet),
        "lns ilp pyvrp vroom ortools",
        is_constraint=True,
    ),
    Rule(
        "a range of departures",
        lambda data: any(v.leaves_by is not None for v in data.fleet),
        "lns pyvrp",
        is_constraint=True,
    ),
    Rule("breaks", lambda data: any(v.rest for v in data.fleet), "lns", is_constraint=True),
    Rule(
        "skills or allowed vertices",
        lambda data: any(v.serves is not None for v in data.fleet),
        "lns ilp pyvrp vroom ortools",
        is_constraint=True,
    ),
    Rule("several windows for a place", lambda data: data.gaps is not None, "lns", is_constraint=True),
    Rule("hotels", lambda data: any(v.to_hotel for v in data.fleet), "lns", is_constraint=True),
    Rule(
        "several vehicles",
        lambda data: len(data.fleet) > 1,
        "lns ilp pyvrp vroom ortools",
        refusal="{method} routes one vehicle, but this instance has {vehicles}: use --method lns, or give --vehicles 1",
    ),
)


def check_support(method: str, data: InstanceData) -> None:
    """Raise InputError, naming the first rule of the instance that the method does not obey."""
    for rule in RULES:
        if method not in rule.methods.split() and rule.is_in(data):
            raise InputError(rule.refusal.format(method=method, name=rule.name, vehicles=len(data.fleet)))


def is_constrained(data: InstanceData) -> bool:
    """Whether a route must do more than fit its budget. Each shortcut for plain instances asks this."""
    return any(rule.is_in(data) for rule in RULES if rule.is_constraint)
