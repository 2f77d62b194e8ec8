"""A mission as QGroundControl's .plan, or as MAVLink's .waypoints, which Mission Planner and MAVProxy read too."""

import json
from typing import Any

from cops_cli.exports.missions.flight import Mission
from cops_cli.exports.missions.items import ABOVE_HOME, Item

_QUADROTOR = 2  # of MAV_TYPE
_RELATIVE = 1  # of QGroundControl's modes of altitude


def as_plan(mission: Mission) -> str:
    home = mission.home
    speeds = {} if mission.speed is None else {"cruiseSpeed": mission.speed, "hoverSpeed": mission.speed}
    polygons = [{"version": 1, "inclusion": False, "polygon": outline} for outline in mission.fence]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cops",
        "mission": {
            "version": 2,
            "firmwareType": mission.autopilot.firmware,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE,
            **speeds,
            "plannedHomePosition": [home.latitude, home.longitude, home.altitude],
            "items": [_simple_item(number, item) for number, item in enumerate(mission.items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},  # needed even if it is empty
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    shown = {"Altitude": item.altitude, "AltitudeMode": _RELATIVE, "AMSLAltAboveTerrain": None}
    return {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": [*item.parameters, item.latitude, item.longitude, item.altitude],
        "autoContinue": True,
        **(shown if item.frame == ABOVE_HOME else {}),
    }


def as_waypoints(mission: Mission) -> str:
    """In version 110, row 0 is home. A blank line would be an error."""
    return "QGC WPL 110\n" + "".join(_row(number, item) for number, item in enumerate([mission.home, *mission.items]))


def _row(number: int, item: Item) -> str:
    is_current, goes_on = int(number == 0), 1
    parameters = (f"{parameter or 0:g}" for parameter in item.parameters)
    position = f"{item.latitude:.8f}", f"{item.longitude:.8f}", f"{item.altitude:.2f}"
    return "\t".join(map(str, (number, is_current, item.frame, item.command, *parameters, *position, goes_on))) + "\n"
