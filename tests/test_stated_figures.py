"""The figures that the manual states are those of the stored runs."""

import re
from collections import Counter

import pandas as pd
import pytest

from tests.samples import ROOT

NAMES = {"pyvrp": "PyVRP", "vroom": "VROOM", "ortools": "OR-Tools", "tabu": "`tabu`"}
TABLES = [*sorted(ROOT.glob("results/rivals/*.csv")), ROOT / "results/suite.csv", ROOT / "results/standard.csv"]
HEADLINES = {"op-medium", "sop-large", "cop", "standard", "toptw", "pcvrptw", "multi-trip"}  # which the README repeats
CASE = ["instance_id", "budget"]


def lines_with(page, text):
    return [line for line in (ROOT / page).read_text("utf-8").splitlines() if text in line]


def cells(page, text):
    (line,) = lines_with(page, text)
    return [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in line.strip("|").split("|")]


def runs_and_gaps(table):
    runs = pd.read_csv(table)
    runs["budget"] = runs["budget"].fillna(-1)  # blank where the vehicles' budgets differ
    runs["reward"] = runs.get("profit", runs["reward"])
    reference = runs["best_known"].fillna(runs.groupby(CASE)["reward"].transform("max"))
    return runs, (100 * (reference - runs["reward"]) / reference.abs()).groupby(runs["method"])


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.stem)
def test_the_rows_of_the_comparison_with_rivals(table):
    runs, gaps = runs_and_gaps(table)
    rewards = runs.pivot_table(index=CASE, columns="method", values="reward")
    (limit,) = set(runs["parameters"].str.extract(r"time_limit=([\d.]+)")[0].astype(float))
    opening = [str(len(rewards)), f"{limit:g} s"]
    closing = ["none", ""]
    if len(rivals := gaps.mean().drop("lns")):
        lead = (rewards["lns"] - rewards[rival := rivals.idxmin()]).round(6)
        closing = [
            f"{rivals[rival]:.2f}%, {NAMES[rival]}",
            f"{(lead > 0).sum()}, {(lead == 0).sum()}, {(lead < 0).sum()}",
        ]
    mean, worst, link = gaps.mean()["lns"], gaps.max()["lns"], f"{table.relative_to(ROOT).as_posix()})"

    if table.stem in HEADLINES:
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


def references(name):
    table = pd.read_csv(ROOT / f"results/reference/{name}.csv", index_col="instance")
    return table.assign(proven=table["standing"] == "proven here", above=100 * (table["bound"] / table["reward"] - 1))


def prose(page):
    return " ".join((ROOT / page).read_text("utf-8").split())


@pytest.mark.parametrize(("runs", "name"), [("cop", "cop"), ("rivals/cop", "cop"), ("standard", "standard")])
def test_stored_runs_are_measured_against_todays_reference_values_and_pass_none(runs, name):
    runs = pd.read_csv(ROOT / f"results/{runs}.csv").join(references(name).add_suffix("_listed"), on="instance")
    assert runs["best_known"].eq(runs["reward_listed"]).all()
    assert runs["best_known_standing"].eq(runs["standing_listed"]).all()
    assert runs["reward"].le(runs["best_known"]).all()


def test_the_figures_of_the_cop_references():
    table, runs = references("cop"), pd.read_csv(ROOT / "results/cop.csv")
    still_open = table[~table["proven"]]
    stated = [
        f"proves {table['proven'].sum()} of the {len(table)} files ({table['proven'].mean():.0%})",
        f"On the other {len(still_open)}, the bound is a median of {still_open['above'].median():.0f}% above",
        f"reward on {(table['reward'] > table['published']).sum()} files and equal it on the other",
        f"reaches the reference on {(runs['gap'] == 0).sum()}, with a mean gap of {runs['gap'].mean():.2f}%",
    ]
    assert [text for text in stated if text not in prose("docs/results.md")] == []
    assert f"{table['proven'].sum()} of the 483 COP files" in prose("README.md")
    standings = pd.read_csv(ROOT / "results/rivals/cop.csv").drop_duplicates("instance")["best_known_standing"]
    counts = f"{standings.eq('proven here').sum()} proven here, {standings.eq('best here').sum()} best here"
    assert cells("README.md", "(results/rivals/cop.csv)")[3] == cells("docs/results.md", "| cop | our")[2] == counts


def test_the_figures_of_the_standard_set():
    table, runs = references("standard"), pd.read_csv(ROOT / "results/standard.csv", index_col="instance")
    for size, of_size in table.groupby(lambda name: int(name.split("-")[2])):
        bounds = [(str(own["proven"].sum()), f"{own['above'].mean():.0f}%") for _, own in of_size.groupby("vehicles")]
        gaps = [f"{gap:.1f}%" for gap in runs[runs.index.isin(of_size.index)].groupby("method")["gap"].mean()]
        assert cells("docs/results.md", f"| about {size:,} |")[1:] == [*bounds[0], *bounds[1], *gaps]
    assert f"{table['proven'].sum()} of its 98 instances" in prose("docs/results.md")
