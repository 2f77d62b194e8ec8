"""The sections of a .cops file that list the places that are done, and those to skip."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cops_converters.model.data import InstanceData
from cops_converters.tsplib.keyed import Document, Ids

_SECTIONS = {"done": "DONE_SECTION", "skip": "SKIP_SECTION"}
REPLANNED = "REPLANNED"  # among the required clusters. It stops older readers, which would pass over these sections


def read_done(document: Document, vertices: Ids) -> dict[str, Any]:
    """The fields of an instance that these sections give."""
    fields = {}
    for name, section in _SECTIONS.items():
        if section in document.sections:
            fields[name] = marked = np.zeros(len(vertices.ids), bool)
            marked[[vertices.find(token, line, section) for line, token in document.terminated_list(section)]] = True
    return fields


def done_sections(data: InstanceData) -> Iterator[str]:
    for name, section in _SECTIONS.items():
        if (marked := getattr(data, name)) is not None:
            yield f"{section}: id_vertex"
            yield from map(str, np.flatnonzero(marked).tolist())
