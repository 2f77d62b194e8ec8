"""A zone's floor and top, as its file states them. Nothing here is refused: what cannot be read has no height."""

import math
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from cops_converters.model.terrain import GROUND, PLACES, SEA, Level, Levels
from cops_converters.text.units import LENGTH

# The first of these pairs that a zone has counts. OpenStreetMap's `maxheight` is a limit for lorries, and is not here.
_NAMES = (
    ("lowerlimit", "upperlimit"),
    ("lower_limit", "upper_limit"),
    ("lower", "upper"),
    ("min_height", "height"),
    ("min_height", "max_height"),
    ("render_min_height", "render_height"),
    ("floor", "top"),
    ("floor", "ceiling"),
)
_DATUMS = dict.fromkeys(("", "agl", "gnd", "sfc", "relativetoground"), GROUND)
_DATUMS |= dict.fromkeys(("amsl", "msl", "asl", "absolute"), SEA)


def stated_in(properties: Mapping[str, Any]) -> Levels | None:
    """From a feature's properties, an ED-269 volume or an ED-318 layer. None if they name no height."""
    stated = {key.lower(): value for key, value in properties.items() if value not in (None, "")}
    for name in [name for name in stated if name.endswith(("_m", "_ft"))]:
        stated.setdefault(name.rpartition("_")[0], f"{stated[name]} {name.rpartition('_')[2]}")
    if "floor" not in stated:  # alone, as in the FAA's facility maps, it is the height up to which one may fly
        stated.pop("ceiling", None)
    names = next((pair for side in (1, 0) for pair in _NAMES if pair[side] in stated), None)
    if names is None or (names[0] == "floor" and names[1] not in stated):  # alone it may be a storey
        return None
    return _level(stated, names[0], "lower"), _level(stated, names[1], "upper")


def _level(stated: Mapping[str, Any], name: str, side: str) -> Level | None:
    if (text := str(stated.get(name, "GND")).strip()).upper() in ("GND", "SFC", "UNL", "UNLIMITED"):
        return None
    level = _parsed(text, stated, stated.get(f"{side}verticalreference") or stated.get(f"{side}reference") or "")
    ground = stated.get("ground_height")
    if level.above != GROUND or ground is None or not level.height:
        return level
    base = _parsed(str(ground), stated, "")
    height = level.height + base.height * LENGTH.sizes[base.unit or "m"] / LENGTH.sizes[level.unit or "m"]
    return level._replace(height=height, above=PLACES if base.above == GROUND else base.above)


def _parsed(text: str, stated: Mapping[str, Any], datum: object) -> Level:
    """Such as `120`, `400 ft` or `2500ft AMSL`."""
    match = re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?)\s*(?:(m|ft|feet|met[er]+s?)\b)?\s*([a-z]*)", text.lower()[:50])
    word = str((match and match[2]) or stated.get("uomdimensions") or stated.get("uom") or "")
    above = _DATUMS.get(str((match and match[3]) or datum).lower(), "")
    is_read = match and above and (LENGTH.named(word) or not word)
    return Level(float(match[1]) if match and is_read else math.nan, LENGTH.named(word), above)


def drawn_in(shapes: list[Element], positions: list[list[float]]) -> Levels | None:
    """Of a placemark's polygons, if all stand off the ground. Extruded ones reach down to it.

    Otherwise they must enclose a volume: a single sheet in the air may be a floor as well as a top.
    """
    modes = {shape.findtext("altitudeMode", "").strip().lower() or "clamptoground" for shape in shapes}
    heights = [position[2] if len(position) > 2 else 0.0 for position in positions]
    if not any(heights) or any(mode.startswith("clamp") for mode in modes):
        return None
    above = _DATUMS.get(modes.pop().replace("seafloor", "ground"), "")
    is_extruded = [shape.findtext("extrude", "").strip() in ("1", "true") for shape in shapes]
    is_volume = len(set(map(tuple, positions))) >= 2 * len({tuple(position[:2]) for position in positions})
    if modes or not (above and math.isfinite(sum(heights)) and (all(is_extruded) or is_volume)):
        return None, Level(math.nan, "", "")
    return None if any(is_extruded) else Level(min(heights), "m", above), Level(max(heights), "m", above)
