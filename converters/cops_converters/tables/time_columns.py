"""The columns of a table that give service times and time windows, and the units that they are in."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from cops_converters.model.errors import InputError
from cops_converters.model.time_text import MINUTES_A_DAY, clock_text
from cops_converters.tables.table import Column
from cops_converters.text import clock
from cops_converters.text.clock import is_clock, is_dated
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number
from cops_converters.text.units import NUMBER, TIME, amounts
from cops_converters.times import SIDES, Parse, Side, Times, duration, is_blank, joined_windows, read_windows

_BARE = re.compile(NUMBER)
_RANGE = re.compile(r"(.*?\d.*?)\s*(?:[\u2013\u2014/]|\bto\b| - |-(?=[^-]*$))\s*(\d.*)")
_BRACKETED = re.compile(r"[(\[](?!(?i:hhmm|utc|local|optional)\b)([^\W\d]{1,12})\.?[)\]]$")
_SERIAL_DATE = re.compile(r"[45]\d{4}[.,]\d+")
_MINUTES_SECONDS = re.compile(r"(?<![:m])m+(in)?:s", re.IGNORECASE)  # as in a header's "(mm:ss)"
_NOON = 720


class TimeColumns(NamedTuple):
    times: Times
    unit: str  # that of the instance's times; empty where nothing says
    units: dict[str, str]  # how each column was read, by role


def other_than_times(cells: list[str], *, may_be_flags: bool = False, takes_days: bool = False) -> str:
    """A sample, if the cells mostly hold something else, such as yes and no, or dates where no days are planned."""
    stated = {cell: count for cell, count in Counter(cells).items() if not is_blank(cell)}
    flags = may_be_flags and set(stated) in ({"0", "1"}, {"1"})
    dates = not takes_days and all(map(clock.is_whole_day, stated))
    others = [cell for cell in stated if flags or dates or not _is_time(cell)]
    return others[0] if 2 * sum(map(stated.__getitem__, others)) > sum(stated.values()) else ""


def holds_times(cells: list[str]) -> bool:
    ends = [side for cell in cells for sides in _ranges(cell) or [(cell,)] for side in sides]
    return any(cells) and not other_than_times(ends, may_be_flags=True, takes_days=True)


def holds_release_times(cells: list[str]) -> bool:
    """`release` may also be a year or a version."""
    others = (re.fullmatch(r"(19|20)\d\d(\.0)?|\d+\.\d+\.\d{1,3}", cell) for cell in cells if not is_blank(cell))
    return not other_than_times(cells, may_be_flags=True, takes_days=True) and not all(others)


def holds_durations(cells: list[str]) -> bool:
    """`visit time` may also be the time of day of an appointment."""
    of_day = (
        is_dated(cell) or re.fullmatch(r"(0?[89]|[12]\d):\d\d(:00)?|.*[ap]\.?m\.?", cell.lower()) for cell in cells
    )
    return any(cells) and not other_than_times(cells) and not any(of_day)


def _is_time(cell: str) -> bool:
    """Thousands separators, dates like 4 March 2031 8:00 and #N/A count, so that they are refused and not ignored."""
    if is_number(cell) or is_clock(cell) or amounts(cell, TIME) or re.sub(r"[\s.,']", "", cell).isdecimal():
        return True
    if clock.begins_with_date(cell):
        return True
    return bool(re.match(r"(\d+[-./]\d+[-./]\d+,?[T ]|0 days )\d\d?:\d\d|.*\b20\d\d,? \d\d?:\d\d|#[A-Z]", cell[:200]))


def _sides(cell: str) -> tuple[str, ...]:
    """Those of a range such as 8:00-9:30, or none."""
    if clock.is_whole_day(cell):
        return cell, cell
    match = _RANGE.fullmatch(cell[:200])
    return match.groups() if match and all(map(_is_time, match.groups())) else ()


def _ranges(cell: str) -> list[tuple[str, ...]]:
    """Those of a cell such as `8:00-12:00, 14:00-17:00`, or none."""
    ranges = [whole] if (whole := _sides(cell)) else list(map(_sides, re.split(r"\s*[,;]\s*", cell)))
    return ranges if all(ranges) else []


