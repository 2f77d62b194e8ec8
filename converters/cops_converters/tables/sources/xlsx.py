"""The sheet of places in an Excel workbook."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.header import header_tests, table_of
from cops_converters.tables.table import MAX_CELLS, Table, below_header, text_rows
from cops_converters.text.block import Row
from cops_converters.text.decoding import quoted

MAX_ROWS = 1 << 20  # Excel's own limit


def read(content: bytes, options: ReadOptions) -> Table:
    """From the first visible sheet that has a header of places. Lines are its row numbers."""
    sheets = _sheets(content)
    if not (filled := [name for name, rows in sheets.items() if rows]):
        raise InputError("the workbook is empty")
    by_test = ([name for name in filled if below_header(sheets[name], test)] for test in header_tests(options))
    name, *others = next(filter(None, by_test), filled[:1])
    passed = (f"read the sheet {quoted(name)}, and ignored {', '.join(map(quoted, others))}",) if others else ()
    return replace(table_of(sheets[name], options), warnings=passed)


def _sheets(content: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not needed
            values, formulas = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(text_rows(_values(sheet, formulas[sheet.title]))) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"this workbook is damaged, or declares XML entities ({type(error).__name__})") from None


def _values(sheet: Any, formulas: Any) -> Iterator[list[object]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    count = 0
    for line, (cells, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        count += len(cells)
        if line > MAX_ROWS or count > MAX_CELLS:
            raise InputError(f"a sheet has at most {MAX_ROWS:,} rows and {MAX_CELLS:,} cells", line=line)
        for cell, formula in zip(cells, written, strict=True):
            if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                cause = f"the formula in {formula.coordinate} of {quoted(sheet.title)} has no stored result"
                raise InputError(f"{cause}: open the workbook in a spreadsheet program and save it", line=line)
        yield [cell.value for cell in cells]
