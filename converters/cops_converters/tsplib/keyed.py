"""The layout that .cops, .sop, .oplib and TSPLIB files share: `KEY: value` lines and named sections."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from cops_converters.model.data import Bools
from cops_converters.model.errors import InputError
from cops_converters.text.block import Block, Row, uncommented
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import number, whole
from cops_converters.unsupported import is_neutral, refuse_rule, refuse_statement

_FIRST_LINE = re.compile(r"[^\S\n]*+([A-Za-z][^\n]*)")
_WORDY_LINE = re.compile(  # one that may be a key or a section; or much blank space, to pass it at once
    r"\n\s*+(?=[\w .()/-]{1,61}+[:=]|[A-Z_]++\s|(?i:\w+_SECTION|EOF))([A-Za-z][^\n]*)|\n\s{64,}"
)
_SECTION = re.compile(r"(\w+_SECTION)\b|(EOF)\s*$", re.IGNORECASE | re.ASCII)
_KEY = re.compile(
    r"([A-Za-z][\w .()/-]{0,60})[:=](.*)"
    r"|([A-Z]+(?:_[A-Z]+)+|NAME|TYPE|DIMENSION|TMAX|VEHICLES|SPEED|DEPART|CAPACITY)\s(.*)"
)
_REMARKS = ("COMMENT", "NAME")
# Keys that a reader may pass over without a word: they describe the file, or how its points were sampled.
_DESCRIPTIVE = {
    *("TYPE", "AUTHOR", "DATE", "SOURCE", "VERSION", "DESCRIPTION", "TSPSOL", "OPTIMUM", "BEST_KNOWN"),
    *("EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DUBINS_RADIUS", "NEIGHBORHOOD_RADIUS"),
}
_MOST_WARNINGS = 10
MAX_KEYS = 100_000
COST_SECTIONS = {  # with the fields of a vehicle's rates that a row holds
    "VEHICLES_FIXED_COST_SECTION": ["fixed"],
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": ["length"],
    "VEHICLES_UNIT_DURATION_COST_SECTION": ["duration"],
    "OVERTIME_SECTION": ["regular", "overtime"],
}


@dataclass
class Document:
    keys: dict[str, list[tuple[int, str]]] = field(default_factory=dict)  # each line that states a key, and its value
    sections: dict[str, Block] = field(default_factory=dict)
    legends: dict[str, str] = field(default_factory=dict)  # what follows each section's name
    loose: list[Block] = field(default_factory=list)  # text in no section
    last_line: int = 1
    ended: bool = False  # by EOF, so that nothing was cut off
    warnings: list[str] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    def has(self, *names: str) -> bool:
        return any(name in self.keys or name in self.sections for name in names)

    def line(self, key: str) -> int | None:
        return self.keys[key][0][0] if key in self.keys else None

    def error(self, name: str, cause: str) -> InputError:
        """At the line of this section or key."""
        return InputError(cause, line=self.sections[name].line if name in self.sections else self.line(name))

    def text(self, key: str, default: str | None = None) -> str:
        """The value of a key, which must be there unless it has a default."""
        if key not in self.keys:
            if default is None:
                header_end = min((block.line for block in self.sections.values()), default=self.last_line)
                raise InputError(f"the header has no {key} line", line=header_end)
            return default
        self._used.add(key)
        if key in _REMARKS:
            return " ".join(value for _, value in self.keys[key])
        (first_line, value), *others = ((line, uncommented(text).strip()) for line, text in self.keys[key])
        for line, other in others:
            if other.upper() != value.upper():
                raise InputError(f"{key} is {quoted(other)} here but {quoted(value)} on line {first_line}", line=line)
        return value

    def word(self, key: str, default: str | None = None) -> str:
        return self.text(key, default).upper()

    def number(self, key: str) -> float:
        return number(self.text(key), key, self.line(key))

    def whole(self, key: str, default: int | None = None) -> int:
        return whole(self.text(key, None if default is None else str(default)), key, self.line(key))

    def budget(self, key: str, given: float | None) -> float:
        """The value of the budget's key, unless the user has given a budget in its place.

        NaN if there is neither, but there are time windows, shifts or costs from which a budget may follow.
        """
        self.pass_over(key)
        if given is None and not self.has(key) and self.has("TIME_WINDOW_SECTION", "SHIFT_SECTION", *COST_SECTIONS):
            return math.nan
        return self.number(key) if given is None else given

    def pass_over(self, *keys: str) -> None:
        """Leave keys unread without a warning, because something else takes their place."""
        self._used.update(keys)

    def section(self, name: str) -> Block:
        if name not in self.sections:
            raise InputError(f"the file ends without a {name}: is it cut short?", line=self.last_line)
        self._used.add(name)
        return self.sections[name]

    def terminated_list(self, section: str) -> list[tuple[int, str]]:
        """The tokens of a section, with their lines, less the closing -1."""
        tokens = [(line, token) for line, row in self.section(section).lists(rewarded=False) for token in row]
        return tokens[:-1] if tokens and tokens[-1][1] == "-1" else tokens

    def marks(self, section: str, vertices: Ids) -> Bools:
        """For each vertex, whether the section lists it."""
        marks = np.zeros(len(vertices.ids), bool)
        marks[[vertices.find(token, line, section) for line, token in self.terminated_list(section)]] = True
        return marks

    def check_count(self, key: str, block: Block, rows: Sequence[Row], *, exact: bool = True) -> None:
        """Hold the rows of a section against the count that the header states, if it states one."""
        stated = self.whole(key, len(rows))
        cause = f"{block.name} has {len(rows):,} rows, but {key} is {stated:,}"
        if len(rows) < stated:
            raise InputError(f"{cause}: {stated - len(rows):,} missing", line=block.last_line)
        if len(rows) > stated and exact:
            raise InputError(cause, line=rows[max(stated, 0)][0])
        if len(rows) > stated:
            self.warnings.append(f"line {self.line(key)}: {cause}; all rows were read")

    def refuse_unread_rules(self) -> None:
        """Refuse whatever changes the problem among all that the reader has passed over."""
        for name, value, line in self._unread():
            refuse_rule(name, value, line)
        for block in self.loose:
            for line, text in block.lines():
                refuse_statement(text, line)

    def refuse_all_unread(self) -> None:
        """For a format in which a key that we do not know is likely a rule."""
        for name, _, line in self._unread():
            raise InputError(f"cops does not obey {name}: delete it to solve the problem without", line=line)

    def remarks(self) -> tuple[str, ...]:
        """Warnings about all that the reader passed over. Call it last."""
        self.refuse_unread_rules()
        self.warnings += [f"line {line}: ignored {name}" for name, _, line in self._unread()]
        for block in self.loose:
            for line, tokens in block.lists(rewarded=False):
                if tokens[0][0] in "0123456789+-." and any(c.isdigit() for c in tokens[0]):
                    raise InputError("these numbers are in no section", line=line)
                self.warnings.append(f"line {line}: ignored {quoted(' '.join(tokens))}")
        more = len(self.warnings) - _MOST_WARNINGS
        return (*self.warnings[:_MOST_WARNINGS], *([f"and {more} more like these"] if more > 0 else []))

    def _unread(self) -> Iterator[tuple[str, str | None, int]]:
        """The keys that may matter, with their values, and then the sections, with None. Each has its line."""
        for key in (key for key in self.keys if key not in self._used and key not in _DESCRIPTIVE):
            values = ((uncommented(text).strip(), line) for line, text in self.keys[key])
            yield from ((key, value, line) for value, line in values if not is_neutral(key, value))
        yield from ((name, None, block.line) for name, block in self.sections.items() if name not in self._used)


def parse(text: str) -> Document:
    """Split a file into keys and sections. Names are upper-cased; what follows a section's name is a legend."""
    document = Document()
    pieces = _pieces(text)
    for name, is_section, value, block in islice(pieces, MAX_KEYS):
        if is_section and name != "EOF":
            if name in document.sections:
                raise InputError(f"{name} began on line {document.sections[name].line} already", line=block.line)
            document.sections[name], document.legends[name] = block, value
        else:
            if name and not is_section:
                document.keys.setdefault(name, []).append((block.line, value))
            document.ended |= is_section
            document.loose.append(block)
    if document.has("TYPE", "DIMENSION", *document.sections) and next(pieces, None):  # else it may be a table of places
        raise InputError(f"the file has over {MAX_KEYS:,} keys and sections", line=block.last_line)
    document.last_line = block.last_line
    return document


