"""Times as a file states them, in whatever format, or as the user gives them."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from cops_converters.model.data import Bools, Floats
from cops_converters.model.days import hull_and_gaps
from cops_converters.model.errors import InputError
from cops_converters.model.validate import MAX_MAGNITUDE, Part
from cops_converters.text import clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number, number
from cops_converters.text.units import TIME, amounts, total

UNSTATED = math.nan  # a budget that is left to the windows
_BLANKS = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "nan", "null", "none")

Parse = Callable[[str, str, int | None], float]  # from a token, what it is and its line to a number
Side = tuple[int, int, str, int]  # of a window: a vertex, a place in SIDES, a token and its line
SIDES = ("the opening time", "the closing time", "the release time")
_BETWEEN = re.compile(r"[-\u2013\u2014/]|\.\.|\bto\b")


@dataclass
class Times:
    """What a file says about time."""

    service: Floats | None = None  # NaN for a vertex that has none of its own
    default_service: float | None = None
    windows: Floats | None = None
    gaps: Floats | None = None
    release: Floats | None = None
    speed: float | None = None
    depart: float | None = None
    clock: bool = False
    date: datetime.date | None = None  # from which windows with dates count
    dated: Bools | None = None  # the vertices that have such windows
    lines: dict[tuple[Part, int], int | None] = field(default_factory=dict)  # by part and position


def is_blank(token: str) -> bool:
    return token.lower() in _BLANKS


def day_texts(cells: list[str]) -> list[str]:
    """A column of days, with its dates in one spelling. Empty for any day."""
    dates = clock.as_iso(filter(clock.is_whole_day, set(cells)))
    return ["" if is_blank(cell) else dates[cell][:10] if cell in dates else cell for cell in cells]


def duration(token: str, what: str, line: int | None, parse: Parse = number) -> float:
    """A number, or minutes written like 1:30, `90 min`, `1.5 h` or `1h 30min`."""
    if clock.is_clock(token):
        if token.lower().rstrip(".").endswith("m"):
            raise InputError(f"{what} is {quoted(token)}, a time of day: write it like 0:30 or 30", line=line)
        return clock.clock_minutes(token, what, line)
    if parts := amounts(token, TIME):
        return total(parts, TIME, "min", lambda amount: parse(amount, what, line))
    return parse(token, what, line)


def read_windows(
    count: int, sides: Sequence[Side], parse: Parse = number, day: datetime.datetime | None = None
) -> tuple[Floats, bool]:
    """The windows, and whether they hold clock times. Times with a date count from the beginning of `day`.

    Any release times are a third column.
    """
    windows = np.tile([-math.inf, math.inf, -math.inf][: 2 + any(side[1] == 2 for side in sides)], (count, 1))
    on_clock = bool(day) or any(clock.is_clock(s[2]) for s in sides)
    first_lines: dict[tuple[int, int], int] = {}
    parsed: dict[str, float] = {}  # a large table repeats few times

    def read(token: str, what: str, line: int) -> float:
        if clock.is_clock(token):
            return clock.clock_minutes(token, what, line)
        if day and clock.is_dated(token):
            return clock.minutes_into(day, clock.date_time(token, what, line))
        if amounts(token, TIME):
            return duration(token, what, line, parse)
        if not is_number(token) and token.strip("0123456789.,"):
            raise _no_moment(token, what, line)
        time = parse(token, what, line)
        if on_clock:
            clock.refuse_hours(time, what, line)
        return time

    for v, side, token, line in sides:
        if is_blank(token):
            continue
        what = SIDES[side]
        if (time := parsed.get(token)) is None:
            time = parsed[token] = read(token, what, line)
        if (first := first_lines.setdefault((v, side), line)) != line and windows[v, side] != time:
            advice = ": a point has one window" * (side < 2)
            raise InputError(f"{what} of this point differs on line {first}{advice}", line=line)
        windows[v, side] = time
    return windows, on_clock


def joined_windows(count: int, owners: Sequence[int], windows: Floats) -> tuple[Floats, Floats | None]:
    """The fields `windows` and `gaps`, from any number of windows a vertex. A senseless one is kept, to be refused."""
    is_sound = ((np.abs(windows) <= MAX_MAGNITUDE) | (windows == (-np.inf, np.inf))).all(axis=1)
    is_sound &= windows[:, 0] <= windows[:, 1]
    if not is_sound.all() or len(set(owners)) == len(owners):
        single, owned = np.tile([-math.inf, math.inf], (count, 1)), np.array(owners, int)
        single[owned] = windows
        single[owned[~is_sound]] = windows[~is_sound]
        return single, None
    own: list[list[tuple[float, float]]] = [[] for _ in range(count)]
    for v, (opens, closes) in zip(owners, windows.tolist(), strict=True):
        own[v].append((opens, closes))
    return hull_and_gaps([listed or [(-math.inf, math.inf)] for listed in own])


def _no_moment(value: object, what: str, line: int | None) -> InputError:
    dates = ": write a date like 2031-03-04 14:30" * bool(re.search(r"\b20\d\d\b", str(value)))
    return InputError(f"{what} must be a number or a clock time such as 9:30, not {value!r:.50}{dates}", line=line)


def checked_service_time(value: object, line: int | None, of: str = "service") -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= MAX_MAGNITUDE:
        raise InputError(f"the {of} time must be a finite number, 0 or more, not {value!r}", line=line)
    return float(value)


def checked_speed(value: object, line: int | None) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 1 / MAX_MAGNITUDE <= float(value) <= MAX_MAGNITUDE:
        raise InputError(f"the speed must be a finite number above 0, not {value!r}", line=line)
    return float(value)


def moment(value: object, what: str, line: int | None = None, *, among_clock_times: bool = False) -> tuple[float, bool]:
    """A number, a text, a time or a date-time as a number, and whether times are now clock times."""
    if clock.is_dated(text := str(value).strip()):
        return clock.minutes_into(dated := clock.date_time(text, what, line), dated), True
    if clock.lacks_colon(text):
        value = clock.with_colon(text)
    if isinstance(value, datetime.time):
        value = f"{value:%H:%M:%S.%f}"
    if isinstance(value, str) and clock.is_clock(value.strip()):
        return clock.clock_minutes(value.strip(), what, line), True
    if isinstance(value, str) and amounts(text, TIME):
        return duration(text, what, line), among_clock_times or text.lower().endswith("h")
    if isinstance(value, str) and is_number(value):
        value = number(value, what, line)
        if among_clock_times:
            clock.refuse_hours(value, what, line)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise _no_moment(value, what, line)
    return float(value), among_clock_times


def is_range(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, str) and range_sides(value) is not None)


def range_sides(text: str) -> tuple[str, str] | None:
    """The two times in a text such as 8:00-16:00. A date has hyphens too, so each is tried."""
    for between in _BETWEEN.finditer(text if len(text) < 100 and not is_moment(text) else ""):
        sides = text[: between.start()].strip(), text[between.end() :].strip()
        if all(is_moment(side) or clock.is_clock(side) for side in sides):
            return sides
    return None


def is_moment(text: str) -> bool:
    with suppress(InputError):
        return moment(text, "") is not None
    return False
