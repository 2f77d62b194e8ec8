"""The verifier's own times of flight: step by step along a path, from the wind triangle."""

import math
from itertools import pairwise

from cops_cli.verifier.travel import path_length, total
from cops_converters.model.data import InstanceData
from cops_converters.model.terrain import Flight
from cops_converters.text.units import LENGTH


def metres_of(data: InstanceData, path: list[list[float]]) -> float:
    return path_length(data, path) * (1000 if data.degrees is not None else LENGTH.sizes[data.length_unit])


def minutes_of(data: InstanceData, flight: Flight, path: list[list[float]]) -> float:
    return total([_seconds(data, flight, p, q) for p, q in pairwise(path)]) / 60


def _seconds(data: InstanceData, flight: Flight, p: list[float], q: list[float]) -> float:
    up, course = q[2] - p[2] if p[2:] else 0.0, math.atan2(q[0] - p[0], q[1] - p[1])
    if data.degrees is None:
        up *= LENGTH.sizes[data.length_unit]
    else:
        course = math.atan2(math.remainder(q[1] - p[1], 360) * math.cos(math.radians(p[0] + q[0]) / 2), q[0] - p[0])
    level, vertical = metres_of(data, [p[:2], q[:2]]), up / flight.climb if up > 0 else -up / flight.descent
    if level <= 1e-6:
        return vertical
    off_course = math.radians(flight.wind_from) - course
    sine = flight.wind / flight.speed * math.sin(off_course)  # of the angle by which it heads into the wind
    speed = flight.speed * math.cos(math.asin(sine)) - flight.wind * math.cos(off_course) if abs(sine) <= 1 else 0
    return max(vertical, level / speed) if speed > 0 else math.inf
