"""Paired tests between the rewards of two methods."""

from __future__ import annotations

import numpy as np

_MOST_EXACT_PAIRS = 1000  # unequal ones; the work grows with their cube


def round_off(rewards: np.ndarray | float) -> np.ndarray:
    """How far a reward may move by summing, averaging and saving. Large whole rewards that differ by 1 stay apart."""
    return np.maximum(1e-14 * rewards, np.minimum(1e-9 * rewards, 1e-6))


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
