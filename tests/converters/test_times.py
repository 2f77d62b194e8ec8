"""Service times and windows in keyed files and in CSV, from the options, and through `convert`."""

import math

import numpy as np
import pytest

from cops_cli import InputError, read, write
from cops_cli.bench.identity import fingerprint
from cops_converters.model.metrics import cost_matrix
from tests.oracles.timed import random_timed
from tests.samples import COPS, OPLIB, SOP, TSP

INF = math.inf
KEYED = {"cops": (COPS, {}), "sop": (SOP, {}), "oplib": (OPLIB, {}), "tsp": (TSP, {"read_as": "op", "budget": 9})}
DAY = "name,x,y,reward,service,open,close\ninn,0,0,0,,8:00,18:00\nfort,3,4,5,{},{},{}\n"
WALK = "lat,lon,{}\n48,11,{}\n48.01,11,{}\n"


def keyed(put, lines, name="oplib", **options):
    """A sample with more lines, which begin on line 2."""
    text, needed = KEYED[name]
    return read(put(text.replace("\n", f"\n{lines}\n", 1)), **needed | options)


def day(put, service="30", opens="9:30", closes="14:15", **options):
    return read(put(DAY.format(service, opens, closes)), **options)


@pytest.mark.parametrize("name", KEYED)
def test_every_keyed_format_takes_times_for_some_of_its_vertices(put, name):
    sections = "SERVICE_TIME_SECTION\n2 0.5\nTIME_WINDOW_SECTION\n2 9:30 2:15 PM\n3 - 600"
    instance = keyed(put, f"SERVICE_TIME: 5\nSPEED: 2\nDEPART: 9:45\n{sections}", name)
    data, two = instance.data, list(instance.vertices).index(2)
    assert data.service[two - 1 : two + 2].tolist() == [5, 0.5, 5]
    assert data.windows[two - 1 : two + 2].tolist() == [[-INF, INF], [570, 855], [-INF, 600]]
    assert (data.time_per_cost, data.depart, data.clock, data.warnings) == (0.5, 585, True, ())


def test_options_replace_the_header_but_not_a_vertexs_own_service_time(put):
    lines = "SERVICE_TIME: 5\nSPEED: 2\nDEPART: 7\nSERVICE_TIME_SECTION\n2 0"
    data = keyed(put, lines, service_time=3, speed=4, depart=0).data
    assert (data.service[:3].tolist(), data.time_per_cost, data.depart) == ([3, 0, 3], 0.25, 0)


def test_a_keyed_file_without_a_budget_has_the_day_of_its_depot(put):
    lines = [line for line in OPLIB.replace(": OP", ": OPTW").splitlines() if not line.startswith("COST_LIMIT")]
    assert read(put("\n".join(["TIME_WINDOW_SECTION", "2 10 70", *lines]))).budget == 60
    with pytest.raises(InputError, match="the end has no closing time"):
        read(put("\n".join(["TIME_WINDOW_SECTION", "1 10 70", *lines])))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("SERVICE_TIME: -1", "line 2: the service time must be"),
        ("SPEED: 0", "line 2: the speed must be"),
        ("DEPART: 9:61", "line 2: DEPART is '9:61'"),
        ("SERVICE_TIME_SECTION\n1 0\n2 -4", "line 4: the service time of vertex 2 is -4"),
        ("SERVICE_TIME_SECTION\n2 1\n2 1", "line 4: vertex 2 was given on line 3 already"),
        ("TIME_WINDOW_SECTION\n2 8 5", "line 3: vertex 2 closes at 5, before it opens at 8"),
        ("TIME_WINDOW_SECTION\n2 8", "line 3: expected 3 values .* write - for a blank side"),
        ("TIME_WINDOW_SECTION\n77 1 2", "line 3: TIME_WINDOW_SECTION names vertex 77"),
        ("DEPART: 3\nTIME_WINDOW_SECTION\n2 5 9", "line 4: the departure at 3 is before the start"),
    ],
)
def test_bad_times_in_a_keyed_file_are_named_with_their_line(put, lines, cause):
    with pytest.raises(InputError, match=cause):
        keyed(put, lines)


def test_a_speed_in_words_only_describes(put):
    instance = keyed(put, "SPEED: slow")
    assert (instance.data.timed, instance.warnings) == (False, ("line 2: ignored SPEED",))


@pytest.mark.parametrize(
    ("closes", "minutes"),
    [
        *((text, 855) for text in ("14:15", "14:15:00", "2:15 PM", "2:15pm", "02:15:00 p.m.", "14h15", "855")),
        *(("2:15\N{NARROW NO-BREAK SPACE}PM", 855), ("12 PM", 720), ("25:00", 1500), ("9:30:30", 570.5)),
        *((blank, INF) for blank in ("", "-", "N/A", "inf")),
    ],
)
def test_a_time_as_people_write_it(put, closes, minutes):
    assert day(put, closes=closes).time_windows.tolist() == [[480, 1080], [570, minutes]]


@pytest.mark.parametrize("service", ["90", "1:30", "01:30:00", "90 min", "1.5 h", '"1,5 h"', "5400s"])
def test_a_service_time_as_people_write_it(put, service):
    assert day(put, service).service_times.tolist() == [0, 90]


