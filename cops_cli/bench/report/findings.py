"""A report's sentences: who wins, how the runs were made, and what makes their comparison unfair."""

import pandas as pd

from cops_cli.bench.report import statistics
from cops_cli.views.formatting import LATE_NOTE, some

LIMITS = ("time_limit", "max_iterations", "threads")
IDLE = 50  # a method that uses fewer percent of its time limit is pointed out
_LEVEL = 0.05  # of significance


def verdict(runs: pd.DataFrame) -> str:
    """The winner is ahead of every rival on the instances that both ran, and its lead is that over the closest."""
    scores = statistics.scores(runs)
    tests = statistics.paired_tests(scores).query("pairs > 0")
    if tests.empty:
        return "Nothing is compared: no instance has runs of two methods and a route in time."
    mirrored = tests.assign(method=tests["against"], against=tests["method"], gap_difference=-tests["gap_difference"])
    closest = pd.concat([tests, mirrored]).sort_values("gap_difference").drop_duplicates("method").iloc[-1]
    winner, rival, lead, p = closest[["method", "against", "gap_difference", "holm_p_wilcoxon"]]
    if lead <= 0:
        return f"No method wins: {winner} and {rival} are level." if lead == 0 else "No method is ahead of all others."
    test = "Wilcoxon's test" + " with Holm's correction" * (len(tests) > 1)
    significance = f"{'' if p < _LEVEL else 'not '}significant at {_LEVEL:.0%} (p = {p:.2g} by {test})"
    rewards = scores.pivot(index="instance", columns="method", values="reward")
    highest = rewards.max(axis=1)
    lost = rewards[rewards[winner] < highest - statistics.round_off(highest)].idxmax(axis=1)
    what, worst = statistics.objective(runs), " or twice the largest loss" * bool(scores["without_route"].any())
    return (
        f"{winner} wins: it collects {lead:.3g}% of the best {what} more than the closest rival, {rival}, in the mean "
        f"over {closest['pairs']} shared instance{'s' * int(closest['pairs'] > 1)}, which is "
        f"{'too few to test' if pd.isna(p) else significance}. "
        f"It loses {some((f'{name} to {method}' for name, method in lost.items()), 20) or 'no instance'}."
        + f" Runs that are late or have no route count as collecting nothing{worst}."
        * runs["in_time"].isna().any().item()
    )


def setting(runs: pd.DataFrame) -> list[str]:
    stated = {"CPU": runs["cpu"], "Version of cops": runs["version"], "Limits": runs["run_limits"]}
    parts = [f"{name}: {some(values[values != ''])}." for name, values in stated.items() if (values != "").any()]
    return [" ".join(parts)] if parts else []


def use_of_time(runs: pd.DataFrame) -> list[str]:
    late = runs.groupby("method", sort=False)["late"].agg(["sum", "size"]).query("sum > 0")
    counts = ", ".join(f"{count} of {size} runs of {method}" for method, count, size in late.itertuples())
    used = runs.groupby("method", sort=False)["time_used"].median()
    idle = some((f"{method} ({share:.2g}%)" for method, share in used[used < IDLE].items()), 10)
    notes = [f"{LATE_NOTE}: {counts}. Such runs win nothing."] * bool(counts)
    notes += [f"Most of the time limit is left unused by these, with the share that they use: {idle}."] * bool(idle)
    return notes


def doubts(runs: pd.DataFrame) -> list[str]:
    """Mixtures, rows that were dropped, and bounds that contradict a reward."""
    found = []
    for column, what, groups in (
        ("cpu", "The runs were made on different CPUs", [runs]),
        ("version", "The runs were made by different versions of cops", [runs]),
        ("run_limits", "Runs on one instance have different limits", _mixed(runs, "run_limits", "instance")),
        ("digest", "A solver's file changed between its runs", _mixed(runs, "digest", "method")),
    ):
        for group in groups[:1] if column == "run_limits" else groups:
            if len(methods := group[group[column] != ""].groupby(column, sort=False)["method"].agg(some)) > 1:
                found.append(f"{what}: {some(f'{value} ({names})' for value, names in methods.items())}.")
    if dropped := [origin for origins in runs["dropped"] for origin in origins]:
        found.append(
            f"Rows that are left out, as a later row has the same run with another result: {len(dropped)}, of "
            f"{some(dropped)}. Report the tables apart, or give each machine its own seeds."
        )
    if len(wrong := runs.loc[runs["contradicts"], "instance"]):
        found.append(f"A bound is below a known {statistics.objective(runs)}, and is not used, on {some(wrong)}.")
    return found


def _mixed(runs: pd.DataFrame, column: str, within: str) -> list[pd.DataFrame]:
    stated = runs[runs[column] != ""]
    return [group for _, group in stated[stated.groupby(within)[column].transform("nunique") > 1].groupby(within)]
