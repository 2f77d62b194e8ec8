"""How a field of an instance is declared, and what follows from that for a copy with other vertices or subgroups."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Index = Literal["vertex", "subgroup", "cluster", "vehicle"]
T = TypeVar("T")


@dataclass(frozen=True)
class Field:
    per: Index | None = None  # what it has an entry for; None if it holds for the whole instance
    is_square: bool = False  # it has an entry for each pair of those
    holds: Index | None = None  # what its values are positions of
    is_label: bool = False  # it only names or shows something, and decides no solution
    blank: Any = 0.0  # the entry that asks nothing of a route
    section: str = ""  # the heading under which a .cops file lists its entries


Whole = Annotated[T, Field()]
Label = Annotated[T, Field(is_label=True)]


def fields_of(data: Any) -> dict[str, Field]:
    """The declarations of a dataclass's instance, by name."""
    return _declarations(data.__class__)


@cache
def _declarations(kind: type) -> dict[str, Field]:
    hints = get_type_hints(kind, include_extras=True)
    if undeclared := [name for name, hint in hints.items() if not hasattr(hint, "__metadata__")]:
        raise TypeError(f"{kind.__name__}.{undeclared[0]} must be annotated with a Field")
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def selected(data: Any, picks: dict[Index | None, NDArray[np.int64]], **changes: Any) -> Any:
    """A copy with the picked vertices, subgroups or clusters, in that order. Ids count from 0, and other names go.

    `changes` must give each field that holds positions of what is picked.
    """
    for name, field in fields_of(data).items():
        value, pick = getattr(data, name), picks.get(field.per)
        if name in changes or value is None or (pick is None and field.holds not in picks):
            continue
        if pick is not None and field.holds not in picks and isinstance(value, np.ndarray):
            changes[name] = value[np.ix_(pick, pick)] if field.is_square else value[pick]
        elif pick is not None and field.is_label:
            changes[name] = range(len(pick)) if name == f"{field.per}_ids" else None
        else:
            raise TypeError(f"{name} must be given anew")
    return replace(data, **changes)


def extended(data: Any, counts: dict[Index | None, int], **changes: Any) -> Any:
    """A copy whose arrays have so many more blank entries. `changes` give the longer groups and ids."""
    for name, field in fields_of(data).items():
        value, count = getattr(data, name), counts.get(field.per)
        if name in changes or not count or not isinstance(value, np.ndarray):
            continue
        if field.is_square:
            changes[name] = np.pad(value, [(0, count)] * 2 + [(0, 0)] * (value.ndim - 2), constant_values=field.blank)
        else:
            changes[name] = np.concatenate([value, np.full((count, *value.shape[1:]), field.blank, value.dtype)])
    return replace(data, **changes)
