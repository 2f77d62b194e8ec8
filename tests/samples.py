"""One small file of each format, ways to compare instances, and the seeds of slow tests."""

import math
import os
import subprocess
import zlib
from pathlib import Path

import numpy as np

from cops_converters.model.metrics import cost_matrix

ROOT = Path(__file__).parents[1]
COURTYARD, ORCHARD = ROOT / "instances/courtyard.cops", ROOT / "instances/orchard.csv"
SHARES = 8

COPS = """\
NAME: dock
TYPE: COPS
DIMENSION: 5
TMAX: 17.5
START_CLUSTER: 0
END_CLUSTER: 0
CLUSTERS: 3
SUBGROUPS: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION: id_vertex x y z
0 0 0
1 4 0
2 4 3
3 0 3.5
4 9.25 1
GTSP_SUBGROUP_SECTION: subgroup_id subgroup_profit id-vertex-list
0 0 0
1 6.5 1 2
2 4 2 3
3 11 4
GTSP_CLUSTER_SECTION: cluster_id id-subgroup-list
0 0
1 1
2 2 3
"""
MATRIX = """\
NAME: ferry
TYPE: COPS
DIMENSION: 3
TMAX: 9
START_CLUSTER: 0
END_CLUSTER: 1
CLUSTERS: 3
SUBGROUPS: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
0 inf 2.5
inf 0 999999
7 4 0
GTSP_SUBGROUP_SECTION:
0 0 0
1 1 1
2 5 2
GTSP_CLUSTER_SECTION:
0 0
1 1
2 2
"""
SOP = """\
NAME: sets
TYPE: TSP
DIMENSION: 5
TMAX: 15
START_SET: 0
END_SET: 0
SETS: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 4.4 0
3 4 3
4 0 3.5
5 9 1
GTSP_SET_SECTION: set_id set_profit id-vertex-list
0 0 1
1 7 5 2
2 3 3 4
"""
TSP = """\
NAME : five
TYPE : TSP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 10.2 0
3 10 10
4 5 12
5 0 10
EOF
"""
OPLIB = TSP.replace("TYPE : TSP", "TYPE : OP\nCOST_LIMIT : 35").replace(
    "EOF", "NODE_SCORE_SECTION\n1 2\n2 3\n3 5.5\n4 7\n5 11\nDEPOT_SECTION\n2\n-1\nEOF"
)
TEXT = "14.5\t1\n0\t0\t0\n8\t0\t0\n2.5\t3\t10\n6\t3\t15\n4\t-9\t20\n"
CSV = "name,x,y,reward,cluster\nbase,0,0,0,home\nSão João,3.5,0,5,a\nmill,3,4.25,1200,a\nwell,0,4,3.5,b\n"
TEAM = "n 5\nm 2\ntmax 10.5\n0\t0\t0\n3\t4\t7\n3\t-4\t9\n3\t9\t20\n6\t0\t0\n"
# Vehicle 7 tours from vertex 0. Vehicle 9 starts at vertex 4 and may stop anywhere.
MIXED = COPS.replace("CLUSTERS: 3", "CLUSTERS: 4").replace("2 2 3\n", "2 2\n3 3\n") + (
    "VEHICLE_SECTION: id budget start end\n7 8.5 0 0\n9 10 3 ANY\n"
)
TCOPS = """\
NAME: pair
TYPE: TCOPS
DIMENSION: 4
SUBGROUPS: 3
CLUSTERS: 3
VEHICLES: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION: id profit x y
0 0 0 0
1 7 3.5 0
2 4 -4 0
3 1.5 0 2
SUBGROUP_SECTION: subgroup_id id-vertex-list
0 0
1 1 2
2 3
CLUSTER_SECTION: cluster_id id-subgroup-list
0 0
1 1
2 2
VEHICLES_SECTION: id tmax start_node_id end_node_id
0 7.5 0 0
1 11 0 0
"""
LIMITED = MIXED.replace("EDGE_W", "CAPACITY: 7.5 inf\nTOTAL_CAPACITY: inf 3\nEDGE_W") + (
    "DEMAND_SECTION\n1 2.5 1\n2 4 0\n4 3 1\nVEHICLES_MAX_DISTANCE_SECTION\n9 9.5\n"
)
CTOP = """\
NAME three

MAXVEHICLES 2
MAXCAPACITY 7.5
MAXDURATION 14

DEPOT 0.5 0

CUSTOMERS 3

CUSTOMERDATA
 3.5   0  5  1  6
 0.5  -4  4  2  4
 3.5  -4  3  0  2.5
"""

LILIM = """\
2 10 1
0 0 0 0 0 90 0 0 0
1 0 4 -6 20 40 2 3 0
2 3 4 7 0 60 1 0 4
3 3 0 6 0 30 2 0 1
4 6 4 -7 0 80 1 2 0
"""

VRP = """\
NAME: small
TYPE: PCVRPTW
DIMENSION: 5
VEHICLES: 2
CAPACITY: 10
SERVICE_TIME: 1
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 0 -5
5 -20 7
DEMAND_SECTION
1 0
2 6
3 6
4 3
5 1
TIME_WINDOW_SECTION
1 0 100
2 0 50
3 10 60
4 0 90
5 0 90
PRIZE_SECTION
1 0
2 15
3 30
4 0
5 2
DEPOT_SECTION
1
-1
EOF
"""

# By name: the content, and the options that reading it needs.
SAMPLES = {
    "cops": (COPS, {}),
    "matrix": (MATRIX, {}),
    "sop": (SOP, {}),
    "oplib": (OPLIB, {}),
    "tsp": (TSP, {"read_as": "op", "generation": 2, "budget": 30}),
    "text": (TEXT, {}),
    "csv": (CSV, {"budget": 15}),
    "team": (TEAM, {}),
    "mixed": (MIXED, {}),
    "tcops": (TCOPS, {}),
    "limited": (LIMITED, {}),
    "ctop": (CTOP, {}),
    "lilim": (LILIM, {}),
    "vrp": (VRP, {}),
}


def content(instance):
    """All that decides an instance's solutions, whatever its ids and its way of giving costs."""
    r = instance.data
    groups = [[sorted(row) for row in rows] for rows in (r.subgroups, r.clusters)]
    limits = None if r.demand is None else r.demand.tolist(), r.total_capacity, r.total_least
    return r.fleet, r.required, r.rewards.tolist(), groups, np.array(cost_matrix(r)).tolist(), limits


def share_of(checkout):
    """The share of the seeds that a checkout tests: its commit decides or, without git, its source."""
    try:
        state = subprocess.run(["git", "rev-parse", "HEAD"], cwd=checkout, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        state = b"".join(file.read_bytes() for file in sorted(checkout.glob("co[pn]*/**/*.py")))
    return zlib.crc32(state) % SHARES


def sweep(count, first=0, least=0, until=lambda: True):
    """Seeds for a slow test: the first `least` and this run's eighth, or all under `make test-thorough`.

    A test that must meet rare cases says by `until` whether it has. It gets further seeds until then, so that it
    passes with every share or with none.
    """
    start = int(os.environ["COPS_SHARE"]) * count // SHARES
    size = count if os.environ.get("COPS_THOROUGH") else math.ceil(count / SHARES)
    yield from range(first, first + least)
    for k in range(count):
        if k >= size and until():
            return
        if (place := (start + k) % count) >= least:
            yield first + place
