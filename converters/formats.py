"""Recognises a file's format by its content and hands it to that format's reader."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from converters import chao, cops, keyed, oplib, points, sop, tsplib
from converters.block import Block
from converters.errors import InputError
from converters.keyed import Document
from converters.numbers import is_number
from converters.options import FORMATS, ReadOptions
from converters.record import Record
from converters.sheet import find_header
from converters.text import blaming, read_text

_KEYED_READERS = {"cops": cops.read, "sop": sop.read, "oplib": oplib.read, "tsp": tsplib.read}
_TEXT_READERS = {"text": chao.read, "csv": points.read}
_OTHER_PROBLEMS = {
    "SOP": "a Sequential Ordering Problem, TSPLIB's other .sop, and not a Set Orienteering Problem",
    "GTSP": "a Generalized TSP, whose sets have no rewards",
    "AGTSP": "a Generalized TSP, whose sets have no rewards",
    "CVRP": "a multi-vehicle routing problem",
    "VRPTW": "a multi-vehicle routing problem",
    "TOP": "a Team Orienteering (multi-vehicle) problem",
    "HCP": "a Hamiltonian Cycle Problem",
    "TOUR": "a tour, not an instance",
}


def read_record(path: str | os.PathLike[str], options: ReadOptions) -> Record:
    """Read a file in any format."""
    with blaming(path):
        text = read_text(path)
        document = keyed.parse(text)
        format = options.format or _recognise(text, document)
        options.check_for(format)
        if format in _KEYED_READERS:
            record = _KEYED_READERS[format](document, options)
        else:
            record = _TEXT_READERS[format](text, options)
    return replace(record, name=Path(path).stem)


def _recognise(text: str, document: Document) -> str:
    if document.sections or document.has("DIMENSION", "EDGE_WEIGHT_TYPE"):
        return _recognise_keyed(document)
    top = Block("", 1, text[:4096]).rows()[:2]
    numeric = all(is_number(token) for _, tokens in top[:1] for token in tokens)
    if chao.TEAM_HEADER.match(text) or (numeric and [len(tokens) for _, tokens in top] in ([2], [2, 3])):
        return "text"
    if find_header(text, points.is_header):
        return "csv"
    if text.lstrip().startswith("{"):
        raise InputError("this is JSON, perhaps a solution, and not an instance", line=1)
    cause = f"the format is none of {', '.join(FORMATS)}"
    raise InputError(f"{cause}; a CSV needs a header that names x and y, or latitude and longitude", line=1)


def _recognise_keyed(document: Document) -> str:
    kind = document.word("TYPE", "").partition(" ")[0]
    if document.has("NODE_SEQUENCE_SECTION"):
        raise InputError(
            "this is an OPLib solution, not an instance", line=document.section("NODE_SEQUENCE_SECTION").line
        )
    if kind == "COPS" or document.has("GTSP_SUBGROUP_SECTION", "GTSP_CLUSTER_SECTION", "SUBGROUPS", "START_CLUSTER"):
        return "cops"
    if document.has("SETS", "START_SET") or (document.has("GTSP_SET_SECTION") and document.has("TMAX")):
        return "sop"
    if kind in _OTHER_PROBLEMS or document.has("GTSP_SETS"):
        raise InputError(f"this is {_OTHER_PROBLEMS.get(kind, _OTHER_PROBLEMS['GTSP'])}", line=document.line("TYPE"))
    if document.has("GTSP_SET_SECTION"):
        return "sop"
    return "oplib" if kind == "OP" or document.has("NODE_SCORE_SECTION", "COST_LIMIT") else "tsp"
