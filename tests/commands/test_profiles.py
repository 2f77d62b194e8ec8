"""A fleet whose vehicles each name a matrix."""

import json

import pytest

from cops_cli import InputError, Vehicle, read, write
from cops_cli.bench.identity import fingerprint
from cops_cli.io.reading import load
from cops_cli.model.job import Job
from cops_converters.model.metrics import cost_matrix

PLACES = "name,reward,kind\nYard,0,a\nMill,5,a\nFarm,4,b\n"
GLOBE = "name,lat,lon\nYard,0,10\nMill,0,10.01\nFarm,0.01,10\n"


def matrix(unit, mill, farm, between):
    return f"{unit},Yard,Mill,Farm\nYard,0,{mill},{farm}\nMill,{mill},0,{between}\nFarm,{farm},{between},0\n"


@pytest.fixture
def firm(put, tmp_path):
    """The van is quick to the mill, and the bike to the farm. The fleet has a folder of its own."""
    (tmp_path / "fleet").mkdir()
    put(matrix("min", 4, 30, 30), "fleet/van.csv")
    put(matrix("s", 1800, 300, 1800), "fleet/bike.csv")
    return put(PLACES, "places.csv"), put("name,budget,profile\nVan,20,van.csv\nBike,20,bike.csv\n", "fleet/crew.csv")


def ways_out(instance):
    return [cost_matrix(instance.data.seen_by(vehicle))[0, 1:].tolist() for vehicle in instance.data.fleet]


def test_matrices_are_found_beside_the_table_and_follow_days_rows_and_files(firm, tmp_path):
    places, fleet = firm
    assert ways_out(read(places, vehicles=fleet)) == [[4, 30], [30, 5]]
    assert ways_out(read(places, vehicles=fleet, where="kind=a")) == [[4], [30]]
    days = read(places, vehicles=fleet, days=2)
    assert ways_out(days) == [[4, 30]] * 2 + [[30, 5]] * 2
    write(days, tmp_path / "copy.cops")
    assert fingerprint(read(tmp_path / "copy.cops").data) == fingerprint(days.data)
    (tmp_path / "fleet" / "bike.csv").write_text(matrix("s", 1800, 360, 1800))
    assert fingerprint(read(places, vehicles=fleet, days=2).data) != fingerprint(days.data)


def test_a_vehicle_that_is_named_again_keeps_its_matrix_or_takes_another(firm, tmp_path):
    instance, van = read(firm[0], vehicles=firm[1]), tmp_path / "fleet" / "van.csv"
    assert ways_out(instance.replace(vehicles=[Vehicle("Bike"), Vehicle("Van")])) == [[30, 5], [4, 30]]
    alike = instance.replace(vehicles=[Vehicle("Van"), Vehicle("Bike", profile=van)])
    assert (ways_out(alike), alike.data.own_matrices) == ([[4, 30]] * 2, None)


def test_a_saved_plan_names_the_matrices_and_is_checked_on_them(cli, firm, put, tmp_path):
    fleet = [{"name": name, "budget": 20, "profile": f"fleet/{name.lower()}.csv"} for name in ("Van", "Bike")]

    def check(*routes):
        return cli("check", firm[0], put(json.dumps({"routes": routes, "fleet": fleet}), "plan.json"))

    assert "reward 9, length 18" in check([0, 1, 0], [0, 2, 0]).stdout
    assert "exceeds the budget 20 of Van" in check([0, 2, 0], [0, 1, 0]).output
    (tmp_path / "fleet" / "bike.csv").unlink()
    assert "made with the matrix fleet/bike.csv, which is not here" in check([0, 1, 0], [0, 2, 0]).output


def test_each_vehicle_goes_where_it_is_quick_and_the_plan_needs_no_options_again(cli, firm, tmp_path):
    plan = tmp_path / "plan.json"
    assert cli("solve", firm[0], "--fleet", firm[1], "--max-iterations", 200, "-o", plan).exit_code == 0
    saved = json.loads(plan.read_text())
    assert (saved["routes"], saved["lengths"]) == ([[0, 1, 0], [0, 2, 0]], [8, 10])
    assert "reward 9, length 18" in cli("check", firm[0], plan).stdout


def test_no_output_replaces_a_vehicles_matrix(cli, firm, tmp_path):
    result = cli("solve", firm[0], "--fleet", firm[1], "--export", tmp_path / "fleet" / "bike.csv")
    assert "this file is named twice" in result.output


def test_lengths_are_converted_and_a_vehicle_without_a_matrix_goes_straight(put):
    put(matrix("m", 1500, 1300, 2000), "van.csv")
    fleet = put("name,speed,profile\nDrone,60,\nVan,30,van.csv\n", "crew.csv")
    instance = read(put(GLOBE, "places.csv"), vehicles=fleet, budget="1h")
    assert ways_out(instance) == [pytest.approx([1.112] * 2, abs=1e-3), [1.5, 1.3]]
    assert [instance.data.pace_of(vehicle) for vehicle in instance.data.fleet] == [1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (matrix("km", 1, 2, 3), r"crew.csv.*3.*bike.csv.* holds km, but the other costs are in min"),
        (matrix("min", 1, 2, 3).replace("Farm", "Barn"), r"bike.csv.*label .Barn. is no place"),
        ("0,1\n1,0\n", r"bike.csv.*3 places, but the matrix has 2 rows"),
        (None, r"bike.csv is none of foot, bike, car, and no file"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused_by_name(firm, tmp_path, content, message):
    bike = tmp_path / "fleet" / "bike.csv"
    bike.write_text(content) if content else bike.unlink()
    with pytest.raises(InputError, match=message):
        read(firm[0], vehicles=firm[1])


def test_a_matrix_without_a_unit_takes_that_of_the_others(firm, put):
    put(matrix("", 30, 5, 30), "fleet/bike.csv")
    assert any("taken for min" in warning for warning in read(firm[0], vehicles=firm[1]).warnings)


@pytest.mark.parametrize(
    ("cells", "warning"), [(("senior", "junior"), "ignored the columns"), (("Car", "bike"), "left unused")]
)
def test_a_column_of_that_name_changes_nothing_without_roads_or_files(put, cells, warning):
    def loaded(table):
        return load(Job(put(GLOBE, "places.csv"), fleet=put(table, "crew.csv")))

    instance = loaded("name,budget,profile\nAna,5,{}\nBo,6,{}\n".format(*cells))
    assert fingerprint(instance.data) == fingerprint(loaded("name,budget\nAna,5\nBo,6\n").data)
    assert any(warning in own for own in instance.warnings)
    with pytest.raises(InputError, match="the profile bike goes with --roads"):
        instance.replace(vehicles=[Vehicle("Ana", profile="bike")])
