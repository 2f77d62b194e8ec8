"""How a results table, ours or the paper authors', is told from an instance or a solution."""

from __future__ import annotations

from cops_converters.tables.sheet import find_header

_VERLAB = {"name_problem": "instance", "time": "runtime", "profit": "reward", "distance": "length"}


def our_columns(header: list[str]) -> list[str]:
    return [_VERLAB.get(name, name) for name in header]


def is_results_header(header: list[str]) -> bool:
    return {"instance", "reward"} <= set(our_columns(header))


def is_results_table(text: str) -> bool:
    return not text.lstrip().startswith("{") and find_header(text, is_results_header) is not None
