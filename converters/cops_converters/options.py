"""What a user says about a file when the file cannot say it. Light to import, because `--help` reads it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from cops_converters.model.errors import InputError

if TYPE_CHECKING:
    from cops_converters.cost_table import CostTable
    from cops_converters.vehicle import Fleet

FORMATS = {
    "cops": "a .cops file",
    "tcops": "a .tcops file",
    "sop": "a .sop file",
    "oplib": "an OPLib file",
    "text": "a Tsiligirides or Chao file",
    "toptw": "a Solomon or Cordeau file with scores",
    "ctop": "a capacitated team orienteering file",
    "mctopmtw": "a team orienteering file with multiple windows",
    "ophs": "an orienteering file with hotel selection",
    "lilim": "a Li and Lim file of pickups and deliveries",
    "tsp": "a TSPLIB file",
    "vrp": "a VRPLIB file",
    "csv": "a CSV of places",
    "xlsx": "an Excel workbook",
    "geojson": "a GeoJSON file",
    "gpx": "a GPX file",
    "kml": "a KML or KMZ file",
    "iof": "an IOF XML course",
    "matrix": "a cost matrix",
    "npz": "a batch of OP instances",
}
TABLES = ("csv", "xlsx", "geojson", "gpx", "kml", "iof")
HEIGHT = "height"  # the column of a GeoJSON, GPX or KML file that holds its third coordinate
PROFILES = ("foot", "bike", "car")  # of roads
READINGS = ("cop", "op")
_ONLY_FOR = {
    "read_as": ("--as", ("sop", "tsp")),
    "groups": ("--groups", ("tsp",)),
    "generation": ("--generation", ("tsp",)),
    "start": ("--start", (*TABLES, "matrix", "text", "oplib", "tsp")),
    "end": ("--end", (*TABLES, "matrix", "text", "oplib", "tsp")),
    "columns": ("--column", TABLES),
}


class Condition(NamedTuple):
    """One `--where`."""

    column: str
    text: str
    equal: bool


def conditions_in(where: object) -> tuple[Condition, ...]:
    """From a text such as `day=Mon` or `status!=closed`, or a list of them."""
    conditions = []
    for given in () if where is None else where if isinstance(where, list | tuple) else [where]:
        left, sign, text = given.partition("=") if isinstance(given, str) else ("", "", "")
        column = left.removesuffix("!").strip()
        if not (sign and column) or column[-1] in "<>":
            raise InputError(f"--where is written COLUMN=TEXT or COLUMN!=TEXT, as in day=Mon, not {given!r:.100}")
        conditions.append(Condition(column, text.strip(), not left.endswith("!")))
    return tuple(conditions)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = None
    budget: float | None = None
    read_as: str | None = None
    groups: int | None = None
    generation: int | None = None
    start: int | str | None = None
    end: int | str | None = None
    start_anywhere: bool = False
    matrix: CostTable | None = None
    has_travel_times: bool = False  # by a speed, by roads or by a matrix
    has_costs: bool = False  # so that it needs no budget
    columns: Mapping[str, int | str] = field(default_factory=dict)  # a header or a position from 1, by role
    where: Sequence[Condition] = ()
    depart: str = ""  # or another time of the vehicles, which shows how the times of a table are meant
    has_days: bool = False  # or a date, so that a date without a time of day is a window
    limited: Sequence[str] = ()  # what limits name; a table's reader takes the amounts of such columns
    fleet: Fleet | None = None  # its defaults then hold the budget, the start and the end
    header_tests: Sequence[Callable[[list[str]], bool]] = ()  # for a table that holds no places

    def __post_init__(self) -> None:
        for name, value, known in (("format", self.format, tuple(FORMATS)), ("reading", self.read_as, READINGS)):
            if value is not None and value not in known:
                raise InputError(f"unknown {name} {value!r}: choose from {', '.join(known)}")

    @property
    def named_columns(self) -> set[str]:
        """Those that `--column`, `--where`, a limit or a capacity names, in lower case."""
        from cops_converters.model.limits import quantity_key

        limited = (quantity_key(what).partition(":")[0] for what in self.limited)
        carried = (what.casefold() for what in (self.fleet.capacities if self.fleet else ()))
        stated = (*self.columns.values(), *(condition.column for condition in self.where))
        return {*(str(column).lower() for column in stated), *limited, *carried}

    @property
    def takes_heights(self) -> bool:
        """Whether `--column z=height` asks for those that a map's positions have."""
        return any((role.lower(), str(name).strip().lower()) == ("z", HEIGHT) for role, name in self.columns.items())

    def check_for(self, format: str) -> None:
        """Refuse an option that this format would ignore."""
        for name, (flag, formats) in _ONLY_FOR.items():
            if getattr(self, name) not in (None, {}) and format not in formats:
                wanted = " or ".join(
                    dict.fromkeys("a CSV or another table of places" if f in TABLES else FORMATS[f] for f in formats)
                )
                raise InputError(f"{flag} applies to {wanted}, but this is {FORMATS[format]}")

    def given_budget(self, format: str) -> float:
        """NaN where the fleet is to give the budgets, or there need be none."""
        if self.budget is None and (self.has_costs or (self.fleet is not None and self.fleet.listed)):
            return math.nan
        if self.budget is None:
            raise InputError(f"{FORMATS[format]} states no budget: give --budget or --budget-share")
        return self.budget
