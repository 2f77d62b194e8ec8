"""A file of places, and the options that say how to read it. Light to import, because `--help` reads it."""

# ruff: noqa: RUF009 (the defaults of `Job` are calls of `field`)

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from cops_cli.errors import InputError
from cops_converters.options import FORMATS, PROFILES, READINGS

if TYPE_CHECKING:
    from cops_converters.vehicle import Fleet

File = str | os.PathLike[str]
Amount = float | str  # a number, or the text of one with a unit, which only the instance can convert
Words = Sequence[int | str] | int | str  # a suite may give one in the place of a list
Columns = Mapping[str, int | str]  # a header or a position, by role

_ROUNDINGS = ("none", "nearest", "ceil", "floor1", "floor2")
_ORDERS = ("none", "together", "ordered", "consecutive", "reversible")
RIVALS = (("budget", "budget_share"), ("fleet", "vehicles"), ("start", "start_anywhere"), ("end", "end_anywhere"))


class Option(NamedTuple):
    """How a field of `Job` is given on a command line."""

    topic: str  # its section of the help
    kind: Any  # str, int, float, bool, File, Amount or Columns, or the words to choose from
    metavar: str | None
    help: str
    repeats: bool = False  # its values add up
    only_once: bool = False  # a second one would read as more of them, not as a correction of the first
    flag: str | None = None  # if not the field's name


def _option(*declared: Any, **details: Any) -> Any:
    return field(default=None, hash=False, metadata={"option": Option(*declared, **details)})


_fleet = partial(_option, "Budget and vehicles")
_time = partial(_option, "Time and days")
_limit = partial(_option, "Limits and places", str, repeats=True)
_travel = partial(_option, "Travel")
_flight = partial(_option, "Flights")
_file = partial(_option, "Reading the file")


