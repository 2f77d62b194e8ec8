"""The verifier's costs and profit, against figures that are worked out in the tests."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from cops_cli import InputError, Instance, InvalidSolution, Solution, read, read_solution, verify, write, write_solution
from cops_cli.model.solution import Cost, Progress
from cops_cli.solvers.base import Outcome, Plan
from cops_cli.solvers.solve import _with_route
from cops_cli.verifier.costs import route_cost
from cops_converters.model.data import Rates

RATES = Rates(7.0, 0.5, 2.0, 15.0, 3.0)
PLAIN = Instance.from_coordinates([[0, 0], [3, 0], [3, 4]], [0, 10, 20], 100, service_times=[0, 2, 4])
COST = Cost(7, 6, 36, 9)  # 12 long, 18 in all, and 3 of that overtime


def priced(count=1, **changes):
    vehicle = PLAIN.data.fleet[0]._replace(rates=RATES, **changes)
    return Instance(replace(PLAIN.data, fleet=(vehicle,) * count))


def finished(instance, routes, proven=False, bound=None, history=()):
    plan = Plan(routes, sorted({v for route in routes for v in route}))
    return _with_route(Solution(runtime=9), instance, Outcome(plan, proven, bound), list(history))


def test_a_route_with_a_stop_pays_each_kind_and_one_without_nothing():
    solution = finished(priced(2), [[0, 1, 2, 0], [0, 0]])
    assert (solution.costs, solution.reward, solution.cost, solution.profit) == ((COST, Cost()), 30, 58, -28)
    assert verify(priced(2), solution) == (30, 12)


def test_a_free_end_is_a_stop_and_a_reload_place_is_none():
    assert finished(priced(end=None), [[0, 1]]).costs == (Cost(7, 1.5, 6, 0),)
    assert finished(priced(end=None), [[0]]).cost == finished(priced(end=1), [[0, 1]]).cost == 0
    instance = Instance(replace(priced(end=None).data, reload_time=np.array([np.inf, 0, np.inf])))
    assert route_cost(instance.data, instance.data.fleet[0], [0, 1], 3, 3) == Cost()


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"cost": 57}, "the cost is stated as 57 but is 58"),
        ({"profit": 28}, "the profit is stated as 28 but is -28"),
        ({"bound": -29}, "the bound is stated as -29, below the profit -28"),
        ({"costs": (COST._replace(overtime=0),)}, "the overtime cost is stated as 0 but is 9"),
        ({"costs": (COST, COST)}, "there are 1 routes"),
    ],
)
def test_stated_figures_are_held_against_the_true_ones(stated, message):
    verify(priced(), Solution(route=(0, 1, 2, 0), bound=-28))
    with pytest.raises(InvalidSolution, match=message):
        verify(priced(), Solution(route=(0, 1, 2, 0), **stated))


@pytest.mark.parametrize(("bound", "gap"), [(-28, 0), (-21, 25), (0, 100), (56, 150)])
def test_bound_gap_and_time_speak_of_a_loss(bound, gap):
    history = [Progress(1, 1, -40, 12, None), Progress(2, 2, -28 - 1e-12, 12, None)]
    solution = finished(priced(), [[0, 1, 2, 0]], bound=bound, history=history)
    assert (solution.bound, solution.gap, solution.time_to_best) == (bound, gap, 2)
    assert finished(priced(), [[0, 1, 2, 0]], proven=True).bound == -28
    assert finished(priced(), [[0, 0]], proven=True).gap == 0


def test_the_json_has_the_figures_only_with_costs(tmp_path):
    solution = finished(priced(), [[0, 1, 2, 0]])
    write_solution(solution, tmp_path / "plan.json")
    stated = json.loads((tmp_path / "plan.json").read_text())
    assert (stated["cost"], stated["profit"], stated["cost_by_kind"]) == (58, -28, COST._asdict())
    assert read_solution(tmp_path / "plan.json", priced()) == solution
    assert not finished(PLAIN, [[0, 1, 2, 0]]).to_dict().keys() & {"cost", "profit", "costs", "cost_by_kind"}


def test_only_costs_make_the_budget_optional(tmp_path):
    write(priced(budget=math.inf), tmp_path / "free.cops")
    data = read(tmp_path / "free.cops").data
    assert (data.fleet, data.common_budget) == (priced(budget=math.inf).data.fleet, None)
    with pytest.raises(InputError, match="finite"):
        Instance(PLAIN.data.with_budget(math.inf))


@pytest.mark.parametrize("row", ["1 -1 3", "1 15 inf", "1 15 -3"])
def test_a_bad_rate_is_refused_with_its_line(row, tmp_path):
    write(priced(), path := tmp_path / "bad.cops")
    path.write_text(path.read_text().replace("1 15 3", row))
    with pytest.raises(InputError, match=r"\d.*has a cost or a regular time"):
        read(path)
