"""`cops solve`, and what all commands share."""

import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from cops_cli import read, read_solution, verify
from cops_cli.commands.main import COMMANDS
from tests.samples import COPS, COURTYARD, MATRIX, ORCHARD, SOP


def test_the_summary(cops):
    done = cops("solve", COURTYARD)
    lines = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())
    assert (done.returncode, lines["reward"], lines["subgroups"]) == (0, "33", "0 2 4 5 9")
    assert lines["length"].endswith(" of 62")
    assert [line for line in done.stderr.splitlines() if not line.startswith("Compiling")] == []


@pytest.mark.parametrize(
    "options", [["--method", "tabu"], *(["--method", "ilp", "--backend", b] for b in ("scip", "gurobi"))]
)
def test_json_is_all_of_stdout_and_in_the_files_ids(cops, put, options):
    document = json.loads(cops("solve", put(SOP, "sets.sop"), "--json", *options).stdout)
    expected = {"instance": "sets", "method": options[1], "seed": 1, "status": "optimal", "reward": 10, "budget": 15}
    assert document.items() >= expected.items()
    assert (document["route"][0], document["route"][-1], document["subgroups"][:2]) == (1, 1, [1, 2])
    assert document.keys() >= {"length", "runtime", "bound"}


def test_outputs_are_written_and_rows_appended(cli, tmp_path):
    route, table, image = (tmp_path / name for name in ("route.json", "runs.csv", "route.png"))
    for budget in (40, 40, 62):
        assert cli("solve", COURTYARD, "--budget", budget, "-o", route, "--csv", table, "--plot", image).exit_code == 0
    assert table.read_text().startswith("instance,method,seed,status,reward,length,runtime,")
    assert [row["budget"] for row in csv.DictReader(table.open())] == ["40", "40", "62"]
    assert verify(read(COURTYARD), read_solution(route, read(COURTYARD))).reward == 33
    assert image.read_bytes().startswith(b"\x89PNG")
    again = cli("solve", COURTYARD, "--initial", route, "-o", route, "--max-iterations", 0, "--json")
    assert json.loads(again.stdout)["reward"] == 33


def test_the_verlab_layout(cli, put):
    table, file = put("", "table.csv"), put(MATRIX, "ferry.cops")
    cli("solve", file, "--method", "ilp", "--csv", table, "--csv-style", "verlab")
    table.write_text(table.read_text().rstrip())  # their scripts leave the last line open
    cli("solve", file, "--method", "tabu", "--budget", 1, "--csv", table, "--csv-style", "verlab")
    header, found, none = (line.split(";") for line in table.read_text().splitlines())
    assert header[:5] == ["name_problem", "num_vertices", "num_subgroups", "num_clusters", "time"]
    assert found[:4] + found[5:] == ["ferry", "2", "2", "2", "6,0", "6,5", "[(0  2)  (2  1)]", "[0  1  2]", "ILP"]
    assert none[5:] == ["0", "0", "[]", "[]", "COPS-TABU"]
    assert cli("solve", file, "--csv", table).exit_code == 2


def test_no_route_is_exit_1(cli, put):
    result = cli("solve", put(MATRIX), "--budget", 6, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["status"], document["reward"], document["route"]) == (1, "infeasible", None, [])


def test_required_clusters_a_free_end_and_sampling(cli):
    options = ["--budget", 70, "--require", "9,8", "--end-anywhere", "--reach", 2, "--samples", 4]
    stops = json.loads(cli("solve", ORCHARD, *options, "--json").stdout)["waypoints"]
    assert (stops[0]["vertex"], stops[-1]["vertex"]) == (0, 9)
    assert 8 in [stop["vertex"] for stop in stops]


def test_rounding_overrides_the_format(cli, put):
    rewards = [
        json.loads(cli("solve", put(COPS), "--budget", 15, "--rounding", r, "--json").stdout)["reward"]
        for r in ("none", "ceil")
    ]
    assert rewards == [10.5, 6.5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--time-limit", "nan"], "time limit"),
        (["--budget", "-1"], "budget"),
        (["--threads", "0"], "threads"),
        (["--alpha", "3"], "--alpha goes with --method tabu"),
        (["--samples", "3"], "needs a turning radius"),
        (["--require", "x"], "required cluster x"),
        (["--csv-style", "verlab"], "goes with --csv"),
        (["-o", "absent/route.json"], "no folder"),
        (["--plot", "route.gif"], "extension"),
        (["-o", "dock.cops"], "named twice"),
        (["--csv", "notes.csv"], "left as it is"),
        (["--csv", "notes.csv", "--csv-style", "verlab"], "left as it is"),
    ],
)
def test_bad_usage_is_refused_before_the_search(cli, put, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    file, notes = put(COPS, "dock.cops"), put("my,notes", "notes.csv")
    result = cli("solve", file, *options)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert cause in result.stderr
    assert (file.read_text(), notes.read_text()) == (COPS, "my,notes")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_failed_save_costs_neither_the_route_nor_the_other_outputs(cli, tmp_path):
    result = cli("solve", COURTYARD, "-o", "/dev/full", "--csv", tmp_path / "runs.csv")
    assert (result.exit_code, "No space" in result.stderr, "reward     33" in result.stdout) == (2, True, True)
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 2


def test_a_closed_pipe_costs_no_output_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    outputs = ["-o", "route.json", "--csv", "runs.csv", "--plot", "route.png"]
    command = [sys.executable, "-m", "cops_cli", "solve", COURTYARD, *outputs]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert "Traceback" not in done.stderr
    assert all((tmp_path / name).stat().st_size for name in outputs[1::2])


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("options", [["--method", "tabu", "--beta", "1000000000"], [], ["--method", "ilp"]])
def test_progress_shows_on_a_terminal_and_ctrl_c_keeps_the_route(cli, tmp_path, options):
    import termios

    cli("generate", "--vertices", 400, "-o", tmp_path / "big.cops")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    command = [sys.executable, "-m", "cops_cli", "solve", "big.cops", "--time-limit", "200", "--json", "-o", "out.json"]
    with subprocess.Popen([*command, *options], cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"reward" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, printed["status"]) == (130, "feasible")
    assert json.loads((tmp_path / "out.json").read_text()) == printed


def test_a_name_cannot_steer_the_terminal(cli, put):
    result = cli("check", put(COPS.replace("dock", "\x1b]0;x\x07"), "a\x1b[2J.cops"))
    assert result.stdout.startswith(r"instance   a\x1b[2J (\x1b]0;x\x07)")


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_every_help_has_an_example(cli, command):
    assert f"Example:\n    cops {''.join(command)}" in cli(*command, "--help").stdout


def test_help_imports_no_heavy_library(cops):
    imported = {
        line.split()[-1]
        for line in cops("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr.splitlines()
    }
    assert "click" in imported
    assert not imported & {"numpy", "numba", "pandas", "scipy", "matplotlib", "rich", "tqdm"}


def test_the_referee_accepts_a_file_of_each_public_set(cli, data, public):
    referee = public("../tools/referee.py")
    for folder in (
        "cop",
        "cops-examples",
        "dubins",
        "neighbourhoods",
        "op-text",
        "oplib",
        "paper-table2",
        "sop",
        "sop-as-cops",
    ):
        path = min(public(folder).iterdir())
        for method in ("tabu", "lns"):
            document = cli("solve", path, "--json", "--method", method, "--max-iterations", 500).stdout
            done = subprocess.run(
                [sys.executable, "-B", referee, path, "-"], input=document, text=True, capture_output=True
            )
            assert done.stdout.startswith("valid"), (path, done.stderr)
