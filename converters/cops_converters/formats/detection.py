"""Recognises a file's format by its content and hands it to that format's reader."""

import os
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from cops_converters.formats import batch, chao, cops, ctop, lilim, mctopmtw, ophs, oplib, sop, tcops, toptw, tsp, vrp
from cops_converters.model.errors import InputError
from cops_converters.options import FORMATS, ReadOptions
from cops_converters.record import Record
from cops_converters.tables import both_tables, header, matrices, places, replies, roles
from cops_converters.tables.sheet import find_header, likely_separator, split_rows
from cops_converters.tables.sources import delimited, geojson, gpx, iof, kml, xlsx
from cops_converters.tables.table import Table, as_text
from cops_converters.tables.where import check_columns
from cops_converters.text.block import Block
from cops_converters.text.decoding import decode, read_unpacked, wide_encoding
from cops_converters.text.limits import is_workbook
from cops_converters.text.numbers import is_number
from cops_converters.tsplib import keyed
from cops_converters.tsplib.keyed import Document
from cops_converters.unsupported import refuse_other_kinds, refuse_problem

_KEYED_READERS = {"cops": cops, "tcops": tcops, "sop": sop, "oplib": oplib, "tsp": tsp, "vrp": vrp}
_TEXT_READERS = {
    "text": chao.read,
    "toptw": toptw.read,
    "ctop": ctop.read,
    "mctopmtw": mctopmtw.read,
    "ophs": ophs.read,
    "lilim": lilim.read,
}
_SOURCES = {
    "csv": delimited.read,
    "xlsx": xlsx.read,
    "geojson": geojson.read,
    "gpx": gpx.read,
    "kml": kml.read,
    "iof": iof.read,
}
_XML_FORMATS = {"gpx": "gpx", "kml": "kml", "CourseData": "iof"}
_XML_ROOT = re.compile(r"<(?:\w+:)?(gpx|kml|CourseData)\b")
_BEGINNING = 1 << 20  # characters
_SOLOMON_HEADER = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\b", re.IGNORECASE | re.MULTILINE)


def read_record(path: str | os.PathLike[str], options: ReadOptions) -> Record:
    """Read a file in any format."""
    if batch.is_batch(path) or batch.member(path):
        check_columns(options)
        return batch.read(path, options)
    format, record = _read(read_unpacked(path), options)
    name = Path(re.sub(r"(?i)(?<=[^/])\.gz$", "", os.fspath(path))).stem
    return replace(record, data=replace(record.data, name=name), format=format)


def read_frame(frame: Any, options: ReadOptions) -> Record:
    """Read a pandas DataFrame of places. A named index counts as columns."""
    options.check_for("csv")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [(number, cells) for number, row in enumerate(values, 1) if any(cells := list(map(as_text, row)))]
    table = Table([as_text(str(name)) for name in frame.columns], rows, item="row")
    return both_tables.read_places(table, options)


def _read(content: bytes, options: ReadOptions) -> tuple[str, Record]:
    if options.format == "npz":
        raise InputError("the name of a batch must end in .npz")
    binary = _binary_format(content)
    if options.format not in (None, binary) and (binary or options.format == "xlsx"):
        raise InputError(f"this is not {FORMATS[options.format or '']}")
    text = "" if binary else decode(content)
    format = options.format or binary or _recognise(text, options)
    document = keyed.parse(text) if format in ("keyed", *_KEYED_READERS) else None
    if document is not None and format == "keyed":
        format = _recognise_keyed(document)
    options.check_for(format)
    if format not in _SOURCES:
        check_columns(options)
    options = replace(options, format=format)
    if document is not None:
        return format, _KEYED_READERS[format].read(document, options)
    if format in _TEXT_READERS:
        return format, _TEXT_READERS[format](text, options)
    del text  # the others decode for themselves
    if format == "matrix":
        return format, places.read_matrix(matrices.read(content), options)
    return format, both_tables.read_places(_SOURCES[format](content, options), options)


def _binary_format(content: bytes) -> str | None:
    if is_workbook(content):
        return "xlsx"
    if content.startswith(matrices.NPY):
        return "matrix"
    if kml.packed_document(content):
        return "kml"
    if b"\0" in content[:100] and not wide_encoding(content):
        refuse_other_kinds(content[:100].decode("latin-1"))
    return None