def _pieces(text: str) -> Iterator[tuple[str, bool, str, Block]]:
    """Each key or section heading, with its value and the lines up to the next."""
    name, is_section, value, begin, line = "", False, "", 0, 1
    for match in chain([_FIRST_LINE.match(text)], _WORDY_LINE.finditer(text)):
        if match is None or match[1] is None:
            continue
        section, key = _SECTION.match(match[1]), _KEY.match(match[1])
        if section or key:
            yield name, is_section, value, Block(name, line, text[begin : match.start()])
            line, begin = line + text.count("\n", begin, match.end()), match.end()
        if section:
            name, is_section, value = (section[1] or section[2]).upper(), True, match[1][section.end() :]
        elif key:
            name, is_section = "_".join((key[1] or key[3]).upper().split()), False
            value = (key[2] or key[4] or "").strip()
    yield name, is_section, value, Block(name, line, text[begin:])


class Ids:
    """The ids in the first column of some rows, and their positions."""

    def __init__(self, kind: str, ids: Sequence[int], lines: Sequence[int] | None = None) -> None:
        self.kind, self.lines = kind, lines
        self.positions = {id_: position for position, id_ in enumerate(ids)}
        if lines is not None and len(self.positions) < len(ids):
            seen: dict[int, int] = {}
            for id_, line in zip(ids, lines, strict=True):
                if seen.setdefault(id_, line) != line:
                    raise InputError(f"{kind} {id_} was given on line {seen[id_]} already", line=line)
        self.ids = tuple(ids)

    @classmethod
    def of(cls, kind: str, rows: Sequence[Row]) -> Ids:
        what = f"the {kind} id"
        return cls(kind, [whole(tokens[0], what, line) for line, tokens in rows], [line for line, _ in rows])

    def find(self, token: str, line: int | None, owner: str) -> int:
        """The position of the id that `owner` names."""
        position = self.positions.get(whole(token, "an id", line))
        if position is None:
            raise InputError(f"{owner} names {self.kind} {token}, which does not exist", line=line)
        return position

    def owning(self, rows: Sequence[Row], section: str) -> list[int]:
        """The positions of the ids with which the rows begin. None may come twice."""
        Ids.of(self.kind, rows)
        return [self.find(tokens[0], line, section) for line, tokens in rows]

    def members(self, rows: Sequence[Row], kind: str, skip: int) -> list[list[int]]:
        """For each row of a `kind`, the positions of the ids that follow its first `skip` tokens."""
        return [[self.find(t, line, f"{kind} {tokens[0]}") for t in tokens[skip:]] for line, tokens in rows]

    def line(self, position: int) -> int | None:
        return None if self.lines is None else self.lines[position]
