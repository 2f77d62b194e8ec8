"""KML's altitudeMode, read and written."""

import re

import pytest

import cops_cli
from tests.exports.plans import planned

CAMERA = "<LookAt><altitudeMode>absolute</altitudeMode></LookAt>"
OWN = '<ExtendedData><Data name="height"><value>7</value></Data></ExtendedData>'


def heights(put, *modes, beside=CAMERA):
    tags = (f"<altitudeMode>{mode}</altitudeMode>" * bool(mode) for mode in modes)
    points = (f"<Point>{tag}<coordinates>8,5{k},{k + 1}0</coordinates></Point>" for k, tag in enumerate(tags))
    file = put(f"<kml>{''.join(f'<Placemark>{beside}{point}</Placemark>' for point in points)}</kml>", "a.kml")
    return cops_cli.read(file, budget=9, columns={"z": "height"}).data.heights.tolist()


def test_heights_of_one_datum_are_read(put):
    assert heights(put, "absolute", "absolute") == [10, 20]
    assert heights(put, "", "relativeToGround", "clampToGround", "relativeToSeaFloor") == [0, 20, 0, 40]
    assert heights(put, "", "", beside=OWN) == [7, 7]


@pytest.mark.parametrize("modes", [("", "absolute"), ("absolute", "relativeToGround"), ("", "clampToGround")])
def test_heights_without_a_common_datum_are_refused(put, modes):
    with pytest.raises(cops_cli.InputError, match="altitudeMode"):
        heights(put, *modes)


@pytest.mark.parametrize(("pad", "mode"), [(0, "relativeToGround"), (400, "absolute"), (None, "clampToGround")])
def test_an_export_states_its_datum(put, tmp_path, pad, mode):
    columns = {} if pad is None else {"z": "height"}
    plan = planned(put(f"lat,lon,height\n50,8,{pad or 0}\n50,8.01,450\n"), (0, 1, 0), columns=columns)
    [file] = cops_cli.export(*plan, tmp_path / "a.kml")
    assert re.findall(r"<altitudeMode>(\w+)</altitudeMode>\s*<coordinates>", file.read_text()) == [mode] * 3
    assert cops_cli.read(file, budget=9, columns=columns).data.points.tolist() == plan[0].data.points.tolist()


def test_an_altitude_counts_from_the_ground_also_without_a_pad(put, tmp_path):
    options = {"speed": 30, "climb": "2m/s", "altitude": 30, "start_anywhere": True}
    instance, solution = planned(put("lat,lon\n50,8\n50,8.01\n"), (0, 1), **options)
    [file] = cops_cli.export(instance.replace(end_anywhere=True), solution, tmp_path / "a.kml")
    assert "absolute" not in file.read_text()
