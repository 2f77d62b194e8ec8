"""`cops bench` loses no run and does none twice."""

import json
import signal
import sys
from datetime import UTC, datetime

import psutil
import pytest

from cops_cli import read
from cops_cli.bench.best_known import best_known
from tests.bench.helpers import rows, running, start, wait_for
from tests.samples import COPS, COURTYARD, OPLIB, SOP, TEXT

QUICK = ["--max-iterations", 50]


def test_a_row_a_run_and_a_summary(cops, cli, put, table):
    folder = put(SOP, "set/a.sop").parent
    done = cops(
        "bench", folder, COURTYARD, "--method", "lns", "--method", "ilp", "--seeds", 2, "--jobs", 2, "-o", table
    )
    assert (done.returncode, "By method" in done.stdout) == (0, True), done.stderr
    assert len({(row["instance"], row["method"], row["seed"]) for row in rows(table)}) == len(rows(table)) == 8
    row = next(row for row in rows(table) if (row["instance"], row["method"]) == ("courtyard", "ilp"))
    assert [row[key] for key in ("status", "reward", "bound", "num_vertices", "gap")] == [
        "optimal",
        "33",
        "33",
        "28",
        "",
    ]
    assert float(row["peak_memory_mb"]) > 0 < float(row["time_to_best"])
    assert cli("check", COURTYARD, table).stdout.count(": valid") == 4


def test_runs_go_by_content_and_parameters_not_by_name(cli, put, table, tmp_path):
    def total(*arguments):
        assert cli("bench", *arguments, "-o", table).exit_code == 0
        return len(rows(table))

    first = put(SOP, "one/a.sop")
    assert total(first, *QUICK) == 1
    assert total(put(SOP.replace("\n", "\r\n"), "renamed.sop"), *QUICK) == 1
    cli("convert", first, "-o", tmp_path / "a.cops")
    assert total(tmp_path / "a.*", first, *QUICK) == 2
    assert total(first, *QUICK, "--time-limit", 5) == 3
    assert total(first, *QUICK, "--budget", 15, "--budget", 9) == 4


def test_a_bad_file_is_an_error_row_once_and_a_run_when_mended(cli, put, table):
    bad = put(COPS.replace("3 11 4", "3 11 44"), "bad.cops")
    assert [cli("bench", bad, COURTYARD, *QUICK, "-o", table).exit_code for _ in range(2)] == [1, 1]
    assert [(row["status"], "line 20" in row["error"]) for row in rows(table)] == [("error", True), ("feasible", False)]
    bad.write_text(COPS)
    assert (cli("bench", bad, COURTYARD, *QUICK, "-o", table).exit_code, len(rows(table))) == (0, 3)


def test_an_overrun_is_an_error_row_that_can_be_retried(cli, put, table):
    arguments = ["bench", COURTYARD, put(COPS.replace("17.5", "99")), "--time-limit", 2, "-o", table]
    assert cli(*arguments, "--kill-after", 0.7).exit_code == 1
    assert [(row["status"], "overran" in row["error"]) for row in rows(table)] == [("error", True), ("optimal", False)]
    assert (cli(*arguments, "--retry-errors").exit_code, rows(table)[-1]["reward"]) == (0, "33")


def test_a_crashed_worker_costs_one_run(table):
    bench = start("bench", COURTYARD, "--seeds", 4, "--time-limit", 0.5, "-o", table)
    wait_for(lambda: rows(table))
    psutil.Process(bench.pid).children()[0].kill()
    bench.communicate()
    assert (bench.returncode, sorted(row["status"] for row in rows(table))) == (1, ["error", *["feasible"] * 3])


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_after_a_kill_no_worker_is_left_and_only_the_missing_runs_are_done(cops, table, ending, code):
    arguments = ["bench", COURTYARD, "--seeds", 8, "--time-limit", 0.3, "--jobs", 2, "-o", table]
    bench = start(*arguments)
    wait_for(lambda: len(rows(table)) >= 2)
    workers = psutil.Process(bench.pid).children()
    bench.send_signal(ending)
    assert (bench.wait(), "Traceback" in bench.communicate()[1]) == (code, False)
    wait_for(lambda: not any(running(worker.pid) for worker in workers))
    kept = table.read_text()
    table.write_text(kept + kept.splitlines()[-1][:40])
    assert cops(*arguments).returncode == 0
    assert table.read_text().startswith(kept)
    assert sorted(row["seed"] for row in rows(table)) == list("12345678")


def test_two_benches_share_a_table(table):
    benches = [start("bench", COURTYARD, "--seeds", 60, *QUICK, "-o", table) for _ in range(2)]
    assert [bench.communicate() and bench.returncode for bench in benches] == [0, 0]
    assert sorted(int(row["seed"]) for row in rows(table)) == list(range(1, 61))


