"""PLACES in an option: ids or names, between commas or one at a time."""

from collections.abc import Iterable

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.marks import place_finder
from cops_cli.rules.terminals import unpaid_subgroups
from cops_converters.lookup import Places
from cops_converters.model.data import Id, InstanceData
from cops_converters.tables.table import as_text


def required_clusters(data: InstanceData, values: Iterable[Id]) -> list[Id]:
    """Each word is the label of a cluster or else a place, which stands for the cluster that cannot do without it."""
    clusters = Places(data.cluster_ids, enumerate(map(str, data.own_cluster_ids or ())))
    places = Places.of(data) if data.noun == "place" else Places((), ())

    def cluster(word: str) -> Id | None:
        c = clusters.find(word)
        is_exact = c is not None and word in (str(data.cluster_ids[c]), str(data.cluster_labels[c]))
        if not is_exact and (v := places.find(word)) is not None:
            c = _cluster_needing(data, v)
        return None if c is None else data.cluster_ids[c]

    required = []
    for value in map(as_text, values):
        for word in [value] if cluster(value) is not None else filter(None, map(str.strip, value.split(","))):
            if (found := cluster(word)) is None and word.lower() != "all":
                no_place = ", and no place has that id or name" * data.from_table
                raise InputError(f"the required cluster {word} does not exist{no_place}")
            required += _all_to_serve(data) if found is None else [found]
    return required


def _all_to_serve(data: InstanceData) -> list[Id]:
    """The clusters but for the starts, the ends, and those that are skipped, hotels or reload places."""
    is_out = unpaid_subgroups(data) | (data.skip is not None and data.subgroups.hold_any(data.skip))
    is_wanted = data.clusters.hold_any(~is_out)
    is_wanted[data.terminal_clusters] = False
    return [data.cluster_ids[c] for c in np.flatnonzero(is_wanted).tolist()]


def listed_places(data: InstanceData, values: Iterable[Id]) -> list[Id]:
    """A word for each place, as `Instance.replace` takes them. A subgroup with an order stands for its places."""
    find, words = place_finder(data), list[Id]()
    for value in values:
        is_whole = not isinstance(value, str) or "," not in value or find(value.strip()) is not None
        parts = [value] if is_whole else str(value).split(",")
        words += [word for part in parts if (word := part.strip() if isinstance(part, str) else part) != ""]
    ordered = () if data.order is None or data.sampling or not data.from_table else np.flatnonzero(data.order).tolist()
    named, places = {str(data.subgroup_labels[g]).casefold(): data.subgroups[g] for g in ordered}, list[Id]()
    for word in words:
        stops = isinstance(word, str) and named.get(word.casefold())
        places += [data.vertex_ids[v] for v in stops] if stops and find(word) is None else [word]
    return places


def _cluster_needing(data: InstanceData, vertex: int) -> int:
    holding = data.subgroups.rows[data.subgroups.members == vertex]
    clusters = data.clusters.rows[np.isin(data.clusters.members, holding)].tolist()
    for cluster in clusters:
        if np.isin(data.clusters[cluster], holding).all():
            return cluster
    if not clusters:
        raise InputError(f"{data.describe(vertex)} is in no cluster, so it cannot be required")
    label = data.cluster_labels[clusters[0]]
    cause = f"{data.describe(vertex)} is in only some of the alternatives of cluster {label}"
    raise InputError(f"{cause}: require the cluster, or take the others out of the file")