def _window_sides(
    column: Column, vertices: Sequence[int], lines: Sequence[int], owners: list[int]
) -> dict[str, list[tuple[int, str, int]]]:
    """A column of ranges as opening and closing times. A cell's further ranges are added to `owners`, the vertices."""
    stated: dict[str, list[tuple[int, str, int]]] = {"open": [], "close": []}
    for v, cell, line in zip(vertices, column.cells, lines, strict=True):
        if not (ranges := _ranges(cell)) and not is_blank(cell):
            cause = f"the window must be a range such as 9:00-17:00, or several between commas, not {quoted(cell)}"
            raise InputError(cause, line=line)
        for further, sides in enumerate(ranges):
            owners += [v] * bool(further)
            for role, side in zip(stated, sides, strict=True):
                stated[role].append((len(owners) - 1 if further else v, side, line))
    return stated


def read_times(
    columns: Mapping[str, Column],
    vertices: Sequence[int],
    lines: Sequence[int],
    parse: Parse,
    depart: str,
    warnings: list[str],
    *,
    in_minutes: bool,
) -> TimeColumns:
    """Times stay in their headers' one unit, unless anything else is `in_minutes`."""
    stated = {  # pandas writes a duration as "0 days 01:30:00"
        role: [
            (v, cell.removeprefix("0 days "), line)
            for v, line, cell in zip(vertices, lines, column.cells, strict=True)
            if not is_blank(cell)
        ]
        for role, column in columns.items()
    }
    count = max(vertices) + 1
    owners = list(range(count))  # of the windows
    if ranges := columns.get("window"):
        stated |= _window_sides(ranges, vertices, lines, owners)
        columns = {role: columns[role] for role in columns.keys() - {"window"}} | {"open": ranges, "close": ranges}
    units = {role: TIME.in_header(column.header) for role, column in columns.items()}
    sides = [(v, k, cell, line) for k, role in enumerate(("open", "close")) for v, cell, line in stated.get(role, ())]
    sides = _with_dates(sides, owners)
    opening, closing = units.get("open") or units.get("close", ""), units.get("close") or units.get("open", "")
    side_units = opening, closing, units.get("release") or opening
    released = _with_dates([(v, 0, cell, line) for v, cell, line in stated.get("release", ())], owners)
    sides += [(v, 2, cell, line) for v, _, cell, line in released]
    alike, others = ([s for s in sides if (side_units[s[1]] == opening) == is_alike] for is_alike in (True, False))
    if side_units[:2] == ("", ""):
        sides = _with_clock_times(alike, depart, warnings, in_minutes=in_minutes) + others
    elif side_units[:2] == ("h", "h"):
        sides = _with_colons(alike, depart) + others
    service = stated.get("service", [])
    tokens = {depart, *(cell for _, _, cell, _ in sides), *(cell for _, cell, _ in service)}
    named = set(units.values()) - {""}
    in_minutes |= len(named) > 1 or any(clock.is_of_day(token) or amounts(token, TIME) for token in tokens)

    def with_unit(cell: str, unit: str) -> str:
        return f"{cell} {unit}" if in_minutes and unit and _BARE.fullmatch(cell) else cell

    times = Times(np.full(count, math.nan))
    assert times.service is not None
    durations: dict[str, float] = {}  # by cell, for a large table repeats few
    for v, cell, line in service:
        if (time := durations.get(cell)) is None:
            in_seconds = cell.count(":") == 1 and _MINUTES_SECONDS.search(columns["service"].header)
            time = duration(with_unit(cell, units["service"]), "the service time", line, parse)
            time = durations[cell] = time / 60 if in_seconds else time
        if (first := times.lines.setdefault(("service", v), line)) != line and times.service[v] != time:
            raise InputError(f"this place has another service time on line {first}", line=line)
        times.service[v] = time
    day = _first_day([side for side in sides if side[1] < 2], depart) or _first_day(sides, depart)
    sides = [(v, k, with_unit(cell, side_units[k]), line) for v, k, cell, line in sides]
    times.windows, times.clock = read_windows(len(owners), sides, parse, day)
    if released:
        times.release, times.windows = times.windows[:count, 2].copy(), times.windows[:, :2].copy()
        sides = [side for side in sides if side[1] < 2]
    times.clock |= in_minutes and "h" in side_units
    times.lines |= {("window", owners[v]): line for v, _, _, line in sides}
    if times.clock:
        _close_after_midnight(times, sides, warnings)
    if len(owners) > count:
        times.windows, times.gaps = joined_windows(count, owners, times.windows)
    if day:
        times.date, times.dated = day.date(), np.zeros(count, bool)
        times.dated[[owners[v] for v, _, cell, _ in sides if is_dated(cell)]] = True
    if in_minutes and service and not units["service"]:
        _question_service(columns["service"].header, service, durations, warnings)
    for role, column in columns.items():
        if not units[role] and (word := _BRACKETED.search(column.header)) and any(map(_BARE.fullmatch, column.cells)):
            cause = f"{quoted(word[1])} in the header {quoted(column.header)} is no unit of time that cops knows"
            warnings.append(f"{cause}, and changes nothing: write (s), (min), (h) or (d)")
    if not in_minutes and sides and all(_SERIAL_DATE.fullmatch(cell) for _, _, cell, _ in sides):
        warnings.append("the windows look like a spreadsheet's serial dates: if they are, format the cells as dates")
    unit = "min" if in_minutes else next(iter(named), "")
    of_day = "time of day" + (f" from {day:%Y-%m-%d %Z}".rstrip() if day else "")
    read_as = {role: units[role] or (of_day if times.clock and role != "service" else unit) for role in columns}
    return TimeColumns(times, unit, read_as)


