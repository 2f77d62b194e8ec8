"""A CSV of points, as a spreadsheet saves it."""

import pytest

from cops_cli import InputError, read
from tests.samples import CSV, content


@pytest.fixture
def points(put):
    return lambda text, **options: read(put(text), budget=50, **options)


def test_without_labels_each_point_pays_one_and_the_first_starts(points):
    instance = points("x,y,z\n0,0,0\n1,2,2\n5,5,5\n")
    assert [g.reward for g in instance.subgroups.values()] == [0, 1, 1]
    assert (instance.start, instance.end, instance.cost(0, 1)) == (0, 0, 3)


def test_subgroups_pay_their_rows_and_clusters_hold_them(points):
    instance = points("x,y,reward,subgroup,cluster\n0,0,,,\n1,0,4,near,1\n2,0,,near,1\n3,0,2,far,1\n4,0,7,far,1\n")
    assert (instance.subgroups["near"], instance.subgroups["far"]) == ((4, (1, 2)), (9, (3, 4)))
    assert instance.clusters[1] == ("near", "far")
    assert not instance.warnings


def test_equal_rewards_in_a_subgroup_are_pointed_out(points):
    assert "pays their sum" in points("x,y,reward,subgroup\n0,0,0,0\n1,0,4,1\n2,0,4,1\n").warnings[0]


def test_a_repeated_id_is_a_shared_vertex_and_a_repeated_subgroup_is_shared(points):
    instance = points("id,x,y,subgroup,cluster\n7,0,0,s,s\n8,1,0,a,A\n8,1,0,b,B\n9,2,0,b,B\n8,1,0,a,C\n")
    assert (tuple(instance.vertices), instance.subgroups["b"].vertices) == ((7, 8, 9), (8, 9))
    assert instance.clusters["A"] == instance.clusters["C"] == ("a",)


def test_labels_that_restart_in_each_cluster_are_kept_apart(points):
    instance = points("x,y,subgroup,cluster\n0,0,,\n1,0,1,A\n2,0,1,B\n")
    assert (instance.clusters["A"], instance.clusters["B"]) == (("A/1",), ("B/1",))
    assert instance.warnings


def test_start_and_end_go_by_id_or_name_and_get_clusters_of_their_own(points):
    instance = points(CSV, start="mill", end=3)
    assert instance.subgroups[instance.clusters[instance.start][0]] == (0, (2,))
    assert (instance.clusters["a"], instance.end) == ((1, 2), "b")


def test_latitude_and_longitude_give_kilometres_on_a_great_circle(points):
    assert points("Lon,Lat\n179,0\n-91,0\n").cost(0, 1) == pytest.approx(10007.557, abs=0.001)


@pytest.mark.parametrize(
    "text",
    [
        "Survey of May\n\n" + CSV,
        "sep=;\n" + CSV.replace(",", ";"),
        CSV.replace(",", "\t"),
        CSV.replace(",", ", "),
        CSV.replace("\n", ",\n") + ",,,,,\n",
        CSV.replace("x,y", "X (m),Y [m]"),
        CSV.replace("3.5", '"3,5"').replace("4.25", '"4,25"'),
        "\n".join(",".join(reversed(line.split(","))) for line in CSV.splitlines()),
    ],
)
def test_spreadsheet_habits(points, text):
    assert content(points(text)) == content(points(CSV))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CSV.replace("1200", '"1,200"'), "line 4: .* thousands"),
        ("x;y\n0;0\n1,5;1.200\n", "line 3: .* thousands"),
        (CSV.replace("4.25", "4,25"), "line 4: this row has 6 cells"),
        (CSV.replace("1200", ""), "line 4: the reward is empty"),
        (CSV.replace("4.25", "#N/A"), "line 4: y must be a number"),
        (CSV + "Total,6.5,8.25,1208.5,\n", "line 6: .* totals"),
        ("id,x,y\n1,0,0\n1,0,2\n", "line 3: id 1 is at another place"),
        ("x,y,score,reward\n0,0,1,1\n", "both give the reward"),
        ("x,y,lat,lon\n0,0,1,1\n", "both for x"),
        ("lat,lon\n0,0\n95,0\n", "line 3: .* off the globe"),
        ("x,y\n", "no places"),
    ],
)
def test_what_is_ambiguous_is_refused(points, text, cause):
    with pytest.raises(InputError, match=cause):
        points(text)


def test_blank_cells_and_lines_keep_the_line_numbers(points):
    blank = "," * 20_000 + "\n"
    with pytest.raises(InputError, match="line 103: y must be a number"):
        points(f"x,y{blank}0,0{blank}{blank * 100}1,north{blank}")


def test_too_many_columns_are_refused(points):
    with pytest.raises(InputError, match="line 2: a table has at most 16,384 columns"):
        points("x,y\n" + "1," * 20_000 + "1\n")


def test_rows_are_counted_before_they_are_read(points, monkeypatch):
    monkeypatch.setattr("cops_converters.tables.sources.delimited.MAX_VERTICES", 50)
    with pytest.raises(InputError, match="over 50 rows"):
        points("x,y\n" + "1,2\n" * 100)
    assert len(points("x,y\n" + "1,2\n\n,\n" * 50).vertices) == 50
