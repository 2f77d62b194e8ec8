"""The timeline shows each vehicle's travel, waiting and service, and the windows of its stops."""

import json

import pytest

from cops_cli import InputError, Instance, InvalidSolution, Solution, plot, read, sample
from tests.commands.test_times import DAY, PLAIN

PLAN = Solution(routes=((0, 1, 2, 0), (0, 0)), subgroups=(0, 1, 2))


def spans(axes, label):
    """From when to when each bar or line of a kind runs, for each vehicle."""
    rows = (drawn.get_paths() for drawn in axes.collections if drawn.get_label() == label)
    return [[(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in row] for row in rows]


def test_a_row_for_each_vehicle_shows_its_schedule_in_clock_time(put, tmp_path):
    (axes,) = plot(read(put(DAY.replace("fort", "$fort^$")), vehicles=2), PLAN, tmp_path / "a.svg", timeline=True).axes
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["vehicle 1", "vehicle 2"]
    assert spans(axes, "travel") == [[(480, 510), (560, 600), (615, 665)], []]
    assert (spans(axes, "waiting")[0], spans(axes, "service")[0]) == ([(510, 540)], [(540, 560), (600, 615)])
    assert spans(axes, "window")[0][:2] == [(540, 550), (axes.get_xlim()[0], 600)]
    assert "09:00" in [tick.get_text() for tick in axes.get_xticklabels()]
    assert [text.get_text() for text in axes.texts][:2] == [r"\$fort^\$", r"=mill\x1b"]


def test_samples_go_by_their_clients_and_an_instance_needs_no_times():
    instance = sample(Instance.from_coordinates([[0, 0], [5, 0]], [0, 1], 20), reach=1, samples=2)
    (axes,) = plot(instance, Solution(route=(0, 2, 0), subgroups=(0, 2)), timeline=True).axes
    assert (spans(axes, "travel"), axes.texts[0].get_text()) == ([[(0, 4), (4, 8)]], "1")


def test_a_timeline_needs_a_valid_route(put):
    with pytest.raises(InputError, match="needs a solution with a route"):
        plot(read(put(DAY)), timeline=True)
    with pytest.raises(InvalidSolution, match="is late"):
        plot(read(put(DAY), vehicles=2, speed=0.5), PLAN, timeline=True)


def test_plot_takes_the_time_options_from_the_solution_and_draws_what_solve_drew(cli, put, tmp_path, timed_stand_in):
    path, plan = put("lat,lon,close\n48,11,1000\n48.01,11,700\n"), tmp_path / "plan.json"
    options = ("--speed", 5, "--service-time", 20, "--depart", "9:00")
    assert cli("solve", path, *options, "-o", plan, "--timeline", tmp_path / "a.png").exit_code == 0
    assert cli("plot", path, plan, "--timeline", "-o", tmp_path / "b.png").exit_code == 0
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()
    assert json.loads(plan.read_text())["reward"] == 1


def test_a_bad_name_for_the_timeline_is_refused_before_the_search(cli, put):
    result = cli("solve", put(PLAIN), "--budget", 9, "--timeline", "day.doc")
    assert (result.exit_code, result.stdout, "extension" in result.stderr) == (2, "", True)


def test_each_stop_of_a_long_day_is_named_on_a_lane_of_its_own(put):
    instance = read(put("name,x,y\n" + "".join(f"Stall {k},{k},0\n" for k in range(40))), budget=99)
    (axes,) = plot(instance, Solution(route=(*range(40), 0)), timeline=True).axes
    assert len({text.get_text() for text in axes.texts}) == len({text.xy[1] for text in axes.texts}) == 40


def test_a_long_name_is_cut_off_visibly_and_lies_clear_of_the_other_stops_lines(put):
    instance = read(put(f"name,x,y\nInn,0,0\nMill,50,0\n{'Well' * 20},1,0\n"), budget=100)
    figure = plot(instance, Solution(route=(0, 1, 2, 0)), timeline=True)
    figure.draw_without_rendering()
    name = figure.axes[0].texts[1]
    box, dot = name.get_window_extent(), figure.axes[0].transData.transform(name.xy)
    assert name.get_text().endswith("W...") and dot[0] < box.x0 < box.x1 <= figure.bbox.x1
