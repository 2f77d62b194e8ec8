"""The order within subgroups, from the words that a caller gives."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from cops_cli.errors import InputError
from cops_converters.model.data import ANY_ORDER, ORDERS, Id, InstanceData
from cops_converters.model.orders import order_named

Orders = str | Iterable[str | None] | Mapping[Id, str | None]


def with_orders(data: InstanceData, given: Orders | None) -> InstanceData:
    """One word holds for each subgroup that has no order. A list has an entry for each, and a mapping for some."""
    if given is None:
        return data
    order = np.full(len(data.subgroups), ANY_ORDER) if data.order is None else data.order.copy()
    if isinstance(given, str) or not isinstance(given, Iterable):
        order[order == ANY_ORDER] = kind = order_named(given)
        if kind != ANY_ORDER and kind not in (own := order[data.subgroups.sizes > 1]):
            cause = "each subgroup or shipment has its own" if own.size else f"no subgroup has several {data.nouns}"
            advice = ": state it in a column subgroup_order" * bool(own.size and data.columns)
            data = data.with_warnings(f"the order changes nothing, since {cause}{advice}")
        return replace(data, order=order, default_order=data.default_order or (ORDERS[kind] if kind else None))
    if not isinstance(given, Mapping):
        if len(words := list(given)) != len(order):
            raise InputError(f"there are {len(order)} subgroups but {len(words)} orders")
        given = dict(zip(data.subgroup_ids, words, strict=True))
    known = {id_: g for ids in (data.subgroup_labels, data.subgroup_ids) for g, id_ in enumerate(ids)}
    for id_, word in given.items():
        if id_ not in known:
            raise InputError(f"order names the subgroup {id_!r}, which does not exist")
        order[known[id_]] = ANY_ORDER if word is None else order_named(word)
    return replace(data, order=order, default_order=None)
