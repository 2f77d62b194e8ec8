"""The results table on disk. A row is there whole or not at all, whoever else writes and whatever stops us."""

import codecs
import csv
import io
import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from filelock import FileLock

from cops_cli.bench import histories
from cops_cli.bench.best_known import STANDINGS
from cops_cli.bench.rows import COLUMNS, REQUIRED_COLUMNS, Row
from cops_cli.errors import InputError
from cops_cli.verifier.plan import round_off
from cops_cli.views.formatting import FORMULA_STARTS, printable
from cops_converters.tables.sheet import find_header
from cops_converters.text.decoding import blaming, decode, quoted, wide_encoding
from cops_converters.text.numbers import spelled

_HEADER = (",".join(COLUMNS) + "\n").encode()
_WHOLE_RUN_ID = re.compile(r"r[0-9a-f]{16}")


class Table:
    """A table that a spreadsheet has saved is added to in its own separator, encoding and order of columns."""

    def __init__(self, path: str | os.PathLike[str], *, retry_errors: bool = False) -> None:
        self.path = path
        self._done: dict[str, str] = {}  # the digest of each run's code, by its id
        self._read_to, self._tail = 0, b""  # how far the file is known, and its last bytes there
        self._columns, self._separator, self._encoding = list(COLUMNS), ",", "utf-8"
        self._errors_count = not retry_errors
        if os.path.exists(path):
            self.refresh()

    def has(self, run_id: str) -> bool:
        return run_id in self._done

    def digest(self, run_id: str) -> str:
        return self._done.get(run_id, "")

    def check_room(self, rows: Iterable[Row]) -> None:
        """Refuse runs with costs if their profit would be lost."""
        if "profit" not in self._columns and any(row.get("on_offer") is not None for row in rows):
            raise InputError("this table has no column `profit`, which runs with costs need: name another", self.path)

    def refresh(self) -> None:
        """Learn of the rows that others have added."""
        with locked(self.path) as stream:
            self._catch_up(stream)

    def append(self, *rows: Row, again: bool = False) -> None:
        """Add rows, less those of runs that the table has, unless they are wanted `again`."""
        with locked(self.path) as stream:
            self._catch_up(stream)
            self.check_room(rows)
            new = [row for row in rows if again or not self.has(row["run_id"])]
            histories.append(self.path, {row["run_id"]: row["history"] for row in new if "history" in row})
            lines, cells = io.StringIO(), ([self._cell(row.get(column)) for column in self._columns] for row in new)
            csv.writer(lines, delimiter=self._separator, lineterminator="\n").writerows(cells)
            append_whole(stream, lines.getvalue().encode(self._encoding))
            self._done |= {row["run_id"]: row.get("digest", "") for row in new}

    def _cell(self, value: str | float | None) -> str:
        if value is None or isinstance(value, str):
            return as_text(value or "")
        number = str(value) if isinstance(value, int) else spelled(value)
        return number.replace(".", ",") if self._separator == ";" else number

    def _catch_up(self, stream: FileIO) -> None:
        stream.seek(self._read_to - len(self._tail))
        if not self._tail or stream.read(len(self._tail)) != self._tail:  # new to us, or saved anew meanwhile
            self._read_header(stream)
        begin = stream.tell()
        content, newline = stream.readall(), "\n".encode(self._encoding)
        text = content.decode(self._encoding, "surrogateescape" if self._encoding == "utf-8" else "replace")
        last = text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
        if last and self._is_torn(last) and (begin or last != text):
            stream.truncate(begin + len(text[: -len(last)].encode(self._encoding, "surrogateescape")))
            logging.getLogger("cops_cli").warning(f"{self.path}: removed the half-written last line {quoted(last)}")
            text = text[: -len(last)]
        elif last:
            append_whole(stream, newline)
        for row in map(self._parse, text.splitlines()):
            if self._errors_count or row.get("status") != "error":
                self._done[row.get("run_id", "")] = row.get("digest", "")
        self._read_to = stream.seek(0, os.SEEK_END)
        stream.seek(max(0, self._read_to - 64))
        self._tail = stream.readall()

    def _read_header(self, stream: FileIO) -> None:
        self._done.clear()
        stream.seek(0)
        top = stream.read(1 << 16)
        if top != _HEADER and (_HEADER.startswith(top) or not top.removeprefix(codecs.BOM_UTF8).strip()):
            stream.truncate(0)
            append_whole(stream, top := _HEADER)
        found = find_header(decode(top), lambda names: set(REQUIRED_COLUMNS) <= set(names))
        if found is None:
            raise InputError("this file lacks the columns of a cops results table and was left as it is: name another")
        self._separator, _, self._columns = found
        big_endian = top.startswith((codecs.BOM_UTF16_BE, b"\0"))
        wide = wide_encoding(top)
        self._encoding = "utf-8" if wide is None else f"{wide[:6]}-{'be' if big_endian else 'le'}"
        stream.seek(0)

    def _parse(self, line: str) -> dict[str, str]:
        cells = next(csv.reader([line], delimiter=self._separator, skipinitialspace=True), [])
        return {column: cell.strip() for column, cell in zip(self._columns, cells, strict=False)}

    def _is_torn(self, line: str) -> bool:
        """Whether a line was cut short. It ends in a cost, a date, a standing or a run's id, and a stump shows."""
        row = self._parse(line)
        if len(row) < len(self._columns) or not _WHOLE_RUN_ID.fullmatch(row["run_id"]):
            return True
        last, wholes = row[self._columns[-1]], []
        if self._columns[-1] == "cost" and row.get("profit"):
            with suppress(ValueError):
                reward, profit, cost = (float(row[name].replace(",", ".")) for name in ("reward", "profit", "cost"))
                return abs(reward - profit - cost) > round_off(reward + cost)
            return True
        if self._columns[-1] == "date":
            last, wholes = re.sub(r"\d", "0", last), ["0000-00-00T00:00:00Z"]
        elif self._columns[-1] == "best_known_standing" and row.get("best_known_source"):
            wholes = list(STANDINGS)
        return any(whole != last and whole.startswith(last) for whole in wholes)


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[FileIO]:
    """The file, made if need be, open for reading and appending while no other cops has it."""
    real = Path(os.path.realpath(path))
    try:
        with blaming(path), FileLock(real.with_name(f".{real.name}.lock")), FileIO(real, "a+") as stream:
            stream.seek(0)
            yield stream
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}. Its earlier rows are intact", path) from error


def append_whole(stream: FileIO, content: bytes) -> None:
    """Get all of `content` on disk, or none of it."""
    size = stream.seek(0, os.SEEK_END)
    try:
        while content:
            content = content[stream.write(content) :]
        os.fsync(stream.fileno())
    except BaseException:
        with suppress(OSError):
            stream.truncate(size)
        raise


def as_text(text: str) -> str:
    """A cell of one line that no spreadsheet runs as a formula."""
    shown = printable(text)
    return f"'{shown}" if shown.lstrip().startswith(FORMULA_STARTS) else shown


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(FORMULA_STARTS) else cell
