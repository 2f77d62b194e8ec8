"""`cops bench --scheduler`, on a Dask cluster of this machine's loopback interface."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from distributed import Client

import cops_cli
from tests.bench.helpers import rows, running, start, wait_for
from tests.samples import COURTYARD, CTOP

WITHOUT_COPS = "import sys; sys.modules['cops_cli'] = None"
ANOTHER_RELEASE = "import cops_cli.version; cops_cli.version.__version__ = '0.1.0'"


class Loopback:
    def __init__(self, home):
        self.home, self.processes, self.client = home, [], None

    def start(self, workers, *, scheduler_setup="import os", worker_setup="import os"):
        self.home.mkdir()
        self.scheduler = self._dask("scheduler", scheduler_setup, "--port", "0", "--scheduler-file", "address.json")
        wait_for((self.home / "address.json").exists)
        self.client = Client(scheduler_file=self.home / "address.json", set_as_default=False)
        self.address = self.client.scheduler.address
        options = [self.address, "--nthreads", "1", "--no-nanny"]
        self.workers = [self._dask("worker", worker_setup, *options) for _ in range(workers)]
        self.client.wait_for_workers(workers, timeout=100)

    def bench(self, *arguments, **options):
        self.processes.append(start("bench", *arguments, "--scheduler", self.address, **options))
        return self.processes[-1]

    def solvers(self):
        """The children of the workers that have come as far as to listen for runs."""
        return [c for w in self.workers for c in psutil.Process(w.pid).children() if c.num_threads() > 1]

    def _dask(self, role, setup, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-c", f"{setup}\nfrom distributed.cli.dask_{role} import main; main()"]
        self.processes.append(
            subprocess.Popen([*command, *arguments, *local], cwd=self.home, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    yield (cluster := Loopback(tmp_path / "remote"))
    if cluster.client:
        cluster.client.close()
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_a_cluster_finishes_though_the_worker_with_the_instance_is_killed(cluster, tmp_path, put, table):
    cluster.start(2)
    put(COURTYARD.read_text(), "here.cops")  # named by a path that the workers cannot resolve
    bench = cluster.bench("here.cops", "--seeds", 10, "--time-limit", 0.4, "-o", table, cwd=tmp_path)
    holders = wait_for(lambda: [at for key, at in cluster.client.who_has().items() if "instance" in key and at])
    wait_for(lambda: len(rows(table)) >= 2)
    os.kill(cluster.client.run(os.getpid)[holders[0][0]], signal.SIGKILL)
    assert (bench.communicate() and bench.returncode, {row["status"] for row in rows(table)}) == (0, {"feasible"})
    assert sorted(int(row["seed"]) for row in rows(table)) == list(range(1, 11))


def test_an_instance_is_sent_once_for_all_its_runs_and_budgets(cluster, tmp_path, table):
    cluster.start(1)
    costs = np.random.default_rng(1).uniform(1, 9, (400, 400))
    cops_cli.write(cops_cli.Instance.from_matrix(costs, np.ones(400), 5), path := tmp_path / "matrix.cops")
    received = cluster.home / "received"

    def count_bytes(dask_scheduler):
        handle = dask_scheduler.stream_handlers["update-graph"]

        async def counted(**message):
            with open(received, "a") as log:
                print(sum(memoryview(frame).nbytes for frame in message["expr_ser"].frames), file=log)
            await handle(**message)

        dask_scheduler.stream_handlers["update-graph"] = counted

    cluster.client.run_on_scheduler(count_bytes)
    bench = cluster.bench(path, "--seeds", 5, "--budget", 4, "--budget", 30, "--max-iterations", 20, "-o", table)
    assert (bench.communicate() and bench.returncode, len(rows(table))) == (0, 10)
    assert costs.nbytes < sum(map(int, received.read_text().split())) < 2 * costs.nbytes
    assert {(row["budget"], float(row["length"]) > 4) for row in rows(table)} == {("4", False), ("30", True)}


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_workers_stop_computing_when_the_bench_ends(cluster, table, ending, code):
    cluster.start(1)
    bench = cluster.bench(COURTYARD, "--seeds", 3, "--time-limit", 3600, "-o", table)
    (solver,) = wait_for(cluster.solvers)
    bench.send_signal(ending)
    assert ("Traceback" in bench.communicate()[1], bench.returncode, rows(table)) == (False, code, [])
    wait_for(lambda: not running(solver.pid))
    bench = cluster.bench(COURTYARD, "--max-iterations", 20, "-o", table)  # the one thread is free again
    assert (bench.communicate(timeout=200) and bench.returncode, rows(table)[0]["status"]) == (0, "feasible")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("seeds", [99, 2000], ids=["all sent", "still sending"])
def test_a_lost_scheduler_is_one_line_and_no_error_row(cluster, table, ending, seeds):
    cluster.start(1)
    cluster.client.close()
    bench = cluster.bench(COURTYARD, "--seeds", seeds, "--time-limit", 0.3, "-o", table)
    wait_for(lambda: rows(table))
    cluster.scheduler.send_signal(ending)
    _, *lines = bench.communicate(timeout=200)[1].splitlines()
    assert ([line[:29] for line in lines], bench.returncode) == (["error: the scheduler was lost"], 2), lines
    assert {row["status"] for row in rows(table)} == {"feasible"}


@pytest.mark.parametrize(
    ("role", "setup"), [("scheduler", WITHOUT_COPS), ("worker", WITHOUT_COPS), ("worker", ANOTHER_RELEASE)]
)
def test_a_part_of_the_cluster_that_lacks_this_release_is_named_before_any_run(cluster, table, role, setup):
    cluster.start(1, **{f"{role}_setup": setup})
    bench = cluster.bench(COURTYARD, "-o", table)
    message = bench.communicate(timeout=200)[1].splitlines()[-1]
    assert (message.startswith(f"error: the {role}"), "needs cops" in message) == (True, True), message
    assert (bench.returncode, rows(table)) == (2, [])


def test_limits_reach_the_workers(cluster, cli, put, table):
    cluster.start(1)
    options = ("--limit", "stops=1", "--budget", 9, "--budget", 14, "--max-iterations", 200)
    assert cli("bench", put(CTOP), *options, "--scheduler", cluster.address, "-o", table).exit_code == 0
    assert sorted((row["limits"], row["reward"]) for row in rows(table)) == [
        ("demand=7.5 stops=1", reward) for reward in ("10", "6")
    ]


def test_a_users_program_and_function_run_on_the_workers(cluster, put, table):
    cluster.start(1)
    put("x,y,reward\n0,0,0\n1,0,5\n", "two.csv")
    code = "import sys\ndef solve(instance):\n    return [0, 1, 0]\nif __name__ == '__main__':\n"
    put(code + "    open(sys.argv[1]).read() and open(sys.argv[2], 'w').write('{\"route\": [0, 1, 0]}')", "mine.py")
    command = f"command = ['{sys.executable}', 'mine.py', '{{original}}', '{{solution}}']"
    methods = f"methods = [{{ name = 'a', {command} }}, {{ name = 'b', function = 'mine:solve' }}]"
    bench = cluster.bench(put(f"instances = 'two.csv'\nbudgets = 2\n{methods}", "suite.toml"), "-o", table)
    assert (bench.communicate() and bench.returncode, [row["reward"] for row in rows(table)]) == (0, ["5", "5"])
    assert len(table.with_suffix(".history.jsonl").read_text().splitlines()) == 2
