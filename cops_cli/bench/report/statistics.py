"""Summaries of runs: by instance, by method, and paired tests between methods."""

import re
from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from cops_cli.bench.best_known import STANDINGS
from cops_cli.bench.rows import REFERENCE_COLUMNS

PAIR = ("method", "against", "pairs")
TEST_FIGURES = ("difference", "t", "p_t_test", "p_wilcoxon")
_STANDINGS = {"optimal": "", "proven": "optimal by one of these runs"} | STANDINGS
_MOST_EXACT_PAIRS = 1000  # unequal ones; the work grows with their cube


def per_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Rewards are over the runs that gave a route. Where none is above 0, a run without one has 0 too.

    A late run gives the `best` only if no run was in time.
    """
    summary = runs.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("reward", "size"),
        routes=("has_route", "sum"),
        best=("reward", "max"),
        mean=("reward", "mean"),
        deviation=("reward", "std"),
        best_known=("best_known", "max"),
        gap=("gap", "mean"),
        gap_to_best=("gap_to_best", "mean"),
        hits=("hit", "sum"),
        time=("runtime", "mean"),
        **{column: (column, "first") for column in REFERENCE_COLUMNS},
        time_to_best=("time_to_best", "mean"),
        unverified=("unverified", "sum"),
        late=("late", "sum"),
        best_in_time=("in_time", "max"),
        published=("published", "max"),
        bound=("bound", "min"),
        gap_to_bound=("gap_to_bound", "mean"),
        optimal=("optimal", "sum"),
        **{"cost_gap": ("cost_gap", "mean")} if runs["has_costs"].any() else {},
    )
    places = {name: place for place, name in enumerate(runs["instance"].sort_index().unique())}
    summary["best"] = summary["best_in_time"].fillna(summary["best"])
    return summary.sort_values("instance", key=lambda names: names.map(places), kind="stable", ignore_index=True)


def shared(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs on those instances for which every method has a reward, unless it has none at all."""
    solvers = runs["method"].where(runs["reward"].notna())
    return runs[solvers.groupby(runs["instance"]).transform("nunique") == max(1, solvers.nunique())]


def per_method(runs: pd.DataFrame) -> pd.DataFrame:
    """Means, proofs and hits are over the shared instances, each of which counts once however many seeds it has."""
    by_method, instances = runs.groupby("method", sort=False), per_instance(shared(runs))
    counts = by_method.agg(
        instances=("instance", "nunique"),
        runs=("reward", "size"),
        no_route=("no_route", "sum"),
        errors=("error", "sum"),
    )
    on_shared = instances.groupby("method")
    sums = on_shared.agg(optimal=("optimal", "sum"), hits=("hits", "sum"), shared=("mean", "count"))
    sums = sums.reindex(counts.index, fill_value=0)
    means = on_shared[["best", "mean", "deviation", "gap", "gap_to_best", "time"]].mean()
    with_gap = instances.dropna(subset="gap").groupby("method")
    references = with_gap.agg({"best_known_source": _listed, "best_known_standing": _counted})
    parts = [sums[["optimal", "hits"]], means, references.reindex(counts.index, fill_value="")]
    parts += [on_shared[["time_to_best"]].mean(), by_method[["unverified", "late"]].sum(), sums[["shared"]]]
    parts += [on_shared[["gap_to_bound"]].mean(), by_method[["time_used"]].median()]
    return counts.join([*parts, on_shared[instances.columns.intersection(["cost_gap"])].mean()]).reset_index()


def objective(runs: pd.DataFrame) -> str:
    """The word for what is compared. Without costs, a profit is the reward."""
    return "profit" if runs["has_costs"].any() else "reward"