def test_a_full_disk_is_a_clear_error_and_leaves_whole_rows(cops, table):
    resource = pytest.importorskip("resource")
    assert cops("bench", COURTYARD, *QUICK, "-o", table).returncode == 0

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = cops("bench", COURTYARD, "--seeds", 9, *QUICK, "-o", table, preexec_fn=small_disk)
    assert (done.returncode, "cannot write" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert all(len(row["run_id"]) == 17 for row in rows(table))


def test_a_suite(cli, put, table):
    put(COPS, "suite/dock.cops"), put(TEXT, "suite/more/open.txt")
    suite = """
        instances = ["more/*.txt", {path = "dock.cops", budgets = [12, 30], require = [1]}]
        methods = ["lns", {name = "tabu", beta = 5, max_iterations = 9}]
        seeds = [3]
        max_iterations = 40
    """
    assert cli("bench", put(suite, "suite/all.toml"), "-o", table).exit_code == 0
    assert [(row["budget"], row["seed"]) for row in rows(table)[::2]] == [("14.5", "3"), ("12", "3"), ("30", "3")]
    assert rows(table)[0]["parameters"] == "max_iterations=40 threads=1"
    assert rows(table)[1]["parameters"].startswith("max_iterations=9 threads=1 alpha=2 beta=5")


@pytest.mark.parametrize(
    ("suite", "cause"),
    [
        ("instances = [", "not valid TOML"),
        ("seeds = 2", "no instances"),
        ('instances = ["*.none"]', "no instance files"),
        ("instances = [3]", "a string or a table"),
        ('instances = ["a"]\ntimelimit = 1', "no key 'timelimit'"),
        ('instances = ["a"]\nmethods = ["best"]', "unknown method 'best'"),
        ('instances = ["a"]\nmethods = [{name = "lns", beta = 1}]', "no parameter 'beta'"),
        ('instances = ["a"]\nseeds = "3"', "seeds must be"),
        ('instances = ["a"]\nbudgets = ["x"]', "budget must be"),
        ('instances = ["a"]\nmethods = ["pyvrp"]', "needs a time limit"),
    ],
)
def test_a_bad_suite_is_refused_before_any_run(cli, put, table, suite, cause):
    result = cli("bench", put(suite, "suite.toml"), "-o", table)
    assert (result.exit_code, cause in result.stderr, table.exists()) == (2, True, False), result.stderr


def test_pyvrp_runs_beside_us_where_it_can(cli, put, table):
    files = [put(SOP, "a"), put(OPLIB, "b"), put(TEXT, "c"), COURTYARD]
    cli("bench", *files, "--method", "lns", "--method", "pyvrp", "--max-iterations", 2000, "-o", table)
    finished = sorted(rows(table), key=lambda row: (row["instance"], row["method"]))
    ours, theirs = finished[::2], finished[1::2]
    assert [row["reward"] for row in theirs[:3]] == [row["reward"] for row in ours[:3]]
    assert "pyvrp does not take subgroups of several vertices" in theirs[3]["error"]


def test_a_missing_pyvrp_is_refused_before_any_run(cli, put, table, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    result = cli("bench", put(SOP), "--method", "pyvrp", *QUICK, "-o", table)
    assert (result.exit_code, "pip install pyvrp" in result.stderr, rows(table)) == (2, True, [])


def test_a_gap_is_given_only_for_the_published_instance(cli, put, public, table):
    path = public("sop/11eil51_T40_p1.sop")
    assert best_known(read(public("sop-as-cops/11eil51_T40_p1.cops")).data, as_stated=True).best_known == 24
    for other in (
        read(path, budget=70),
        read(path, rounding="none"),
        read(path, read_as="cop"),
        read(put(SOP, path.name)),
    ):
        assert best_known(other.data, as_stated=True) is None
    cli("bench", path, "-o", table)
    assert (rows(table)[0]["best_known"], rows(table)[0]["gap"]) == ("24", "0")
    assert rows(table)[0]["file"] == "$COPS_DATA/sop/11eil51_T40_p1.sop"


def test_a_row_tells_when_where_and_how_it_was_made(cli, put, table):
    began = datetime.now(UTC).replace(microsecond=0)
    assert cli("bench", COURTYARD, *QUICK, "--service-time", 1, "--budget", 50, "-o", table).exit_code == 0
    (row,) = rows(table)
    assert began <= datetime.fromisoformat(row["date"]) <= datetime.now(UTC)
    assert row["cpu"].strip() and json.loads(row["options"]) == {"budget": 50, "service_time": 1}


def test_a_method_may_have_seeds_of_its_own(cli, put, table):
    suite = f'instances = ["{COURTYARD}"]\nmethods = ["lns", {{ name = "tabu", seeds = [7] }}]\nseeds = 2'
    assert cli("bench", put(suite, "suite.toml"), *QUICK, "-o", table).exit_code == 0
    assert sorted((row["method"], row["seed"]) for row in rows(table)) == [("lns", "1"), ("lns", "2"), ("tabu", "7")]
