"""What every reader returns: what a file states, before any rule or any option for costs, times or vehicles applies."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from cops_converters.cost_table import CostTable
from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.model.validate import LineOf, Part
from cops_converters.times import Times
from cops_converters.vehicle import Fleet


@dataclass(frozen=True)
class Record:
    data: InstanceData  # without its times, and not validated
    lines: LineOf = lambda part, position: None
    times: Times = field(default_factory=Times)
    format: str = "csv"
    lacks_rewards: bool = False  # as a TSPLIB file does
    # Only a table of places has these:
    matrix: CostTable | None = None  # that of the options, for the rows that were kept
    fleet: Fleet | None = None  # that of the options, with the ends that the places settle
    item: str = "line"  # what the numbers of its rows count, such as a feature
    remarks: tuple[str, ...] = ()  # the warnings of its source, which follow all others

    def line_of(self, part: Part, position: int) -> int | None:
        """Where the file states this part of the instance."""
        return self.times.lines.get((part, position)) or self.lines(part, position)


def reworded(message: str, item: str) -> str:
    """A message about a table's items, such as features, from one that speaks of lines."""
    return re.sub(r"\bline (?=\d)", f"{item} ", message.removeprefix("line 0: "))


@contextmanager
def speaking_of(item: str) -> Iterator[None]:
    """Reword any InputError of the block that names no other file."""
    try:
        yield
    except InputError as error:
        if item == "line" or error.path:
            raise
        raise InputError(reworded(f"line {error.line or 0}: {error.cause}", item)) from None
