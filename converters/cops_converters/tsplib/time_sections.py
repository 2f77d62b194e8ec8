"""The times of a keyed file: VRPLIB's keys and sections, and ours for the speed and the departure."""

import math
import re
from collections.abc import Iterator

import numpy as np

from cops_converters.model.errors import InputError
from cops_converters.text.block import Row
from cops_converters.text.clock import is_clock
from cops_converters.text.numbers import number
from cops_converters.times import (
    SIDES,
    Times,
    checked_service_time,
    checked_speed,
    duration,
    joined_windows,
    moment,
    read_windows,
)
from cops_converters.tsplib.keyed import Document, Ids

SERVICE_SECTION, WINDOW_SECTION = "SERVICE_TIME_SECTION", "TIME_WINDOW_SECTION"
RELOAD_SECTION, _RELEASE = "RELOAD_SECTION", "RELEASE_TIME_SECTION"
_SECTIONS = (SERVICE_SECTION, WINDOW_SECTION, RELOAD_SECTION, _RELEASE)
TIME_NAMES = (*_SECTIONS, "SERVICE_TIME", "SPEED", "DEPART", "TIME_FORMAT")
_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_NUMERIC = re.compile(r"\W*\d")


def read_times(document: Document, vertices: Ids) -> Times:
    times, count = Times(), len(vertices.ids)
    if SERVICE_SECTION in document.sections:
        times.service = np.full(count, math.nan)
        for v, line, (token,) in rows_by_owner(document, SERVICE_SECTION, vertices, ["service time"]):
            times.service[v], times.lines["service", v] = duration(token, "the service time", line), line
    if WINDOW_SECTION in document.sections:
        rows = list(rows_by_owner(document, WINDOW_SECTION, vertices, ["open", "close"], may_repeat=True))
        sides = [(r, side, token, line) for r, (_, line, row) in enumerate(rows) for side, token in enumerate(row)]
        windows, times.clock = read_windows(len(rows), sides)
        times.windows, times.gaps = joined_windows(count, [v for v, _, _ in rows], windows)
        reversed_rows = [rows[r] for r in np.flatnonzero(windows[:, 0] > windows[:, 1])]
        times.lines |= {("window", v): line for v, line, _ in rows + reversed_rows}
    if _RELEASE in document.sections:
        times.release = np.full(count, -math.inf)
        for v, line, (token,) in rows_by_owner(document, _RELEASE, vertices, ["release time"]):
            times.release[v], times.clock = moment(token, SIDES[2], line, among_clock_times=times.clock)
    if stated := _setting(document, "SERVICE_TIME"):
        times.default_service = checked_service_time(duration(*stated), stated[2])
    if stated := _setting(document, "SPEED"):
        times.speed = checked_speed(number(*stated), stated[2])
    if stated := _setting(document, "DEPART"):
        times.depart, times.clock = moment(*stated, among_clock_times=times.clock)
    if any(value.upper() == "CLOCK" for _, value in document.keys.get("TIME_FORMAT", ())):
        times.clock = document.word("TIME_FORMAT") == "CLOCK"
    return times


def _setting(document: Document, key: str) -> tuple[str, str, int] | None:
    """The value, name and line of a key, unless it only describes, as `SPEED: slow` does."""
    if any(_NUMERIC.match(value) for _, value in document.keys.get(key, ())):
        return document.text(key), key, document.keys[key][0][0]
    return None


def rows_by_owner(
    document: Document, section: str, owners: Ids, columns: list[str], *, may_repeat: bool = False
) -> Iterator[tuple[int, int, list[str]]]:
    """The position, line and values of each row. A section may leave vertices or vehicles out."""
    rows = list(map(_with_whole_clock_times, document.section(section).rows()))
    for line, tokens in rows:
        if len(tokens) != 1 + len(columns):
            cause = f"expected {1 + len(columns)} values (id, {', '.join(columns)}) but found {len(tokens)}"
            raise InputError(cause + ": write - for a blank side" * (len(columns) == 2), line=line)
    if not may_repeat:
        Ids.of(owners.kind, rows)
    return ((owners.find(tokens[0], line, section), line, tokens[1:]) for line, tokens in rows)


def _with_whole_clock_times(row: Row) -> Row:
    """The space in `2:15 PM` separates nothing."""
    line, (first, *others) = row
    tokens = [first]
    for token in others:
        if _HALF_OF_DAY.fullmatch(token) and is_clock(f"{tokens[-1]} {token}"):
            tokens[-1] += f" {token}"
        else:
            tokens.append(token)
    return line, tokens
