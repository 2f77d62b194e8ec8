"""Other people's results stand beside ours only where they are for the same instance."""

import csv

import pytest

OURS = """\
instance,method,status,reward,runtime,budget,vehicles,file,instance_id,run_id
P4.2.a,lns,feasible,206,1,25,2,top/p4.2.a.txt,i1,r1
Town,lns,optimal,50,2,60,1,own/map.csv,i2,r2
c101,lns,feasible,320,3,90,1,tw/c101.txt,i3,r3
c101,lns,feasible,590,4,90,2,tw/c101.txt,i4,r4
sweep,lns,feasible,7,5,10,1,own/sweep.cops,i5,r5
sweep,lns,feasible,9,6,20,1,own/sweep.cops,i5,r6
"""
THEIRS = "instance,method,reward,time\np4.2.a,PSO,205,90\nTown,PSO,48.5,30\n"


@pytest.fixture
def beside(cli, put):
    """The best and the time of a method by instance, and the warnings."""

    def run(theirs, method="PSO"):
        tables = put(OURS, "ours.csv"), put(theirs, "theirs.csv")
        result = cli("report", *tables, "--only", "comparison", "--format", "csv")
        assert result.exit_code == 0, result.stderr
        rows = [row for row in csv.DictReader(result.stdout.splitlines()) if row["leaders"]]
        return {row["instance"]: (row[f"{method} best"], row[f"{method} time"]) for row in rows}, result.stderr

    return run


@pytest.mark.parametrize(
    "saved",
    [
        THEIRS,
        THEIRS.rstrip(),
        THEIRS.replace("Town,PSO", "TOWN,pso"),
        THEIRS.replace("p4.2.a", "P4.2.A.txt").replace("Town", "map"),
        THEIRS.replace("48.5", "48#5").replace(",", ";").replace("#", ",").encode("utf-8-sig"),
        THEIRS.replace(",", "\t").replace("\n", "\r\n\r\n").encode("utf-16"),
        "Table 3 of their paper\nMethod,Time (min),Instance,Reward\nPSO,1.5,p4.2.a,205\nPSO,0.5,Town,48.5\n",
        "instance,method,reward,time [ms]\np4.2.a,PSO,205,90000\nTown,PSO,48.5,30000\n",
    ],
)
def test_rows_join_by_name_whatever_the_fleet_and_budget(beside, saved):
    assert beside(saved) == ({"P4.2.a": ("205", "90"), "Town": ("48.5", "30")}, "")


@pytest.mark.parametrize("time", ["", ",", ",-", ",n/a"])
def test_a_time_may_be_missing(beside, time):
    assert beside(THEIRS.replace(",30\n", time)) == ({"P4.2.a": ("205", "90"), "Town": ("48.5", "")}, "")


def test_a_dash_is_no_reward(beside):
    assert beside(THEIRS.replace("48.5,30", "-,-"))[0]["Town"] == ("", "")


def test_a_fleet_or_a_budget_tells_which_instance_is_meant(beside):
    theirs = "instance,method,reward,vehicles,budget\nc101,PSO,580,2,\nsweep,PSO,6,,10\n"
    assert beside(theirs) == ({"c101 m=2": ("580", ""), "sweep T=10": ("6", "")}, "")


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("c101,PSO,580,,", "match several instances that were run (the column `vehicles` would"),
        ("sweep,PSO,6,,", "the column `budget` would"),
        ("p4.2.b,PSO,341,,", "match no instance that was run, and get rows of their own: p4.2.b"),
        ("P4.2.a,PSO,341,3,", "match no instance"),
        ("Town,PSO,40,,55", "match no instance"),
        ("c101,PSO,40,1,55", "match no instance"),
    ],
)
def test_a_doubtful_row_is_compared_with_nothing(beside, row, warning):
    compared, warnings = beside(f"instance,method,reward,vehicles,budget\n{row}\n")
    assert (compared, warning in warnings) == ({}, True), warnings


def test_a_reward_above_our_proof_is_pointed_out(beside):
    assert "above a proven optimum" in beside(THEIRS.replace("48.5", "51"))[1]


def test_their_method_is_not_merged_with_ours_of_the_same_name(beside):
    theirs = THEIRS.replace("PSO", "lns")
    assert [beside(theirs, method)[0]["Town"][0] for method in ("lns", "lns (theirs)")] == ["50", "48.5"]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [(("time", "time (ticks)"), "unit of time"), (("205", "205*"), "line 2: reward must be a number")],
)
def test_bad_results(cli, put, edit, cause):
    result = cli("report", put(THEIRS.replace(*edit)))
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
