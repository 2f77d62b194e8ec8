"""Which vehicle may serve which vertex, in the one form in which an instance keeps it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cops_converters.model.data import Bools, Vehicle
from cops_converters.model.errors import InputError

MAX_ALLOWED_CELLS = 200_000_000


def check_allowed_size(sets: int, vertices: int) -> None:
    if sets * vertices > MAX_ALLOWED_CELLS:
        cause = f"{sets:,} kinds of vehicles may each serve other ones of {vertices:,} vertices"
        raise InputError(f"{cause}: the product may be up to {MAX_ALLOWED_CELLS:,}")


def with_allowed(fleet: Sequence[Vehicle], masks: Iterable[tuple[int, Bools]]) -> dict[str, Any]:
    """The fields `fleet` and `allowed`, from a mask for some of the vehicles' positions.

    Equal masks share a column, the columns follow the fleet's order, and a mask that forbids nothing is dropped.
    """
    distinct: dict[bytes, bytes] = {}
    keys = {k: distinct.setdefault(key := mask.tobytes(), key) for k, mask in masks if not mask.all()}
    columns = {key: column for column, key in enumerate(dict.fromkeys(keys[k] for k in sorted(keys)))}
    return {
        "fleet": tuple(v._replace(serves=columns[keys[k]] if k in keys else None) for k, v in enumerate(fleet)),
        "allowed": np.column_stack([np.frombuffer(key, bool) for key in columns]) if columns else None,
    }