def scores(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean reward on each instance that some run solved in time. No route in time is the worst."""
    runs = runs[runs.groupby("instance")["in_time"].transform("count") > 0]
    collected = runs["reward"].fillna(runs["without_route"]).mask(runs["late"])
    by_pair = runs.assign(reward=collected).groupby(["method", "instance"], sort=False)
    shared = dict.fromkeys(("highest", "scale", "without_route", "has_costs"), "first")
    means = by_pair.agg({"reward": "mean", "late": "any", **shared}).reset_index()
    means["reward"] = means["reward"].fillna(means["without_route"])
    return means.assign(in_time=means["reward"])


def in_reading_order(label: str) -> list[tuple[str, int, str]]:
    """pr76 comes before pr107."""
    return [(text, len(digits), digits) for text, digits in re.findall(r"(\D*)(\d*)", label.casefold())]


def legend(runs: pd.DataFrame) -> list[str]:
    """What the gaps are measured against: a line for each standing, with its meaning and its sources."""
    sources = runs.dropna(subset="gap").groupby("best_known_standing")["best_known_source"].agg(_listed)
    meanings = {name: _STANDINGS.get(name, "as the table gives them") for name in _strongest_first(sources.index)}
    notes = [f"Gap to {name} values ({meaning}). Source: {sources[name]}" for name, meaning in meanings.items()]
    return notes + ["Where there are costs, the figures are profits."] * bool(runs["has_costs"].any())


def _listed(sources: pd.Series) -> str:
    return "; ".join(sorted(set(sources)))


def _counted(standings: pd.Series) -> str:
    return ", ".join(f"{(standings == standing).sum()} {standing}" for standing in _strongest_first(standings))


def _strongest_first(standings: Iterable[str]) -> list[str]:
    present = set(standings)
    return [standing for standing in _STANDINGS if standing in present] + sorted(present - set(_STANDINGS))


def paired_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided tests on the instances that both methods solved in time: on mean rewards, and on mean gaps.

    The gaps are those to the best reward, which every instance has, and give each instance the same weight.
    """
    means = runs.groupby(["instance", "method"])["in_time"].mean().unstack()
    one_percent = runs.groupby("instance")["scale"].first() / 100
    rows = []
    for a, b in combinations(runs["method"].unique(), 2):
        both = means[[a, b]].dropna()
        ours, theirs = both.to_numpy().T
        on_gaps = compare(ours, theirs, one_percent[both.index].to_numpy())
        rows.append({"method": a, "against": b, **compare(ours, theirs), **{f"gap_{k}": v for k, v in on_gaps.items()}})
    tests = pd.DataFrame(rows, columns=[*PAIR, "wins", "losses", *TEST_FIGURES, *(f"gap_{k}" for k in TEST_FIGURES)])
    return tests.assign(**{f"holm_{p}": holm(tests[f"gap_{p}"].to_numpy(float)) for p in ("p_t_test", "p_wilcoxon")})


def round_off(rewards: np.ndarray | float) -> np.ndarray:
    """How far a reward may move by summing, averaging and saving. Large whole rewards that differ by 1 stay apart."""
    return np.maximum(1e-14 * np.abs(rewards), np.minimum(1e-9 * np.abs(rewards), 1e-6))


def compare(ours: np.ndarray, theirs: np.ndarray, units: np.ndarray | float = 1.0) -> dict[str, float]:
    """The paired t-test and the Wilcoxon signed-rank test. They are NaN where the pairs cannot support them.

    Each pair's difference is measured in its own one of the `units`.
    """
    from scipy import stats

    noise = round_off(np.maximum(ours, theirs))
    unequal = np.abs(ours - theirs) > noise
    differences, noise = np.where(unequal, ours - theirs, 0) / units, noise / units
    several = len(differences) > 1 and unequal.any()
    spread = several and np.ptp(differences) > noise[unequal].max()
    t_test = stats.ttest_1samp(differences, 0)[:2] if spread else (np.nan, np.nan)
    return {
        "pairs": len(differences),
        "wins": int((differences > 0).sum()),
        "losses": int((differences < 0).sum()),
        "difference": differences.mean() if len(differences) else np.nan,
        "t": t_test[0],
        "p_t_test": t_test[1],
        "p_wilcoxon": _wilcoxon(differences[unequal], noise[unequal]) if several else np.nan,
    }


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction for several tests. A NaN is no test."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)))
    return corrected


def _wilcoxon(differences: np.ndarray, noise: np.ndarray) -> float:
    """The two-sided p of differences that are not zero. Those of equal size share their mean rank.

    With ties, SciPy is exact only by listing all signs, and its normal approximation is poor for few differences.
    """
    from scipy import stats

    order = np.argsort(np.abs(differences))
    differences, noise = differences[order], noise[order]
    larger = np.diff(np.abs(differences)) > np.maximum(noise[1:], noise[:-1])
    ranks = np.rint(2 * stats.rankdata(np.cumsum([0, *larger]))).astype(int)  # doubled, so that they are whole
    if len(ranks) > _MOST_EXACT_PAIRS:
        return stats.wilcoxon(np.sign(differences) * ranks, method="asymptotic").pvalue
    statistic = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    chances = np.zeros(statistic + 1)  # of each sum of ranks up to the statistic, when every sign is a coin toss
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return min(1.0, 2 * chances.sum())
