"""`cops report`: its figures, its inputs and its escaping."""

import re

import pytest
from scipy import stats

RUNS = """\
instance,method,seed,status,reward,runtime,best_known,num_vertices
a,lns,1,feasible,100,1.5,100,10
a,lns,2,feasible,96,2.5,100,10
a,tabu,1,feasible,90,4,100,10
b,lns,1,optimal,50,1,,20
b,tabu,1,feasible,45,3,,20
b,tabu,2,error,,,,20
c,lns,1,feasible,21,1,20,30
c,tabu,1,feasible,20,2,20,30
d,lns,1,infeasible,,1,,30
"""


def test_by_instance(report):
    row = report(RUNS)[0]
    figures = [float(row[key]) for key in ("runs", "best", "mean", "deviation", "gap", "hits", "time")]
    assert figures == pytest.approx([2, 100, 98, 8**0.5, 2, 1, 2])
    assert [row["gap"] for row in report(RUNS)] == ["2", "10", "", "", "-5", "0", ""]


def test_by_method(report):
    lns, tabu = report(RUNS, "methods")
    assert [lns[key] for key in ("instances", "runs", "no_route", "optimal", "hits", "gap")] == [
        "4",
        "5",
        "1",
        "1",
        "3",
        "-1.5",
    ]
    assert (tabu["errors"], float(tabu["gap_to_best"])) == ("1", pytest.approx((10 + 10 + 100 / 21) / 3))


def test_paired_tests(report):
    (row,) = report(RUNS, "tests")
    assert float(row["p_t_test"]) == pytest.approx(stats.ttest_rel([98, 50, 21], [90, 45, 20]).pvalue)
    assert (row["pairs"], row["wins"], row["p_wilcoxon"]) == ("3", "3", "0.25")


@pytest.mark.filterwarnings("error")
def test_equal_methods_get_no_p_value(report):
    (row,) = report("instance,method,reward\na,x,1\na,y,1\nb,x,2\nb,y,2\n", "tests")
    assert (row["difference"], row["p_t_test"], row["p_wilcoxon"]) == ("0", "", "")


def test_what_differs_under_one_name_is_kept_apart_and_a_repeated_run_counts_once(report):
    rows = report(
        "instance,method,reward,budget,parameters,file,instance_id,run_id\n"
        "a,lns,1,5,time_limit=1 threads=1,x/a,i1,r1\na,lns,1,5,time_limit=1 threads=1,x/a,i1,r1\n"
        "a,lns,2,5,time_limit=9 threads=1,x/a,i1,r2\na,lns,3,7,time_limit=1 threads=1,x/a,i1,r3\n"
        "a,lns,4,5,time_limit=1 threads=1,y/a,i2,r4\n"
    )
    assert [(row["instance"], row["method"], row["runs"]) for row in rows] == [
        ("a (x) T=5", "lns time_limit=1", "1"),
        ("a (x) T=5", "lns time_limit=9", "1"),
        ("a (x) T=7", "lns time_limit=1", "1"),
        ("a (y)", "lns time_limit=1", "1"),
    ]


@pytest.mark.parametrize("only", ["instances", "comparison"])
def test_files_that_differ_only_in_the_budget_keep_their_names(report, only):
    rows = report(
        "instance,method,reward,budget,instance_id,run_id\n"
        "p4.2.a,x,1,25,i1,r1\np4.2.b,x,2,30,i1,r2\ncopy,x,3,30,i1,r3\np4.2.c,x,4,35,i1,r4\np4.2.c,x,5,36,i1,r5\n",
        only,
    )
    assert [row["instance"] for row in rows[:4]] == ["p4.2.a", "p4.2.b", "p4.2.c T=35", "p4.2.c T=36"]


@pytest.mark.parametrize(
    "saved",
    [
        RUNS.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        RUNS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "My runs\n\n" + RUNS.replace("instance,method", "Instance,Method") + ",,,,,,,\n",
        RUNS + "e,lns,1,feasi",
    ],
)
def test_a_table_that_went_through_a_spreadsheet(report, saved):
    assert report(saved) == report(RUNS)


def test_the_authors_tables(report, public):
    rows = report(public("cops-examples/example_NonCircularRoute.results.csv").read_bytes())
    assert [(row["method"], row["runs"], row["best"]) for row in rows] == [
        ("ILP", "11", "40"),
        ("COPS-TABU", "12", "40"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n1,2\n", "not a results table"),
        ("instance,reward\n", "no runs"),
        (RUNS.replace("96", "many"), "line 3: reward must be a number"),
        (RUNS.replace("2.5", "2,5"), "line 3: this row has 9 cells"),
        (RUNS.replace("96", ""), "line 3: the status is feasible"),
    ],
)
def test_bad_tables(cli, put, text, cause):
    result = cli("report", put(text))
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("suffix", "escaped"),
    [
        ("csv", ["'=cmd|x", "<b>_1$%"]),
        ("md", [r"=cmd\|x", r"&lt;b&gt;\_1\$%", r"\[red\]"]),
        ("tex", [r"=cmd\textbar{}x", r"\textless{}b\textgreater{}\_1\$\%", "{[}red]"]),
        ("html", ["&lt;b&gt;_1$%"]),
    ],
)
def test_names_stay_text(cli, put, tmp_path, suffix, escaped):
    table = put(RUNS.replace("\na,", "\n=cmd|x,").replace("\nb,", "\n<b>_1$%,").replace("tabu", "[red]$x_$"))
    assert cli("report", table, "-o", tmp_path / f"report.{suffix}").exit_code == 0
    assert all(text in (tmp_path / f"report.{suffix}").read_text() for text in escaped)
    assert "[red]$x_$" in cli("report", table).stdout


def test_the_page_is_self_contained(cli, put):
    page = cli("report", put(RUNS), "--format", "html").stdout
    assert [link[:18] for link in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:image/svg+xml"] * 2
    titles = ["Comparison", "By method", "Paired tests", "Paired tests on relative gaps", "By instance"]
    assert re.findall("<h2>(.*)</h2>", page) == titles
