"""A yard with a hollow wall, for the tests of maps."""

import json
from dataclasses import replace

from cops_cli import Instance, Obstacles, Solution, read

WALL = [[4, -2], [6, -2], [6, 3], [4, 3], [4, -2]]
HOLE = [[4.5, -1], [5.5, -1], [5.5, 2], [4.5, 2], [4.5, -1]]  # it turns the same way as the wall
FAR_AWAY = [[x + 5000, y] for x, y in WALL]
TOUR = Solution(route=(0, 1, 2, 0), subgroups=(0, 1, 2))  # its first leg goes round the wall


def yard(put):
    zones = put(json.dumps({"type": "MultiPolygon", "coordinates": [[WALL, HOLE], [FAR_AWAY]]}), "zones.geojson")
    places = put("x,y,reward\n0,0,0\n10,0,1\n5,8,2\n1,7,3\n", "yard.csv")
    data = read(places, budget=50, terrain=Obstacles(zones)).data
    return Instance(replace(data, terrain=replace(data.terrain, credit="© the surveyor")))
