"""`lns` with several windows and with nights at hotels, on top of every other rule."""

import pytest

from cops_cli import read, solve
from tests.oracles.days import enumerate_days, random_days
from tests.samples import sweep
from tests.solvers.lns.test_limits import may_gain_by_a_shared_end


def test_the_optimum_and_the_shortest_such_plan():
    for seed in sweep(150):
        if not may_gain_by_a_shared_end((instance := random_days(seed)).data):
            best, solution = enumerate_days(instance), solve(instance, seed=seed)
            assert (solution.reward, solution.length) == (pytest.approx(best) if best else (None, None)), seed
            assert solution.status != "infeasible" or best is None, seed


def test_an_old_plan_is_kept_repaired_and_balanced():
    for seed in range(150, 210):
        if (good := solve(instance := random_days(seed), max_iterations=400)).routes:
            for options in ({}, {"repair": True}, {"balance": True, "max_iterations": 200}):
                again = solve(instance, initial=good, **{"max_iterations": 0} | options)
                assert again.reward >= good.reward - 1e-9, (seed, options)


@pytest.mark.parametrize(
    ("file", "reward"),
    [("ophs/100-100-15-8.ophs", 782), ("ophs/64-60-2-3.ophs", 1062), ("mctopmtw/MCTOPMTW-1-c104.txt", 420)],
)
def test_the_published_rewards(public, file, reward):
    assert solve(read(public(file)), max_iterations=100_000).reward == reward


def test_the_kernels_stay_within_their_arrays(uncompiled):
    script = """if True:
        from cops_cli import solve
        from tests.oracles.days import random_days
        for seed in range(25):
            print(solve(random_days(seed), max_iterations=120, parameters={"population": 3}).status)
    """
    done = uncompiled(script)
    assert (done.returncode, len(done.stdout.split())) == (0, 25), done.stderr