@dataclass(frozen=True)
class Job:
    """What a command line, a suite's entry, a row of a results table or a saved plan asks to be read.

    Each field with a line of help is an option of the commands, a key of a suite and a key of a row's `options`.
    The values are as the user gave them. `io.reading.load` checks them and makes the instance.
    """

    places: File = ""
    _: KW_ONLY
    budget: Amount | None = _fleet(Amount, "T", "Give each vehicle this budget: 90, 12km, 4h, or by day 8h,8h,4h.")
    budget_share: float | None = _fleet(float, "F", "Give the fleet this share of a tour through all vertices.")
    vehicles: int | None = _fleet(int, "M", "Plan for M copies of the file's first vehicle.")
    fleet: File | Fleet | None = _fleet(
        File, "FILE", "Read the vehicles from this table, which has a row for each.", only_once=True
    )
    start: int | str | None = _fleet(str, "POINT", "Start at this id or name, or at a position such as @47.1,15.4.")
    end: int | str | None = _fleet(str, "POINT", "End there. By default a table's route returns to its start.")
    start_anywhere: bool | None = _fleet(bool, None, "Let each route begin at any vertex.")
    end_anywhere: bool | None = _fleet(bool, None, "Let each route stop at its last vertex.")
    cost: Words | None = _fleet(
        str, "KIND=RATE", "Plan for profit, at rates such as length=0.4/km, duration=30/h or vehicle=70.", repeats=True
    )
    overtime: str | None = _fleet(str, "RATE@REGULAR", "Add a cost beyond a regular time, such as 15/h@8h.")
    profit: bool | None = _fleet(bool, None, "Plan for profit, with the costs in the fleet's table.")

    service_time: Amount | None = _time(Amount, "T", "Spend this time at each stop that states none.")
    speed: Amount | None = _time(Amount, "V", "Travel at this speed, such as 5m/s.  [default: 1]")
    depart: Amount | None = _time(str, "TIME", "Leave at this time, or within a range such as 8:00-10:00.")
    break_: str | None = _time(
        str, "LENGTH@FROM-TO", "Take a break that starts within a span, such as 30@12:00-14:00.", only_once=True
    )
    days: int | None = _time(int, "N", "Plan so many days, with the budget for each.")
    date: str | None = _time(str, "YYYY-MM-DD", "Begin on this date, which decides the weekdays.")
    meal: Words | None = _time(str, "COLUMN:TEXT@FROM-TO", "Begin one such visit within that span.", repeats=True)
    hotels: Words | None = _time(str, "PLACES", "Let a day end there, and the next one start.", repeats=True)

    limit: Words | None = _limit(
        "WHAT=MOST", "Bound a sum on each route, as in weight=500kg, stops=12, length=8km or kind:cafe=1..2."
    )
    total_limit: Words | None = _limit("WHAT=MOST", "Bound a sum over all routes, as in fee=60.")
    trip_limit: Words | None = _limit(
        "WHAT=MOST", "Bound a sum on each trip between reloads, as in weight=500kg or duration=20min."
    )
    reload: Words | None = _limit("PLACES", "Let a route reload or recharge there, as often as it helps.")
    reload_time: Amount | None = _option("Limits and places", Amount, "T", "Take so long to reload.  [default: 0]")
    order: str | None = _option("Limits and places", _ORDERS, None, "Give this order to subgroups that have none.")
    require: Words | None = _limit("PLACES", "Serve these clusters or places, such as 3,Mill, or all.")
    done: Words | None = _limit("PLACES", "Count these places as visited already.")
    skip: Words | None = _limit("PLACES", "Do not visit these places.")

    roads: File | None = _travel(File, "FILE_OR_URL", "Follow an OpenStreetMap extract or an OSRM server.")
    profile: str | None = _travel(PROFILES, None, "Travel the roads in this way.  [default: foot]")
    obstacles: File | Sequence[File] | None = _travel(
        File, "FILE", "Keep out of the zones in this GeoJSON, KML, ED-318 or ED-269 file.", repeats=True
    )
    clearance: Amount | None = _travel(Amount, "D", "Keep this far from the zones, such as 30m.")
    all_heights: bool | None = _travel(bool, None, "Go round all zones, whatever their floors and tops.")
    matrix: File | None = _travel(File, "FILE", "Take the travel costs from a CSV, a .npy or a routing service.")
    rounding: str | None = _travel(_ROUNDINGS, None, "Round each travel cost so, whatever the format says.")
    turning_radius: Amount | None = _travel(Amount, "R", "Plan for a Dubins vehicle.")
    reach: Amount | None = _travel(Amount, "D", "Serve a client from this far away.")
    samples: int | None = _travel(int, "K", "Sample so many headings, or points around a client.  [default: 8]")

    climb: str | None = _flight(str, "V", "Climb at this speed, and count take-offs and landings.  [default: 2.5m/s]")
    descent: str | None = _flight(str, "V", "Descend at this speed, and count them too.  [default: 1.5m/s]")
    wind: str | None = _flight(str, "V@FROM", "Fly in a wind of this speed from this bearing, such as 5m/s@270.")
    altitude: Amount | None = _flight(Amount, "M", "Fly this high above each place, such as 30 or 100ft.")
    ground: Amount | None = _flight(Amount, "M", "State the start's height above the sea, for zones that need it.")
    reserve: Amount | None = _flight(Amount, "SHARE", "Leave this share of each budget and range unused, as in 20%.")

    columns: Columns | None = _file(
        Columns, "ROLE=HEADER", "Say what a column holds, as in reward=rating.", repeats=True, flag="--column"
    )
    fleet_columns: Columns | None = _file(
        Columns,
        "ROLE=HEADER",
        "Say what a column of the fleet's table holds, as in range=autonomy or demand=capacity_kg.",
        repeats=True,
        flag="--fleet-column",
    )
    where: Words | None = _file(str, "COLUMN=TEXT", "Read only these rows, or with != the others.", repeats=True)
    format: str | None = _file(tuple(FORMATS), None, "Read the file in this format, whatever its content shows.")
    read_as: str | None = _file(READINGS, None, "Read a .sop file as COP, or TSPLIB as COP or OP.", flag="--as")
    groups: int | None = _file(int, "S", "Cut a TSPLIB file into so many subgroups, for --as cop.")
    generation: int | None = _file(int, "G", "Give a TSPLIB file rewards by rule 1, 2 or 3.  [default: 1]")
    title: str | None = _file(str, "TEXT", "Give the page and the calendar this title.")
    unset: Words | None = _file(str, "KEY", "Drop what a job's file or a plan says of this option.", repeats=True)

    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)  # of the solver, if its file has any
    digests: Mapping[str, str | None] = field(default_factory=dict, compare=False)  # of the files as they were read
    folder: File = field(default="", compare=False)  # of the saved plan that it was read from

    def overridden(self, options: Mapping[str, Any]) -> Job:
        """Where the user gives these too. One displaces its rivals, and WHAT=VALUE only what has the same WHAT."""
        rivals = {key: None for keys in RIVALS if given(options).keys() & set(keys) for key in keys}
        unset = [plain_key(str(word).lstrip("-")) for word in listed(options.get("unset"))]
        if unknown := [key for key in unset if key not in (*OPTIONS, *self.settings)]:
            raise InputError(f"--unset takes a key of the job, not {unknown[0]!r}: it has {', '.join(self.options)}")
        job = replace(self, settings={k: v for k, v in self.settings.items() if k not in unset})
        merged, own = dict(options), (job := job.updated(dict.fromkeys(unset))).options
        for key, new in ((key, options[key]) for key in given(options).keys() & own.keys()):
            if OPTIONS[key].kind is Columns:
                merged[key] = {**own[key], **new}
            elif "=" in (OPTIONS[key].metavar or ""):
                kept = [text for what, text in _by_subject(key, own[key]) if what not in dict(_by_subject(key, new))]
                merged[key] = kept + listed(new)
        return job.updated(rivals | merged | {"unset": None})

    def updated(self, options: Mapping[str, Any]) -> Job:
        """With these values in the place of its own. Keys that are no options of a job are passed over."""
        return replace(self, **{_FIELDS[key]: value for key, value in options.items() if key in OPTIONS})

    @property
    def options(self) -> dict[str, Any]:
        """Those that are given, by their keys."""
        return given({key: getattr(self, name) for key, name in _FIELDS.items()})

    @property
    def files(self) -> list[File]:
        """That of the places, and all that the options and the fleet's table name."""
        from cops_converters.tables.fleet_table import matrix_files

        files = [self.places, *(file for named in self._named_files().values() for file in listed(named))]
        return files + matrix_files(self.fleet, self.fleet_columns or {})

    def with_files(self, locate: Callable[[str], str]) -> Job:
        """With another path for each file that an option names."""

        def located(named: Any) -> str | list[str]:
            return [locate(str(file)) for file in named] if isinstance(named, list) else locate(str(named))

        return self.updated({key: located(named) for key, named in self._named_files().items()})

    def moved(self, locate: Callable[[str], str]) -> Job:
        """With another path for the places too, and for each digest. A server keeps its address."""
        job = self.with_files(lambda file: file if is_url(file) else locate(file))
        return replace(job, places=locate(str(self.places)), digests={locate(f): d for f, d in self.digests.items()})

    def to_dict(self, folder: File = "") -> dict[str, Any]:
        """As a plan in that folder names it. Without any folder, paths are absolute."""
        folder = folder or self.folder

        def relative(file: str) -> str:
            with suppress(ValueError):  # it is on another drive
                file = os.path.relpath(absolute(file), os.path.realpath(folder)) if folder else absolute(file)
            return file.replace(os.sep, "/")

        job = self.moved(relative)
        return {"places": job.places, **job.options, **job.settings, "digests": job.digests}

    def _named_files(self) -> dict[str, Any]:
        """A value that is no path is left for `load` to refuse."""
        values = ((key, value) for key, value in self.options.items() if OPTIONS[key].kind is File)
        return {
            key: value
            for key, value in values
            if isinstance(value, str | os.PathLike) or (isinstance(value, list) and OPTIONS[key].repeats)
        }


