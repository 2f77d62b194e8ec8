"""Anytime behaviour, from the runs' histories: the mean gap against time, and the time to reach a target."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cops_cli.bench.report.statistics import round_off
from cops_cli.errors import InputError

_MOMENTS = 200
_SOONEST = 1e-5  # seconds, for a logarithmic axis


def comparable(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with a history, on the instances that all their methods have and on which something was at stake."""
    runs = runs[runs["history"].notna() & ((runs["highest"].abs() > 0) | runs["has_costs"])]
    return runs[runs.groupby("instance")["method"].transform("nunique") == runs["method"].nunique()]


def required(runs: pd.DataFrame) -> pd.DataFrame:
    if (found := comparable(runs)).empty:
        cause = "no instance has a history for all methods"
        raise InputError(f"{cause}: cops bench keeps them beside its table, in a file that ends in .history.jsonl")
    return found


def mean_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each moment and a column for each method, in percent. A gap is at most 100, as before any route."""
    times = [seconds for history in runs["history"] for seconds, _ in history]
    first = max(_SOONEST, min(times, default=0))
    moments = np.geomspace(first, max(2 * first, *times, runs["runtime"].fillna(0).max()), _MOMENTS)
    seeds = runs.groupby(["method", "instance"])["history"].transform("size")
    gaps = {method: np.zeros(_MOMENTS) for method in runs["method"].unique()}
    for run, count in zip(runs.itertuples(), seeds, strict=True):
        seconds, rewards = np.array([(0, -np.inf), *run.history]).T
        reached = rewards[np.searchsorted(seconds, moments, "right") - 1]
        gaps[run.method] += 100 * ((run.highest - reached) / run.scale).clip(0, 1) / count
    return pd.DataFrame(gaps, moments) / runs["instance"].nunique()


def seconds_to(target: float, runs: pd.DataFrame) -> pd.Series:
    """For each run, until it is within `target` percent of the highest reward; inf if it never is."""
    enough = runs["highest"] - runs["scale"] * target / 100 - round_off(runs["highest"])
    reached = (
        next((seconds for seconds, reward in history if reward >= least), np.inf)
        for history, least in zip(runs["history"], enough, strict=True)
    )
    return pd.Series(reached, runs.index, float)


def times_to_targets(runs: pd.DataFrame, targets: Sequence[float]) -> pd.DataFrame:
    """The median is over all runs, and so blank unless most reach the target. The mean is over those that do."""
    rows = []
    for target in targets:
        for method, seconds in seconds_to(target, runs).groupby(runs["method"], sort=False):
            reached = seconds[seconds < np.inf]
            rows.append((method, target, len(seconds), len(reached), seconds.median(), reached.mean()))
    columns = ["method", "target", "runs", "reached", "median_time", "mean_time"]
    return pd.DataFrame(rows, columns=columns).replace(np.inf, np.nan)


def left_out(runs: pd.DataFrame, kept: pd.DataFrame) -> list[str]:
    counts = runs.drop(kept.index)["method"].value_counts(sort=False)
    listed = ", ".join(f"{count} of {method}" for method, count in counts.items())
    return [f"Times to target leave out runs without a history, a reward or a rival: {listed}."] if listed else []
