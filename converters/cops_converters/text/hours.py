"""A place's opening hours as periods on a plan's axis of time. opening-hours-py reads OpenStreetMap's syntax."""

import datetime
import re
from typing import Any

from cops_converters.model.days import merged
from cops_converters.model.time_text import MINUTES_A_DAY
from cops_converters.text.week import one_line, rewritten

Period = tuple[float, float]

MAX_LENGTH = 2000  # characters; OpenStreetMap allows 255
_ANY_DATE = datetime.date(2001, 1, 1)
_COMMENT = re.compile(r'"[^"]*"')
# By a pattern for the hours in OpenStreetMap's syntax, with empty comments.
_ASSUMED = {
    r"\b[PS]H\b": "depend on holidays, and no day is taken for one",
    r"sunrise|sunset|dawn|dusk": "depend on the sun, taken to rise at 07:00 and to set at 19:00",
    r"\d\d\+": "have no stated end, and are taken to end at the last time that they give, or else at midnight",
    r'unknown|(?<!open)(?<!off)(?<!closed)""': "are in part unknown, which is taken for open",
}
_UNREAD = "cannot be read, and are taken for always open"
_AFTERNOON = "lack AM or PM, and are in part taken for the afternoon"


class Hours:
    """`assumptions` has what had to be guessed, each as the end of a sentence that begins "the hours"."""

    def __init__(self, text: str) -> None:
        stated, is_guessed = one_line(text), False
        rules = _parsed(stated)
        if len(stated) <= MAX_LENGTH:
            plain = rewritten(text)
            # The library would take `9:00-12:00; 14:00-18:00` for the afternoon alone, and `Mo 9:00-5:00` for 20 hours.
            if not rules or re.fullmatch(r"[-\d:,; ]+", stated) or (plain.is_guessed and re.search("-[3-9]:", stated)):
                (stated, is_guessed), rules = plain, _parsed(plain.text)
        self._rules, self.assumptions = rules or _parsed("24/7"), [_UNREAD]
        if rules:
            spelling = _COMMENT.sub('""', stated).replace(' "', '"')
            self.assumptions = [words for sign, words in _ASSUMED.items() if re.search(sign, spelling, re.IGNORECASE)]
            self.assumptions += [_AFTERNOON] * is_guessed
        self.are_unknown = not rules or any("unknown" in words for words in self.assumptions)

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


def _parsed(text: str) -> Any:
    """The library's rules, or None."""
    from opening_hours import OpeningHours, ParserError  # type: ignore[attr-defined]

    try:
        return OpeningHours(text) if len(text) <= MAX_LENGTH else None
    except ParserError:
        return None
