"""The shipments of a table: with a row for each stop, and the columns `shipment` and `action`.

A table that has a shipment a row, with columns such as `pickup_x`, is first turned into such a one.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache

from cops_converters.model.data import CONSECUTIVE, ORDERED, Floats
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.labels import Member
from cops_converters.tables.positions import holds_positions
from cops_converters.tables.roles import AXES, TIMES, locates, roles_named, stated_roles
from cops_converters.tables.table import Column, Table
from cops_converters.text.decoding import quoted
from cops_converters.text.units import LENGTH, TIME
from cops_converters.times import is_blank

ACTIONS = {"pickup": "pick[ _-]?up|collect(?:ion)?", "delivery": "deliver(?:y)?|drop(?:[ _-]?off)?"}
_ROLES = ("shipment", "action")
_SHARED = ("reward", "cluster", "order")  # what any row may state for its whole shipment
_PREFIXED = re.compile(rf"(?:({ACTIONS['pickup']})|{ACTIONS['delivery']})[ _.-]*(.+)")
_OF_A_STOP = (*AXES, "position", *TIMES, "name", "hours")
_LABEL = re.compile(r"(shipment|order|request|job)?[ _]?(id|no|nr|number|code)?")
Places = dict[str, int]  # of columns, by role
Sides = tuple[Places, Places]  # the pickup's and the delivery's


@lru_cache(maxsize=256)
def sign_of(action: str) -> int:
    """1 for a pickup, -1 for a delivery and 0 for any other word."""
    pickup, delivery = (bool(re.fullmatch(words, action.casefold())) for words in ACTIONS.values())
    return pickup - delivery


def with_shipment_columns(table: Table, options: ReadOptions) -> ReadOptions:
    """As if `--column` named them, where they hold shipments. A list of deliveries may have such headers too."""
    if not (named := {role: k + 1 for k, name in enumerate(table.names) for role in roles_named(name)}).keys() & _ROLES:
        return options
    stated = {role: k + 1 for k, role in enumerate(stated_roles(table, options)) if role}
    found = {role: named[role] for role in _ROLES if role in named and role not in stated}
    if not stated.keys() & _ROLES:
        found = {role: place for role, place in found.items() if place not in stated.values()}
        if len(found) < 2:
            return options
        labels, actions = (table.column(place - 1).cells for place in found.values())
        signs = {(label, sign_of(action)) for label, action in zip(labels, actions, strict=True) if label}
        if not ({1, -1} <= (kinds := {sign for _, sign in signs}) or (len(signs) == 1 and any(kinds))):
            return options
    return replace(options, columns={**options.columns, **found})


class Shipments:
    """All lists go by row."""

    def __init__(self, rows: list[Member], labels: list[str], actions: list[str]) -> None:
        self._rows, self._signs = rows, list(map(sign_of, actions))
        self._stops: dict[str, list[int]] = {}  # the rows of each, with the pickups first
        for row in sorted(range(len(rows)), key=lambda row: -self._signs[row]):
            if label := labels[row]:
                if not self._signs[row]:
                    cause = f"the action of a shipment's row is pickup or delivery, not {quoted(actions[row])}"
                    raise InputError(cause, line=rows[row].line)
                self._stops.setdefault(label, []).append(row)

    def members(self, *, are_paid: bool) -> list[Member]:
        """The rows, with each shipment as an ordered subgroup. Unless they `are_paid`, it pays 1."""
        uses, subgroups = Counter(row.vertex for row in self._rows), {row.subgroup for row in self._rows}
        blocks = [[row] for row in self._rows]
        for label, stops in self._stops.items():
            rows = [self._rows[row] for row in stops]
            rewards, clusters, orders = ({getattr(row, name) for row in rows} - {None, 0, ""} for name in _SHARED)
            faults = {
                "has no pickup": self._signs[stops[0]] < 0,
                "has no delivery": self._signs[stops[-1]] > 0,
                "states rewards that disagree: it has one, in either row or in both": len(rewards) > 1,
                "lies in different clusters": len(clusters) > 1,
                "is a subgroup, so it can have no other, nor another's label": label in subgroups
                or any(row.subgroup for row in rows),
                "can only be ordered or consecutive": len(orders) > 1 or not orders <= {ORDERED, CONSECUTIVE},
                "shares an id with another row: give each stop its own": any(uses[row.vertex] > 1 for row in rows),
            }
            for fault in (fault for fault, holds in faults.items() if holds):
                raise self._error(label, fault)
            reward = max(rewards, default=None if all(row.reward is None for row in rows) else 0.0) if are_paid else 1.0
            alike = label, min(clusters, default=""), min(orders, default=ORDERED)
            for row in stops:
                blocks[row] = []
            blocks[min(stops)] = [
                Member(row.line, row.vertex, None if k else reward, *alike) for k, row in enumerate(rows)
            ]
        return [row for block in blocks for row in block]

    def sign(self, amounts: Floats, column: Column) -> None:
        """Change a load's amounts, which go by vertex. Of a shipment's two rows, one may leave it blank."""
        for row, sign in zip(self._rows, self._signs, strict=True):
            if sign:
                amounts[row.vertex] = 0.0 + sign * abs(amounts[row.vertex])
        for label, stops in self._stops.items():
            vertices = [self._rows[row].vertex for row in stops]
            for k in (k for k, row in enumerate(stops) if len(stops) == 2 and is_blank(column.cells[row])):
                amounts[vertices[k]] = 0.0 - amounts[vertices[1 - k]]
            if abs(math.fsum(own := amounts[vertices].tolist())) > 1e-12 * max(own):
                listed = ", ".join(f"{amount:+.12g}" for amount in own[:10])
                raise self._error(label, f"does not balance: its amounts in {quoted(column.header)} are {listed}")

    def _error(self, label: str, fault: str) -> InputError:
        lines = list(dict.fromkeys(self._rows[row].line for row in self._stops[label]))
        where = " and ".join(f"line {line}" for line in lines[:10]) + " and more" * (len(lines) > 10)
        return InputError(f"the shipment {quoted(label)}, on {where}, {fault}")


def sides_named(names: list[str]) -> Sides:
    sides: Sides = ({}, {})
    for place, name in enumerate(names):
        if (match := _PREFIXED.fullmatch(name)) and (role := next(iter(roles_named(match[2])), "")) in _OF_A_STOP:
            sides[not match[1]].setdefault(role, place)
    return sides


def with_a_row_for_each_stop(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Any other table stays as it is, also one that has plain positions beside such columns."""
    sides, columns = sides_named(table.names), dict(options.columns)
    for side in (side for side in sides if "position" in side):
        if locates(side.keys() - {"position"}) or not holds_positions(table.column(side["position"]).cells):
            del side["position"]
    for word in options.columns:
        for side, named in zip(sides, sides_named([word.lower()]), strict=True):
            side |= {role: table.place_of(columns.pop(word)) for role in named}
    is_stated = len(columns) < len(options.columns)
    if not (is_stated or all(map(locates, sides))):
        return table, options
    roles = {role: k for k, role in enumerate(stated_roles(table, replace(options, columns=columns))) if role}
    usual = ((k, role) for k, name in enumerate(table.names) if "." not in name for role in roles_named(name))
    plain = [*roles, *(role for k, role in usual if role != "position" or holds_positions(table.column(k).cells))]
    has_own_costs = options.matrix is not None and len(options.matrix.costs) == len(table.rows)
    if not is_stated and (has_own_costs or locates(plain)):
        return table, options
    if options.matrix is not None:
        raise InputError("a matrix needs a row for each stop, with the columns shipment and action")
    if not all(map(locates, sides)):
        raise InputError("a shipment a row needs pickup_x, pickup_y, delivery_x and delivery_y, or latitudes")
    if "window" in (given := {*sides[0], *sides[1], *roles}) and given & {"open", "close"}:
        raise InputError("give the windows of both stops alike: as ranges, or as open and close")
    return _split(table, options, roles, sides)