_FIELDS = {f.name.rstrip("_"): f.name for f in fields(Job) if f.metadata}  # by key, as `break` is Python's word
OPTIONS: dict[str, Option] = {f.name.rstrip("_"): f.metadata["option"] for f in fields(Job) if f.metadata}


def plain_key(key: object) -> str:
    return str(key).lower().replace("-", "_")


def with_plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    for key in (key for key, count in Counter(map(plain_key, table)).items() if count > 1):
        raise InputError(f"the key {key} is given twice, in different spellings")
    return {plain_key(key): value for key, value in table.items()}


def _by_subject(key: str, value: Any) -> list[tuple[str, str]]:
    """Each WHAT=VALUE of an option, after its WHAT."""
    texts = re.split(r",(?=\s*\w+=)", ",".join(map(str, listed(value)))) if key == "cost" else map(str, listed(value))
    return [(" ".join(text.partition("=")[0].strip(" !").casefold().split()), text) for text in texts]


def is_url(source: object) -> bool:
    return isinstance(source, str) and re.match(r"(?i)https?://", source) is not None


def absolute(file: str) -> str:
    """Links to folders are followed, as `..` follows them. A file keeps its name, which may name the instance."""
    return os.path.join(os.path.realpath(os.path.dirname(file)), os.path.basename(file))


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are neither absent, switched off nor an empty list."""
    stated = ((key, value) for key, value in options.items() if value is not None and value is not False)
    return {key: value for key, value in stated if not isinstance(value, tuple | list | dict) or value}


def listed(value: Any) -> list[Any]:
    """The values of an option that may be repeated."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
