"""Plans with given routes, a terrain that needs no geometry, and missions as pymavlink loads them."""

from dataclasses import replace

import numpy as np
from pymavlink import mavwp

import cops_cli

CORNER = [50.02, 8.005]


class Detour:
    """Roads on which every leg goes by one corner."""

    zones = ()
    flight = altitude = None
    cut_off = frozenset()
    credit = "© <Mappers>"

    def streets(self, box):
        return []

    def corners(self, legs):
        return [np.array([CORNER]) for _ in legs]


def planned(file, *routes, **options):
    instance = cops_cli.read(file, **{"budget": 1e5, "vehicles": len(routes)} | options)
    return instance, cops_cli.Solution(routes=routes)


def loaded(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(k) for k in range(loader.load(str(path)))]


def with_detour(instance):
    return cops_cli.Instance(replace(instance.data, terrain=Detour()))
