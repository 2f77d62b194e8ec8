"""The gnomonic projection, in which each great circle is a straight line. Its unit is the metre at its centre."""

from __future__ import annotations

import numpy as np

from cops_converters.model.data import Floats
from cops_converters.model.metrics import EARTH_RADIUS_KM

RADIUS = 1000 * EARTH_RADIUS_KM


class Gnomonic:
    def __init__(self, degrees: Floats) -> None:
        """Centred on these latitudes and longitudes."""
        x, y, z = _vectors(degrees).mean(axis=0)
        lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        self._axes = _vectors(np.array([[0, lon + 90], [lat + 90, lon], [lat, lon]]))  # east, north and up

    def cosines(self, degrees: Floats) -> Floats:
        """Of the angle from the centre. No length there is stretched by more than its inverse square."""
        return _vectors(degrees) @ self._axes[2]

    def to_plane(self, degrees: Floats) -> Floats:
        local = _vectors(degrees) @ self._axes.T
        return RADIUS * local[:, :2] / local[:, 2:]

    def to_degrees(self, points: Floats) -> Floats:
        x, y, z = (np.column_stack([points, np.full(len(points), RADIUS)]) @ self._axes).T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def _vectors(degrees: Floats) -> Floats:
    lat, lon = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