def _with_dates(sides: list[Side], owners: list[int]) -> list[Side]:
    """Dates get one spelling. Alone, one stands for its whole day. A place's clock times are on the day of its date."""
    cells = {cell for _, _, cell, _ in sides}
    if not (iso := clock.as_iso(cells)) and not any(map(clock.begins_with_date, cells)):
        return sides
    has_times = {k for _, k, cell, _ in sides if cell in iso and not clock.is_whole_day(cell)}
    days = {owners[v]: (k, cell) for v, k, cell, _ in reversed(sides) if cell in iso}

    def dated(v: int, k: int, cell: str, line: int) -> str:
        if cell in iso:
            is_day = len(iso[cell]) == 10 or (k not in has_times and clock.is_whole_day(cell))
            return f"{iso[cell][:10]} {24 * k}:00" if is_day else iso[cell]
        if clock.begins_with_date(cell):
            cause = (
                f"{SIDES[k]} is {quoted(cell)}, which is no date, or leaves open which is the day and which the month"
            )
            raise InputError(f"{cause}: write a date like 2031-03-04 14:30", line=line)
        if owners[v] not in days or not is_clock(cell):
            return cell
        side, other = days[owners[v]]
        if side == 1 and k == 0 and clock.is_whole_day(other):
            cause = f"this place opens at {cell} and is due on {other}, which may mean every day until then"
            raise InputError(f"{cause}: give both a date and a time, or put daily hours in opening_hours", line=line)
        known = clock.date_time(dated(v, side, other, line), SIDES[side], line)
        after = clock.clock_minutes(cell, SIDES[k], line) - clock.minutes_into(known, known)
        after = after if k == side else after % MINUTES_A_DAY if k else -(-after % MINUTES_A_DAY)  # 22:00 to 2:00
        return (known + timedelta(minutes=after)).isoformat(" ")

    return [(v, k, dated(v, k, cell, line), line) for v, k, cell, line in sides]


def _with_colons(sides: list[Side], depart: str) -> list[Side]:
    """If one time is written like 0800, all of three or four digits are such times."""
    digits = [cell for _, _, cell, _ in sides if cell.isdecimal() and len(cell) > 2]
    if not (any(map(clock.lacks_colon, [*digits, depart])) and digits and all(map(clock.with_colon, digits))):
        return sides
    if clock.with_colon(depart) and not clock.lacks_colon(depart):
        raise InputError(
            f"is the departure at {depart} minutes, or at {clock.with_colon(depart)}? Write it with a colon"
        )
    return [(v, k, clock.with_colon(cell) or cell, line) for v, k, cell, line in sides]