def _split(table: Table, options: ReadOptions, roles: Places, sides: Sides) -> tuple[Table, ReadOptions]:
    """Each two columns of one role become one. Columns for a stop's id, its shipment and its action follow."""
    header, width = list(table.header), len(table.header)
    sources = [list(range(width)), list(range(width))]  # of the cells of each stop; at `width` is a blank
    for role in dict.fromkeys([*sides[0], *sides[1]]):
        pair = [side.get(role, roles.get(role, width)) for side in sides]
        first, *others = dict.fromkeys(place for place in pair if place < width)
        for other in others:
            both = table.header[first], table.header[other]
            if any(units.in_header(both[0]) != units.in_header(both[1]) for units in (TIME, LENGTH)):
                cause = f"the columns {quoted(both[0])} and {quoted(both[1])} must name the same unit"
                raise InputError(cause, line=table.header_line)
            header[first], header[other], sources[0][other], sources[1][other] = " / ".join(both), "", width, width
        roles[role], (sources[0][first], sources[1][first]) = first, pair
    usual = (k for k, name in enumerate(table.names) if name and _LABEL.fullmatch(name))
    place = next((k for k in (roles.get("shipment"), roles.get("id"), *usual) if k is not None), width)
    rows = []
    for number, (line, cells) in enumerate(table.rows, 1):
        cells = [*cells[:width], *[""] * (width - len(cells)), ""]
        label = cells[place] or (str(number) if place == width else f"{table.item}-{line}")
        for action, own in zip(ACTIONS, sources, strict=True):
            rows.append((line, [*(cells[k] for k in own), f"{label} {action}", label, action]))
    roles |= {"id": width, "shipment": width + 1, "action": width + 2}
    header += ["(stop)", header[place] if place < width else "(row)", "(pickup or delivery)"]
    if place < width:
        header[place] = ""
    columns = {role: place + 1 for role, place in roles.items()}
    return replace(table, header=header, rows=rows, merged=()), replace(options, columns=columns)
