"""Summaries of runs: by instance, by method, and paired tests between methods."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from itertools import combinations
from pathlib import PurePath

import numpy as np
import pandas as pd

from cops_cli.bench.reading import NUMBERS, read_rows
from cops_cli.errors import InputError
from cops_cli.text import figure


def read_runs(paths: Iterable[str | os.PathLike[str]], only: Collection[str] | None = None) -> pd.DataFrame:
    """One row a run. `instance` and `method` are labels that tell apart whatever differs under one name."""
    paths = list(paths)
    rows = [row for path in paths for row in read_rows(path) if only is None or row["run_id"] in only]
    if not rows:
        raise InputError("the table has no runs", paths[0])
    runs = pd.DataFrame(rows).astype(dict.fromkeys(NUMBERS, float))
    # A run counts once, however many tables have it, and a result replaces an error.
    ranked = runs.iloc[np.argsort(runs["status"] != "error", kind="stable")]
    runs = ranked[(ranked["run_id"] == "") | ~ranked["run_id"].duplicated(keep="last")].sort_index()
    runs = runs.assign(method=_method_labels(runs), **_instance_labels(runs))
    top = runs.groupby("instance")[["reward", "best_known"]].transform("max")
    best, known = top.max(axis=1), top["best_known"]
    return runs.assign(
        best_known=known,
        gap=100 * (known - runs["reward"]) / known.where(known > 0),
        gap_to_best=100 * (best - runs["reward"]) / best.where(best > 0, 1),
        hit=runs["reward"] >= best * (1 - 1e-9),
        optimal=runs["status"] == "optimal",
        no_route=runs["reward"].isna() & (runs["status"] != "error"),
        error=runs["status"] == "error",
    )


def _method_labels(runs: pd.DataFrame) -> list[str]:
    """A method is named with those parameters in which its runs on one instance differ."""
    varying: dict[str, set[str]] = {}
    for (method, _, _), stated in runs.groupby(["method", "instance", "instance_id"])["parameters"]:
        settings = [set(text.split()) for text in stated]
        varying.setdefault(method, set()).update(
            p.partition("=")[0] for p in set.union(*settings) - set.intersection(*settings)
        )
    return [
        " ".join([method or "unnamed", *(p for p in stated.split() if p.partition("=")[0] in varying[method])])
        for method, stated in zip(runs["method"], runs["parameters"], strict=True)
    ]


def _instance_labels(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """`problem` names the content, and `instance` adds the budget where there are several."""
    content, name = runs["instance_id"], runs["instance"]
    name = name.where(content == "", name.groupby(content).transform("first"))

    def varies(values: pd.Series, within: pd.Series) -> pd.Series:
        return values.groupby(within).transform("nunique") > 1

    known = content.where(content != "")  # a table without ids goes by name
    folder = runs["file"].map(lambda file: PurePath(file).parent.name).groupby(content).transform("first")
    problem = name.where(~varies(known, name) | known.isna(), name + " (" + folder + ")")
    problem = problem.where(~varies(known, problem), name + " (" + content.str[:7] + ")")
    budget = runs["budget"].map(lambda value: "" if np.isnan(value) else f" T={figure(value)}")
    return {"problem": problem, "instance": problem.where(~varies(runs["budget"], problem), problem + budget)}


def per_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Rewards are over the runs that gave a route."""
    return runs.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("reward", "size"),
        routes=("reward", "count"),
        best=("reward", "max"),
        mean=("reward", "mean"),
        deviation=("reward", "std"),
        best_known=("best_known", "max"),
        gap=("gap", "mean"),
        gap_to_best=("gap_to_best", "mean"),
        hits=("hit", "sum"),
        time=("runtime", "mean"),
    )


def per_method(runs: pd.DataFrame) -> pd.DataFrame:
    """Means are over instances, each of which counts once however many seeds it has."""
    counts = runs.groupby("method", sort=False).agg(
        instances=("instance", "nunique"),
        runs=("reward", "size"),
        no_route=("no_route", "sum"),
        errors=("error", "sum"),
        optimal=("optimal", "sum"),
        hits=("hit", "sum"),
    )
    means = per_instance(runs).groupby("method")[["best", "mean", "deviation", "gap", "gap_to_best", "time"]].mean()
    return counts.join(means).reset_index()


def paired_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided tests on the mean rewards of the instances that both methods have a route for."""
    means = runs.groupby(["instance", "method"])["reward"].mean().unstack()
    rows = [
        {"method": a, "against": b, **compare(*means[[a, b]].dropna().to_numpy().T)}
        for a, b in combinations(runs["method"].unique(), 2)
    ]
    return pd.DataFrame(rows, columns=["method", "against", *compare(np.empty(0), np.empty(0))])


def compare(ours: np.ndarray, theirs: np.ndarray) -> dict[str, float]:
    """The paired t-test and the Wilcoxon signed-rank test. They are NaN where the pairs cannot support them."""
    from scipy import stats

    differences = np.where(np.isclose(ours, theirs, rtol=1e-9, atol=0), 0, ours - theirs)
    spread = len(differences) > 1 and np.ptp(differences) > 1e-9 * np.abs(differences).max()
    t_test = stats.ttest_1samp(differences, 0)[:2] if spread else (np.nan, np.nan)
    return {
        "pairs": len(differences),
        "wins": int((differences > 0).sum()),
        "losses": int((differences < 0).sum()),
        "difference": differences.mean() if len(differences) else np.nan,
        "t": t_test[0],
        "p_t_test": t_test[1],
        "p_wilcoxon": stats.wilcoxon(differences).pvalue if len(differences) > 1 and differences.any() else np.nan,
    }
