"""The shift, the departures and the break of a user's vehicle, as numbers on the instance's axis of time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cops_converters.model import data as stored
from cops_converters.model.data import Break, InstanceData
from cops_converters.model.errors import InputError
from cops_converters.model.time_text import MINUTES_A_DAY, clock_text
from cops_converters.text import clock
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import is_number
from cops_converters.text.units import TIME, amounts
from cops_converters.times import duration, is_moment, is_range, moment, range_sides
from cops_converters.vehicle import Fleet, Vehicle, text_of

_NO_BREAK = ("0", "no", "none", "false")


class _Texts(NamedTuple):
    """A vehicle's times, each empty if it is left out."""

    begins: str
    ends: str
    earliest: str  # departure
    latest: str
    rest: tuple[str, ...] | None  # () for no break

    @property
    def moments(self) -> list[str]:
        return list(filter(None, (*self[:4], *(self.rest or ())[1:])))


def _pair(value: object, what: str) -> tuple[str, str]:
    if isinstance(value, tuple) and len(value) == 2:
        first, last = ("" if side is None else text_of(side) for side in value)
        return first, last
    if (sides := range_sides(text_of(value))) is None:
        raise InputError(f"{what} is written FROM-TO, as in 8:00-16:00, not {quoted(text_of(value))}")
    return sides


def _break(value: object) -> tuple[str, ...]:
    if isinstance(value, tuple) and len(value) == 3:
        return tuple(map(text_of, value))
    if (text := text_of(value)).lower() in _NO_BREAK:
        return ()
    length, _, starts = map(str.strip, text.partition("@"))
    if not (length and (sides := range_sides(starts) or (is_moment(starts) and (starts, starts)))):
        raise InputError(f"a break is written LENGTH@FROM-TO, as in 30@12:00-14:00, not {quoted(text)}")
    return length, *sides


def _texts(vehicle: Vehicle) -> _Texts:
    shift = ("", "") if vehicle.shift is None else _pair(vehicle.shift, "a shift")
    departures = ("" if vehicle.depart is None else text_of(vehicle.depart), "")
    if is_range(vehicle.depart):
        departures = _pair(vehicle.depart, "a range of departures")
    return _Texts(*shift, *departures, None if vehicle.rest is None else _break(vehicle.rest))


def first_time_of_day(fleet: Fleet) -> str:
    """One that shows that the fleet's times are clock times, and their day if they name it. Empty if there is none."""
    moments = [text for texts in fleet.each(_texts) for text in texts.moments]
    return next(filter(clock.is_dated, moments), "") or next(filter(clock.is_of_day, moments), "")


class VehicleTimes:
    """How one fleet writes its times. `data` is the instance with the unit and the clock that they imply."""

    def __init__(self, data: InstanceData, fleet: Fleet) -> None:
        self._texts = fleet.each(_texts)
        moments = [text for texts in self._texts for text in texts.moments]
        if len(days := sorted({text[:10] for text in moments if clock.is_dated(text)})) > 1:
            cause = f"the vehicles' times lie on {days[0]} and on {days[1]}"
            raise InputError(f"{cause}: leave the dates out, and write the next morning like 30:00", fleet.path)
        self._lacks_colons = any(map(clock.lacks_colon, moments))
        lengths = [texts.rest[0] for texts in self._texts if texts.rest]
        if not all(map(is_number, (*moments, *lengths))) or self._lacks_colons:
            data = replace(data, time_unit=data.time_unit or "min")
        of_day = data.time_unit == "min" and any(clock.is_of_day(text) or text.endswith("h") for text in moments)
        self.data = replace(data, clock=data.clock or of_day)
        self.warnings = [] if self._lacks_colons else self._about_bare_numbers(moments)

    def _about_bare_numbers(self, moments: Sequence[str]) -> list[str]:
        latest = max((float(text.replace(",", ".")) for text in moments if is_number(text)), default=0)
        like_hours = self.data.in_kilometres and not self.data.clock and clock.may_be_hours(latest)
        like_clock = self.data.clock and latest > MINUTES_A_DAY and clock.with_colon(f"{latest:g}")
        cause = f"took the vehicles' time {latest:g} for minutes: if it is a time of day, write it like 16:00"
        return [cause] if like_hours or like_clock else []

    def applied(self, k: int, vehicle: stored.Vehicle) -> stored.Vehicle:
        """The vehicle with what the fleet's k-th says, or its only one."""
        texts, (begins, ends), leaves_by = self._texts[k % len(self._texts)], vehicle.shift, vehicle.leaves_by
        is_bound = bool(texts.begins) or (bool(texts.latest) and leaves_by is None)  # by the beginning of a shift
        if texts.begins:
            begins, leaves_by = self._time(texts.begins, "the beginning of the shift"), None
        if texts.ends:
            ends = self._time(texts.ends, "the end of the shift")
        if texts.earliest:
            earliest = self._time(texts.earliest, "the departure")
            begins, leaves_by = max(earliest, begins if is_bound else -math.inf), None
        if texts.latest:
            leaves_by = self._time(texts.latest, "the latest departure")
        if self.data.clock and 0 <= ends < begins < MINUTES_A_DAY:
            cause = f"the shift ends at {clock_text(ends)}, before it begins at {clock_text(begins)}"
            raise InputError(f"{cause}: for the next day write {clock_text(ends + MINUTES_A_DAY)}")
        rest = vehicle.rest if texts.rest is None else self._rest(*texts.rest) if texts.rest else None
        return vehicle._replace(shift=(begins, ends), leaves_by=leaves_by, rest=rest)

    def _rest(self, length: str, *starts: str) -> Break:
        minutes = self._in_own_unit(duration(length, "the length of the break", None), length)
        return Break(minutes, *(self._time(start, "the start of the break") for start in starts))

    def _time(self, text: str, what: str) -> float:
        text = (self._lacks_colons and clock.with_colon(text)) or text
        return self._in_own_unit(moment(text, what, among_clock_times=self.data.clock)[0], text)

    def _in_own_unit(self, value: float, text: str) -> float:
        in_minutes = clock.is_of_day(text) or amounts(text, TIME)
        return TIME.convert(value, "min", self.data.time_unit) if in_minutes else value
