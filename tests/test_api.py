"""The public API."""

import dataclasses
import inspect
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cops_cli
from cops_cli import InputError, Instance, read, read_solution, solve, write_solution
from cops_cli.generate.generator import generate
from tests.samples import COURTYARD, ORCHARD

METHODS = ["lns", "tabu", "ilp"]
POINTS = [[0, 0], [1, 0], [0, 1]]


def test_the_released_names():
    released = "CopsError InputError Instance InvalidSolution Progress Solution SolverError plot read read_solution"
    assert all(
        callable(getattr(cops_cli, name)) for name in f"{released} sample solve verify write write_solution".split()
    )


def test_an_instance_is_immutable_and_owns_its_data():
    points = np.array(POINTS, float)
    instance = Instance.from_coordinates(points, [0, 1, 1], 5)
    points[1] = 9
    assert instance.cost(0, 1) == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.coordinates[0] = 1
    with pytest.raises(AttributeError):
        instance.budget = 3
    assert (instance.replace(budget=3).budget, instance.budget) == (3, 5)


def test_instances_and_solutions_can_be_pickled():
    instance = read(COURTYARD)
    solution = solve(instance, max_iterations=100)
    assert instance.subgroups == pickle.loads(pickle.dumps(instance)).subgroups
    assert pickle.loads(pickle.dumps(solution)) == solution


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Instance.from_coordinates([[0, 0], [1]], [0, 1], 5), "rows of equal length"),
        (lambda: Instance.from_coordinates([[0], [1]], [0, 1], 5), "2 or 3 numbers"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1], 5), "3 subgroups but 2 rewards"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1], 5, subgroups=[[0], [-1]]), "vertex -1"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1], 5, subgroups=[0, 1]), "list of lists"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1, 1], "far"), "budget must be a number"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1, 1], 5, end=3), "end cluster 3"),
        (lambda: Instance.from_coordinates(POINTS, [0, 1, 1], 5, metric="taxi"), "unknown metric"),
        (lambda: Instance.from_matrix(POINTS, [0, 1, 1], 5), "square"),
        (lambda: Instance.from_matrix([[0, np.nan], [1, 0]], [0, 1], 5), "from vertex 0 to 1 is nan"),
        (lambda: read(COURTYARD).replace(required=[9]), "required cluster 9"),
        (lambda: solve(str(COURTYARD)), "use read"),
        (lambda: solve(read(COURTYARD), "magic"), "unknown method"),
        (lambda: solve(read(COURTYARD), time_limit=0), "time limit"),
        (lambda: solve(read(COURTYARD), seed=-1), "seed"),
        (lambda: solve(read(COURTYARD), parameters={"alpha": 1}), "lns has no parameter 'alpha'"),
        (lambda: solve(read(COURTYARD), "tabu", parameters={"beta": 0}), "beta must be"),
        (lambda: solve(read(COURTYARD), initial=cops_cli.Solution(route=(0, 1, 0), subgroups=(0,))), "initial"),
    ],
)
def test_bad_arguments_raise_input_errors(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize("method", METHODS)
def test_solving_prints_nothing(method, capfd):
    assert solve(read(COURTYARD), method).reward == 33
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", METHODS)
def test_the_callback_stops_a_search_that_would_run_for_hours(method):
    seen = []

    def progress(state):
        seen.append(state)
        return state.reward is not None

    patience = {"beta": 10**12} if method == "tabu" else None
    solution = solve(generate(vertices=500), method, time_limit=10**4, parameters=patience, progress=progress)
    assert solution.status == "feasible"
    assert solution.reward >= seen[-1].reward


def test_an_exception_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        solve(generate(vertices=300), time_limit=10**4, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(("method", "backend"), [("lns", "auto"), ("tabu", "auto"), ("ilp", "scip"), ("ilp", "gurobi")])
def test_calls_from_several_threads_give_what_they_give_alone(method, backend):
    instance = read(ORCHARD, budget=110)

    def route(seed):
        return solve(instance, method, seed=seed, backend=backend).route

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(route, range(8))) == list(map(route, range(8)))


def test_a_solution_survives_its_file(tmp_path):
    instance = cops_cli.sample(read(ORCHARD, budget=110), reach=2).replace(required=[3], end_anywhere=True)
    solution = solve(instance, max_iterations=500)
    write_solution(solution, tmp_path / "route.json")
    stored = read_solution(tmp_path / "route.json", instance)
    assert stored.to_dict() == solution.to_dict()
    assert dataclasses.replace(stored, runtime=0).waypoints == solution.waypoints


def test_an_invalid_route_from_a_solver_is_never_returned(monkeypatch):
    from cops_cli.solvers import base, tabu

    seen = []
    tabu.prepare()
    monkeypatch.setattr(tabu, "run", lambda data, *_: seen.append(data) or base.Outcome(base.Plan([[0, 24, 0]], [0])))
    with pytest.raises(cops_cli.SolverError, match="vertex 24"):
        solve(read(COURTYARD), "tabu")
    assert (seen[0].name, seen[0].title, seen[0].comment) == ("", "", "")


def test_a_users_own_modules_do_not_hide_ours(put):
    for name in ("converters", "model", "solvers"):
        put("raise RuntimeError", f"{name}.py")
    script = put(f"import cops_cli; print(cops_cli.read({str(COURTYARD)!r}).name)", "script.py")
    assert subprocess.run([sys.executable, script], capture_output=True, text=True).stdout == "courtyard\n"


def test_reading_a_file_imports_no_solver():
    script = f"import sys, cops_cli; cops_cli.read({str(COURTYARD)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert ("cops_cli.io.reading" in modules, "cops_cli.solvers" in modules) == (True, False)


def test_read_names_the_arguments_that_were_released():
    released = "format budget budget_share rounding read_as groups generation start end start_anywhere matrix columns"
    released += " vehicles service_time speed depart limits days terrain"
    named = inspect.signature(cops_cli.read).parameters
    defaults = {name: named[name].default for name in released.split()}
    assert cops_cli.read(COURTYARD, **defaults).budget == 62