def test_a_csv_has_the_day_of_its_start_and_a_blank_service_time_is_the_options(put):
    instance = day(put, "0", "12:05 AM", service_time=7)
    assert (instance.budget, instance.service_times.tolist(), instance.time_windows[1, 0]) == (600, [7, 0], 5)
    assert day(put, budget=50).budget == 50


def test_a_service_time_that_applies_to_no_vertex_draws_a_warning(put):
    (warning,) = read(put("x,y,service\n0,0,0\n1,1,2\n"), budget=9, service_time=4).warnings
    assert warning.startswith("--service-time changes nothing")


def test_a_unit_in_the_header_is_turned_into_minutes_where_times_are_minutes(put):
    walk = read(put(WALK.format("Service\uff08h\uff09,Close [hours]", "0,17", "1.5,")), speed=5)
    assert (walk.service_times.tolist(), walk.budget) == ([0, 90], 1020)
    assert read(put("x,y,service (s)\n0,0,0\n1,1,30\n"), budget=99).service_times.tolist() == [0, 30]


def test_windows_that_look_like_hours_draw_a_warning(put):
    assert "write them like 9:30" in read(put(WALK.format("open,close", "9,17", "10,12")), speed=5).warnings[0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"closes": "9:00"}, "line 3: this place closes at 09:00, before it opens at 09:30"),
        ({"service": "-5"}, r"line 3: the service time of fort is -5"),
        ({"service": "12:30 AM"}, "line 3: the service time is '12:30 AM', a time of day"),
        ({"closes": "dusk"}, "line 3: the closing time must be a number or a clock time such as 9:30, not 'dusk'"),
        ({"closes": "14.15"}, "line 3: the closing time is 14.15 among clock times"),
        ({"closes": "14:15 PM"}, "line 3: the closing time is '14:15 PM', which no clock shows"),
        ({"depart": "9"}, "the departure time is 9 among clock times"),
        ({"depart": "7:00"}, "line 2: the departure at 07:00 is before the start"),
    ],
)
def test_bad_times_in_a_csv_are_named_with_their_line(put, cells, cause):
    with pytest.raises(InputError, match=cause):
        day(put, **cells)


@pytest.mark.parametrize("closes", ["1 236", '"1,236"', "1'236"])
def test_a_time_with_a_thousands_separator_is_refused_and_not_ignored(put, closes):
    with pytest.raises(InputError, match="line 2: the closing time"):
        read(put(f"x,y,close\n0,0,{closes}\n1,1,\n"), budget=9)


def test_minutes_with_kilometres_need_a_speed(put):
    with pytest.raises(InputError, match="line 3: times are minutes, but costs are kilometres: give --speed"):
        read(put(WALK.format("service", 0, 20)), budget=90)


@pytest.mark.parametrize(("cells", "cause"), [("6,", "another service time on line 3"), (",8", "differs on line 3")])
def test_the_rows_of_one_point_agree_or_are_blank(put, cells, cause):
    text = "id,x,y,subgroup,service,close\n0,0,0,,,\n1,3,4,a,5,9\n1,3,4,b,{}\n"
    assert read(put(text.format(",")), budget=30).service_times.tolist() == [0, 5]
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        read(put(text.format(cells)), budget=30)


@pytest.mark.parametrize(
    "column", [("open", "yes", "no"), ("open", 1, 0), ("service", "bus", "tram"), ("open", "Mo-Fr 9:00-17:00", "")]
)
def test_a_column_that_holds_no_times_is_ignored_with_a_warning(put, column):
    instance = read(put(WALK.format(*column)), budget=9)
    assert not instance.data.timed
    assert instance.warnings[0].startswith(f"line 1: ignored the column '{column[0]}'")


def test_convert_keeps_all_times(tmp_path):
    for seed in range(40):
        write(instance := random_timed(seed), tmp_path / "timed.cops", overwrite=True)
        again = read(tmp_path / "timed.cops")
        for name in ("service", "windows", "time_per_cost", "departures", "fleet"):
            np.testing.assert_equal(getattr(again.data, name), getattr(instance.data, name))
        assert np.array_equal(cost_matrix(again.data), cost_matrix(instance.data))


@pytest.mark.parametrize("full_matrix", [False, True])
def test_convert_keeps_the_clock_and_kilometres_an_hour_and_stops_readers_without_times(put, tmp_path, full_matrix):
    walk = read(put(WALK.format("open,close", "0:05,17:00", ",12:00")), speed=5, depart="0:10")
    write(walk, path := tmp_path / "walk.cops", full_matrix=full_matrix)
    again = read(path).data
    assert (again.time_per_cost, again.depart, again.clock, again.warnings) == (pytest.approx(12), 10, True, ())
    assert np.array_equal(again.windows, walk.time_windows)
    assert "\nTMAX: PER_VEHICLE\n" in path.read_text()


def test_each_kind_of_time_makes_another_instance_but_times_that_change_nothing_do_not(put):
    changes = [{}, {"speed": 2}, {"service_time": 1}, {"service_time": 2}, {"depart": 5}]
    prints = [fingerprint(keyed(put, "", **change).data) for change in changes]
    prints += [fingerprint(keyed(put, f"TIME_WINDOW_SECTION\n2 0 {closes}").data) for closes in (8, 9)]
    assert len(set(prints)) == 7
    assert fingerprint(keyed(put, "TIME_WINDOW_SECTION\n2 - -", speed=1, service_time=0).data) == prints[0]
