"""Table 5 and the scaling curves: runtime and memory on generated instances."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pandas as pd

from cops_cli.bench.report.documents import markdown_table
from cops_cli.plotting.canvas import save
from cops_cli.plotting.charts import chart, series
from experiments.lab import Lab, optimum

# By number of vertices: the seconds and gigabytes of the paper's ILP, then of COPS-TABU.
TABLE_5 = {
    3: (0.03, 0.50, 0.02, 0.10),
    5: (0.03, 0.49, 0.09, 0.11),
    6: (0.06, 0.50, 0.7, 0.13),
    9: (0.07, 0.54, 0.4, 0.11),
    11: (0.25, 0.54, 0.7, 0.12),
    16: (11.17, 0.64, 0.4, 0.12),
    17: (24.5, 0.84, 2.7, 0.11),
    21: (1540.72, 20.56, 7.46, 0.13),
    22: (4618.92, 45.6, 7.24, 0.11),
    23: (8854.56, 96.44, 8.57, 0.12),
}
_OPENING = """\
## Runtime

The paper's instances for these experiments are not published, so these are ours: `cops generate --style uniform` with
the same counts. Memory is the peak of the worker process.

The paper's budget is *ample*. The first route then collects everything, which proves it optimal, so runs last
milliseconds. Table 5 and the factorial designs are therefore run with a *binding* budget too: half the length of the
route that `lns` finds under the ample one, raised in steps of 1% of that length until some subgroup fits.

The error of a design holds both what its instances differ by and timing noise. To tell these apart, each run is done
twice, and half the variance of the differences is taken as noise. That is an estimate, and can exceed the error.
"""


def sections(lab: Lab) -> Iterator[str]:
    yield _OPENING
    sizes = [(2, min(4, n), n) for n in TABLE_5]
    ample = lab.run("table5", lab.generated(sizes), ilp=1, tabu=1)
    yield markdown_table(
        "Table 5: the exact method against Tabu Search", pd.DataFrame(map(_beside_paper, TABLE_5, ample))
    )
    binding = lab.run("table5-binding", lab.generated(sizes, binding=True), ilp=1, tabu=1)
    yield markdown_table("Table 5 with a binding budget", pd.DataFrame(map(_with_rewards, TABLE_5, binding)))
    yield _curves(lab, "ilp", [(2, 4), (2, 8), (4, 4), (4, 8)], [8, 12, 16, 23, 40, 70, 100])
    yield _curves(lab, "tabu", [(10, 30), (10, 60), (15, 30), (15, 60)], range(60, 301, 30))


def _beside_paper(vertices: int, runs: pd.DataFrame) -> dict[str, float]:
    row: dict[str, float] = {"vertices": vertices}
    for method, (seconds, gigabytes) in (("ilp", TABLE_5[vertices][:2]), ("tabu", TABLE_5[vertices][2:])):
        row |= {f"paper {method} s": seconds, f"paper {method} GB": gigabytes} | _effort(runs, method)
    return row


def _with_rewards(vertices: int, runs: pd.DataFrame) -> dict[str, float]:
    tabu = runs.loc[runs["method"] == "tabu", "reward"].max()
    row = {"vertices": vertices, "budget": runs["budget"].max(), "optimum": optimum(runs)}
    return row | _effort(runs, "ilp") | {"tabu": tabu} | _effort(runs, "tabu")


def _effort(runs: pd.DataFrame, method: str) -> dict[str, float]:
    run = runs[runs["method"] == method].iloc[0]
    return {f"{method} s": run["runtime"], f"{method} GB": round(run["peak_memory_mb"] / 1024, 2)}


def _curves(lab: Lab, method: str, shapes: list[tuple[int, int]], vertices: Iterable[int]) -> str:
    counts, seeds = list(vertices), 3
    runs = lab.run(f"scaling-{method}", lab.generated([(*s, n) for s in shapes for n in counts], seeds), **{method: 1})
    seconds = pd.concat(runs)["runtime"].to_numpy().reshape(len(shapes), len(counts), seeds).mean(axis=2)
    figure, axes = chart(f"{method} with an ample budget", "vertices", f"seconds, mean of {seeds} instances")
    for number, (clusters, subgroups) in enumerate(shapes):
        axes.plot(counts, seconds[number], label=f"{clusters} clusters, {subgroups} subgroups", **series(number))
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8)
    save(figure, lab.results / f"scaling-{method}.png")
    return f"## Scaling of {method}\n\n![Runtime of {method} against the number of vertices](scaling-{method}.png)\n"
