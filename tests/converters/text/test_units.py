"""Units after a number and in a header."""

import pytest

from cops_converters.text.units import LENGTH, TIME, amounts, speed_units, total


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("service (h)", "h"),
        ("visit_hours", "h"),
        ("stayMin", "min"),
        ("Minutes on site", "min"),
        ("dwell [sec.]", "s"),
        ("duration (in seconds)", "s"),
        ("service", ""),
        ("visits", ""),
        ("min_service", ""),
        ("close (24h)", ""),
        ("open (hh:mm)", ""),
    ],
)
def test_a_unit_of_time_in_a_header(header, unit):
    assert TIME.in_header(header) == unit


@pytest.mark.parametrize(("header", "unit"), [("x (km)", "km"), ("easting_m", "m"), ("Y Miles", "mi"), ("x", "")])
def test_a_unit_of_length_in_a_header(header, unit):
    assert LENGTH.in_header(header) == unit


@pytest.mark.parametrize("token", ["1.5h", "90 min", "90 Mins.", "1h 30m", "1 hour 30 minutes", "5400s", "PT1H30M"])
def test_ways_to_write_ninety_minutes(token):
    assert total(amounts(token, TIME), TIME, "min", float) == 90


@pytest.mark.parametrize("token", ["90", "h", "3 km", "1h or so", "about 2 h", "1h 30", ""])
def test_what_is_no_duration_with_a_unit(token):
    assert amounts(token, TIME) == []


def test_units_of_speed():
    spelled = ["m/s", "KM/H", "mph", "knots", "miles / hour"]
    assert list(map(speed_units, spelled)) == [("m", "s"), ("km", "h"), ("mi", "h"), ("nmi", "h"), ("mi", "h")]
