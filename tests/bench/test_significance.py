"""Wilcoxon's p is the true one, whatever the ties."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cops_cli.bench.report.significance import compare


def p_value(differences, base=100.0):
    return compare(base + np.array(differences, float), np.full(len(differences), base))["p_wilcoxon"]


@given(st.lists(st.integers(-4, 4), min_size=2, max_size=11).filter(any), st.integers(0, 60))
def test_p_is_the_share_of_all_signs_that_are_as_extreme(differences, ties):
    unequal = np.array([d for d in differences if d])
    ranks = stats.rankdata(abs(unequal))
    sums = np.array(list(product((-1, 1), repeat=len(unequal)))) @ ranks
    assert p_value(differences + [0] * ties) == pytest.approx((abs(sums) >= abs(np.sign(unequal) @ ranks)).mean())


@pytest.mark.parametrize(("wins", "losses", "ties"), [(4, 0, 26), (40, 22, 300), (530, 470, 5)])
def test_with_differences_of_one_size_it_is_the_sign_test(wins, losses, ties):
    assert p_value([1] * wins + [-1] * losses + [0] * ties) == pytest.approx(
        stats.binomtest(wins, wins + losses).pvalue
    )


def test_very_many_differences_are_approximated():
    differences = np.random.default_rng(1).integers(-9, 11, 1500)
    assert p_value(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_round_off_neither_makes_a_difference_nor_breaks_a_tie():
    ours, theirs = np.array([0.1 + 0.2, 0.3, 0.2, 0.7, 5.4, 9]), np.array([0.3, 0.2, 0.3, 0.8, 5.3, 8])
    assert compare(ours, theirs)["p_wilcoxon"] == p_value([0, 1, -1, -1, 1, 10])


@pytest.mark.parametrize("base", [2e9, 1e13])
def test_large_rewards_that_differ_by_one_are_no_tie(report, base):
    assert p_value([1, 1, 1, 1, 0], base) == 0.125
    text = f"instance,method,reward\na,x,{base + 1:.0f}\na,y,{base:.0f}\n"
    assert [row["hits"] for row in report(text)] == ["1", "0"]
