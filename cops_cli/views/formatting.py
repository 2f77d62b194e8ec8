"""Numbers, users' text and late runs as they are shown. Light to import, because `--help` reads it."""

import math
from collections.abc import Iterable
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "'")  # a cell that begins so is written with an apostrophe before it
WIDTH, LABEL_WIDTH = 100, 10  # of the lines of a summary, and of their labels
LATE_MARK = "\N{DAGGER}"
LATE_NOTE = f"{LATE_MARK} Well over the time limit"


def printable(text: object) -> str:
    """Text with control characters spelled out, so that a name cannot steer a terminal."""
    if (whole := str(text)).isprintable():
        return whole
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in whole)


def figure(number: float, unit: str = "") -> str:
    """A reward or a length for people to read. Ten digits, but none is lost before the second decimal."""
    digits = f"{number:.2f}".rstrip("0").rstrip(".") if 1e8 <= abs(number) < 2**53 else f"{number:.10g}"
    return f"{digits} {unit}" if unit else digits


def short_figure(number: float) -> str:
    """To two decimals, or below 1 to three digits."""
    return figure(round(number, 2)) if abs(number) >= 1 else f"{round(number, 9):.3g}"


def money(number: float) -> str:
    """Such as `5` or `9.20`, and below 0.1 to three digits."""
    return f"{number:.2f}".removesuffix(".00") if 0.1 <= abs(number) < 2**53 else f"{round(number, 9) + 0:.3g}"


def amount(number: float, unit: str = "") -> str:
    """Rounded for someone who is under way, such as `1 h 25 min`, `350 m` or `12.35 kg`."""
    if unit == "min" and round(number) >= 60:
        hours, minutes = divmod(round(number), 60)
        return f"{hours} h" + f" {minutes} min" * (minutes > 0)
    if unit == "min":
        return f"{round(60 * number)} s" if 0 < number < 0.99 else figure(round(number, int(number < 10)), unit)
    if unit == "km" and 0 < number < 0.9995:
        return f"{round(1000 * number)} m"
    return f"{short_figure(number)} {unit}".rstrip()


def minutes_text(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * minutes), 60))


def against(used: float, most: float, unit: str = "") -> str:
    """Rounded, but never so far that the limit changes or the difference is lost: `19:28 of 19:30 min`."""
    texts = amount(used, unit), amount(most, unit) if most < math.inf else ""
    is_lost = texts[0] == texts[1] and not math.isclose(used, most)
    has_seconds = (most < 60 and round(60 * most) % 60) or (most <= 30 and round(60 * used) % 60)
    if unit == "min" and texts[1] and (is_lost or has_seconds):
        if most < 60:
            return f"{minutes_text(used)} of {minutes_text(most)} min"
        return f"{amount(round(60 * used) // 60, unit)} {round(60 * used) % 60} s of {texts[1]}".replace(" 0 s", "")
    if is_lost:
        return f"{figure(used)} of {figure(most, unit)}"
    return " of ".join(filter(None, texts))


def clock(minutes: float, *, seconds: bool = False) -> str:
    """A time as a watch shows it, such as `09:30` or `01:37 (+1 day)`."""
    days, rest = divmod(round(60 * minutes) if seconds else 60 * math.floor(minutes + 0.5), 24 * 3600)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * seconds
    return text + f" ({days:+} day{'s' * (abs(days) > 1)})" * bool(days)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def joined(*parts: object) -> str:
    """Those that say something, between commas."""
    return ", ".join(str(part) for part in parts if part)


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few that differ, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + f" and {len(distinct) - most:,} more" * (len(distinct) > most)


def cluster_text(cluster: int | str, name: str | None) -> str:
    return name or (cluster if isinstance(cluster, str) else f"cluster {cluster}")


def is_late(runtime: Any, time_limit: Any) -> Any:
    """Whether a run gets the mark, for numbers or arrays. The tenth of a second lets a program start."""
    return runtime > 1.25 * time_limit + 0.1
