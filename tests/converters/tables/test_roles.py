"""Headers and positions as people and their programs write them."""

import pytest

from cops_cli import InputError, read


@pytest.fixture
def places(put):
    return lambda text, **options: read(put(text), **{"budget": 500, **options})


def roles(instance):
    return {header: role for header, role, _ in instance.data.columns}


@pytest.mark.parametrize(
    ("role", "headers", "cells"),
    [
        ("id", "stop_id|Customer ID|site code|OrderNo", ("A1", "B2")),
        ("name", "Place|stop_name|Title|Location Name", ("inn", "mill")),
        ("service", "service_duration|Visit time|dwell_min|duration (s)|stayHours", (0, 2)),
        ("open", "time_window_start|tw_start|earliest|Ready Time|opens at|window from", ("8:00", "9:00")),
        ("close", "time_window_end|TW end|latest arrival|deadline|due time|open until", ("18:00", "19:00")),
        ("window", "time window|TW|delivery_window", ("8:00-18:00", "9:00 to 12:00")),
    ],
)
def test_usual_names(places, role, headers, cells):
    for header in headers.split("|"):
        assert roles(places(f"x,y,{header}\n0,0,{cells[0]}\n3,4,{cells[1]}\n"))[header] == role


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("customer_id", (7, 7)),
        ("visits", (1, 2)),
        ("visit time", ("9:30", "14:00")),
        ("deadline", ("soon", "later")),
        ("position", (1, 2)),
        ("window", ("north", "south")),
    ],
)
def test_a_usual_name_over_other_things_is_left_unused(places, header, cells):
    instance = places(f"x,y,{header}\n0,0,{cells[0]}\n3,4,{cells[1]}\n")
    assert roles(instance)[header] == ""
    assert header in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("coordinates", ("47.5, -15.25", "47.75,-15.5")),
        ("Location", ("(47.5, -15.25)", "47.75 -15.5")),
        ("GPS", ("47°30'N 15°15'W", "N 47° 45.000 W 015° 30.000")),
        ("latlng", ("47,5; -15,25", "47,75; -15,5")),
        ("lon_lat", ("[-15.25, 47.5]", "[-15.5, 47.75]")),
        ("WKT", ("POINT (-15.25 47.5)", "point z(-15.5 47.75 3)")),
        ("geom", ("SRID=4326;POINT(-15.25 47.5)", "SRID=4326;LINESTRING(-15.5 47.5, -15.5 48)")),
    ],
)
def test_both_coordinates_in_one_cell(places, header, cells):
    instance = places(f'name,{header}\ninn,"{cells[0]}"\nmill,"{cells[1]}"\n')
    assert instance.data.degrees.tolist() == [[47.5, -15.25], [47.75, -15.5]]


def test_projected_wkt_is_planar(places):
    assert places("wkt\nPOINT (500000 5200000)\nPOINT (500300 5200400)\n").cost(0, 1) == 500


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("[15.4, 47.1]", "latitude or the longitude come first"), ("by the river", "line 4: the position is 'by the")],
)
def test_a_doubtful_position_is_refused(places, cell, cause):
    with pytest.raises(InputError, match=cause):
        places(f'name,position\na,"47.1, 15.4"\nb,"47.2, 15.4"\nc,"{cell}"\n')


@pytest.mark.parametrize("text", ["x (km),y (m)\n0,0\n3,4000\n", "x_km,y\n0,0\n3,4\n", "x,y\n0 km,0 km\n3000 m,4km\n"])
def test_units_of_a_plane(places, text):
    instance = places(text, budget="8000m")
    assert (instance.cost(0, 1), instance.budget, instance.warnings) == (5, 8, ())


@pytest.mark.parametrize("position", ["0,0", "0.0,-0.0", ",", "N/A,N/A"])
def test_a_place_without_a_position_is_skipped_and_named(places, position):
    instance = places(f"name,lat,lon\nlost,{position}\ninn,50,8\nmill,50.1,8\n")
    assert (list(instance.vertices), instance.start) == ([1, 2], 1)
    assert "line 2 (lost); the first place is now line 3" in instance.warnings[0]


def test_zero_is_a_position_in_a_plane_and_among_its_neighbours(places):
    assert len(places("x,y\n0,0\n50,8\n").vertices) == len(places("lat,lon\n0,0\n0,1\n").vertices) == 2


def test_a_subgroup_does_not_lose_a_place(places):
    with pytest.raises(InputError, match="line 3: this place has no position, yet subgroup 'a' needs it"):
        places("lat,lon,subgroup\n50,8,\n0,0,a\n50.1,8,a\n")


def test_rows_without_an_id_get_one(places):
    assert list(places("id,x,y\nH,0,0\n,1,0\n,2,0\n").data.vertex_labels) == ["H", "line-3", "line-4"]


def test_labels_in_another_letter_case_are_the_same(places):
    instance = places("x,y,cluster\n0,0,\n1,0,Museum\n2,0,museum\n")
    assert instance.clusters["Museum"] == (1, 2)
    assert "took the label museum for Museum" in instance.warnings[0]


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "Err:502"])
@pytest.mark.parametrize("role", ["cluster", "subgroup", "id", "reward", "close"])
def test_a_spreadsheet_error_is_no_value(places, role, error):
    with pytest.raises(InputError, match=r"line 3: .* spreadsheet error"):
        places(f"x,y,{role}\n0,0,1\n1,0,{error}\n")


def test_a_place_called_total_is_no_row_of_totals(places):
    text = "name,lat,lon\nShell,50,8\nEsso,50.1,8\nTotal,{}\n"
    assert len(places(text.format("50.2,8")).vertices) == 3
    with pytest.raises(InputError, match="totals"):
        places(text.format("100.1,16"))


def test_radians(places):
    assert places("lat (rad),lon (rad)\n0.5,1\n0.501,1\n").cost(0, 1) == pytest.approx(6.371, abs=0.001)


def test_a_header_of_positions_without_rows(places):
    with pytest.raises(InputError, match="no places below the header"):
        places("name,WKT\n")
