"""A run of lines that hold numbers, read as rows, as a table or as one long list."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError
from cops_converters.text.numbers import DECIMAL_COMMA, GROUPED_BY_COMMAS, number, shows_decimal_commas

Row = tuple[int, list[str]]  # a line number and the line's tokens

_COMMENT = re.compile(r"[#%][^\n]*")
_CHUNK = 1 << 20
_SPACE = re.compile(r"\s")


def uncommented(text: str) -> str:
    return _COMMENT.sub("", text) if "#" in text or "%" in text else text


@dataclass(frozen=True)
class Block:
    name: str
    line: int  # where `text` begins
    text: str

    @property
    def last_line(self) -> int:
        return self.line + self.text.rstrip().count("\n")

    def rows(self) -> list[Row]:
        """Rows of numbers. Spaces, tabs, semicolons or commas separate them."""
        return self._split(self._spaced())

    def lists(self, *, rewarded: bool) -> list[Row]:
        """Rows of ids. If `rewarded`, the second token is a reward and the only one that may have a decimal comma."""
        text = uncommented(self.text).replace(";", " ")
        rows = self._split(text)
        if "," not in text:
            return rows
        certain = rewarded and shows_decimal_commas(tokens[1] for _, tokens in rows if len(tokens) > 1)
        for _, tokens in rows:
            reward = tokens[1] if rewarded and len(tokens) > 1 and "," not in tokens[0] else ""
            if DECIMAL_COMMA.fullmatch(reward) or GROUPED_BY_COMMAS.fullmatch(reward):
                tokens[1:] = [reward.replace(",", ".") if certain else reward, *_pieces(tokens[2:])]
            else:
                tokens[:] = _pieces(tokens)
        return [row for row in rows if row[1]]

    def values(self, count: int, need: str) -> Floats:
        """Exactly `count` numbers, broken into lines in any way. `need` says who wants that many."""
        text = self._spaced()
        parts, found, at = [], 0, 0
        while at < len(text):
            gap = _SPACE.search(text, at + _CHUNK)
            chunk = text[at : gap.start() if gap else len(text)]
            part = _floats(chunk.split(), chunk)
            if part is None:
                rows = Block(self.name, self.line + text.count("\n", 0, at), chunk).rows()
                part = np.array([number(t, f"an entry of {self.name}", line) for line, row in rows for t in row])
            parts.append(part)
            found, at = found + len(part), at + len(chunk)
        if found != count:
            line = self.last_line if found < count else self.line_of_value(count)
            raise InputError(f"{self.name} has {found:,} numbers, but {need} needs {count:,}", line=line)
        return np.concatenate([np.empty(0), *parts])

    def line_of_value(self, position: int) -> int:
        for line, text in enumerate(self._spaced().split("\n"), self.line):
            position -= len(text.split())
            if position < 0:
                return line
        return self.last_line

    def _split(self, text: str) -> list[Row]:
        return [row for row in enumerate(map(str.split, text.split("\n")), self.line) if row[1]]

    def _spaced(self) -> str:
        """The text with spaces for separators and points for decimal marks."""
        text = uncommented(self.text).replace(";", " ")
        if "," not in text:
            return text
        rows = self._split(text)
        marked = [token for _, tokens in rows for token in tokens if "," in token]
        in_numbers = all(DECIMAL_COMMA.fullmatch(t) or GROUPED_BY_COMMAS.fullmatch(t) for t in marked)
        if not in_numbers or all(len(tokens) == 1 for _, tokens in rows):
            return text.replace(",", " ")
        return text.replace(",", ".") if shows_decimal_commas(marked) else text  # what is left is ambiguous


def table(rows: list[Row], columns: list[str], skip: int = 0) -> Floats:
    """The named columns of rows that all hold exactly those, after `skip` leading tokens."""
    for line, tokens in rows:
        if len(tokens) != skip + len(columns):
            names = ", ".join(["id"] * skip + columns)
            raise InputError(f"expected {skip + len(columns)} values ({names}) but found {len(tokens)}", line=line)
    flat = list(chain.from_iterable(tokens[skip:] for _, tokens in rows))
    values = _floats(flat, "".join(flat))
    if values is None:
        cells = ((t, name, line) for line, tokens in rows for name, t in zip(columns, tokens[skip:], strict=True))
        values = np.array([number(*cell) for cell in cells])
    return values.reshape(len(rows), len(columns))


def _floats(tokens: list[str], text: str) -> Floats | None:
    """The fast way to parse; None where `number` has to look at each token."""
    with suppress(ValueError):
        values = np.fromiter(map(float, tokens), np.float64, len(tokens))
        if "_" not in text and not np.isnan(values).any():
            return values
    return None


def _pieces(tokens: list[str]) -> Iterator[str]:
    return (piece for token in tokens for piece in token.split(",") if piece)
