"""The commands show how a file was read, and say why a plan is all but empty."""

import pytest

SIGHTS = "Place,lat,lon,visit_hours,phone,close\ninn,50,8,0,1,\nfort,50.01,8,2,2,10:00\n"
DAY = ["--speed", "5m/s", "--budget", "4h", "--depart", "9:00"]


def test_check_lists_each_columns_role_and_unit(cli, put):
    assert cli("check", put(SIGHTS), *DAY).stdout.splitlines()[1:8] == [
        "columns    Place        name",
        "           lat          latitude (degrees)",
        "           lon          longitude (degrees)",
        "           visit_hours  service (h)",
        "           close        close (time of day)",
        "unused     phone",
        "units      travel in km, times in min, speed 18 km/h",
    ]


def test_solve_says_the_same_in_short_and_names_visits_that_outlast_closing(cli, put):
    result = cli("solve", put(SIGHTS), *DAY)
    assert result.stdout.split("\n\n")[-1].splitlines()[1:4] == [
        "columns    name=Place, latitude=lat, longitude=lon, service=visit_hours (h), close (time of day)",
        "unused     phone",
        "units      travel in km, times in min, speed 18 km/h",
    ]
    assert "visits end after closing at fort (11:03" in result.stderr


def test_a_header_cannot_steer_the_terminal(cli, put):
    assert "\x1b" not in cli("check", put('x,y,"a\x1b]0;b\nc"\n0,0,1\n'), "--budget", 1).output


@pytest.mark.parametrize("command", ["check", "solve"])
def test_nothing_within_reach(cli, put, command):
    stderr = cli(command, put("name,lat,lon\ninn,50,8\nfar,51,8\nfort,50.01,8\n"), "--budget", 2).stderr
    assert "no place within reach: a trip to the nearest, fort, takes 2.224 km, and the budget is 2 km" in stderr


@pytest.mark.parametrize(("budget", "said"), [(2, "only 1 of 20 places"), (1.99999, "takes 2,"), (6, "")])
def test_almost_nothing_within_reach(cli, put, budget, said):
    stderr = cli("check", put("x,y\n" + "".join(f"{x},0\n" for x in range(21))), "--budget", budget).stderr
    assert said in stderr if said else not stderr


@pytest.mark.parametrize(
    ("costs", "said"),
    [
        ("0,1,inf\ninf,0,1\n1,inf,0\n", ""),
        ("0,1,50\n50,0,1\n1,50,0\n", ""),
        ("0,2,50\n50,0,2\n2,50,0\n", "takes 6,"),
        ("0,1,1\ninf,0,1\ninf,1,0\n", "no roads lead"),
    ],
)
def test_detours_count_for_reach(cli, put, costs, said):
    stderr = cli("check", put(costs), "--budget", 3, "--format", "matrix").stderr
    assert said in stderr if said else not stderr


@pytest.mark.parametrize(("closes", "is_named"), [("18:00", False), ("19:00", True)])
def test_a_booking_does_not_end_after_closing(cli, put, closes, is_named):
    path = put(f"name,x,y,service,open,close\nInn,0,0,0,,\nPlay,1,0,90,18:00,{closes}\n")
    result = cli("solve", path, "--depart", "17:00", "--budget", 300)
    assert ("19:30" in result.stdout, "after closing" in result.stderr) == (True, is_named)


def test_a_warning_counts_its_places_and_verbose_names_them(cli, put):
    path = put("name,x,y,close\ninn,0,0,\nfort,50,0,1\n{0},60,0,1\nkiosk,70,0,1\nkiosk,80,0,1\nwell,1,0,\n")
    brief, whole = (cli("check", path, "--budget", 9, *more).stderr for more in ([], ["--verbose"]))
    counted = "no vehicle can serve 4 places within the time windows and its budget"
    assert f"{counted}\n" in brief and "--verbose" in brief and "fort" not in brief
    assert f"{counted}: fort, {{0}}, place 3 (kiosk), place 4 (kiosk)\n" in whole and "--verbose" not in whole
