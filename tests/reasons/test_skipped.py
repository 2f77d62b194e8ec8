"""Each reason is true: against enumeration if no plan could do it, and else against the verifier."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from cops_cli import Instance, explain
from cops_cli.reasons.insertion import Inserter
from cops_converters.model.days import hull_and_gaps, windows_of
from tests.reasons.samples import KINDS, best_solution, can_serve, is_valid
from tests.samples import sweep

IMPOSSIBLE = {"skipped", "hotel", "not_allowed", "closed", "too_heavy", "out_of_range", "out_of_reach"}


def relaxed(data, plan, needs):
    def moved(bounds, need, sign=1):
        return tuple(
            max(0, b + sign * need.amount * (name == need.of)) for name, b in zip(data.quantities, bounds, strict=True)
        )

    for need in sorted(needs, key=lambda need: need.rule != "window"):
        if need.rule == "total":
            data = replace(data, total_capacity=moved(data.total_capacity, need))
        elif need.rule == "window":
            v, lists = data.fleet[need.route], [windows_of(data, place) for place in range(data.num_vertices)]
            leaves = data.departure_of(v, plan.routes[need.route][0]) if v.leaves_by is None else v.leaves_by
            own = lists[need.of]
            opens, closes = max((w for w in own if w[0] <= min(leaves + v.budget, v.shift[1])), default=own[0])
            own.append((opens, closes + need.amount))
            data = replace(data, **dict(zip(("windows", "gaps"), hull_and_gaps(lists), strict=True)))
        else:
            k = need.route
            v = data.fleet[k]
            if need.rule in ("budget", "range"):
                v = v._replace(**{need.rule: getattr(v, need.rule) + need.amount})
            elif need.rule in ("capacity", "least"):
                v = v._replace(**{need.rule: moved(getattr(v, need.rule), need, -1 if need.rule == "least" else 1)})
            elif need.rule == "shift":
                v = v._replace(shift=(v.shift[0], v.shift[1] + need.amount))
            else:
                v = v._replace(rest=v.rest._replace(latest=v.rest.latest + need.amount))
            data = replace(data, fleet=(*data.fleet[:k], v, *data.fleet[k + 1 :]))
    return Instance(data)


def with_additions(data, plan, cluster):
    """The plan with each subgroup of the cluster, where the product would put it."""
    for g in data.clusters[cluster]:
        if addition := Inserter(data, list(map(list, plan.routes))).add(g):
            changed = {k: route.vertices.tolist() for k, route in addition.routes.items()}
            yield [changed.get(k, route) for k, route in enumerate(plan.routes)], (*plan.subgroups, g)


def with_one_more_stop(data, plan, cluster):
    """Every way to add a paying subgroup that lacks at most one vertex."""
    for g in (g for g in data.clusters[cluster] if data.rewards[g]):
        missing = list(
            set(data.subgroups[g]).difference(*plan.routes, () if data.done is None else np.flatnonzero(data.done))
        )
        for k, route in enumerate(plan.routes if len(missing) < 2 else ()):
            route = route * 2 if len(route) == 1 and data.fleet[k].end is not None and missing else route
            for place in range(1, len(route) + 1):
                longer = [*route[:place], *missing, *route[place:]]
                yield [*plan.routes[:k], longer, *plan.routes[k + 1 :]], (*plan.subgroups, g)


def check(instance, plan, entry):
    data, cluster = instance.data, entry.cluster
    if entry.reason in IMPOSSIBLE:
        assert not can_serve(data, [cluster])
    elif entry.reason in ("no_room", "fits"):
        assert bool(entry.needs) == (entry.reason == "no_room")
        lenient = relaxed(data, plan, entry.needs)
        assert any(is_valid(lenient, *longer) for longer in with_additions(data, plan, cluster))
    elif entry.reason == "no_reward":
        only_it = np.isin(np.arange(len(data.subgroups)), data.clusters[cluster]) * data.rewards
        best = best_solution(data, rewards=only_it) if only_it.any() else None
        assert best is None or not only_it[list(best.subgroups)].any()
    elif entry.reason == "excluded":
        taken = {g for row in data.clusters if set(row) & set(plan.subgroups) for g in row}
        assert taken & set(data.clusters[cluster])
    else:
        assert entry.reason == "no_way"
    if entry.reason != "fits":
        assert not any(is_valid(instance, *longer) for longer in with_one_more_stop(data, plan, cluster))


@pytest.mark.parametrize("kind", KINDS)
def test_every_reason_is_true(kind):
    """Of the best plan, and of the shortest, into which much would fit."""
    seen, has_every_rule = Counter(), kind.__name__ == "random_crew"
    for instance in map(kind, sweep(120, least=120 if has_every_rule else 30)):
        data = instance.data
        plans = best_solution(data), best_solution(data, rewards=0 * data.rewards)
        for plan in (plan for plan in plans if plan and plan.subgroups):
            skipped = explain(instance, plan).skipped
            left_out = [c for c, row in enumerate(data.clusters) if not set(row) & set(plan.subgroups)]
            assert sorted(entry.cluster for entry in skipped) == left_out
            assert [entry.reward for entry in skipped] == sorted((entry.reward for entry in skipped), reverse=True)
            for entry in skipped:
                try:
                    check(instance, plan, entry)
                except AssertionError as error:
                    raise AssertionError(f"{data.name}: {plan.routes}, {entry}") from error
                seen.update([entry.reason, *(need.rule for need in entry.needs)])
    assert seen.keys() >= {"fits", "no_room", "no_reward"}
    if has_every_rule:
        assert seen.keys() >= IMPOSSIBLE - {"skipped", "hotel"} | {
            "shift",
            "break",
            "window",
            "range",
            "capacity",
            "total",
            "least",
        }
