"""Times as people write them. A clock time stands for its minutes after midnight."""

from __future__ import annotations

import re

from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted

_CLOCK = re.compile(
    r"(?P<hours>\d{1,6})(?:[:h](?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_HOURS_A_DAY = 24
_MINUTES_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+)\s*([A-Za-z]+\.?)")


def is_clock(token: str) -> bool:
    """Whether a token is written like 9:30, 09:30:00, 9h30, 2:15 PM or 2pm."""
    match = _CLOCK.fullmatch(token)
    return match is not None and bool(match["minutes"] or match["half"])


def clock_minutes(token: str, what: str, line: int | None) -> float:
    """Parse a token for which `is_clock` holds. Hours from 24 on are those of later days."""
    match = _CLOCK.fullmatch(token)
    assert match is not None
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if minutes >= 60 or seconds >= 60 or (match["half"] and hours > 12):
        raise InputError(f"{what} is {quoted(token)}, which no clock shows", line=line)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    return 60 * hours + minutes + seconds / 60


def minutes_per(unit: str) -> float | None:
    return _MINUTES_PER.get(unit.lower().rstrip("."))


def split_unit(token: str) -> tuple[str, float | None]:
    """The number in a token such as `1.5 h`, and the minutes in its unit. None if it has no unit of time."""
    match = _WITH_UNIT.fullmatch(token)
    return (match[1], minutes) if match and (minutes := minutes_per(match[2])) else (token, None)


def may_be_hours(value: float) -> bool:
    """Whether a bare number among clock times may be an hour, or a spreadsheet's fraction of a day."""
    return 0 < value <= _HOURS_A_DAY


def refuse_hours(value: float, what: str, line: int | None) -> None:
    if may_be_hours(value):
        cause = f"{what} is {value:g} among clock times, which may mean hours or minutes"
        raise InputError(f"{cause}: write it like 9:30", line=line)
