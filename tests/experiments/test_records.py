"""Every route in results/records is valid and beats its published reward, and the check can tell when one does not."""

import json
import shutil
from dataclasses import replace
from functools import partial

import pytest

from cops_cli import InputError, Solution, read, verify
from cops_cli.bench.best_known import Published, best_known
from cops_cli.bench.rivals import pyvrp_adapter
from cops_cli.bench.rows import of_solution
from cops_cli.bench.table import Table
from cops_cli.model.job import Job
from cops_cli.solvers.parameters import Settings
from experiments import records

ROUTES = sorted(records.FOLDER.glob("*.json"))


def test_the_page_lists_each_route_once():
    rows = [line.split()[1] for line in (records.FOLDER / "README.md").read_text().splitlines() if "cops solve" in line]
    assert rows == [path.stem for path in ROUTES] != []


def test_all_are_valid_and_beat_their_published_rewards(public, capsys):
    for path in ROUTES:
        if not (file := json.loads(path.read_text())["file"]).startswith("top-dang/"):
            public(file)  # nothing is fetched in a test
    records.main([])
    verdict, _, absent = capsys.readouterr().out.partition(" routes are valid and beat their published rewards\n")
    assert int(verdict.split()[-1]) + absent.count("top-dang/") == len(ROUTES)


@pytest.fixture
def folder(public, tmp_path):
    public("oplib/att532-gen2-50.oplib")
    for name in ("README.md", "att532-gen2-50.json"):
        shutil.copy(records.FOLDER / name, tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda stated: {"reward": stated["reward"] + 1}, "invalid"),
        (lambda stated: {"route": [1, *sorted(stated["route"][1:-1]), 1], "length": None}, "invalid"),
        (lambda stated: {"route": [1, 1], "reward": None, "length": None}, "beats no published record"),
        (lambda stated: {"budget": stated["budget"] + 1}, "beats no published record"),
        (lambda stated: {"seed": 77}, "the table should have the row"),
    ],
)
def test_a_false_claim_fails(folder, edit, cause):
    stated = json.loads((path := folder / "att532-gen2-50.json").read_text())
    path.write_text(json.dumps(stated | edit(stated)))
    with pytest.raises(InputError, match=cause):
        records.main([], folder)


def test_only_a_better_route_is_kept_from_a_table(folder, public, cli):
    file, route, table = public("oplib/att532-gen2-50.oplib"), folder / "att532-gen2-50.json", folder / "runs.csv"
    kept = json.loads(route.read_text())
    cli("solve", file, "--max-iterations", 1, "--csv", table)
    cli("solve", file, "--max-iterations", 0, "--time-limit", 9, "--seed", 5, "--initial", route, "--csv", table)
    records.main([str(table)], folder)
    assert json.loads(route.read_text()) == kept
    route.unlink()
    records.main([str(table)], folder)
    assert json.loads(route.read_text())["reward"] == kept["reward"]
    assert (folder / "README.md").read_text().endswith("att532-gen2-50.oplib --time-limit 9 --seed 5 |\n")


def lower_the_published(monkeypatch, standing):
    def lowered(*arguments, **options):
        return best_known(*arguments, **options) and Published(0.5, "a test", standing)

    for user in ("cops_cli.bench.rows", "experiments.records"):
        monkeypatch.setattr(f"{user}.best_known", lowered)


def test_routes_for_files_of_one_name_in_two_sets_are_kept_apart(public, tmp_path, monkeypatch):
    lower_the_published(monkeypatch, "unconfirmed")
    (tmp_path / "README.md").write_text("")
    for name in ("set2/b1.txt", "set3/b1.txt"):
        instance = read(file := public(f"ctop/{name}"))
        nearest = min((v for v in instance.vertices if instance.subgroups[v].reward), key=partial(instance.cost, 0))
        solution = Solution(method="lns", seed=1, routes=((0, nearest, 0), *[(0, 0)] * 5))
        solution = replace(solution, budget=instance.budget, **verify(instance, solution)._asdict())
        Table(tmp_path / "runs.csv").append(of_solution(instance, solution, Job(str(file))))
    records.main([str(tmp_path / "runs.csv")], tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("*.json")) == ["ctop-set2-b1", "ctop-set3-b1"]
    assert "cops solve ctop/set3/b1.txt --seed 1" in (tmp_path / "README.md").read_text()


@pytest.mark.parametrize(
    ("name", "routes"),
    [("ophs/64-65-5-3.ophs", ((1, 4), (4, 8, 3), (3, 2))), ("mctopmtw/MCTOPMTW-2-c108.txt", ((0, 0), (0, 21, 0)))],
)
def test_routes_over_several_days_are_kept_and_verified(public, tmp_path, monkeypatch, capsys, name, routes):
    lower_the_published(monkeypatch, "record")
    (tmp_path / "README.md").write_text("")
    instance = read(file := public(name))
    solution = Solution(method="lns", seed=1, routes=routes, budget=instance.data.common_budget)
    solution = replace(solution, **verify(instance, solution)._asdict())
    Table(tmp_path / "runs.csv").append(of_solution(instance, solution, Job(str(file))))
    records.main([str(tmp_path / "runs.csv")], tmp_path)
    assert "1 routes are valid" in capsys.readouterr().out
    assert f"cops solve {name} --seed 1" in (tmp_path / "README.md").read_text()


def test_a_higher_profit_is_kept_though_it_is_a_loss(folder, public, monkeypatch):
    instance, table = read(file := public("mtvrptwr/C201R0.5.vrp")), Table(folder / "runs.csv")
    found = pyvrp_adapter.solve(instance, Settings(max_iterations=100))
    published = Published(found.profit * 1.25, "somebody", "record")
    monkeypatch.setattr(records, "best_known", lambda *_, **__: published)
    row = of_solution(instance, replace(found, method="lns", seed=1), Job(str(file)))
    table.append(row | published._asdict() | {"parameters": "time_limit=10"})
    (folder / "att532-gen2-50.json").unlink()
    records.main([table.path], folder)
    assert json.loads((folder / "C201R0.5.json").read_text())["profit"] == found.profit < 0
    assert "| 20 | somebody |" in (folder / "README.md").read_text()
