"""What a workbook holds besides plain values."""

import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from cops_cli import InputError, read


def sheet_of(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


@pytest.fixture
def saved(put):
    """Save and read a sheet's workbook, with these replacements in its XML."""

    def instance(sheet, *edits, **options):
        sheet.parent.save(stream := io.BytesIO())
        with zipfile.ZipFile(stream) as source, zipfile.ZipFile(path := put(b""), "w") as copy:
            for name in source.namelist():
                xml = source.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
                for old, new in edits:
                    xml = xml.replace(old, new)
                copy.writestr(name, xml)
        return read(path, budget=99, **options)

    return instance


def test_a_merged_label_holds_in_each_row_and_a_subgroups_merged_reward_once(saved):
    sheet = sheet_of(["x", "y", "subgroup", "reward"], [0, 0, None, 0], [1, 0, "pair", 7], [2, 0])
    sheet.merge_cells("C3:C4"), sheet.merge_cells("D3:D4")
    assert saved(sheet).subgroups["pair"] == (7, (1, 2))


def test_a_merged_reward_of_single_places_is_each_ones(saved):
    sheet = sheet_of(["x", "y", "reward"], [0, 0, 0], [1, 0, 7], [2, 0])
    sheet.merge_cells("C3:C4")
    assert saved(sheet).data.rewards.tolist() == [0, 7, 7]


def test_a_merged_title_stays_a_title(saved):
    sheet = sheet_of(["My trip"], ["x", "y"], [0, 0], [3, 4])
    sheet.merge_cells("A1:B1")
    assert saved(sheet).cost(0, 1) == 5


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>"], ids=["openpyxl", "XlsxWriter"])
def test_a_formula_that_was_never_computed_is_refused(saved, stored):
    with pytest.raises(InputError, match="line 3: the formula in C3 was never computed"):
        saved(sheet_of(["x", "y", "reward"], [0, 0, 0], [1, 0, "=2*5"]), ("<v/>", stored))


@pytest.mark.parametrize("result", [0, 10])
def test_a_computed_formula_is_read(saved, result):
    edits = ("<v/>", f"<v>{result}</v>"), (' fullCalcOnLoad="1"', "")
    assert saved(sheet_of(["x", "y", "reward"], [0, 0, 0], [1, 0, "=A1"]), *edits).subgroups[1].reward == result


def test_formulas_that_are_not_read_do_not_matter(saved):
    sheet = sheet_of(["x", "y", "note"], [0, 0, "=1+1"], [3, 4])
    sheet.parent.create_sheet("Sums", 0).append(["=2+2"])
    assert saved(sheet).cost(0, 1) == 5


def test_hidden_rows_are_read_with_a_warning(saved):
    sheet = sheet_of(["x", "y"], [0, 0], [1, 0], [2, 0])
    sheet.row_dimensions[3].hidden = True
    instance = saved(sheet)
    assert len(instance.vertices) == 3
    assert "line 3: hidden rows are read too" in instance.warnings[0]


@pytest.mark.parametrize(
    ("opens", "closes", "format", "window"),
    [
        (datetime(2031, 3, 4, 8), datetime(2031, 3, 5, 1, 30), None, [480, 1530]),
        (time(8), timedelta(days=1), None, [480, 1440]),
        (time(8), 1, "hh:mm", [480, 1440]),
        (time(8), 1.25, "h:mm", [480, 1800]),
        (800, 1730, "0000", [480, 1050]),
    ],
)
def test_times(saved, opens, closes, format, window):
    sheet = sheet_of(["x", "y", "open", "close"], [0, 0, opens, closes])
    if format:
        sheet["C2"].number_format = sheet["D2"].number_format = format
    assert saved(sheet).time_windows[0].tolist() == window


def test_a_unit_in_a_cells_format_counts(saved):
    sheet = sheet_of(["x", "y", "service"], [0, 0, 0], [1, 0, 1.5])
    sheet["C3"].number_format = '0.0" h"'
    assert saved(sheet).service_times[1] == 90


def test_an_error_cell_is_refused(saved):
    with pytest.raises(InputError, match="line 3: the column 'cluster' holds the spreadsheet error '#N/A'"):
        saved(sheet_of(["x", "y", "cluster"], [0, 0, "a"], [1, 0, "#N/A"]))


def test_a_stray_cell_far_away_is_passed_over(saved):
    sheet = sheet_of(["x", "y"], [0, 0], [3, 4])
    sheet["XFD1048576"] = "stray"
    assert len(saved(sheet).vertices) == 2


def test_too_many_rows_are_refused_before_they_are_parsed(saved, monkeypatch):
    monkeypatch.setattr("cops_converters.tables.sources.xlsx.MAX_ROWS", 2)
    with pytest.raises(InputError, match="a sheet has at most"):
        saved(sheet_of(["x", "y"], [0, 0], [3, 4]), ("</sheetData>", "<broken"))