def _recognise(text: str, options: ReadOptions) -> str:
    """A format, or "keyed" for any of TSPLIB's family. Only the beginning of a large file is parsed for this."""
    first = re.search(r"\S", text)
    assert first is not None
    beginning = text[: first.start() + _BEGINNING]
    if first[0] == "<" and "<IOFVersion" not in beginning and (root := _XML_ROOT.search(beginning)):
        return _XML_FORMATS[root[1]]
    if first[0] == "{" and re.search(r'"type"\s*:\s*"Feature(Collection)?"', text):
        return "geojson"
    if first[0] != "<" or re.match(r"\s*<[?!]|\s*<[^>]*>\s*<", beginning):  # a title may stand in angle brackets
        refuse_other_kinds(beginning)
    if replies.is_reply(text):
        return "matrix"
    document = keyed.parse(beginning)
    if document.sections or document.has("DIMENSION", "EDGE_WEIGHT_TYPE"):
        return "keyed"
    if ctop.CUSTOMERS_HEADING.search(text[: 1 << 16]):
        return "ctop"
    top = Block("", 1, text[:4096]).rows()[:3]
    widths = [len(tokens) for _, tokens in top]
    numeric = all(is_number(token) for _, tokens in top[:1] for token in tokens)
    if options.columns:
        return "csv"
    if numeric and widths == [2, 3, 3] and matrices.has_gap_in_first_row(text):
        return "matrix"
    if chao.TEAM_HEADER.match(text) or (numeric and widths[:2] in ([2], [2, 3])):
        return "text"
    if find_header(text, header.is_header):
        return "csv"
    if numeric and widths[:2] == [4, 2] and widths[-1] >= 7:
        return "toptw"
    if numeric and widths[:2] == [3, 9]:
        return "lilim"
    if numeric and widths[:2] == [13, 7]:
        return "mctopmtw"
    if numeric and widths[:2] == [3, 1] and all(is_number(token) for _, tokens in top for token in tokens):
        return "ophs"
    if _SOLOMON_HEADER.search(text[:4096]):
        refuse_problem("VRPTW", 1)
    if first[0] == "{":
        raise InputError("this is JSON, perhaps a solution, and not an instance", line=1)
    if any(find_header(text, test) for test in header.header_tests(options) if test is not header.names_a_position):
        return "csv"
    if widths[:2] == [1, 3] and all(is_number(token) for _, tokens in top for token in tokens):
        return "text"
    if header.has_column_of_positions(text):
        return "csv"
    if matrices.looks_like_csv(text):
        return "matrix"
    rows = list(islice(split_rows(text[: 1 << 16], likely_separator(text)), 5))
    raise roles.unrecognised(rows, options, f"the format is none of {', '.join(FORMATS)}; ")


def _recognise_keyed(document: Document) -> str:
    kind = document.word("TYPE", "").partition(" ")[0]
    if document.has("NODE_SEQUENCE_SECTION"):
        raise document.error("NODE_SEQUENCE_SECTION", "this is an OPLib solution, not an instance")
    if thief := [key for key in document.keys if "KNAPSACK" in key]:
        refuse_problem("THOP", document.line(thief[0]))
    if (kind == "TCOPS" or document.has("SUBGROUP_SECTION")) and not document.has("GTSP_SUBGROUP_SECTION"):
        return "tcops"
    if kind == "COPS" or document.has("GTSP_SUBGROUP_SECTION", "GTSP_CLUSTER_SECTION", "SUBGROUPS", "START_CLUSTER"):
        return "cops"
    if document.has("SETS", "START_SET") or (document.has("GTSP_SET_SECTION") and document.has("TMAX")):
        return "sop"
    if re.fullmatch(vrp.TYPES, kind):
        return "vrp"
    refuse_problem(kind, document.line("TYPE"))
    if kind in ("OPTW", "TOPTW") and not document.has("TIME_WINDOW_SECTION"):
        cause = "this is an Orienteering Problem with Time Windows, but it has no TIME_WINDOW_SECTION"
        raise document.error("TYPE", cause)
    if kind == "CTOP" and not document.has("CAPACITY", "CAPACITY_SECTION"):
        raise document.error("TYPE", "this is a Capacitated Team Orienteering Problem, but it has no CAPACITY")
    if kind in ("TOP", "TOPTW", "CTOP") and not document.has("VEHICLES"):
        raise document.error("TYPE", "this is a Team Orienteering file without a VEHICLES line: add one")
    if document.has("GTSP_SETS"):
        refuse_problem("GTSP", document.line("TYPE"))
    if document.has("GTSP_SET_SECTION"):
        return "sop"
    is_orienteering = kind in ("OP", "TOP", "OPTW", "TOPTW", "CTOP")
    return "oplib" if is_orienteering or document.has("NODE_SCORE_SECTION", "COST_LIMIT") else "tsp"
