"""A zone's floor and top, as its file states them. Nothing here is refused: what cannot be read has no height."""

import math
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from cops_converters.model.terrain import GROUND, PLACES, SEA, Level, Levels
from cops_converters.text.units import LENGTH, words_of

# The first of these pairs that a zone has counts. A `max_height` is a limit for drones or lorries, and is not here.
_NAMES = (
    ("lowerlimit", "upperlimit"),
    ("lower", "upper"),
    ("minheight", "height"),
    ("renderminheight", "renderheight"),
    ("floor", "top"),
    ("floor", "ceiling"),
)
_DATUMS = dict.fromkeys(("", "agl", "gnd", "sfc", "relativetoground"), GROUND)
_DATUMS |= dict.fromkeys(("amsl", "msl", "asl", "absolute"), SEA)


def stated_in(properties: Mapping[str, Any]) -> Levels | None:
    """From a feature's properties, an ED-269 volume or an ED-318 layer. None if they name no height."""
    stated: dict[str, str] = {}
    for words, value in ((words_of(key), value) for key, value in properties.items() if value not in (None, "")):
        stated["".join(words)] = str(value)[:50].strip().lower()
        if words[-1:] in (["m"], ["ft"]):
            stated.setdefault("".join(words[:-1]), f"{value} {words[-1]}")
    if "floor" not in stated:  # alone, as in the FAA's facility maps, it is the height up to which one may fly
        stated.pop("ceiling", None)
    names = next((pair for side in (1, 0) for pair in _NAMES if pair[side] in stated), None)
    if names is None or (names[0] == "floor" and names[1] not in stated):  # alone it may be a storey
        return None
    return _level(stated, names[0], "lower"), _level(stated, names[1], "upper")


def _level(stated: Mapping[str, str], name: str, side: str) -> Level | None:
    """Its unit and its datum may be other properties, such as `uom`, `lower_unit` or `upperVerticalReference`."""
    if (text := stated.get(name, "gnd")) in ("gnd", "sfc", "surface", "unl", "unlimited"):
        return None
    owners = (name, side, f"{side}vertical", "height", "alt", "altitude", "vertical")
    units = (owner + word for owner in (*owners, "") for word in ("unit", "units", "uom", "uomdimensions"))
    datums = (owner + word for owner in owners for word in ("ref", "reference", "datum", "code"))
    unit, datum = (next(filter(None, map(stated.get, keys)), "") for keys in (units, datums))
    level, ground = _parsed(text, unit, datum), stated.get("groundheight")
    if level.above != GROUND or ground is None or not level.height:
        return level
    base = _parsed(ground, unit, "")
    height = level.height + base.height * LENGTH.sizes[base.unit or "m"] / LENGTH.sizes[level.unit or "m"]
    return level._replace(height=height, above=PLACES if base.above == GROUND else base.above)


def _parsed(text: str, unit: str, datum: str) -> Level:
    """Such as `120`, `400 ft` or `2500ft amsl`. What the text says wins over the `unit` and the `datum`."""
    match = re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?)\s*(?:(m|ft|feet|met[er]+s?)\b)?\s*([a-z]*)", text)
    if not match or (above := _DATUMS.get(match[3] or datum)) is None:
        return Level(math.nan, "", "")
    unit = match[2] or unit
    return Level(float(match[1]) if LENGTH.named(unit) or not unit else math.nan, LENGTH.named(unit), above)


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
