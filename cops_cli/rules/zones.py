"""The floors and tops of zones, on the datum of the places' heights. In doubt, a zone reaches further."""

import math

import numpy as np

from cops_cli.rules.flights import LOWEST, metres_in
from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.terrain import GROUND, PLACES, SEA, Terrain, Zone
from cops_converters.text.units import LENGTH


def with_heights(
    data: InstanceData, terrain: Terrain, ground: Floats, elevation: float | None
) -> tuple[list[Zone], list[str]]:
    """With warnings. `ground` has the heights of the take-off points, and the first is `elevation` m above the sea."""
    metre, zones, doubts = 1 / metres_in(data), [], dict[str, list[str]]()
    sea = math.nan if elevation is None else ground[0] - metre * elevation
    for zone in terrain.zones:
        bounds = [-math.inf, math.inf]
        for side, level in enumerate(zone.stated):
            if level is None or (level.height <= 0 and level.above != PLACES and not side):
                continue
            datum = {GROUND: ground.max() if side else ground.min(), SEA: sea, PLACES: 0}.get(level.above, math.nan)
            height = datum + level.height * (metre * LENGTH.sizes[level.unit] if level.unit else 1)
            if height > bounds[0] and (level.height > 0 or level.above != GROUND):
                bounds[side] = height
            else:
                lacks_ground = level.above == SEA and elevation is None and not math.isnan(level.height)
                cause = "counts from the sea, and --ground is not given" if lacks_ground else "is not understood"
                outcome = "up to any height" if side else "down to the ground"
                doubts.setdefault(f"{('floor', 'top')[side]} that {cause}, so it binds {outcome}", []).append(zone.name)
                bounds[0] = -math.inf if height <= bounds[0] else bounds[0]
        has_room = bounds[0] - terrain.clearance >= ground.max() + metre * LOWEST  # no leg dives below home
        zones.append(zone._replace(floor=bounds[0] if has_room else -math.inf, top=bounds[1]))
    warnings = [
        f"the obstacles' {first} has a {doubt}" + f", and likewise {len(others):,} more" * bool(others)
        for doubt, (first, *others) in doubts.items()
    ]
    # With an altitude the places lie on the ground, which shows whether that is level.
    relief = np.ptp(np.append(np.asarray(data.points)[:, 2:], ground)) - np.ptp(ground) if terrain.altitude else 0
    is_relative = any(level and level.above == GROUND and level.height for zone in zones for level in zone.stated)
    if is_relative and relief > max(terrain.clearance, metre * LOWEST):
        warnings.append("the zones' heights count from the take-off point, but the land is uneven: give ground_height")
    return zones, warnings
