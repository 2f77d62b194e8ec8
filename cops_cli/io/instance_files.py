"""Instances to files. `cops_cli.io.reading` is the way in."""

from __future__ import annotations

import os

from cops_cli.model.instance import Instance
from cops_converters.formats import cops_writer
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming


def write(
    instance: Instance, path: str | os.PathLike[str], *, full_matrix: bool = False, overwrite: bool = False
) -> None:
    """Write a .cops file, atomically. Ids become positions, from 0; no cost changes."""
    with blaming(path), atomic_writer(path, overwrite=overwrite) as stream:
        for line in cops_writer.lines(instance.data, full_matrix=full_matrix):
            stream.write(f"{line}\n".encode(errors="replace"))
