"""A place's opening hours as periods on a plan's axis of time. opening-hours-py reads OpenStreetMap's syntax."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress

from cops_converters.model.days import merged
from cops_converters.model.errors import InputError
from cops_converters.model.time_text import MINUTES_A_DAY, clock_text
from cops_converters.text.clock import clock_minutes, is_clock, with_colon

Period = tuple[float, float]

MAX_LENGTH = 2000  # characters; OpenStreetMap allows 255
_ANY_DATE = datetime.date(2001, 1, 1)
_NOON = MINUTES_A_DAY // 2
_RANGE = re.compile(r"(.+?)\s*(?:[-\u2013\u2014]|\bto\b)\s*(.+)")
_BETWEEN_RANGES = re.compile(r"\s*(?:[,;&\n]|\band\b)\s*")
_COMMENT = re.compile(r'"[^"]*"')
# By a pattern for the library's own spelling of the hours.
_ASSUMED = {
    r"\b[PS]H\b": "depend on holidays, and no day is taken for one",
    r"sunrise|sunset|dawn|dusk": "depend on the sun, taken to rise at 07:00 and to set at 19:00",
    r"\d\d\+": "have no stated end, and are taken to end at the last time that they give, or else at midnight",
    r'unknown|(^|; |, |\|\| |24/7 )""': "are in part unknown, which is taken for open",
}
_UNREAD = "cannot be read, and are taken for always open"
_AFTERNOON = "close before they open, which is taken for the afternoon"


class Hours:
    """`assumptions` has what had to be guessed, each as the end of a sentence that begins "the hours"."""

    def __init__(self, text: str) -> None:
        from opening_hours import OpeningHours, ParserError  # type: ignore[attr-defined]

        plain, is_doubtful = _plain_ranges(text) if len(text) <= MAX_LENGTH else ("", False)
        self._rules, self.assumptions = OpeningHours("24/7"), [_UNREAD]
        with suppress(ParserError):
            if len(text) <= MAX_LENGTH:
                self._rules = OpeningHours(plain or re.sub("[\u2013\u2014]", "-", " ".join(text.split())))
                spelling = _COMMENT.sub('""', str(self._rules))
                self.assumptions = [words for sign, words in _ASSUMED.items() if re.search(sign, spelling)]
                self.assumptions += [_AFTERNOON] * is_doubtful

    def periods(self, date: datetime.date | None, days: int) -> list[Period]:
        """In minutes from the midnight at which that date begins. Without one, the hours must be the same each day."""
        from opening_hours import State

        first, minute = datetime.datetime.combine(date or _ANY_DATE, datetime.time()), datetime.timedelta(minutes=1)
        intervals = self._rules.intervals(first, first + datetime.timedelta(days=days))
        return merged([((a - first) / minute, (b - first) / minute) for a, b, s, _ in intervals if s != State.CLOSED])

    @property
    def differ_between_days(self) -> bool:
        spelling = _COMMENT.sub("", str(self._rules))
        if re.search(r"\d{4}", spelling):  # a year
            return True
        if not re.search("[A-Za-z]", spelling):
            return False
        year = 7 * 54
        daily = self.periods(None, 1)
        return self.periods(None, year) != merged(
            [(a + d * MINUTES_A_DAY, b + d * MINUTES_A_DAY) for d in range(year) for a, b in daily]
        )


def _plain_ranges(text: str) -> tuple[str, bool]:
    """`9am-12pm; 14-18` in OpenStreetMap's syntax, or else nothing; and whether an end was taken for the afternoon."""
    ranges, is_doubtful = [], False
    for part in filter(None, _BETWEEN_RANGES.split(text)):
        match = _RANGE.fullmatch(part[:100])
        opens, closes = map(_minutes, match.groups()) if match else (None, None)
        if match is None or opens is None or closes is None:
            return "", False
        if 60 <= closes < opens < _NOON + 60 and not re.match(r"0|.*m", match[2], re.IGNORECASE):  # as in 9-5
            closes, is_doubtful = closes + _NOON, True
        elif opens < opens + _NOON < closes and "p" in match[2].lower() and match[1].isdecimal():  # as in 2-6pm
            opens += _NOON
        ranges.append(f"{clock_text(opens)}-{clock_text(closes)}")
    return ",".join(ranges), is_doubtful


def _minutes(time: str) -> int | None:
    time = f"{time}:00" if re.fullmatch(r"\d\d?", time) else with_colon(time) or re.sub(r"(?<=\d)\.(?=\d)", ":", time)
    with suppress(InputError):
        return round(clock_minutes(time, "", None)) if is_clock(time) else None
    return None
