"""Legs follow the terrain, and stops have numbers that nothing hides."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from cops_cli import Days, Instance, Solution, plot, read
from tests.plotting.ground import TOUR, yard


def tour_of_all(instance):
    places = tuple(range(instance.data.num_vertices))
    return plot(instance, Solution(route=(*places, 0), subgroups=places))


def numbers(figure):
    return {int(text.get_text()): tuple(text.xy) for text in figure.axes[0].texts if text.get_text().isdecimal()}


def test_a_leg_goes_round_the_corners_and_the_map_gives_credit(put):
    axes = plot(yard(put), TOUR).axes[0]
    assert axes.lines[-1].get_xydata()[:4].round(3).tolist() == [[0, 0], [4, -2], [6, -2], [10, 0]]
    assert "© the surveyor" in [text.get_text() for text in axes.texts]


def test_a_zone_is_filled_but_for_its_hole_and_a_far_one_does_not_widen_the_view(put):
    figure = plot(yard(put), TOUR)
    (canvas := FigureCanvasAgg(figure)).draw()
    image, axes = np.asarray(canvas.buffer_rgba())[::-1], figure.axes[0]
    wall, hole = (image[int(y), int(x), :3].tolist() for x, y in axes.transData.transform([[4.25, 0], [5, 0]]))
    assert hole == [255, 255, 255] != wall
    assert axes.get_xlim()[1] < 20


def test_stops_are_numbered_in_the_order_of_the_route(put):
    assert numbers(plot(yard(put), Solution(route=(0, 2, 1, 0), subgroups=(0, 1, 2)))) == {1: (5, 8), 2: (10, 0)}


def test_the_last_stop_of_a_route_that_ends_anywhere_has_a_number(put):
    instance = read(put("x,y,reward\n0,0,0\n1,0,1\n2,1,1\n", "a.csv"), budget=9).replace(end_anywhere=True)
    assert numbers(plot(instance, Solution(route=(0, 1, 2), subgroups=(0, 1, 2)))) == {1: (1, 0), 2: (2, 1)}


def test_of_many_stops_every_so_many_have_a_number():
    points = np.random.default_rng(0).random((420, 2))
    figure = tour_of_all(Instance.from_coordinates(points, np.ones(420), 1000))
    assert numbers(figure) == {k: tuple(points[k]) for k in range(20, 420, 20)}
    assert "every 20th stop" in [text.get_text() for text in figure.legends[0].texts]


def test_in_a_crowd_no_text_covers_a_stop_or_another_text(put):
    points = np.random.default_rng(1).normal(size=(40, 2)) ** 3
    rows = "".join(f"The place called {k},{x},{y},1\n" for k, (x, y) in enumerate(points))
    figure = tour_of_all(read(put(f"name,x,y,reward\n{rows}", "a.csv"), budget=1000))
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts if text.get_text()]
    assert len(boxes) > len(numbers(figure)) == 39
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert not any(box.count_contains(figure.axes[0].transData.transform(points)) for box in boxes)


def test_a_name_lies_nearest_to_its_own_stop(put):
    points = np.random.default_rng(2).random((40, 2))
    rows = "".join(f"place {k},{x},{y},1\n" for k, (x, y) in enumerate(points))
    axes = tour_of_all(read(put(f"name,x,y,reward\n{rows}", "a.csv"), budget=1000)).axes[0]
    stops, names = axes.transData.transform(points), [text for text in axes.texts if " " in text.get_text()]
    for name in names:
        distances = np.linalg.norm(stops - stops.clip(*name.get_window_extent().get_points()), axis=1)
        assert distances[int(name.get_text().split()[1])] <= distances.min() + 1.5
    assert len(names) > 20


def test_a_plan_across_the_antimeridian_stays_in_one_piece():
    islands = [[-16.8, 179.3], [-16.5, -179.8], [-17.2, -179.1]]
    axes = tour_of_all(Instance.from_coordinates(islands, [0, 1, 1], 900, metric="great-circle")).axes[0]
    assert axes.lines[-1].get_xydata()[1::2, 0] == pytest.approx([180.2, 180.9, 179.3])
    ticks = [float(text.get_text().replace("\N{MINUS SIGN}", "-")) for text in axes.get_xticklabels()]
    assert all(178 <= abs(tick) <= 180 for tick in ticks) and min(ticks) < 0 < max(ticks)


@pytest.mark.parametrize("plan", [None, Solution(routes=((0, 1, 0), (0, 0)))])
def test_a_name_keeps_clear_of_the_mark_of_a_start_or_a_hotel(put, plan):
    instance = read(put("name,x,y\nHome,0,0\nMill,9,9\nInn,5,4\n", "a.csv"), budget=99, days=Days(2, hotels=["Inn"]))
    axes = plot(instance, plan).axes[0]
    for name in (text for text in axes.texts if text.get_text() in ("Home", "Inn")):
        assert max(map(abs, name.xyann)) > 11  # points, which is the radius of the star
    assert "Home" in [text.get_text() for text in axes.texts]
