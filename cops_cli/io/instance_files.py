"""Instances to files. `cops_cli.io.reading` is the way in."""

from __future__ import annotations

import logging
import os

from cops_cli.model.instance import Instance
from cops_converters.formats import cops_writer
from cops_converters.text.atomic import atomic_writer
from cops_converters.text.decoding import blaming


def write(
    instance: Instance, path: str | os.PathLike[str], *, full_matrix: bool = False, overwrite: bool = False
) -> None:
    """Write a .cops file, atomically. Ids become positions, from 0; no cost changes."""
    if instance.data.terrain is not None:
        lost = "a .cops file keeps the costs of roads and obstacles, but not the shapes of legs"
        logging.getLogger("cops_cli").warning(f"{lost}: pictures and exports of {path} will show straight lines")
    with blaming(path), atomic_writer(path, overwrite=overwrite) as stream:
        for line in cops_writer.lines(instance.data, full_matrix=full_matrix):
            stream.write(f"{line}\n".encode(errors="replace"))
