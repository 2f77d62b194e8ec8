"""What all pictures share: colours, labels and saving."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from cops_cli.errors import InputError
from cops_cli.views.formatting import printable
from cops_converters.text.atomic import atomic_writer

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

drawing = threading.RLock()  # matplotlib is not thread-safe


def image_format(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"a picture's extension is one of {', '.join(f'.{f}' for f in FORMATS)}", path)
    return suffix


def label(text: str, longest: int = 200) -> str:
    """A user's text, cut off visibly, and kept from being typeset as mathematics."""
    return printable(text if len(text) <= longest else f"{text[: longest - 3]}...").replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


@contextmanager
def any_script() -> Iterator[None]:
    """Text is typeset without a warning about a name in a script that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure, format: str) -> bytes:
    stream = io.BytesIO()
    with drawing, any_script():
        figure.savefig(stream, format=format)
    return stream.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    image = rendered(figure, image_format(path))
    with atomic_writer(path) as stream:
        stream.write(image)
