"""Orders, shipments and signed amounts in tables of places."""

import pytest

from cops_cli import InputError, Limit, read, write
from cops_cli.bench.identity import fingerprint
from cops_cli.io.reading import load
from cops_cli.model.job import Job

STOPS = """\
name,x,y,reward,shipment,action,weight (kg),fee (EUR)
Depot,0,0,0,,,,
Shelter,2,0,10,bread,Drop-off,300,1
Farm,3,0,8,eggs,pickup,50,2
Bakery,1,0,,bread,pickup,300,
School,4,0,8,eggs,delivery,,
Kiosk,5,0,1,,delivery,20,
"""
ROWS = """\
order,pickup_x,pickup_y,delivery_x,delivery_y,reward,weight,service,pickup_service,delivery_window,skills
A17,4,0,1,0,5,30,1,2,10-20,fridge
A18,1,0,5,0,7,40,3,4,,
"""
VIEWS = """\
name,x,y,reward,subgroup,cluster,Subgroup order
Pad,0,0,0,,,
East,4,0,10,ring,mast,
North,0,4,0,ring,mast,Reversible
Top,1,1,3,pair,mast,
Foot,1,2,0,pair,mast,
"""
WEIGHT = {"limit": ["weight=400"], "budget": 50}


def test_rows_that_share_a_label_are_a_shipment_with_its_pickup_first(put):
    instance = read(put(STOPS), budget=50, limits=[Limit("weight", 400), Limit("fee", 9)])
    assert (instance.order, instance.warnings) == ({"bread": "ordered", "eggs": "ordered"}, ())
    assert (instance.subgroups["bread"], instance.subgroups["eggs"]) == ((10, (3, 1)), (8, (2, 4)))
    assert instance.data.demand.T.tolist() == [[0, 1, 2, 0, 0, 0], [0, -300, 50, 300, -50, -20]]
    unpaid = read(put(STOPS.replace("reward", "note")), budget=50)
    assert [subgroup.reward for subgroup in unpaid.subgroups.values()] == [0, 1, 1, 1]


def test_a_shipment_a_row_has_two_stops(put):
    instance = load(Job(put(ROWS), start="@0,0", require="A18", skip="A17", **WEIGHT))
    assert instance.data.vertex_labels == ("A17 pickup", "A17 delivery", "A18 pickup", "A18 delivery", "@0,0")
    assert instance.coordinates[:, 0].tolist() == [4, 1, 1, 5, 0]
    assert (instance.subgroups["A17"], instance.required, instance.skip) == ((5, (0, 1)), ("A18",), (0, 1))
    assert instance.data.demand[:, 0].tolist() == [30, -30, 40, -40, 0]
    assert (instance.service_times.tolist(), instance.time_windows[1].tolist()) == ([2, 1, 4, 3, 0], [10, 20])


def test_a_fleet_has_the_capacities_and_skills_that_shipments_need(put):
    fleet = put("name,start,capacity,skills\nVan,@0 0,35,fridge\nBike,@0 0,50,\n", "fleet.csv")
    data = read(put(ROWS), vehicles=fleet, budget=50).data
    assert ([vehicle.capacity for vehicle in data.fleet], data.demand[1, 0]) == ([(35,), (50,)], -30)
    assert data.allowed[:4, data.fleet[1].serves].tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("text", "options", "renamed"),
    [
        (STOPS, WEIGHT, {"shipment": "job", "action": "kind"}),
        (STOPS, WEIGHT, {"action": "kind"}),
        (ROWS, {"start": "@0,0", **WEIGHT}, {"pickup_x": "ax", "delivery_y": "by", "delivery_window": "due"}),
        (VIEWS.replace("Subgroup o", "subgroup_o"), {"budget": 9}, {"subgroup_order": "way"}),
    ],
)
def test_columns_may_have_other_names_and_a_converted_file_is_the_same(put, tmp_path, text, options, renamed):
    instance = load(Job(put(text), **options))
    for role, header in renamed.items():
        text = text.replace(role, header, 1)
    write(instance, tmp_path / "copy.cops")
    copies = load(Job(put(text), columns=renamed, **options)), read(tmp_path / "copy.cops")
    assert instance.order
    assert {fingerprint(copy.data) for copy in copies} == {fingerprint(instance.data)}


def test_a_row_may_give_latitudes(put):
    text = "Pickup Lat;Pickup Lng;Dropoff Lat;Dropoff Lng\n47,1;15,2;47,3;15,4\n"
    instance = read(put(text), budget=90, start="@47,15")
    assert (instance.coordinates[:2].tolist(), instance.order) == ([[47.1, 15.2], [47.3, 15.4]], {1: "ordered"})


def test_the_option_is_for_the_subgroups_that_state_no_order(put):
    assert read(put(VIEWS), budget=9).order == {"ring": "reversible"}
    assert read(put(VIEWS), budget=9, order="together").order == {"ring": "reversible", "pair": "together"}
    assert "line 4: this order changes nothing" in read(put(VIEWS.replace("0,ring", "0,rim", 1)), budget=9).warnings[0]


