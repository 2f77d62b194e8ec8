"""TSPLIB's DEPOT_SECTION, in any keyed format."""

from __future__ import annotations

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tsplib.weights import EdgeWeights

DEPOTS = "DEPOT_SECTION"


def read_depot(weights: EdgeWeights) -> int:
    """The position of the one depot."""
    depots = weights.document.terminated_list(DEPOTS)
    if len(depots) != 1:
        cause = f"{DEPOTS} must name one depot, not {len(depots)}"
        raise InputError(cause, line=weights.document.section(DEPOTS).last_line)
    ((line, token),) = depots
    return weights.vertices.find(token, line, DEPOTS)


def chosen_terminals(weights: EdgeWeights, depot: int, options: ReadOptions) -> tuple[int, int]:
    """The positions of the start and the end. Unless told otherwise, a route is a tour from the depot."""
    start = depot if options.start is None else weights.vertices.find(str(options.start), None, "--start")
    return start, start if options.end is None else weights.vertices.find(str(options.end), None, "--end")


def check_depots(weights: EdgeWeights, terminals: set[int]) -> None:
    """Where the header gives the start and the end, refuse a depot that is none of their vertices."""
    for line, token in weights.document.terminated_list(DEPOTS) if weights.document.has(DEPOTS) else ():
        if weights.vertices.find(token, line, DEPOTS) not in terminals:
            cause = f"{DEPOTS} names vertex {token}, but the header's start and end lie elsewhere"
            raise InputError(f"{cause}: correct one of them", line=line)
