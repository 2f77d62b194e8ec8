"""What sets a vehicle apart: the checks of its times, and the one form in which its allowed vertices are kept."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cops_converters.model.data import NO_SHIFT, Bools, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.time_text import MINUTES_A_DAY, time_text

MAX_ALLOWED_CELLS = 200_000_000


def fault_of(data: InstanceData, vehicle: Vehicle) -> str | None:
    """What is wrong with a vehicle, in words that follow its name."""
    (begins, ends), rest = vehicle.shift, vehicle.rest

    def at(time: float) -> str:
        return time_text(time, data.clock)

    if vehicle.speed is not None and not 1e-100 <= vehicle.speed <= 1e100:
        return f"has the speed {vehicle.speed:g}: a speed is a finite number above 0"
    if not all(0 <= rate <= 1e100 for rate in vehicle.rates._replace(regular=min(vehicle.rates.regular, 0))):
        return "has a cost or a regular time that is below 0 or no finite number"
    stated = [side for side, blank in zip(vehicle.shift, NO_SHIFT, strict=True) if side != blank]
    times = [*stated, vehicle.leaves_by or 0, *(rest or ())]
    if not all(abs(time) <= 1e100 for time in times):
        return "has a time that is no finite number"
    leaves = min(data.departure_of(vehicle, v) for v in data.terminals(vehicle.start).tolist())
    if ends < leaves:
        return f"has a shift that ends at {at(ends)}, before it begins at {at(leaves)}"
    if vehicle.leaves_by is not None and (vehicle.leaves_by < begins or begins == -math.inf):
        return f"must leave by {at(vehicle.leaves_by)}, so it needs an earliest departure that is no later"
    if rest and rest.length < 0:
        return f"has a break of length {rest.length:g}: that must be 0 or more"
    if rest and rest.latest < rest.earliest:
        advice = f": for the next day write {at(rest.latest + MINUTES_A_DAY)}" * data.clock
        return f"has a break whose latest start, {at(rest.latest)}, is before its earliest, {at(rest.earliest)}{advice}"
    if rest and rest.latest < leaves:
        return f"has a break that must start by {at(rest.latest)}, before its shift begins at {at(leaves)}"
    if vehicle.serves is not None and data.start_anywhere:
        return f"may serve only some {data.nouns}, which cannot be combined with --start-anywhere"
    return None


def check_allowed_size(sets: int, vertices: int) -> None:
    if sets * vertices > MAX_ALLOWED_CELLS:
        cause = f"{sets:,} kinds of vehicles may each serve other ones of {vertices:,} vertices"
        raise InputError(f"{cause}: the product may be up to {MAX_ALLOWED_CELLS:,}")


def with_allowed(fleet: Sequence[Vehicle], masks: Iterable[tuple[int, Bools]]) -> dict[str, Any]:
    return with_columns(fleet, masks, "serves", "allowed", np.True_)


def with_columns(
    fleet: Sequence[Vehicle], masks: Iterable[tuple[int, Bools]], column: str, table: str, whole: Bools | np.bool_
) -> dict[str, Any]:
    """The fields `fleet`, with each vehicle's `column`, and `table`, from a mask for some of the vehicles' positions.

    Equal masks share a column, the columns follow the fleet's order, and a mask that is `whole` is dropped.
    """
    distinct: dict[bytes, bytes] = {}
    keys = {k: distinct.setdefault(key := mask.tobytes(), key) for k, mask in masks if (mask != whole).any()}
    columns = {key: c for c, key in enumerate(dict.fromkeys(keys[k] for k in sorted(keys)))}
    own: list[dict[str, Any]] = [{column: columns[keys[k]] if k in keys else None} for k in range(len(fleet))]
    return {
        "fleet": tuple(vehicle._replace(**own[k]) for k, vehicle in enumerate(fleet)),
        table: np.column_stack([np.frombuffer(key, bool) for key in columns]) if columns else None,
    }
