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
    assert figure.axes[0].get_title() == "instance: reward 5, length 8 over 5 vehicles"


def test_the_legend_of_a_large_fleet_stays_short():
    names = list(legend(star(41)))
    assert names[12:14] == ["vehicle 12", "and 28 more"]


def test_every_start_and_end_is_marked_without_a_plan(put):
    marks = {line.get_marker(): line.get_xydata().tolist() for line in plot(read(put(MIXED))).axes[0].lines}
    assert marks == {"*": [[0, 0], [9.25, 1]], "s": [[0, 0]]}
