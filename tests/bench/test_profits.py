"""Benches, tables and reports where there are costs, so that a profit may be below 0."""

import json
import shutil

import pytest

import cops_cli
from cops_cli import InputError, read
from cops_cli.bench.best_known import Published, best_known
from cops_cli.bench.report import anytime, findings
from cops_cli.bench.report.runs import read_runs
from cops_cli.bench.table import Table
from cops_cli.plotting.charts import sweep
from tests.bench.helpers import rows
from tests.samples import ROOT, VRP

# Client 4 is required. Alone it loses 10, and with client 5 as well 47.3, though the reward is higher.
SOLVERS = """\
def near(instance): return {"routes": [[1, 4, 1], [1, 1]]}
def far(instance): return {"routes": [[1, 4, 5, 1], [1, 1]]}
def none(instance): return None
"""


@pytest.fixture
def suite(put):
    put(VRP, "small.vrp"), put(SOLVERS, "mine.py")
    methods = ", ".join(f'{{ name = "{name}", function = "mine.py:{name}" }}' for name in ("near", "far", "none"))
    return put(f'instances = ["small.vrp"]\nmethods = [{methods}]\n', "suite.toml")


def test_the_smaller_loss_wins_and_no_plan_is_worse_than_any(cli, suite, table):
    cli("bench", suite, "-o", table)
    stated = [[row[key] and round(float(row[key]), 6) for key in ("profit", "lost_reward")] for row in rows(table)]
    assert stated == [[-10, 47], [-47.4, 45], ["", ""]]
    runs = read_runs([table])
    assert runs.set_index("method")["gap_to_best"].dropna().to_dict() == pytest.approx({"near": 0, "far": 374})
    assert "near wins: it collects 374% of the best profit more than the closest rival, far" in findings.verdict(runs)
    assert anytime.mean_gaps(runs).iloc[-1].to_dict() == {"far": 100, "near": 0, "none": 100}
    assert sweep(runs).axes[0].get_ylabel() == "mean profit"
    assert "2 valid, 0 invalid" in cli("check", table).stdout
    assert "runs to do: 0 of 3" in cli("bench", suite, "-o", table).stderr

    whole = table.read_text()
    table.write_text(whole.replace(",-10,10\n", ",-9,10\n"))
    assert "the profit is stated as -9 but is -10" in cli("check", table).stdout
    for ending, kept in ((",-10,10", 1), (",-10,1", 0), (",-10,", 0), (",-1", 0)):  # only a whole last line stays
        table.write_text(whole.partition(",-10,10\n")[0] + ending)
        Table(table)
        assert len(rows(table)) == kept


def test_gaps_go_by_the_size_of_the_reference_and_on_the_cost_by_the_lost_rewards_too(put):
    text = "instance,method,reward,profit,lost_reward,best_known\na,x,0,-110,0,-100\nb,x,70,18,50,20\n"
    frame = cops_cli.report(put(text), "instances")
    assert (frame["gap"].tolist(), frame["cost_gap"].tolist()) == ([10, 10], [10, 2])
    assert cops_cli.report(put(text), "comparison").set_index("instance")["x mean"]["gap % on 2"] == 10


def test_a_strangers_row_must_state_the_profit(put):
    ours = put("instance,method,reward,profit\na,x,50,-5\n", "ours.csv")
    frame = cops_cli.report([ours, put("instance,method,profit\na,y,-4\n", "theirs.csv")], "instances")
    assert frame["hits"].tolist() == [0, 1]
    with pytest.raises(InputError, match="line 2: a has costs, so this row needs a `profit` or a route"):
        cops_cli.report([ours, put("instance,method,reward\na,y,60\n", "theirs.csv")])


def test_a_table_without_the_column_is_not_given_a_profit(cli, suite, tmp_path):
    released = shutil.copy(ROOT / "tests/stored/runs.csv", tmp_path / "old.csv")
    assert "no column `profit`" in cli("bench", suite, "-o", released).stderr
    assert released.read_bytes() == (ROOT / "tests/stored/runs.csv").read_bytes()


@pytest.mark.parametrize(("published", "verdict"), [(-11, "1 beaten"), (-10, "1 tied"), (-9, "1 below")])
def test_a_folder_of_solutions_is_held_against_the_published_profit(cli, put, monkeypatch, published, verdict):
    monkeypatch.setattr("cops_cli.bench.best_known.best_known", lambda *_, **__: Published(published, "x", "record"))
    instances, solutions = put(VRP, "set/small.vrp").parent, put("Route #1: 3\n", "mine/small.sol").parent
    assert verdict in cli("check", instances, solutions).stdout


@pytest.mark.parametrize(("file", "value"), [("pcvrptw/R1_10_1.vrp", 610.5), ("mtvrptwr/C201R0.5.vrp", -1500.6)])
def test_a_public_file_has_its_profit_by_content(public, file, value):
    assert best_known(read(public(file)).data, as_stated=False).best_known == value


def test_a_file_that_we_lack_has_its_profit_by_name_unless_it_is_the_namesake_without_prizes(put):
    assert best_known(read(put(VRP, "C1_10_2.vrp")).data, as_stated=True).best_known == 1698.1
    plain = VRP[: VRP.index("PRIZE")] + VRP[VRP.index("DEPOT") :]
    assert best_known(read(put(plain, "C1_10_2.vrp")).data, as_stated=True) is None


def test_our_search_is_benched_on_the_profit_and_starts_from_a_row_or_a_vrplib_solution(cli, put, table):
    file = put(VRP, "small.vrp")
    cli("bench", file, "--max-iterations", 200, "-o", table)
    assert float(rows(table)[0]["profit"]) == pytest.approx(45 - 39.3)  # clients 3 and 4 on one route, 2 on the other
    assert read_runs([table])["history"][0][-1][1] == pytest.approx(45 - 39.3)
    for initial in (table, put("Route #1: 2 3\nRoute #2: 1\n", "small.sol")):
        plan = json.loads(cli("solve", file, "--initial", initial, "--max-iterations", 0, "--json").stdout)
        assert plan["profit"] == pytest.approx(45 - 39.3)
