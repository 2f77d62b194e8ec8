"""Table 5, the scaling curves and the two factorial designs: runtime on generated instances with an ample budget."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cops_cli.bench.report.documents import markdown_table
from cops_cli.model.generator import generate
from cops_cli.plotting.canvas import save
from cops_cli.plotting.charts import chart, series
from experiments.lab import Lab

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
FACTORS = ("clusters", "subgroups", "vertices")
# The levels of the factors, and the paper's shares of variance in percent.
ILP_DESIGN = ((2, 4), (4, 8), (8, 16)), [0.02, 0.001, 89.44, *[np.nan] * 4, 10.5]
TABU_DESIGN = ((10, 15), (30, 60), (100, 200)), [13.18, 21.37, 22.35, 9.57, 9.52, 15.53, 7.34, 1.15]
REPLICATIONS = 30
AMPLE = 100_000


def sections(lab: Lab) -> Iterator[str]:
    yield (
        "## Runtime with an ample budget\n\nThe paper's instances for these experiments are not published, so these "
        "are ours: `cops generate --style uniform` with the same counts. With an ample budget the first route "
        "collects everything, which proves it optimal, so `ilp` needs no branching. Runs last milliseconds, and "
        "timing noise is a large part of the error term. Memory is the peak of the worker process.\n"
    )
    runs = lab.run("table5", _cases(lab, [(2, min(4, n), n) for n in TABLE_5]), ilp=1, tabu=1)
    rows = []
    for (vertices, paper), own in zip(TABLE_5.items(), runs, strict=True):
        row: dict[str, float] = {"vertices": vertices}
        for method, (seconds, gigabytes) in (("ilp", paper[:2]), ("tabu", paper[2:])):
            run = own[own["method"] == method].iloc[0]
            row |= {f"paper {method} s": seconds, f"paper {method} GB": gigabytes}
            row |= {f"{method} s": run["runtime"], f"{method} GB": round(run["peak_memory_mb"] / 1024, 2)}
        rows.append(row)
    yield markdown_table("Table 5: the exact method against Tabu Search", pd.DataFrame(rows))
    yield _curves(lab, "ilp", [(2, 4), (2, 8), (4, 4), (4, 8)], [8, 12, 16, 23, 40, 70, 100])
    yield _curves(lab, "tabu", [(10, 30), (10, 60), (15, 30), (15, 60)], range(60, 301, 30))
    for method, (levels, paper_shares) in (("ilp", ILP_DESIGN), ("tabu", TABU_DESIGN)):
        runs = lab.run(f"factorial-{method}", _cases(lab, product(*levels), REPLICATIONS), **{method: 1})
        shares = variance_shares(pd.concat(runs)["runtime"].to_numpy().reshape(8, REPLICATIONS))
        table = pd.DataFrame(
            {"source": list(shares), "paper %": paper_shares, "here %": np.round([*shares.values()], 2)}
        )
        yield markdown_table(f"Factorial design for {method}: shares of the variance in runtime", table)
        stated = ", ".join(f"{name} {low} and {high}" for name, (low, high) in zip(FACTORS, levels, strict=True))
        together = " The paper gives 0.039% for the interactions together." * (method == "ilp")
        yield f"Levels: {stated}; {REPLICATIONS} instances a combination.{together}\n"


def variance_shares(responses: np.ndarray) -> dict[str, float]:
    """Of a 2^3 design, by the sign table. Row i holds the replications of the i-th combination of levels."""
    signs, means = np.array(list(product((-1, 1), repeat=3))), responses.mean(axis=1)
    squares = {
        " x ".join(FACTORS[k] for k in factors): responses.size * (signs[:, factors].prod(axis=1) @ means / 8) ** 2
        for count in (1, 2, 3)
        for factors in combinations(range(3), count)
    }
    squares["error"] = ((responses - means[:, None]) ** 2).sum()
    return {source: 100 * value / sum(squares.values()) for source, value in squares.items()}


def _cases(lab: Lab, sizes: Iterable[Any], seeds: int = 1) -> list[tuple[Path, dict[str, Any]]]:
    instances = (
        generate(clusters=clusters, subgroups=subgroups, vertices=vertices, budget=AMPLE, seed=seed)
        for clusters, subgroups, vertices in sizes
        for seed in range(1, seeds + 1)
    )
    return [(lab.made(instance, instance.name), {}) for instance in instances]


def _curves(lab: Lab, method: str, shapes: list[tuple[int, int]], vertices: Iterable[int]) -> str:
    counts, seeds = list(vertices), 3
    runs = lab.run(f"scaling-{method}", _cases(lab, [(*s, n) for s in shapes for n in counts], seeds), **{method: 1})
    seconds = pd.concat(runs)["runtime"].to_numpy().reshape(len(shapes), len(counts), seeds).mean(axis=2)
    figure, axes = chart(f"{method} with an ample budget", "vertices", f"seconds, mean of {seeds} instances")
    for number, (clusters, subgroups) in enumerate(shapes):
        axes.plot(counts, seconds[number], label=f"{clusters} clusters, {subgroups} subgroups", **series(number))
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8)
    save(figure, lab.results / f"scaling-{method}.png")
    return f"## Scaling of {method}\n\n![Runtime of {method} against the number of vertices](scaling-{method}.png)\n"
