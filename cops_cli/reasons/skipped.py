"""A reason for each cluster that a plan leaves out."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cops_cli.model.solution import Need, Skipped
from cops_cli.reasons.insertion import Addition, Inserter
from cops_cli.reasons.wording import Words, listed
from cops_cli.routes.single_trips import Obstacle, obstacles
from cops_cli.rules import TOLERANCE
from cops_cli.rules.terminals import unpaid_subgroups
from cops_cli.views.formatting import money
from cops_converters.model.data import Bools, Groups, InstanceData, Ints

MOST_DETAILED = 1000  # the most valuable clusters, and as many of those that are not ruled out
_EFFORT = 6_000_000  # of the `Inserter`, after which it starts on no further cluster: a fraction of a second
_FOR_NAMES = 10  # times as much for a short list of named places, in which people look each one up


class _Reason(NamedTuple):
    code: str
    detail: str | None = None
    needs: tuple[Need, ...] = ()


_NOT_EXAMINED = _Reason("not_examined", "the search did not choose it, and what it would take was not worked out")
_NO_WAY = _Reason(
    "no_way", "no routes with these ends can hold it beside the plan's stops: edges or skills are missing"
)
_NO_PLACE = _Reason("not_examined", "no way was found to put it between these stops, though other routes may hold it")
_OUT_OF_ORDER = _Reason("out_of_order", "the plan visits parts of it for other subgroups, and not as its order asks")


def skipped_clusters(data: InstanceData, routes: list[list[int]], chosen: list[int]) -> tuple[Skipped, ...]:
    """Of a valid plan in positions. The most valuable come first."""
    reasons, values = Reasons(data, routes, chosen), data.clusters.maxima(data.rewards[data.clusters.members])
    left_out = np.flatnonzero(reasons.serving < 0)
    left_out = left_out[np.argsort(-values[left_out], kind="stable")]
    ids = map(data.cluster_ids.__getitem__, left_out.tolist())
    skipped = list(map(Skipped, ids, reasons.codes(left_out), values[left_out].tolist()))
    candidates = np.flatnonzero(reasons.candidate[left_out] >= 0)
    for rank in np.union1d(np.arange(len(left_out))[:MOST_DETAILED], candidates[:MOST_DETAILED]).tolist():
        cluster, (id_, _, reward, *_) = int(left_out[rank]), skipped[rank]
        code, detail, needs = reasons.in_detail(cluster)
        skipped[rank] = Skipped(id_, code, reward, reasons.words.name_of(cluster), detail, needs)
    return tuple(skipped)


class RuledOut:
    """The subgroups and clusters that no plan can include, because of one of their vertices."""

    def __init__(self, data: InstanceData, words: Words) -> None:
        self._data, self._words, self._obstacles = data, words, obstacles(data)
        self._culprit = _any_of(data.subgroups, self._obstacles.plainest > 0)  # a vertex of each subgroup
        for places, kind in ((data.hotels, Obstacle.HOTEL), (data.is_reload, Obstacle.RELOAD)):
            if places is not None and places.any():
                self._obstacles.common[places], held = kind, _any_of(data.subgroups, places)
                self._culprit = np.where(unpaid_subgroups(data) & (held >= 0), held, self._culprit)
        if data.skip is not None:
            skipped = _any_of(data.subgroups, data.skip)
            self._culprit = np.where(skipped >= 0, skipped, self._culprit)
        self.subgroups = self._culprit >= 0
        self.clusters = (_any_of(data.clusters, ~self.subgroups) < 0) & (data.clusters.sizes > 0)

    def reason(self, cluster: int) -> tuple[str, str]:
        """The code and the sentence of its first subgroup."""
        data, (first, *others) = self._data, self._data.clusters[cluster]
        others = [g for g in others if data.subgroup_ids[g] != data.subgroup_ids[first]]  # a twin for a meal is none
        vertex, is_simple = int(self._culprit[first]), len(data.subgroups[first]) == 1 and not others
        subject = "it" if is_simple or data.sampling is not None else self._words.vertex(vertex)
        common, plainest = (int(sets[vertex]) for sets in self._obstacles)
        code, sentence = self._words.obstacle(vertex, common, plainest, subject)
        return code, sentence + ", and its other subgroups are ruled out too" * (bool(others) and data.sampling is None)

    def codes(self, clusters: Ints) -> list[str]:
        vertices = self._culprit[self._data.clusters.members[self._data.clusters.offsets[clusters]]]
        common, plainest = (sets[vertices] for sets in self._obstacles)
        _, samples, kinds = np.unique(common << 16 | plainest, return_index=True, return_inverse=True)
        return np.array([self.reason(cluster)[0] for cluster in clusters[samples].tolist()], object)[kinds].tolist()


class Reasons:
    def __init__(self, data: InstanceData, routes: list[list[int]], chosen: list[int]) -> None:
        self._data, self._plan, self.words = data, (routes, chosen), Words(data)
        self._effort = _EFFORT * (_FOR_NAMES if data.names and len(data.clusters) <= MOST_DETAILED else 1)
        is_chosen = np.zeros(len(data.subgroups), bool)
        is_chosen[chosen] = True
        self.serving = _any_of(data.clusters, is_chosen)  # for each cluster, its chosen subgroup
        self._ruled_out = RuledOut(data, self.words)
        self._rival = np.full(len(data.subgroups), -1)  # for each subgroup, a cluster of it that is served
        served = self.serving[data.clusters.rows] >= 0
        self._rival[data.clusters.members[served]] = data.clusters.rows[served]
        paying = ~self._ruled_out.subgroups & (data.rewards > 0)
        self._is_free = ~self._ruled_out.subgroups & (self._rival < 0)
        self._is_candidate = paying & self._is_free
        self._paying, self.candidate = _any_of(data.clusters, paying), _any_of(data.clusters, self._is_candidate)

    @cached_property
    def inserter(self) -> Inserter:
        return Inserter(self._data, *self._plan)

    def codes(self, clusters: Ints) -> list[str]:
        """Those that need no look at the routes."""
        codes = np.array(["no_reward", "excluded", _NOT_EXAMINED.code], object)
        codes = codes[(self._paying[clusters] >= 0).astype(int) + (self.candidate[clusters] >= 0)]
        ruled_out = self._ruled_out.clusters[clusters]
        codes[ruled_out] = self._ruled_out.codes(clusters[ruled_out])
        return codes.tolist()

    def in_detail(self, cluster: int) -> _Reason:
        data = self._data
        if self._ruled_out.clusters[cluster]:
            return _Reason(*self._ruled_out.reason(cluster))
        if (subgroup := int(self._paying[cluster])) < 0:
            pays = data.rewards[data.clusters[cluster]].any()
            return _Reason("no_reward", "those of its subgroups that pay are ruled out" if pays else "it pays nothing")
        if self.candidate[cluster] < 0:
            rival, labels = int(self._rival[subgroup]), data.subgroup_labels
            also = f"its subgroup {labels[subgroup]} is also in {self.words.cluster(rival)}"
            return _Reason("excluded", f"{also}, where subgroup {labels[int(self.serving[rival])]} is chosen")
        return self._by_adding(cluster)

    def _by_adding(self, cluster: int) -> _Reason:
        data, inserter, best, is_complete = self._data, self.inserter, None, True
        if inserter.effort > self._effort:
            return _NOT_EXAMINED
        subgroups = [g for g in data.clusters[cluster] if self._is_candidate[g]]
        for subgroup in sorted(subgroups, key=lambda g: -data.rewards[g]):
            if inserter.effort + inserter.effort_for(subgroup) > self._effort + _EFFORT:
                is_complete = False
            elif (addition := inserter.add(subgroup, self.junctions)) and (
                best is None or self._rank(addition, subgroup) < self._rank(*best)
            ):
                best = addition, subgroup
                if self._rank(*best) == (0, 0):
                    break
        if best is not None:
            return self._worded(cluster, *best)
        if all(map(inserter.is_out_of_order, subgroups)):
            return _OUT_OF_ORDER
        if not is_complete:
            return _NOT_EXAMINED
        has_fixed_ends = not data.start_anywhere and data.hotels is None and data.reload_time is None
        paying = (g for g in data.clusters[cluster] if data.rewards[g])  # also those that a bound rules out
        proofs = (inserter.effort < self._effort + _EFFORT and inserter.has_no_way(g) for g in paying)
        return _NO_WAY if has_fixed_ends and all(proofs) else _NO_PLACE

    def _rank(self, addition: Addition, subgroup: int) -> tuple[float, float]:
        """Its harm, and its loss if it does not pay."""
        loss = addition.cost + TOLERANCE - self._data.rewards[subgroup]
        return addition.harm, max(float(loss), 0) if addition.cost > 0 else 0

    @cached_property
    def junctions(self) -> Ints:
        """The vertices that a plan can take as well: each is a whole subgroup, which has no alternative."""
        clusters, subgroups = self._data.clusters, self._data.subgroups
        is_single = self._is_free & (subgroups.sizes == 1)
        is_single[clusters.members[clusters.sizes[clusters.rows] > 1]] = False
        return subgroups.members[subgroups.offsets[:-1][is_single]]

    def _worded(self, cluster: int, addition: Addition, subgroup: int) -> _Reason:
        data, words = self._data, self.words
        has_choice = len({data.subgroup_ids[g] for g in data.clusters[cluster]}) > 1 and data.sampling is None
        prefix = f"as subgroup {data.subgroup_labels[subgroup]}, " * has_choice
        if passed := addition.passed:
            prefix += f"by way of {listed(list(map(words.vertex, passed[:3])), len(passed[3:]))}, "
        if calls := self.inserter.further_calls(addition):
            prefix += f"with {calls} more reload{'s' * (calls > 1)}, "
        on, loses = words.on(*sorted(addition.routes)), self._rank(addition, subgroup)[1] > 0
        balance = f"it pays {money(data.rewards[subgroup])} and would cost {money(addition.cost)}"
        if not addition.excesses:
            fits = f"{balance}, and " * data.has_costs + f"it would fit{on}: search for longer"
            return _Reason("unprofitable", prefix + balance + on) if loses else _Reason("fits", prefix + fits)
        sentence = words.needs(addition.excesses, data.subgroups[subgroup]) + f"; {balance}" * loses
        return _Reason("no_room", f"{prefix}it {sentence}", tuple(map(words.need, addition.excesses)))


def _any_of(groups: Groups, mask: Bools) -> Ints:
    """For each row, a member for which the mask is true, or -1."""
    found, hits = np.full(len(groups), -1), mask[groups.members]
    np.maximum.at(found, groups.rows[hits], groups.members[hits])
    return found