@pytest.mark.parametrize(("order", "warns"), [("consecutive", True), ("ordered", False), ("none", False)])
def test_an_option_that_leaves_every_shipment_as_it_is_gets_a_warning(put, order, warns):
    instance = read(put(STOPS), budget=9, order=order)
    assert set(instance.order.values()) == {"ordered"}
    assert any("changes nothing" in text and "subgroup_order" in text for text in instance.warnings) == warns


def test_the_action_gives_the_sign_whatever_the_cell_has(put):
    text = STOPS.replace("pickup,300", "pickup,-300").replace("delivery,20", "pickup,-20")
    assert load(Job(put(text), **WEIGHT)).data.demand[:, 0].tolist() == [0, -300, 50, 300, -50, 20]


def test_a_label_is_found_in_any_letter_case(put):
    instance = load(Job(put(STOPS), done="Bread", skip="EGGS", **WEIGHT))
    assert (sorted(instance.done), sorted(instance.skip)) == ([1, 3], [2, 4])


@pytest.mark.parametrize(
    "text",
    [
        "x,y,shipment,action\n0,0,,\n1,0,S1,delivery\n2,0,S2,delivery\n",
        "x,y,shipment,action\n0,0,,\n1,0,S1,call\n2,0,S1,visit\n",
        "x,y,order,action\n0,0,,\n1,0,1,pickup\n2,0,1,delivery\n",
        "x,y,shipment,subgroup_order\n0,0,,\n1,0,S1,2\n2,0,S1,1\n",
        "x,y,pickup_x,pickup_y,delivery_x,delivery_y\n0,0,1,1,2,2\n1,0,1,1,2,2\n2,0,1,1,2,2\n",
    ],
)
def test_such_headers_over_other_content_mean_nothing(put, text):
    instance, plain = (read(put(content), budget=9) for content in (text, "x,y\n0,0\n1,0\n2,0\n"))
    assert fingerprint(instance.data) == fingerprint(plain.data)
    assert "ignored the columns" in instance.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STOPS.replace("Drop-off,300", "Drop-off,200"), {}, r"'bread', on line 5 and line 3, does not .* \+300, -200"),
        (STOPS.replace("Drop-off,300", "Drop-off,0"), {}, "does not balance"),
        (STOPS.replace("Drop-off", "pickup"), {}, "on line 3 and line 5, has no delivery"),
        (STOPS.replace("eggs,pickup", ",pickup"), {}, "'eggs', on line 6, has no pickup"),
        (STOPS, {"where": "action!=delivery"}, "'eggs', on line 4, has no delivery"),
        (STOPS.replace("4,0,8", "4,0,9"), {}, "on line 4 and line 6, states rewards that disagree"),
        (STOPS.replace("Drop-off", "eat"), {}, "line 3: the action .* not 'eat'"),
        (STOPS.replace("name", "subgroup"), {}, "is a subgroup"),
        (STOPS.replace("name", "id").replace("Farm,3", "Bakery,1"), {}, "shares an id"),
        (STOPS.replace("action", "kind"), {"columns": {"shipment": 5}}, "need a column action"),
        (STOPS.replace(",1\n", ",-1\n"), {"total_limit": "fee=5"}, "only a load's is negative"),
        (STOPS.replace(",300", ",1e300"), {}, r"line 3: .* at most 1e\+100 in size"),
        (STOPS, {"depart": "22:00", "break_": "20@23:30-0:30"}, "for the next day write 24:30"),
        (VIEWS, {"limit": None, "order": "reversible", "turning_radius": 1, "done": "East"}, "ring is reversible and"),
        (ROWS, {}, "cannot hold place A17 pickup, .* --start @0,0"),
        (ROWS.replace("5,0,7", ",,7"), {}, "line 3: this delivery has no position, yet shipment 'A18'"),
        (ROWS.replace("pickup_service", "pickup_service (h)"), {}, "must name the same unit"),
        (ROWS.replace("pickup_service", "pickup_close"), {}, "windows of both stops alike"),
        (VIEWS.replace("Reversible", "sideways"), {"limit": None}, "line 4: unknown order 'sideways'"),
        (VIEWS.replace("10,ring,mast,", "10,ring,mast,ordered"), {"limit": None}, "line 4: subgroup ring has another"),
        (
            "x,y,subgroup,weight\n0,0,,\n1,0,a,5\n2,0,a,-4\n",
            {"order": "ordered"},
            r"a does not balance: its weight is \+5 at place 1 on line 3, -4 at place 2 on line 4",
        ),
    ],
)
def test_a_fault_names_its_rows(put, text, options, message):
    with pytest.raises(InputError, match=message):
        load(Job(put(text), **WEIGHT | options))


def test_a_matrix_goes_with_a_row_for_each_stop(put):
    def matrix(size):
        return put("\n".join(",".join(str(int(a != b)) for a in range(size)) for b in range(size)), "costs.csv")

    assert len(read(put(STOPS), budget=9, matrix=matrix(6)).order) == 2
    with pytest.raises(InputError, match="a matrix needs a row for each stop"):
        read(put(ROWS), budget=9, matrix=matrix(5))
