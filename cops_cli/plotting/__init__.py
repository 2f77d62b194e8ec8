"""Pictures. They are drawn without pyplot, so they need no display and leave the caller's figures alone."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from cops_cli.errors import InputError
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.verifier.plan import verify, with_implied_subgroups
from cops_cli.views.plan import PlanView

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    instance: Instance,
    solution: Solution | None = None,
    path: str | os.PathLike[str] | None = None,
    *,
    convergence: bool = False,
    timeline: bool = False,
) -> Figure:
    """Draw an instance with its routes, the search's reward against time, or the schedule. Return the figure.

    The route is verified first. With `path`, the figure is also saved as PNG, SVG or PDF.
    """
    from cops_cli.plotting import charts, route_map
    from cops_cli.plotting.canvas import drawing, image_format, save
    from cops_cli.plotting.timeline import draw as draw_timeline

    if path is not None:
        image_format(path)
    if convergence and solution is None:
        raise InputError("a convergence plot needs a solution")
    if timeline and convergence:
        raise InputError("a picture is a timeline or a convergence plot, not both")
    if timeline and (solution is None or not solution.routes):
        raise InputError("a timeline needs a solution with a route")
    solution = solution and with_implied_subgroups(instance, solution)
    if solution and solution.routes:
        verify(instance, solution)
    plan = PlanView(instance.data, solution)
    with drawing:
        if timeline:
            figure = draw_timeline(plan)
        elif convergence and solution:
            figure = charts.convergence(solution)
        else:
            figure = route_map.draw(plan, is_solved=solution is not None)
        if path is not None:
            save(figure, path)
    return figure
