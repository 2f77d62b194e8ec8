"""The paper's two 2^3 factorial designs: which of three counts explain the variance in runtime."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
import pandas as pd

from cops_cli.bench.report.documents import markdown_table
from experiments.lab import Lab

FACTORS = ("clusters", "subgroups", "vertices")
# By method: the levels of the factors, and the paper's shares of variance in percent.
DESIGNS = {
    "ilp": (((2, 4), (4, 8), (8, 16)), [0.02, 0.001, 89.44, *[np.nan] * 4, 10.5]),
    "tabu": (((10, 15), (30, 60), (100, 200)), [13.18, 21.37, 22.35, 9.57, 9.52, 15.53, 7.34, 1.15]),
}
REPLICATIONS = 30
NOISE = "timing noise, within the error"


def sections(lab: Lab) -> Iterator[str]:
    for method, (levels, paper_shares) in DESIGNS.items():
        columns, seconds = {"paper %": [*paper_shares, np.nan]}, {}
        for budget in ("ample", "binding"):
            cases = lab.generated(product(*levels), REPLICATIONS, binding=budget == "binding")
            name = f"factorial-{method}" + ("-binding" if budget == "binding" else "")
            runs, again = (pd.concat(lab.run(table, cases, **{method: 1})) for table in (name, f"{name}-again"))
            shares = variance_shares(*(rows["runtime"].to_numpy().reshape(8, REPLICATIONS) for rows in (runs, again)))
            columns[f"{budget} %"], seconds[budget] = np.round([*shares.values()], 2).tolist(), runs["runtime"].mean()
        title = f"Factorial design for {method}: shares of the variance in runtime"
        yield markdown_table(title, pd.DataFrame({"source": list(shares), **columns}))
        stated = ", ".join(f"{name} {low} and {high}" for name, (low, high) in zip(FACTORS, levels, strict=True))
        together = " The paper gives 0.039% for the interactions together." if method == "ilp" else ""
        yield (
            f"Levels: {stated}; {REPLICATIONS} instances a combination. A mean run takes {seconds['ample']:.3f} s with "
            f"the ample budget and {seconds['binding']:.3f} s with the binding one.{together}\n"
        )


def variance_shares(responses: np.ndarray, again: np.ndarray) -> dict[str, float]:
    """By the sign table. Row i holds the replications of the i-th combination of levels.

    `again` are the same runs done once more. Their differences tell noise apart from what instances differ by.
    """
    signs, means = np.array(list(product((-1, 1), repeat=3))), responses.mean(axis=1)
    squares = {
        " x ".join(FACTORS[k] for k in factors): responses.size * (signs[:, factors].prod(axis=1) @ means / 8) ** 2
        for count in (1, 2, 3)
        for factors in combinations(range(3), count)
    }
    squares["error"] = ((responses - means[:, None]) ** 2).sum()
    total, shifts = sum(squares.values()), responses - again
    squares[NOISE] = ((shifts - shifts.mean(axis=1, keepdims=True)) ** 2).sum() / 2
    return {source: 100 * value / total for source, value in squares.items()}
