"""`python -m experiments FOLDER` runs all of the paper's experiments and writes FOLDER/README.md."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from itertools import chain
from pathlib import Path

import cops_cli
from cops_cli.commands import console
from cops_cli.directories import data_directory
from experiments import factorial, runtimes, tables
from experiments.lab import JOBS, Lab, hardware

_OPENING = """\
# The paper's experiments

Almeida and Macharet, "Clustered Orienteering Problem with Subgroups" (arXiv:2312.16154), run again by `make paper`
with cops {version} on {hardware}, {jobs} runs at a time. The paper used a Xeon E5-2630 v3.

The columns `paper` and `earlier method` are the paper's figures. `tabu` and `lns` are the best of 3 seeds, with mean
seconds and no limit given. `optimum` is proven by `ilp` with SCIP. Every run is in the CSV files beside this page.
"""


def main(results: Path) -> None:
    console.show_notices()
    results.mkdir(parents=True, exist_ok=True)
    os.environ["COPS_DATA"] = str(data_directory().absolute())
    page, lab = [_OPENING.format(version=cops_cli.__version__, hardware=hardware(), jobs=JOBS)], Lab(results)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for section in chain(tables.sections(lab), runtimes.sections(lab), factorial.sections(lab)):
            print(section, flush=True)
            page.append(section)
    (results / "README.md").write_text("\n".join(page), "utf-8")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]).absolute())
    except cops_cli.CopsError as error:
        sys.exit(f"error: {error}")
