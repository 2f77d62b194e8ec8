"""Flies a .plan as a multicopter would, in steps of time. It imports nothing of cops.

A speed command is over the ground, as in PX4 and ArduCopter. The drone keeps to the line between two items. It is
slower than commanded where the wind would take more than its air speed, or the slope more than it can climb or descend.
"""

import json
import math
from dataclasses import dataclass, field

import numpy as np
from pymavlink.dialects.v20 import common as mav

METRES_A_DEGREE = math.radians(6_371_000)
STEP = 0.05  # seconds


@dataclass
class Drone:
    """In m/s. The wind comes from a bearing, in degrees."""

    air_speed: float
    climb: float
    descent: float
    wind: float = 0
    wind_from: float = 0

    def can_make(self, east, north):
        """The highest speed over the ground in this direction, by bisection."""
        bearing, low, high = math.radians(self.wind_from), 0, self.air_speed + self.wind
        for _ in range(40):
            speed = (low + high) / 2
            air = speed * east + self.wind * math.sin(bearing), speed * north + self.wind * math.cos(bearing)
            low, high = (speed, high) if math.hypot(*air) <= self.air_speed else (low, speed)
        return low


@dataclass
class Flight:
    track: list  # latitude, longitude and metres above home, at each step
    seconds: float = 0
    metres: float = 0
    strain: float = 0  # the most by which a commanded speed was out of reach
    photos: list = field(default_factory=list)  # when, where, and the heading and the pitch then


def fly(path, drone):
    mission = json.loads(path.read_text())["mission"]
    is_px4 = mission["firmwareType"] == mav.MAV_AUTOPILOT_PX4
    flight = Flight([(*mission["plannedHomePosition"][:2], 0)])
    speed, heading, pitch = 5, None, None
    for item in mission["items"]:
        command, (first, second, _, yaw, *target) = item["command"], item["params"]
        here = flight.track[-1]
        if command == mav.MAV_CMD_NAV_TAKEOFF:
            _go(flight, drone, speed, (*here[:2], target[2]))
        elif command == mav.MAV_CMD_NAV_WAYPOINT:
            _go(flight, drone, speed, target)
            flight.seconds += first if is_px4 else int(first)
            heading = yaw if is_px4 else None
        elif command == mav.MAV_CMD_NAV_LAND:
            _go(flight, drone, speed, (*target[:2], here[2]))
            _go(flight, drone, speed, target)
        elif command == mav.MAV_CMD_NAV_DELAY:
            flight.seconds += first
        elif command == mav.MAV_CMD_DO_CHANGE_SPEED:
            speed = second
        elif command == mav.MAV_CMD_CONDITION_YAW and not is_px4:
            heading = first
        elif command == mav.MAV_CMD_DO_MOUNT_CONTROL:
            pitch = first
        elif command == mav.MAV_CMD_DO_DIGICAM_CONTROL:
            flight.photos.append((flight.seconds, here, heading, pitch))
        else:
            raise ValueError(f"the autopilot refuses the command {command}")
    return flight


def _go(flight, drone, speed, target):
    here = np.array(flight.track[-1])
    way = np.array(target) - here
    north, east, up = way * (METRES_A_DEGREE, METRES_A_DEGREE * math.cos(math.radians(here[0] + way[0] / 2)), 1)
    level, rates = math.hypot(east, north), []  # each in shares of the way a second
    if level > 0.01:
        possible = drone.can_make(east / level, north / level)
        flight.strain = max(flight.strain, speed - possible)
        rates.append(min(speed, possible) / level)
    if up:
        rates.append(drone.climb / up if up > 0 else drone.descent / -up)
    if rates:
        shares = np.r_[np.arange(0, 1, min(rates) * STEP), 1]
        flight.track += map(tuple, here + shares[:, None] * way)
        flight.seconds += 1 / min(rates)
        flight.metres += math.hypot(level, up)
