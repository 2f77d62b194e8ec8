"""Vehicles as a user states them: in Python, in a table or by options."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import TypeVar

from cops_converters.cost_table import CostTable
from cops_converters.model.errors import InputError
from cops_converters.text.numbers import spelled

_T = TypeVar("_T")
Time = float | str | datetime.time
ANYWHERE = "anywhere"  # in place of an end


@dataclass(frozen=True)
class Vehicle:
    """One vehicle of a fleet. What it leaves out is filled in by the other options, or stays as the instance has it.

    `start` and `end` are the id or name of a place, or a position such as "@47.07,15.43"; `end` may be "anywhere".
    `shift` is a pair of times, with None for a blank side, and `depart` a time or such a pair. `rest` is a break: its
    length, earliest and latest start, or 0 for none. All may be written as on the command line: "4h", "8:00-16:00",
    "30@12:00-14:00". It serves only places whose skills it has and, given `serves`, only those. `capacity` maps what
    a `Limit` can name to its most, and `cost` "vehicle", "length", "duration" and "overtime" to their rates.
    `profile` is "foot", "bike" or "car" on roads, or the path of its own matrix.
    `reload` lists its own reload places. Once there are any, each capacity but "stops" holds for a trip.
    `days` says when all this holds, as in "Mo-Fr" or "1,3". One name may be listed once for each set of days.
    """

    name: str = ""
    _: KW_ONLY
    start: int | str | None = None
    end: int | str | None = None
    budget: float | str | None = None
    speed: float | str | None = None
    shift: tuple[Time | None, Time | None] | str | None = None
    depart: tuple[Time, Time] | Time | None = None
    rest: tuple[float | str, Time, Time] | str | int | None = None
    skills: Iterable[str] | None = None
    serves: Iterable[int | str] | None = field(default=None, repr=False)
    reload: Iterable[int | str] | None = None
    capacity: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    profile: str | os.PathLike[str] | None = None
    cost: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    days: str | int | datetime.date | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a vehicle's name is a text, not {self.name!r:.50}: give the rest by keyword")
        object.__setattr__(self, "name", " ".join(self.name.split()))
        if not isinstance(self.profile, str | os.PathLike | None):
            raise InputError(f"a profile is a word such as 'bike', or the path of a matrix, not {self.profile!r:.50}")
        object.__setattr__(self, "profile", self.profile and os.fspath(self.profile))
        for name in ("shift", "depart", "rest"):
            if isinstance(getattr(self, name), list):
                object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("skills", "serves", "reload"):
            if (given := getattr(self, name)) is not None:
                listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
                object.__setattr__(self, name, tuple(map(text_of, listed) if name == "skills" else listed))
        for name, example in (("capacity", '{"weight": 500}'), ("cost", '{"length": "0.4/km"}')):
            if not (isinstance(given := getattr(self, name), Mapping) and all(isinstance(what, str) for what in given)):
                raise InputError(f"a {name} is given like {example}, not {given!r:.50}")
            object.__setattr__(self, name, dict(given))


@dataclass(frozen=True)
class Fleet:
    """The listed vehicles or, if there are none, those that the instance has."""

    listed: tuple[Vehicle, ...] = ()
    defaults: Vehicle = field(default_factory=Vehicle)  # from options, for what a vehicle leaves out
    heeds_needs: bool = False  # whether the places' columns `skills` and `vehicle` count
    path: str | os.PathLike[str] | None = None  # of its table
    lines: tuple[int, ...] = ()  # there
    warnings: tuple[str, ...] = ()
    matrices: Mapping[str, CostTable] = field(default_factory=dict)  # those that have been read, by path
    # What its table says that only the places can settle:
    header: tuple[str, ...] = ()
    paired: tuple[str, ...] = ()  # the capacities that the user has named after a column of the places
    units: Mapping[str, str] = field(default_factory=dict)  # of the capacities' headers
    position_units: tuple[str, ...] = ()  # "degrees", or that of x and y, which may be empty
    named_ends: tuple[Mapping[str, str], ...] = ()  # for each vehicle, a start or an end that has a position too

    @property
    def vehicles(self) -> list[Vehicle]:
        """With the defaults filled in; these alone if none is listed."""
        defaults = {entry.name: getattr(self.defaults, entry.name) for entry in fields(Vehicle)}
        return [
            replace(vehicle, **{name: value for name, value in defaults.items() if getattr(vehicle, name) is None})
            for vehicle in self.listed
        ] or [self.defaults]

    @property
    def capacities(self) -> list[str]:
        return list(dict.fromkeys(what for vehicle in self.listed for what in vehicle.capacity))

    def each(self, read: Callable[[Vehicle], _T]) -> list[_T]:
        """For each of the `vehicles`. A fault names its row, unless it is one of an option."""
        read(self.defaults)
        found = []
        for k, vehicle in enumerate(self.vehicles):
            with self.blaming(k):
                found.append(read(vehicle))
        return found

    @contextmanager
    def blaming(self, k: int) -> Iterator[None]:
        """Name the row of this vehicle, or else the vehicle, in any InputError of the block."""
        try:
            yield
        except InputError as error:
            if self.lines:
                raise InputError(error.cause, self.path, self.lines[k]) from None
            if self.listed and not error.cause.startswith(who := self.listed[k].name or f"vehicle {k + 1}"):
                raise InputError(f"{'vehicle ' * who.isdecimal()}{who}: {error.cause}") from None
            raise


def text_of(value: object) -> str:
    """A value from Python as a table would hold it."""
    if isinstance(value, datetime.timedelta):
        return f"{spelled(value.total_seconds())} s"
    if isinstance(value, Real) and not isinstance(value, int):
        return spelled(float(value))
    return str(value).strip()


def skills_in(text: str) -> tuple[str, ...]:
    """Those of a cell such as `gas; ladder`, in lower case."""
    return tuple(sorted({" ".join(skill.casefold().split()) for skill in re.split(r"[;,|\n]", text)} - {""}))
