"""Reads the capacitated team orienteering files of Archetti and others, and of Tarantilis and others."""

import re

import numpy as np

from cops_converters.formats.oplib import in_plane
from cops_converters.model.data import Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import Part, check_fleet_size, check_size
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import Block, table
from cops_converters.times import Times
from cops_converters.tsplib import keyed

CUSTOMERS_HEADING = re.compile(r"^[^\S\n]*CUSTOMERDATA\b.*", re.IGNORECASE | re.MULTILINE)
_KEY = re.compile(
    r"^[^\S\n]*(NAME|MAX(?:VEHICLES|CAPACITY|DURATION|TIME)|DEPOT|CUSTOMERS)\b[ \t:=;,]*(.*?)[ \t;,]*$",
    re.IGNORECASE | re.MULTILINE,
)
_COLUMNS = ["x", "y", "demand", "service time", "profit"]


def read(text: str, options: ReadOptions) -> Record:
    if not (heading := CUSTOMERS_HEADING.search(text)):
        raise InputError("the file has no CUSTOMERDATA line: is it cut short?", line=text.rstrip().count("\n") + 1)
    header = keyed.parse(_KEY.sub(r"\1: \2", text[: heading.start()]))
    check_size(1 + header.whole("CUSTOMERS", 0), matrix=False, line=header.line("CUSTOMERS"))
    below = re.sub(r"(?i)\nEOF\s*\Z", "", text[heading.end() :])
    block = Block("CUSTOMERDATA", text.count("\n", 0, heading.start()) + 1, below)
    rows = block.rows()
    header.check_count("CUSTOMERS", block, rows)
    values = np.vstack([[*_depot(header), 0, 0, 0], table(rows, _COLUMNS)])
    for v in np.flatnonzero(values[:, 2] < 0).tolist():
        raise InputError(f"the demand of vertex {v} is {values[v, 2]:g}, but must be 0 or more", line=rows[v - 1][0])
    budget_key = "MAXTIME" if header.has("MAXTIME") and not header.has("MAXDURATION") else "MAXDURATION"
    if (capacity := header.number("MAXCAPACITY")) < 0:
        raise header.error("MAXCAPACITY", f"MAXCAPACITY must be 0 or more, not {capacity:g}")
    vehicle = Vehicle(header.budget(budget_key, options.budget), 0, 0, capacity=(capacity,))
    ids = tuple(range(len(values)))
    data = in_plane(
        ids,
        values[:, :2],
        values[:, 4],
        fleet=(vehicle,) * check_fleet_size(header.whole("MAXVEHICLES"), header.line("MAXVEHICLES")),
        demand=values[:, 2:3].copy(),
        title=header.text("NAME", ""),
        warnings=header.remarks(),
    )

    def line_of(part: Part, position: int) -> int | None:
        if part == "budget":
            return header.line(budget_key)
        return rows[position - 1][0] if position else header.line("DEPOT")

    return Record(data, line_of, Times(service=values[:, 3]))


def _depot(header: keyed.Document) -> list[float]:
    text, line = header.text("DEPOT"), header.line("DEPOT") or 1
    return table(Block("DEPOT", line, text).rows() or [(line, [])], ["the depot's x", "its y"])[0].tolist()
