"""Reload places and release times: their checks, and the one form in which they are kept."""

from dataclasses import replace

import numpy as np

from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.model.vehicles import with_columns


def with_valid_reloads(data: InstanceData, largest: float) -> InstanceData:
    """The data with None for what asks nothing, or an InputError. No time is beyond `largest` in size."""
    for name, what, blank, least in (("reload_time", "reload", np.inf, 0), ("release", "release", -np.inf, -largest)):
        if (times := getattr(data, name)) is None:
            continue
        for v in np.flatnonzero(~((times >= least) & (times <= largest) | (times == blank))).tolist():
            cause = f"the {what} time of {data.describe(v)} is {times[v]:g}"
            raise InputError(f"{cause}: {what} times are finite{', 0 or more' * (not least)}")
        if (times == blank).all():
            data = replace(data, **{name: None})  # type: ignore[arg-type]
    if data.own_reloads is None:
        return data
    own = data.own_reloads & data.is_reload[:, None]
    masks = ((k, own[:, v.reloads_at]) for k, v in enumerate(data.fleet) if v.reloads_at is not None)
    return replace(data, **with_columns(data.fleet, masks, "reloads_at", "own_reloads", data.is_reload))
