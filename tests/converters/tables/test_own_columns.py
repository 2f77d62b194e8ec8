"""Columns that a plan does not use are kept for the exports."""

from cops_cli import Limit, read


def test_columns_without_a_role_in_the_plan_are_kept_by_point(tmp_path):
    rows = ["id,lat,lon,reward,Phone,fee,Phone,empty", "7,47,15,0,,0,,", "9,47.1,15,2,+43 1,3,b,", "8,,,5,lost,1,,"]
    (path := tmp_path / "places.csv").write_text("\n".join([*rows, "9,47.1,15,2,x,3,,"]))
    columns = read(path, budget=50, limits=[Limit("fee", 5)]).data.own_columns
    assert columns == {"Phone": {9: "+43 1"}, "fee": {7: "0", 9: "3"}, "Phone (7)": {9: "b"}}
