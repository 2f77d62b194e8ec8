"""Which column of the places each capacity in a fleet's table bounds."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace

from cops_converters.model.errors import InputError
from cops_converters.model.limits import LENGTH, STOPS, quantity_key
from cops_converters.tables.cost_columns import is_like_a_cost
from cops_converters.tables.table import column_names
from cops_converters.text.decoding import quoted
from cops_converters.text.units import converted, known_unit, words_of
from cops_converters.vehicle import Fleet

_BOUNDS = {"capacity", "cap", "max", "maximum", "limit", "payload", "load"}
_LOADS = {"demand", "load", "quantity", "qty", "unit"}
_FILLERS = {*_BOUNDS, *_LOADS, "vehicle", "truck", "van", "cargo", "carrying", "total", "in"}
_KINDS = dict.fromkeys(("weight", "payload", "mass", "ton"), "weight") | dict.fromkeys(("volume", "vol"), "volume")
_LABEL = re.compile(r"(.*[\W_])?(id|no|nr|code|key|index|type|class|group|zone|region|year)|.+[\W_]number")
_JOINED = re.compile(r"(capacity|maximum|max|payload|(?<=max)load|weight|volume|demand)(?:s\b)?")  # as in maxloadkg


def _words(name: str) -> set[str]:
    words = words_of(_JOINED.sub(r" \1 ", name.casefold()))
    return {word if word == "mass" else word.removesuffix("s") for word in words if not known_unit(word)}


def is_capacity(name: str) -> bool:
    """Whether a fleet's column is called like one."""
    return bool(_words(name) & _BOUNDS)


def is_label(name: str) -> bool:
    return _LABEL.fullmatch(name) is not None


def kind_of(name: str, unit: str) -> set[str]:
    """What is counted: weight for `max_load_kg`, pallet for `pallet capacity`, and nothing for `capacity`."""
    if (kind := _kinds(_words(name))) or not unit:
        return kind
    measured = {what for what, own in (("weight", "kg"), ("volume", "l")) if converted(1, unit, own)}
    return measured or ({known_unit(unit)} if known_unit(unit) else _kinds(_words(unit)))


def _kinds(words: set[str]) -> set[str]:
    return {_KINDS.get(word, word) for word in words if word in _KINDS or word not in _FILLERS}


def is_load(name: str, unit: str) -> bool:
    """Whether a column's name or unit shows that it holds amounts."""
    return bool(unit or _words(name) & {*_BOUNDS, *_LOADS, *_KINDS})


def partners(fleet: Fleet, units: Mapping[str, str]) -> dict[str, str]:
    """For each capacity that has one, its column among those of the places, which are given with their units."""
    by_key = {quantity_key(key): name for name in units for key in (*column_names([name]), name)}
    by_key |= {STOPS: STOPS, LENGTH: LENGTH}
    found = {
        what: what if what in fleet.paired else by_key[quantity_key(what)]
        for what in fleet.capacities
        if quantity_key(what) in by_key
    }
    stated = {by_key.get(quantity_key(what)) for what in fleet.paired}
    for what in fleet.capacities:
        if what not in found and is_capacity(what):
            fitting = _fitting(kind_of(what, fleet.units.get(what, "")), units)
            if len(fitting := [name for name in fitting if name not in stated]) > 1:
                cause = f"{quoted(what)} may bound the places' {' or their '.join(map(quoted, fitting))}"
                raise InputError(f"{cause}: choose, as in --fleet-column {fitting[0]}={what}", fleet.path)
            if fitting and (rival := next((other for other in found if found[other] == fitting[0]), None)):
                cause = f"both {quoted(rival)} and {quoted(what)} may bound the places' {quoted(fitting[0])}"
                raise InputError(f"{cause}: choose, as in --fleet-column {fitting[0]}={what}", fleet.path)
            if fitting:
                found[what] = fitting[0]
    return found


def _fitting(kind: set[str], units: Mapping[str, str]) -> list[str]:
    """Those of the same kind or, failing that, those of which one side names no kind."""
    kinds = {name: kind_of(name, unit) for name, unit in units.items()}
    measures = {"weight", "volume"}
    if kind:
        alike = [name for name, own in kinds.items() if kind <= own]
        vague = [name for name, own in kinds.items() if not own and _words(name) & {"demand", "load"}]
        return alike or (vague if kind <= measures else [])
    plain = [name for name, own in kinds.items() if not own and _words(name) & _LOADS and name != "unit"]
    return plain or [name for name, own in kinds.items() if own & measures or "demand" in _words(name)]


def with_partners(fleet: Fleet, found: Mapping[str, str]) -> Fleet:
    """With each capacity under the name of its partner, and without those that have none."""
    listed = (
        replace(v, capacity={found[w]: most for w, most in v.capacity.items() if w in found}) for v in fleet.listed
    )
    return replace(fleet, listed=tuple(listed))


def about_partners(fleet: Fleet, found: Mapping[str, str], units: Mapping[str, str]) -> list[str]:
    """What was left out, and what was guessed."""
    warnings = []
    for what, partner in found.items():
        own, theirs = kind_of(what, fleet.units.get(what, "")), kind_of(partner, units.get(partner, ""))
        is_guess = not own <= theirs or (not own and theirs)
        if what not in (*fleet.paired, STOPS, LENGTH) and is_guess:
            warnings.append(f"took {quoted(what)} for the most of {quoted(partner)}: if it is not, give --fleet-column")
    if unused := [what for what in fleet.capacities if what not in found]:
        advice = "to make one a capacity, pair it with a column of the places, as in --fleet-column COLUMN=HEADER"
        if any(map(is_like_a_cost, unused)):
            advice += "; a cost counts only for each route, length or time, as in --fleet-column fixed_cost=HEADER"
        warnings.append(f"ignored the columns {', '.join(map(quoted, unused))}, so they bound nothing: {advice}")
    return [f"{os.fspath(fleet.path or '')}: {warning}" for warning in warnings]
