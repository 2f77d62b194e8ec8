"""How a results table, ours or the paper authors', is told from an instance or a solution."""

from __future__ import annotations

import os

from cops_cli.errors import InputError
from cops_converters.tables.sheet import find_header
from cops_converters.text.decoding import read_text

_VERLAB = {"name_problem": "instance", "time": "runtime", "profit": "reward", "distance": "length"}


def our_columns(header: list[str]) -> list[str]:
    return [_VERLAB.get(name, name) for name in header]


def is_results_header(header: list[str]) -> bool:
    return {"instance", "reward"} <= set(our_columns(header))


def holds_results(path: str | os.PathLike[str]) -> bool:
    try:
        return is_results_table(read_text(path))
    except InputError:  # a workbook or an array is no text, and the file's own reader names any other fault
        return False


def is_results_table(text: str) -> bool:
    return not text.lstrip().startswith("{") and find_header(text, is_results_header) is not None
