"""A made-up town: streets in a grid of 200 m, a fast road that swings out east of it, and a lane apart."""

import itertools

STEP = 0.2 / 111.195  # degrees; the town lies on the equator
SIDE = 6


def at(east, north):
    return round(north * STEP, 6), round(10 + east * STEP, 6)


def osm_xml():
    crossings = itertools.product(range(SIDE), repeat=2)
    nodes = {point: k for k, point in enumerate([*crossings, (7, 0), (7, 5), (-4, 0), (-4, 1)], 1)}
    ways = [([(k, j) for j in range(SIDE)], "living_street") for k in range(SIDE)]
    ways += [([(j, k) for j in range(SIDE)], "living_street") for k in range(SIDE)]
    ways += [([(5, 0), (7, 0), (7, 5), (5, 5)], "primary"), ([(-4, 0), (-4, 1)], "residential")]
    lines = ['<node id="{}" lat="{}" lon="{}" version="1"/>'.format(k, *at(*point)) for point, k in nodes.items()]
    for k, (points, kind) in enumerate(ways, 1):
        members = "".join(f'<nd ref="{nodes[point]}"/>' for point in points)
        lines.append(f'<way id="{k}" version="1">{members}<tag k="highway" v="{kind}"/></way>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


_PLACES = {"Depot": (5, 0), "North": (5, 5), "Corner": (3, 2), "Field": (2, -2), "Lane": (-4, 0.5), "Abroad": (2, 40)}
PLACES = "name,lat,lon\n" + "".join("{},{},{}\n".format(name, *at(*point)) for name, point in _PLACES.items())