def _with_clock_times(sides: list[Side], depart: str, warnings: list[str], *, in_minutes: bool) -> list[Side]:
    """Bare numbers that can only be times of day become such. Those that can hardly be minutes get a question."""
    sides = _with_colons(sides, depart)
    first = {cell: (k, cell, line) for _, k, cell, line in reversed(sides)}
    among_clock_times = any(map(clock.is_of_day, [depart, *first]))
    bare = [(float(c.replace(",", ".")), *side) for c, side in first.items() if _BARE.fullmatch(c) and is_number(c)]
    if not (bare := [side for side in bare if side[0] > 0]) or not (in_minutes or among_clock_times):
        return sides
    latest, k, cell, line = max(bare)
    if among_clock_times and latest <= 24 and all(cell.isdecimal() for _, _, cell, _ in bare):
        warnings.append(f"line {line}: took {cell} for {cell}:00, and the other bare numbers for hours too")
        return [(v, k, f"{cell}:00" if cell.isdecimal() else cell, line) for v, k, cell, line in sides]
    if among_clock_times:
        clock.refuse_hours(min(bare)[0], SIDES[min(bare)[1]], min(bare)[3])
    elif clock.may_be_hours(latest):
        warnings.append(f"every window ends by minute {latest:g}: if these are times of day, write them like 9:30")
    advice = "write it like 9:30, or name the unit in the header, as in close (min) or close (s)"
    if min(bare)[0] > 7 * MINUTES_A_DAY:
        raise InputError(f"{SIDES[k]} is {cell}, which in minutes is weeks away: {advice}", line=line)
    odd_as_minutes = any(value % 15 for value, *_ in bare)
    round_on_a_clock = all(clock.with_colon(cell) and value % 100 % 15 == 0 for value, _, cell, _ in bare)
    if round_on_a_clock and (odd_as_minutes or among_clock_times):
        doubt = f"is {SIDES[k]} {cell} minutes after midnight, or {clock.with_colon(cell)}?"
        if latest > MINUTES_A_DAY and odd_as_minutes:
            raise InputError(f"{doubt} {advice.capitalize()}", line=line)
        warnings.append(f"line {line}: {doubt} Took it for minutes: {advice}")
    return sides


def _first_day(sides: list[Side], depart: str) -> datetime | None:
    """That of the departure, if it has a date, and else that of the earliest time, in its time zone."""
    dated = ((cell.replace(" 24:00", " 0:00"), SIDES[k], line) for _, k, cell, line in sides if is_dated(cell))
    dates = [clock.date_time(*side) for side in dated]  # the midnight that ends a due date belongs to that date
    if not dates:
        return None
    first = clock.date_time(depart, "the departure time", None) if is_dated(depart) else None
    first = first or min(dates, key=lambda date: date.replace(tzinfo=None))
    return first.replace(tzinfo=first.tzinfo or next((date.tzinfo for date in dates if date.tzinfo), None))


def _close_after_midnight(times: Times, sides: list[Side], warnings: list[str]) -> None:
    """21:00 to 2:00 ends on the next day. 9:00 to 5:00 may, or may be a working day on a clock of 12 hours."""
    assert times.windows is not None
    if not (times.windows[:, 1] < times.windows[:, 0]).any() and times.windows[:, 1].all():
        return
    doubts: list[str] = []
    shows_24_hours = bool((np.isfinite(times.windows) & (times.windows >= _NOON + 60)).any())
    for v, k, cell, line in sides:
        opens, closes = times.windows[v].tolist()
        at_midnight = closes == 0 and opens != 0
        if k == 0 or is_dated(cell) or not (at_midnight or 0 <= closes < min(opens, _NOON) <= opens < MINUTES_A_DAY):
            continue
        at_night = closes < 60 or opens >= closes + _NOON or (shows_24_hours and (closes <= 240 or opens >= _NOON + 60))
        if not at_night and not re.search(r"(?i)a\.?\s?m", cell):
            late, night = clock_text(closes + _NOON), clock_text(closes + MINUTES_A_DAY)
            cause = f"this place closes at {clock_text(closes)}, before it opens at {clock_text(opens)}"
            if not (cell.startswith("0") and closes <= 240):
                raise InputError(f"{cause}: write {late} if that is PM, or {night} for the next day", line=line)
            doubts.append(f"line {line}: {cause}, which was taken for the next day: write {late} if it is PM")
        times.windows[v, 1] += MINUTES_A_DAY
    warnings += doubts[:1]


def _question_service(
    header: str, cells: list[tuple[int, str, int]], durations: dict[str, float], warnings: list[str]
) -> None:
    """For a column without a unit, in a table whose times are minutes."""
    bare = {cell: time for cell, time in durations.items() if _BARE.fullmatch(cell)}
    longest = max(bare.values(), default=0)
    line = next((line for _, cell, line in cells if bare.get(cell) == longest), 0)
    advice = f"name the unit in the header, as in {quoted(f'{header} (s)')}, (min), (h) or (d)"
    if longest > MINUTES_A_DAY:
        raise InputError(f"the service time is {longest:g}, which in minutes is over a day: {advice}", line=line)
    if longest <= 6 and any(time % 1 for time in bare.values()):
        warnings.append(f"line {line}: the longest service time is {longest:g} minutes; if it is not, {advice}")
