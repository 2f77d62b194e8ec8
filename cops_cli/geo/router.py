"""What an extract and a server have in common: OSRM's two services, asked in tiles and remembered in the cache."""

import hashlib
import io
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from cops_cli.directories import cache_directory
from cops_cli.errors import InputError
from cops_converters.model.data import Floats
from cops_converters.model.errors import MISSHAPEN, refusing
from cops_converters.text.atomic import atomic_writer

_ROUND_OFF = 10  # seconds or metres by which a figure may be negative, between two points on one road
_log = logging.getLogger("cops_cli")


class TooBig(InputError):
    """A table has more cells than the server answers."""


class Service(Protocol):
    """Points are longitude first. A reply is laid out as OSRM's JSON."""

    name: str  # for messages
    key: str  # equal for services that give equal replies
    may_change: bool  # whether it may answer otherwise some day under the same key, as a server with newer roads does
    tile: int  # the most rows, and the most columns, to ask for at once

    def table(self, sources: Floats, targets: Floats) -> Any: ...

    def route(self, ends: Floats) -> Any: ...


def tables(service: Service, degrees: Floats) -> tuple[Floats, Floats, Floats]:
    """The seconds and the metres of the best routes, or inf, and the point on a road from which each row's begin."""

    def fitting_side(side: int = service.tile) -> Floats:
        first = np.array_split(points, math.ceil(n / side))[0]
        try:
            _tile(service, first, first)
        except TooBig:
            if len(first) < 4:
                raise
            return fitting_side(len(first) // 2)
        return np.array(side)

    points, n = _lon_lat(degrees), len(degrees)
    if service.may_change and (earlier := _file(service, "side", points)).exists():
        _log.info(f"taking what {service.name} said of these places before: delete {earlier.parent} to ask it again")
    parts = np.array_split(np.arange(n), math.ceil(n / remembered(service, "side", points, fitting_side)))
    seconds, metres, snapped = np.empty((n, n)), np.empty((n, n)), np.empty((n, 2))
    for rows, columns in product(parts, repeat=2):
        tile = _tile(service, points[rows], points[columns])
        seconds[np.ix_(rows, columns)], metres[np.ix_(rows, columns)] = np.hsplit(tile[:, 2:], 2)
        snapped[rows] = tile[:, 1::-1]
    return seconds, metres, snapped


def shape(service: Service, ends: Floats) -> Floats:
    """Of the route between two points, both latitude first. Each leg is asked alone: a car turns at no waypoint."""

    def ask() -> Floats:
        line = np.array(list(map(list, service.route(points)["routes"][0]["geometry"]["coordinates"])), np.float64)
        if line.shape[1:] != (2,) or not (np.abs(line) <= (180, 90)).all():
            raise ValueError
        return line[:, ::-1]

    points = _lon_lat(ends)
    return remembered(service, "route", points, ask)


def _lon_lat(degrees: Floats) -> Floats:
    """OSRM keeps six decimals."""
    return np.column_stack([(degrees[:, 1] + 180) % 360 - 180, degrees[:, 0]]).round(6)


def _tile(service: Service, sources: Floats, targets: Floats) -> Floats:
    """For each source: where it was snapped, its seconds to the targets, and its metres."""

    def ask() -> Floats:
        reply = service.table(sources, targets)
        snapped = np.array([list(source["location"]) for source in reply["sources"]], np.float64)
        figures = np.array([list(map(list, reply[key])) for key in ("durations", "distances")], np.float64)
        if figures.shape != (2, len(sources), len(targets)) or (figures < -_ROUND_OFF).any():
            raise ValueError
        if snapped.shape != sources.shape or not (np.abs(snapped) <= (180, 90)).all():
            raise ValueError
        return np.hstack([snapped, *np.where(np.isfinite(figures).all(axis=0), np.maximum(figures, 0), np.inf)])

    return remembered(service, f"table of {len(sources)} rows", np.vstack([sources, targets]), ask)


def _file(service: Service, question: str, points: Floats) -> Path:
    name = hashlib.sha256(f"{service.key} {question} {points.tolist()}".encode()).hexdigest()[:32]
    return cache_directory() / "roads" / "replies" / name


def remembered(service: Service, question: str, points: Floats, ask: Callable[[], Floats]) -> Floats:
    """Each answer is a file that ends with its own checksum. One that cannot be read or written is asked again."""
    path = _file(service, question, points)
    with suppress(OSError):
        if hashlib.sha256((stored := path.read_bytes())[:-32]).digest() == stored[-32:]:
            return np.load(io.BytesIO(stored))
    with refusing(f"{service.name} gave no {question} as OSRM writes them", *MISSHAPEN):
        answer = ask()
    np.save(content := io.BytesIO(), answer)
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_writer(path) as stream:
            stream.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())
    return answer
