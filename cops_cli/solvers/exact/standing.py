"""The best route and the best bound of an exact run, and the scale on which the solver sees rewards."""

from __future__ import annotations

import math

import numpy as np

from converters import metrics
from converters.record import Floats
from cops_cli.solvers.base import Monitor, Outcome, Route
from cops_cli.solvers.core.driver import Setting

_LARGEST_WHOLE = 10**7
_FINEST_STEP = 1e-5  # on a scale where the largest reward is 1,000


class Standing:
    """Values are rewards in `unit`s. Where they are whole numbers, a better route is better by at least 1."""

    def __init__(self, setting: Setting, monitor: Monitor) -> None:
        self.record, self.monitor = setting.record, monitor
        rewards = np.where(setting.reach.usable, self.record.rewards, 0)
        whole_unit = _common_unit(rewards)
        self.whole, self.unit = whole_unit is not None, whole_unit or rewards.max() / 1000
        self.values = np.rint(rewards / self.unit) if self.whole else rewards / self.unit
        self.route: Route | None = None
        self.value, self.bound = -math.inf, math.inf
        self.lower_bound_to(setting.reach.ceiling / self.unit)

    @property
    def sought(self) -> float:
        """A little less than the least that a better route is worth."""
        return max(-0.5, self.value + (0.999 if self.whole else _FINEST_STEP))

    @property
    def proven(self) -> bool:
        return self.bound < self.sought

    def offer(self, route: Route | None) -> None:
        """Keep a feasible route unless it is worth less than the one in hand."""
        if route is not None and (value := math.fsum(self.values[route.subgroups])) >= self.value:
            self.route, self.value = route, value
            legs = metrics.costs(self.record, route.vertices[:1] + route.vertices[:-1], route.vertices)
            self.monitor.found(math.fsum(self.record.rewards[route.subgroups]), math.fsum(legs))

    def lower_bound_to(self, bound: float) -> None:
        """Take a bound that holds for all routes better than the one in hand."""
        if bound < self.sought - 1e-6:
            bound = self.value
        elif bound < math.inf:
            bound = math.floor(bound * (1 + 1e-7) + 2e-3) if self.whole else bound * (1 + 1e-7) + 2e-6
        if bound < self.bound:
            self.bound = bound
            if bound >= 0:
                self.monitor.bounded(self._reward(bound))

    def outcome(self, backend: str) -> Outcome:
        return Outcome(self.route, self.proven, None if self.proven else self._reward(self.bound), backend)

    def _reward(self, value: float) -> float:
        return float(f"{value * self.unit:.15g}")


def _common_unit(rewards: Floats) -> float | None:
    """The largest decimal fraction of which every reward is a multiple, unless that is too fine to help."""
    for digits in range(10):
        scaled = rewards * 10**digits
        if scaled.max() < 2**53 and np.allclose(scaled, np.rint(scaled), rtol=1e-13, atol=0):
            divisor = max(1, int(np.gcd.reduce(np.rint(scaled).astype(np.int64))))
            return divisor / 10**digits if scaled.max() <= _LARGEST_WHOLE * divisor else None
    return None
