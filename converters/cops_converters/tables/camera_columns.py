"""Where a drone looks at a stop, and whether it takes a photo."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import number
from cops_converters.times import Parse, is_blank

CAMERA = ("heading", "gimbal", "photo")
FLAGS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "\u2713", "\u2714", "required", "must"), 1)
FLAGS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "optional"), 0)


def read_cameras(count: int, rows: Iterable[tuple[int, int | None, Sequence[str]]], parse: Parse = number) -> Floats:
    """From rows of a vertex, a line and the three cells. A vertex may have several rows, which must agree."""
    cameras = np.full((count, len(CAMERA)), np.nan)
    for v, line, cells in rows:
        if len(cells) != len(CAMERA):
            raise InputError(f"expected an id and {', '.join(CAMERA)}, with nan for a blank", line=line)
        for k, value in ((k, _value(CAMERA[k], c, line, parse)) for k, c in enumerate(cells) if not is_blank(c)):
            if not math.isnan(cameras[v, k]) and cameras[v, k] != value:
                raise InputError(f"this place has another {CAMERA[k]} earlier: give each view its own id", line=line)
            cameras[v, k] = value
    return cameras


def _value(role: str, cell: str, line: int | None, parse: Parse) -> float:
    if role == "photo":
        if cell.lower() not in FLAGS:
            raise InputError(f"photo is yes or no, not {quoted(cell)}", line=line)
        return FLAGS[cell.lower()]
    most = 360 if role == "heading" else 90
    if abs(degrees := parse(cell.removesuffix("°").strip(), f"the {role}", line)) > most:
        raise InputError(f"the {role} is from -{most} to {most} degrees, not {quoted(cell)}", line=line)
    return degrees % 360 if role == "heading" else degrees
