"""Days and opening hours as people and Google write them. The hours are rewritten into OpenStreetMap's syntax."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from cops_converters.model.errors import InputError
from cops_converters.model.time_text import MINUTES_A_DAY

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORT = [day[:2].title() for day in WEEKDAYS]
_NOON = MINUTES_A_DAY // 2

_TO = r" ?(?:-|\b(?:to|till?|until|through|thru)\b) ?"
_AND = r" ?(?:[,&/]|\band\b) ?"
_TIME = r"([0-4]?\d)(?:[:.h]?([0-5]\d)(?::00)?|h)?(?: ?([ap])(?:\.? ?m)?\b\.?)?"
RANGE = re.compile(rf"(?<![\d:]){_TIME}{_TO}{_TIME}(?![\d:])", re.IGNORECASE)
_RUN = re.compile(
    r"(\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|week) \d+-\d+(?![\d:]| ?[ap]m))"  # these are no times
    rf"|{RANGE.pattern}(?:(?:{_AND}| ?; ?| ){RANGE.pattern})*",
    re.IGNORECASE,
)
_DAY = f"(?:{'|'.join(_SHORT)})"
_WORDS = {
    r"(?<![\dh]-)\b(24 ?(hours|hrs|h)\b(?! ?-)|24/7|all day)": "00:00-24:00",
    r"\b(12(:00)? ?)?noon\b": "12pm",
    r"\b(12(:00)? ?)?midnight\b": "12am",
    r"\b(daily|every ?day)\b": "Mo-Su",
    r"\bweekdays\b": "Mo-Fr",
    r"\bweekends?\b": "Sa-Su",
    r"\b(open|from|on)\b:? ?": "",
    r"\bclosed\b:?": "off",
    **{rf"\b{day[:2]}({day[2]}|{day[2:4]}|{day[2:5]}|{day[2:]})?s?\b\.?": day[:2].title() for day in WEEKDAYS},
    rf"(?<={_DAY}){_TO}(?={_DAY})": "-",
    rf"(?<={_DAY}){_AND}(?={_DAY})": ",",
    rf"(?<={_DAY}) ?[:-]? ?(?=\d|off)|(?<={_DAY}): ?": " ",
}
_DAYS = rf"{_DAY}(?:[-,]{_DAY})*"
_ONE = rf"(\d{{4}}-\d\d-\d\d|[1-9]\d{{0,2}}|{_DAY})"
_SPAN = re.compile(rf"{_ONE}(?:(?:{_TO}|\.\.){_ONE})?(?: ?(?:[,;&+|]|and) ?| |$)")
_TIMES = r"\d\d:\d\d-\d\d:\d\d(?:,\d\d:\d\d-\d\d:\d\d)*"
_END = r"(?= ?(?:[,;.)]|$))"
# Days and their hours, the reverse, or hours alone. Words without a digit, such as `by appointment`, state no hours.
_RULE = re.compile(
    rf"[ ,;./(]*(?:({_DAYS})(?:, ?| )({_TIMES}|off(?= {_DAY}|{_END})|(?:(?!\b{_DAY}\b)[^\d,;])+{_END})"
    rf"|({_TIMES}|off|except) ({_DAYS}){_END}|({_TIMES}))[ ,;.)]*"
)


class Rewritten(NamedTuple):
    text: str
    is_guessed: bool  # whether a time without AM or PM was taken for the afternoon


def one_line(text: str) -> str:
    """With plain spaces and dashes, and without the marks of a list or a dict that Python or JSON wrote."""
    if text.startswith(("[", "{")):
        week = re.search(r"weekday(?:_text|_?[dD]escriptions)\W+(\[[^\]]*)", text)
        text = re.sub(r"\\(?:u(\w{4})|x(\w\w))", _space_or_dash, week[1] if week else text)
        text = re.sub(r"""(["'])(day|hours)\1:|[][{}"']""", "", text)
    text = re.sub("[\u2010-\u2015\u2212~\u301c]", "-", unicodedata.normalize("NFKC", text))
    return " ".join(text.split())


def _space_or_dash(escape: re.Match[str]) -> str:
    return "-" if escape[0][:5] == r"\u201" else " " if escape[0][:5] in (r"\u200", r"\u202", r"\xa0") else escape[0]


def rewritten(text: str) -> Rewritten:
    """What is not understood stays, for the library to read or to refuse."""
    text = re.sub(r"(?<!\|)\|(?!\|)", ";", one_line(text.strip().replace("\n", " ; ") if text[:1] != "[" else text))
    text = re.sub(r"( ?;)+", ";", text)
    for words, short in _WORDS.items():
        text = re.sub(words, short, text, flags=re.IGNORECASE)
    ranges = RANGE.findall(text)
    twelve_hours = all(int(hour) <= 12 for sides in ranges for hour in sides[::3])
    guesses: list[bool] = []

    def in_24_hours(run: re.Match[str]) -> str:
        periods, closes = [], 4 * 60 * (len(ranges) > 1)  # beside other hours, `Sun 1-5` is no night either
        for sides in RANGE.findall(run[0]):
            opens, closes, is_guessed = _period(sides, closes * twelve_hours)
            periods.append(f"{opens // 60:02}:{opens % 60:02}-{closes // 60:02}:{closes % 60:02}")
            guesses.append(is_guessed)
        return ",".join(periods)

    text = _RUN.sub(lambda run: run[1] or in_24_hours(run), text).strip(" ,;")
    return Rewritten(_day_by_day(text) or text, any(guesses))


def _period(sides: tuple[str, ...], after: int) -> tuple[int, int, bool]:
    """Two times in minutes, and whether they are guessed. One that seems to open before `after` follows it instead."""
    (first, _, first_half), (last, _, last_half) = sides[:3], sides[3:]
    opens, closes = _minutes(*sides[:3]), _minutes(*sides[3:])
    is_guessed = False
    if first_half or last_half:  # AM or PM said once holds so that the period is at most 12 hours
        if not first_half and 1 <= int(first) <= 12:
            opens = (closes - 1 - (closes - opens - 1) % _NOON) % MINUTES_A_DAY
        elif not last_half and 1 <= int(last) <= 12:
            closes = _next(closes, opens)
    elif len(first) == 1 and 60 <= opens < after <= opens + _NOON:  # as in 9-12, 1-5
        opens, closes, is_guessed = opens + _NOON, _next(closes, opens + _NOON), True
    elif last[0] != "0" and closes < opens + (len(last + sides[4]) < 4) and opens < _NOON + 60:  # as in 9-5 and 9-9
        closes, is_guessed = closes + _NOON, True
    return opens, closes or MINUTES_A_DAY, is_guessed


def _next(time: int, moment: int) -> int:
    """When a clock of 12 hours next shows that time after the moment."""
    return (moment + 1 + (time - moment - 1) % _NOON) % MINUTES_A_DAY


def _minutes(hours: str, minutes: str, half: str) -> int:
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half and int(hours) <= 12 else int(hours)
    return 60 * hour + int(minutes or 0)


def _day_by_day(text: str) -> str:
    """Rules that add up, for in OpenStreetMap's sequence a day's rule would cut off the night before. Or nothing."""
    week: dict[str, str] = {}
    position = 0
    while rule := _RULE.match(text, position):
        position, hours = rule.end(), (rule[2] or rule[3] or rule[5]).strip().replace("except", "off")
        hours = hours if hours == "off" or re.fullmatch(_TIMES, hours) else "unknown"
        for day in _days(rule[1] or rule[4] or "Mo-Su"):
            if (earlier := week.get(day, "")) != "off":
                week[day] = f"{earlier},{hours}" if _follows(hours, earlier) else hours
    if position < len(text) or not week:
        return ""
    if not re.search(r"\d", text):  # `Closed on Mondays` says nothing of the other days
        week = dict.fromkeys(_SHORT, "unknown") | week
    if len(week) == len(_SHORT) and len(set(week.values())) == 1:
        return week["Mo"]
    return ", ".join(f"{day} {hours}" for day, hours in week.items() if hours != "off") or "off"


def _follows(hours: str, earlier: str) -> bool:
    """Whether they are a further part of the day, and no exception to its earlier hours."""
    return hours[0].isdigit() and earlier[:1].isdigit() and earlier[:5] < earlier[-5:] <= hours[:5]


def _days(listed: str) -> list[str]:
    spans = [(_SHORT.index(span[:2]), _SHORT.index(span[-2:])) for span in listed.split(",")]
    return [_SHORT[(first + k) % 7] for first, last in spans for k in range((last - first) % 7 + 1)]


@lru_cache(maxsize=10_000)
def spans_in(text: str) -> list[tuple[str, int, int]]:
    """Of days such as `1-3` or `Mon, Wed`: each span's kind, first and last. Empty if the text is none such."""
    words = re.sub(r"(?i)\bdays? ?(?=\d)|(?<=\d)\.0$", "", one_line(text))
    for pattern, short in (*_WORDS.items(), ("^(any|all|Mo-Su|)$", "1-999")):
        words = re.sub(pattern, short, words, flags=re.IGNORECASE)
    try:
        ends = [(_day(first), _day(last or first)) for first, last in _SPAN.findall(words)]
    except ValueError:
        return []
    spans = [(kind, a, b) for (kind, a), (other, b) in ends if kind == other and (a <= b or kind == "weekday")]
    return spans * (len(spans) == len(ends) and not _SPAN.sub("", words))


def _day(word: str) -> tuple[str, int]:
    if word in _SHORT:
        return "weekday", _SHORT.index(word)
    return ("number", int(word)) if word.isdecimal() else ("date", date.fromisoformat(word).toordinal())


def checked_days(text: str, line: int | None = None) -> str:
    if not spans_in(text):
        raise InputError(f"days are written like 2, 1-3, Mo-Fr, 'Tue, Thu' or 2031-06-03, not {text!r:.50}", line=line)
    return text
