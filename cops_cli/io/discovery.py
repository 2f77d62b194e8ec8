"""Finds the instance files that paths, folders and glob patterns stand for, and tells results tables from them."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cops_cli.errors import InputError
from cops_converters.formats import batch
from cops_converters.tables.sheet import find_header
from cops_converters.text.decoding import read_text

_OTHER_SUFFIXES = {
    *(".md", ".toml", ".json", ".jsonl", ".sol", ".tour"),
    *(".png", ".svg", ".pdf", ".html", ".tex", ".py", ".lock"),
}
_OTHER_STEMS = {"readme", "license", "licence", "credits"}
_VERLAB = {"name_problem": "instance", "time": "runtime", "profit": "reward", "distance": "length"}


class Found(NamedTuple):
    path: Path
    relative: Path  # to the folder that was named


def find_instances(sources: Iterable[str | os.PathLike[str]]) -> list[Found]:
    """Each file once. Folders are searched in depth; documents, pictures, solutions and tables in them are left out."""
    found: dict[str, Found] = {}
    for source in map(str, sources):
        if os.path.isdir(source):
            files = _within(Path(source))
        elif os.path.exists(source) or not glob.has_magic(source):
            files = [Found(Path(source), Path(Path(source).name))]
        else:
            matches = [Path(match) for match in sorted(glob.glob(source, recursive=True))]
            files = [Found(match, Path(match.name)) for match in matches if _may_be_instance(match)]
            files += [file for match in matches if match.is_dir() for file in _within(match)]
        if not files:
            raise InputError("there are no instance files here", source)
        for file in files:
            found.setdefault(os.path.abspath(file.path), file)
    return [instance for file in found.values() for instance in _in_file(file)]


def _in_file(file: Found) -> list[Found]:
    """A batch stands for its instances. Of one that cannot be read, the reader will say what is wrong."""
    with suppress(InputError):
        if batch.is_batch(file.path):
            copies = ((k, file.relative.with_stem(f"{file.path.stem}#{k}")) for k in range(batch.size(file.path)))
            return [Found(Path(f"{file.path}#{k}"), relative) for k, relative in copies]
    return [file]


def _within(folder: Path) -> list[Found]:
    files = (Found(path, path.relative_to(folder)) for path in sorted(folder.rglob("*")))
    return [f for f in files if not any(part.startswith(".") for part in f.relative.parts) and _may_be_instance(f.path)]


def _may_be_instance(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() in _OTHER_SUFFIXES or path.stem.lower() in _OTHER_STEMS:
        return False
    return path.suffix.lower() != ".csv" or not holds_results(path)


def our_columns(header: list[str]) -> list[str]:
    return [name if name == "profit" and "reward" in header else _VERLAB.get(name, name) for name in header]


def is_results_header(header: list[str]) -> bool:
    return {"instance", "reward"} <= set(our_columns(header))


def holds_plan(path: str) -> bool:
    """By its first key, as written or sorted, so that one which is cut short is told as such."""
    with suppress(InputError):
        return os.path.isfile(path) and bool(re.match(r'\s*\{\s*"(instance|job|routes?|backend)"\s*:', read_text(path)))
    return False


def holds_results(path: str | os.PathLike[str]) -> bool:
    with suppress(InputError):  # a workbook or an array is no text, and the file's own reader names any other fault
        text = read_text(path)
        return not text.lstrip().startswith("{") and find_header(text, is_results_header) is not None
    return False
