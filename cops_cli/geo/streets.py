"""The streets of an OpenStreetMap extract, to draw behind a route."""

import logging

import numpy as np
import shapely

from cops_cli.geo.extract import Extract
from cops_cli.geo.router import remembered
from cops_converters.model.data import Floats

# Values of the tag `highway`, the largest first, each with the most degrees of latitude on which they are shown.
_RANKS = {
    "motorway trunk primary motorway_link trunk_link primary_link": np.inf,
    "secondary tertiary secondary_link tertiary_link": 4,
    "residential unclassified living_street pedestrian": 1,
    "service track cycleway footway path steps": 0.2,
}


def streets_of(extract: Extract, box: Floats) -> list[shapely.MultiLineString]:
    """Those that reach into a box of two corners, rank by rank. All points are latitude first."""
    try:
        rows = remembered(extract, "streets", box, lambda: _read(extract, box))
    except ImportError:
        logging.getLogger("cops_cli").warning("drawing streets needs osmium: run pip install '.[roads]' once more")
        return []
    ranks = [rows[rows[:, 3] == rank] for rank in np.unique(rows[:, 3])]
    lines = (shapely.linestrings(own[:, :2], indices=np.unique(own[:, 2], return_inverse=True)[1]) for own in ranks)
    return list(map(shapely.multilinestrings, lines))


def _read(extract: Extract, box: Floats) -> Floats:
    """For each point of a street: its latitude and longitude, and the street's id and rank."""
    import osmium

    (south, west), (north, east) = box.tolist()
    rows = [np.empty((0, 4))]
    ranks = {
        kind: k for k, (kinds, most) in enumerate(_RANKS.items()) if north - south < most for kind in kinds.split()
    }
    ways = osmium.FileProcessor(osmium.io.File(extract.name, extract.suffix[1:])).with_locations()
    ways.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in ranks)))
    for way in (way for way in ways if isinstance(way, osmium.osm.Way)):
        rank = ranks[way.tags["highway"]]
        line = [(node.lat, node.lon, way.id, rank) for node in way.nodes if node.location.valid()]
        if len(line) > 1 and any(south <= y <= north and (x - west) % 360 <= east - west for y, x, *_ in line):
            rows.append(np.array(line))
    return np.concatenate(rows)
