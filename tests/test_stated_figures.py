"""The figures that the manual states are those of the stored runs."""

import re
from collections import Counter

import pandas as pd
import pytest

from tests.samples import ROOT

NAMES = {"pyvrp": "PyVRP", "vroom": "VROOM", "ortools": "OR-Tools", "tabu": "`tabu`"}
TABLES = [*sorted(ROOT.glob("results/rivals/*.csv")), ROOT / "results/suite.csv"]
CASE = ["instance_id", "budget"]


def lines_with(page, text):
    return [line for line in (ROOT / page).read_text("utf-8").splitlines() if text in line]


def cells(page, text):
    (line,) = lines_with(page, text)
    return [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in line.strip("|").split("|")]


def runs_and_gaps(table):
    runs = pd.read_csv(table)
    runs["budget"] = runs["budget"].fillna(-1)  # blank where the vehicles' budgets differ
    reference = runs["best_known"].fillna(runs.groupby(CASE)["reward"].transform("max"))
    return runs, (100 * (1 - runs["reward"] / reference)).groupby(runs["method"])


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.stem)
def test_the_rows_of_the_comparison_with_rivals(table):
    runs, gaps = runs_and_gaps(table)
    rewards = runs.pivot_table(index=CASE, columns="method", values="reward")
    (limit,) = set(runs["parameters"].str.extract(r"time_limit=([\d.]+)")[0].astype(float))
    opening = [str(len(rewards)), f"{limit:g} s"]
    closing = ["none", ""]
    if len(rivals := gaps.mean().drop("lns")):
        lead = rewards["lns"] - rewards[rival := rivals.idxmin()]
        closing = [
            f"{rivals[rival]:.2f}%, {NAMES[rival]}",
            f"{(lead > 0).sum()}, {(lead == 0).sum()}, {(lead < 0).sum()}",
        ]
    mean, worst, link = gaps.mean()["lns"], gaps.max()["lns"], f"{table.relative_to(ROOT).as_posix()})"

    row = cells("README.md", f"({link}")
    assert row[1:3] + row[4:] == [*opening, f"{mean:.2f}%", *closing]
    row = cells("docs/results.md", f"(../{link}")
    assert row[1:3] + row[4:] == [*opening, f"{worst:.2f}%", f"{mean:.3f}%", *closing]


@pytest.mark.parametrize("rival", NAMES)
def test_the_gaps_of_each_rival(rival):
    tables = cells("docs/results.md", "| Rival | op-medium |")[1:]
    means = [runs_and_gaps(ROOT / f"results/rivals/{table}.csv")[1].mean().get(rival) for table in tables]
    assert cells("docs/results.md", f"| {NAMES[rival]} | ")[1:] == [f"{mean:.1f}%" if mean else "" for mean in means]


def test_the_counts_of_routes_that_beat_published_rewards():
    titles = {"oplib": "OPLib", "sop": "SOP", "top-dang": "Dang's team files", "toptw": "TOPTW", "ctop": "CTOP"}
    titles["mctopmtw"] = "MC-TOP-MTW"
    listed = Counter()
    for line in lines_with("results/records/README.md", "cops solve"):
        standing, folder = re.search(r"(\w+) \| cops solve ([\w-]+)/", line).groups()
        listed["Team SOP" if folder == "sop" and "--vehicles" in line else titles[folder], standing] += 1
    rows = re.findall(r"(?m)^\| (.+?) \| .*; (\w+) \| .* \| (\d+) \|$", (ROOT / "docs/results.md").read_text("utf-8"))
    assert Counter({(title, standing): int(count) for title, standing, count in rows}) == listed
    (headline,) = lines_with("README.md", "stored routes")
    assert re.findall(r"(\d+) (?:stored|of them)", headline) == [str(listed.total()), str(listed["OPLib", "record"])]
