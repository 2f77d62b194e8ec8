"""Pictures of fleets."""

import numpy as np

from cops_cli import Instance, Solution, plot, read
from tests.samples import MIXED


def star(vehicles):
    """Each vehicle but the last fetches one point of a circle."""
    angles = np.linspace(0, 6, vehicles - 1)
    points = np.r_[[[0, 0]], np.column_stack([np.cos(angles), np.sin(angles)])]
    instance = Instance.from_coordinates(points, np.ones(vehicles), 3).replace(vehicles=vehicles)
    routes = (*((0, v, 0) for v in range(1, vehicles)), (0, 0))
    return plot(instance, Solution(routes=routes, subgroups=tuple(range(vehicles))))


def legend(figure):
    return {
        text.get_text(): line
        for text, line in zip(figure.legends[0].texts, figure.legends[0].legend_handles, strict=True)
    }


def test_each_moving_vehicle_has_its_colour_and_dashes():
    figure = star(5)
    lines = [line for name, line in legend(figure).items() if name.startswith("vehicle")]
    assert len({line.get_color() for line in lines}) == len({str(line._unscaled_dash_pattern) for line in lines}) == 4
    assert {line.get_color() for line in lines} < {line.get_color() for line in figure.axes[0].lines}
    assert figure.axes[0].get_title() == "instance: reward 5, travel 8 over 5 vehicles"


def test_the_legend_of_a_large_fleet_stays_short():
    names = list(legend(star(41)))
    assert names[12:14] == ["vehicle 12", "and 28 more"]


def test_every_start_and_end_is_marked_without_a_plan(put):
    marks = {line.get_marker(): line.get_xydata().tolist() for line in plot(read(put(MIXED))).axes[0].lines}
    assert marks == {"*": [[0, 0], [9.25, 1]], "s": [[0, 0]]}


def texts(axes):
    return [text.get_text() for text in axes.texts if text.get_text()]


def test_each_day_has_a_panel_with_its_own_stops_and_a_vehicle_keeps_its_colour(put):
    places = put("name,x,y\nInn,0,0\nMill,1,0\nFort,0,1\nCape,-40,-40\n")
    plan = Solution(routes=((0, 1, 0), (0, 0), (0, 3, 0), (0, 0), (0, 0), (0, 2, 0)))
    figure = plot(read(places, budget=200, vehicles=2, days=3), plan)
    first, third, _ = figure.axes  # the last is the scale of rewards
    assert (first.get_title(), third.get_title()) == ("day 1", "day 3")
    assert (set(texts(first)), "Mill" in texts(third)) == ({"1", "Inn", "Mill"}, False)
    assert third.get_xlim()[0] < -40 < -2 < first.get_xlim()[0]
    assert [name for name in legend(figure) if name.startswith("vehicle")] == ["vehicle 1", "vehicle 2"]
    assert all(legend(figure)["vehicle 1"].get_color() in {k.get_color() for k in a.lines} for a in (first, third))


def test_required_places_are_named_even_in_a_crowd(put):
    rows = "".join(f"Stall {k},{50 + k % 6 / 9},{50 + k // 6 / 9}\n" for k in range(30))
    instance = read(put(f"name,x,y\nInn,0,0\n{rows}"), budget=900).replace(required=[8, 9, 15, 16])
    shown = texts(plot(instance, Solution(route=(*range(31), 0))).axes[0])
    assert {"Stall 7", "Stall 8", "Stall 14", "Stall 15"} <= set(shown) and "Stall 21" not in shown


def test_short_routes_do_not_all_show_the_same_number():
    instance = Instance.from_coordinates(np.random.default_rng(1).random((151, 2)), np.ones(151), 99)
    routes = tuple((0, *range(k, k + 6), 0) for k in range(1, 151, 6))
    assert texts(plot(instance.replace(vehicles=25), Solution(routes=routes)).axes[0]) == []
