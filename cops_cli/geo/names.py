"""The words of the options for roads and obstacles. Light to import, because `--help` reads it."""

PROFILES = ("foot", "bike", "car")
TERRAIN_OPTIONS = {"roads": "profile", "obstacles": "clearance"}  # each with the option that goes with it
TERRAIN_KEYS = (*TERRAIN_OPTIONS, *TERRAIN_OPTIONS.values())
