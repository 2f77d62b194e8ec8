"""A file of a known other kind is refused as what it is."""

import json

import pytest

from cops_cli import InputError, read

VEHICLES = {"vehicles": [{"id": 1, "start_index": 0}]}
KINDS = [
    (json.dumps(VEHICLES | {"jobs": [{"id": 1, "location": [8, 50]}]}, indent=1), "a VROOM request"),
    (json.dumps(VEHICLES | {"matrices": {"car": {"durations": [[0]]}}, "shipments": []}), "a VROOM request"),
    (json.dumps({"code": 0, "summary": {}, "unassigned": [], "routes": []}), "a VROOM solution"),
    (json.dumps({"fileType": "Plan", "mission": {"items": []}}), "a QGroundControl plan"),
    ("QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t50\t8\t0\t1\n", "a MAVLink mission"),
    (json.dumps({"code": "Ok", "routes": [{"legs": []}]}), "a routing service's route"),
    (json.dumps({"type": "Topology", "objects": {}}), "TopoJSON"),
    ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', "OpenStreetMap XML"),
    ('<CourseData><IOFVersion version="2.0.3"/></CourseData>', "IOF XML 2"),
    ("<!DOCTYPE html>\n<html></html>", "a web page"),
    ("<places><place/></places>", "XML, but neither"),
    (b"SQLite format 3\0\x10\0\1\1" + bytes(range(200)), "a GeoPackage"),
    (b"\0\0'\n" + bytes(20) + bytes(range(200)), "a shapefile"),
]


@pytest.mark.parametrize(("content", "kind"), KINDS, ids=[kind for _, kind in KINDS])
def test_the_kind_is_named(put, content, kind):
    with pytest.raises(InputError, match=f"this is {kind}.*which cops does not read: "):
        read(put(content), budget=1)


def test_a_title_in_angle_brackets_is_no_xml(put):
    assert read(put("<My trip>\nx,y\n0,0\n3,4\n"), budget=1).cost(0, 1) == 5
