"""A pandas DataFrame."""

from typing import Any

from cops_converters.tables.table import Table, as_text, text_rows


def read(frame: Any) -> Table:
    """A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return Table([as_text(str(name)) for name in frame.columns], list(text_rows(rows)), item="row")
