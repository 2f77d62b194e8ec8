"""An export of one vehicle or one day."""

import json

import pytest

from cops_cli import Days, InputError, Solution, export, read
from tests.exports.plans import loaded
from tests.exports.test_page import words

PLACES = "name,lat,lon,reward\nYard,50,8,0\n" + "".join(f"Shop{k},50.0{k},8,{2**k}\n" for k in range(1, 6))
CREW = "name,speed,fixed cost\nAna,30,1\nBo,30,3\n"
PLAN = Solution(routes=((0, 1, 0), (0, 2, 0), (0, 3, 0), (0, 4, 0)))


@pytest.fixture
def week(put):
    days, crew = Days(2, date="2031-03-04"), put(CREW, "crew.csv")
    return read(put(PLACES, "a.csv"), budget="8h", depart="9:00", vehicles=crew, days=days, profit=True)


@pytest.mark.parametrize("suffix", [".html", ".gpx", ".geojson", ".kml", ".csv"])
@pytest.mark.parametrize(
    ("part", "shops"),
    [
        ({"vehicle": "bo"}, [3, 4]),
        ({"day": 2}, [2, 4]),
        ({"day": "tue"}, [1, 3]),
        ({"vehicle": "Bo", "day": "2031-03-04"}, [3]),
    ],
)
def test_it_holds_no_other_places(week, tmp_path, suffix, part, shops):
    (file,) = export(week, PLAN, tmp_path / f"part{suffix}", **part)
    assert [k for k in range(1, 6) if f"Shop{k}" in file.read_text("utf-8")] == shops


def test_its_figures_are_its_own(week, tmp_path):
    (page,) = export(week, PLAN, tmp_path / "bo.html", vehicle="Bo")
    assert "reward 24 2 stops travel 15.57 km cost 6 (fixed 6) profit 18" in words(page)
    (file,) = export(week, PLAN, tmp_path / "bo.geojson", vehicle="Bo", day=2)
    route = json.loads(file.read_text())["features"][0]["properties"]
    assert (route["vehicle"], route["day"], route["reward"], route["profit"]) == (2, 2, 16, 13)


def test_a_mission_keeps_its_name_and_its_items(week, tmp_path):
    (tmp_path / "all").mkdir()
    whole = export(week, PLAN, tmp_path / "all/m.waypoints", altitude=30)
    (file,) = export(week, PLAN, tmp_path / "m.waypoints", altitude=30, vehicle="Bo", day=1)
    assert (file.name, file.read_text()) == ("m-2-day1.waypoints", whole[2].read_text())
    assert max(item.x for item in loaded(file)) == pytest.approx(50.03)


@pytest.mark.parametrize(
    ("part", "message"), [({"vehicle": "Cy"}, "no vehicle 'Cy': choose from Ana, Bo"), ({"day": 0}, "from 1, 2")]
)
def test_a_part_that_the_plan_lacks_is_refused(week, tmp_path, part, message):
    with pytest.raises(InputError, match=message):
        export(week, PLAN, tmp_path / "part.gpx", **part)
    assert not (tmp_path / "part.gpx").exists()


def test_the_command_takes_a_number_for_a_vehicle_without_a_name(cli, put, tmp_path):
    plan = put('{"routes": [[0, 1, 0], [0, 2, 0]]}', "plan.json")
    options = ("export", put(PLACES, "a.csv"), plan, "--budget", 99, "--vehicles", 2, "-o", tmp_path / "b.html")
    assert cli(*options, "--vehicle", 2).exit_code == 0
    assert "Shop2" in words(tmp_path / "b.html") and "Shop1" not in words(tmp_path / "b.html")
    assert cli(*options, "--day", 2).exit_code == 2
