"""A solution as JSON text. Long lists are written in batches and by columns, without a dictionary an entry."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from operator import is_
from typing import TypeVar

from cops_cli.model.solution import Skipped, Solution, Stop, plain

T = TypeVar("T")

_BATCH = 2000  # entries, whose text fits the processor's cache


def json_pieces(solution: Solution) -> Iterator[str]:
    """Together they are `json.dumps(solution.to_dict())` and a line break."""
    document = replace(solution, stops=(), skipped=solution.skipped and ()).to_dict()
    for k, (key, value) in enumerate(document.items()):
        yield f'{", " if k else "{"}"{key}": '
        if key == "stops":
            yield "["
            for vehicle, stops in enumerate(solution.stops):
                yield ", " if vehicle else ""
                yield from _array(stops, _stops)
            yield "]"
        elif key == "skipped":
            yield from _array(solution.skipped or (), _skipped)
        else:
            yield json.dumps(value)
    yield "}\n"


def _array(entries: Sequence[T], texts_of: Callable[[Sequence[T]], list[str]]) -> Iterator[str]:
    yield "["
    for first in range(0, len(entries), _BATCH):
        yield (", " if first else "") + ", ".join(texts_of(entries[first : first + _BATCH]))
    yield "]"


def _stops(stops: Sequence[Stop]) -> list[str]:
    vertices, ids, names, positions, *times, waits, clocks = zip(*stops, strict=True)
    if {*waits, *clocks} != {None} or None in positions:
        return [json.dumps(stop.to_dict()) for stop in stops]
    arrivals = _scalars(times[0])
    services, departures = (arrivals if all(map(is_, later, times[0])) else _scalars(later) for later in times[1:])
    places = json.dumps(positions)[2:-2].split("], [")
    return [
        f'{{"vertex": {vertex}, "id": {id_}, "name": {name}, "position": [{place}], '
        f'"arrival": {arrival}, "service": {service}, "departure": {departure}}}'
        for vertex, id_, name, place, arrival, service, departure in zip(
            *map(_scalars, (vertices, ids, names)), places, arrivals, services, departures, strict=True
        )
    ]


def _skipped(entries: Sequence[Skipped]) -> list[str]:
    clusters, reasons, rewards, names, details, needs = zip(*entries, strict=True)
    if {*names, *details} != {None} or any(needs):
        return [json.dumps(entry.to_dict()) for entry in entries]
    columns = map(_scalars, (clusters, reasons, list(map(cache(plain), rewards))))
    return [
        f'{{"cluster": {cluster}, "reason": {reason}, "reward": {reward}}}'
        for cluster, reason, reward in zip(*columns, strict=True)
    ]


def _scalars(values: Sequence[object]) -> list[str]:
    """The text of each. JSON escapes the line breaks within a string, so they can part the values."""
    return json.dumps(values, separators=("\n", ""))[1:-1].split("\n")
