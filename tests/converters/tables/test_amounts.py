"""The columns that limits name, as people write them."""

import re

import pandas as pd
import pytest

from cops_cli import InputError, Limit, read


def with_column(put, header, cells, limit, separator=","):
    rows = [["x", "y", header], *([str(k), "0", cell] for k, cell in enumerate(["", *cells]))]
    return read(put("\n".join(separator.join(row) for row in rows)), budget=9, limits=[limit])


@pytest.mark.parametrize(
    ("header", "cells", "what", "amounts", "unit", "warning"),
    [
        ("Weight", ["2.5", "", "-", "1e3"], "weight", [2.5, 0, 0, 1000], "", ""),
        ("weight", ["N/A", "2"], "weight", [0, 2], "", "line 3: took 'N/A' .* for 0"),
        ("weight [t]", ["2", "500 kg"], "WEIGHT", [2, 0.5], "t", ""),
        ("weight (kg)", ["2"], "Weight (kg)", [2], "kg", ""),
        ("weight_kg", ["2", "500g"], "weight_kg", [2, 0.5], "kg", ""),
        ("load (pallets)", ["2", "1 pallet"], "load", [2, 1], "pallets", ""),
        ("weight", ["500 g", "2 kg", "3 kilos", "0"], "weight", [0.5, 2, 3, 0], "kg", "without a unit, are in kg"),
        ("fee", ["$5", "2"], "fee", [5, 2], "$", "line 4: .* bare numbers are taken for"),
        ("volume", ["2 m³", "1m3"], "volume", [2, 1], "m3", ""),
        ("queue", ["0:30", "1:00"], "queue", [30, 60], "min", ""),
        ("service", ["30", "1h"], "service", [30, 60], "min", ""),
        ("capacity:persons", ["4"], "capacity:persons", [4], "", ""),
        ("diet:vegan", ["yes", "no", "YES"], "diet:vegan:Yes", [1, 0, 1], "", ""),
        ("kind", ["Café", "bar|café", "café bar"], "kind: CAFE\u0301", [1, 1, 0], "", ""),
        ("kind", ["cold", "dry"], "kind:clod", [0, 0], "", "no place has 'clod' .* holds 'cold', 'dry'"),
        ("stops", ["7"], "stops", [1], "", "not for the column"),
    ],
)
def test_amounts(put, header, cells, what, amounts, unit, warning):
    instance = with_column(put, header, cells, Limit(what, 6))
    assert (instance.data.demand[1:, 0].tolist(), instance.data.quantity_units) == (amounts, (unit,))
    assert re.search(warning or "^$", "\n".join(instance.warnings)), instance.warnings


def test_decimal_commas(put):
    instance = with_column(put, "fee", ["2,50 €", "1,250"], Limit("fee", 6), ";")
    assert instance.data.demand[:, 0].tolist() == [0, 2.5, 1.25]


def test_amounts_without_a_unit_take_that_of_the_limit_with_a_warning(put):
    instance = with_column(put, "weight", ["2"], Limit("weight", 6, unit="kilos"))
    assert (str(*instance.limits), "taken for kg" in instance.warnings[0]) == ("weight=6kg", True)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-inf", "is -inf"),
        ("inf", "is inf"),
        ("heavy", "'heavy'"),
        ("#REF!", "'#REF!'"),
        ("3-4", "'3-4'"),
        ("5k", "is not in kg"),
        ("5 km", "has amounts in kg and km|is not in kg"),
        ('"1,200"', "thousands"),
    ],
)
def test_a_bad_amount_names_its_row(put, cell, cause):
    with pytest.raises(InputError, match=cause) as error:
        with_column(put, "weight", ["1 kg", cell], Limit("weight", 6))
    assert error.value.line == 4


def test_a_bare_number_among_different_units_is_refused(put):
    with pytest.raises(InputError, match=r"line 5: .* needs a unit too"):
        with_column(put, "weight", ["1 kg", "5 g", "2"], Limit("weight", 6))


def test_rows_of_one_point_agree_or_are_blank(put):
    text = "id,x,y,subgroup,weight\n0,0,0,,\n1,1,0,a,4\n1,1,0,b,{}\n"
    for cell in ("4", ""):
        assert read(put(text.format(cell)), budget=9, limits=[Limit("weight", 6)]).data.demand.tolist() == [[0], [4]]
    with pytest.raises(InputError, match="line 4: this place has another weight on line 3"):
        read(put(text.format(5)), budget=9, limits=[Limit("weight", 6)])


def test_a_data_frame_with_a_row_that_is_skipped():
    frame = pd.DataFrame({"x": [0, None, 1, 2], "y": [0, None, 0, 0], "weight": [None, 7, 3, 2.5]})
    assert read(frame, budget=9, limits=[Limit("weight", 6)]).data.demand[:, 0].tolist() == [0, 3, 2.5]


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ('<gpx><wpt lat="60" lon="25"/><wpt lat="60.1" lon="25"><type>Cafe</type></wpt></gpx>', "type:cafe"),
        (
            "<kml><Placemark><Point><coordinates>25,60</coordinates></Point></Placemark><Folder><name>Cafes</name>"
            "<Placemark><Point><coordinates>25,60.1</coordinates></Point></Placemark></Folder></kml>",
            "folder:cafes",
        ),
    ],
)
def test_a_limit_brings_in_the_texts_of_a_map_that_are_read_only_on_demand(put, text, what):
    assert read(put(text), budget=9, limits=[Limit(what, 1)]).data.demand.tolist() == [[0], [1]]
