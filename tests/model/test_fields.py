"""No copy, fingerprint or file loses a field of an instance: neither one of today's nor one that is declared later."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import numpy as np
import pytest

from cops_cli import Instance, read, sample, write
from cops_cli.bench.identity import fingerprint
from cops_cli.rules.terminals import with_start_cluster
from cops_cli.solvers.core.graph import build_graph
from cops_cli.solvers.decomposition.parts import Whole
from cops_cli.solvers.free_start import with_fixed_start
from cops_converters.formats.cops_writer import lines
from cops_converters.model.data import Break, Floats, Groups, InstanceData, Rates, Vehicle
from cops_converters.model.fields import Field, fields_of, selected

PLAIN = Instance.from_coordinates([[0, 0], [3, 0], [3, 4], [0, 4]], [0, 1, 2, 4], 20).data
FIELDS = {name: getattr(PLAIN, name) for name in fields_of(PLAIN)}
DEMAND = {"demand": np.array([[0.0, 0], [1, 0.5], [2, 0], [3, 1]])}
ALLOWED = np.array([[True], [False], [True], [True]])
MATRIX = {"matrix": 1 - np.eye(4), "metric": "matrix", "coordinates": None}
OWN = MATRIX | {"own_matrices": (1 - np.eye(4))[:, :, None] * [2, 0.5], "fleet": (PLAIN.fleet[0]._replace(profile=1),)}
HOTELS = np.array([False, True, False, True])
RELOADS = {"reload_time": np.array([0, np.inf, np.inf, 1.5])}
OWN_RELOADS = np.array([[False], [False], [False], [True]])
# For each field that decides solutions, changes that set it.
CHANGES = {
    "fleet": {"fleet": PLAIN.fleet * 2},
    "metric": {"metric": "manhattan"},
    "rounding": {"rounding": "nearest"},
    "coordinates": {"coordinates": PLAIN.coordinates + 1},
    "matrix": MATRIX,
    "distances": {"distances": 2.5 - 2.5 * np.eye(4), "matrix_unit": "min", **MATRIX},
    "own_matrices": OWN,
    "own_distances": OWN | {"distances": 1 - np.eye(4), "own_distances": 3 * OWN["own_matrices"], "matrix_unit": "min"},
    "rewards": {"rewards": PLAIN.rewards + 1},
    "subgroups": {"subgroups": Groups.of([[0], [1, 2], [2], [3]])},
    "clusters": {"clusters": Groups.of([[0], [1, 2], [2], [3]])},
    "order": {"subgroups": Groups.of([[0], [1], [2, 1], [3]]), "order": np.array([0, 0, 2, 0])},
    "required": {"required": (3,)},
    "done": {"done": np.array([True, False, True, False])},
    "skip": {"skip": np.array([False, True, False, False])},
    "start_anywhere": {"start_anywhere": True},
    "service": {"service": np.array([0.0, 1, 2, 3])},
    "windows": {"windows": np.array([[0.0, 50], [1, 60], [2, 70], [3, 80]])},
    "gaps": {"windows": np.tile([-np.inf, 50], (4, 1)), "gaps": np.array([[[np.inf] * 2]] * 3 + [[[5, 7.5]]])},
    "hotels": {"hotels": HOTELS, "fleet": (PLAIN.fleet[0]._replace(to_hotel=True),)},
    "speed": {"speed": 2.0},
    "depart": {"depart": 5.0},
    "allowed": {"allowed": ALLOWED, "fleet": (PLAIN.fleet[0]._replace(serves=0),)},
    "demand": DEMAND,
    "meals": DEMAND | {"meals": ((2.0, 4.5, 1),), "clock": True, "depart": 0.0},
    "reload_time": RELOADS,
    "own_reloads": RELOADS | {"own_reloads": OWN_RELOADS, "fleet": (PLAIN.fleet[0]._replace(reloads_at=0),)},
    "release": {"release": np.array([-np.inf, 0, 2.5, -np.inf])},
    "total_capacity": {"total_capacity": (4.5, np.inf)},
    "total_least": {"total_least": (0.0, 0.5)},
}
VEHICLE_CHANGES = {
    "budget": 7.5,
    "start": 1,
    "end": None,
    "capacity": (np.inf, 1.5),
    "least": (1.0, 0.0),
    "range": 12.5,
    "speed": 2.5,
    "shift": (-np.inf, 30.5),
    "leaves_by": 4.0,
    "rest": Break(2.0, 5.0, 9.5),
    "serves": 0,
    "trip_capacity": (2.5, np.inf),
    "trip_range": 9.5,
    "trip_duration": 8.5,
    "reloads_at": 0,
    "rates": Rates(70.0, 0.4, 0.5, 8.0, 0.25),
}
SOLVERS_OWN = {"may_return", "past", "planned_on", "change_price"}  # no file or user states them
OF_MATRICES = {"profile"}  # it is set with `own_matrices`
OF_TRIPS = {"to_hotel", "from_previous"}  # these depend on the vehicle's neighbours in the fleet
PROBLEM_FIELDS = [name for name, field in fields_of(PLAIN).items() if not field.is_label and name not in SOLVERS_OWN]


@dataclass(frozen=True, eq=False, kw_only=True)
class LaterData(InstanceData):
    tolls: Annotated[Floats | None, Field("vertex", blank=-1, section="TOLL_SECTION")] = None
    stars: Annotated[Floats | None, Field("subgroup")] = None


LATER = LaterData(**FIELDS, tolls=np.array([5.0, 6, 7, 8]), stars=np.array([1.0, 2, 3, 4]))


def plain(value):
    return list(value) if isinstance(value, Groups) else value.tolist() if isinstance(value, np.ndarray) else value


def part(data, subgroups):
    return Whole(data, build_graph(data)).part(np.array(subgroups), data.fleet).data


@pytest.mark.parametrize("name", PROBLEM_FIELDS)
def test_a_field_is_hashed_and_written_and_kept_in_a_part(name, tmp_path):
    before = replace(PLAIN, **DEMAND) if name.startswith("total") else PLAIN
    data = replace(before, **CHANGES[name])
    assert fingerprint(data) != fingerprint(before)
    write(Instance(data), tmp_path / "copy.cops")
    copies = [read(tmp_path / "copy.cops").data, *([] if data.matrix is not None else [part(data, range(4))])]
    for copy in copies:
        assert (plain(getattr(copy, name)), fingerprint(copy)) == (plain(getattr(data, name)), fingerprint(data))


@pytest.mark.parametrize("name", [name for name in Vehicle._fields if name not in SOLVERS_OWN | OF_MATRICES | OF_TRIPS])
@pytest.mark.parametrize("changed", [(0, 1), (1,)], ids=["all vehicles", "one vehicle"])
def test_a_field_of_a_vehicle_is_hashed_and_written_and_kept_in_a_part(name, changed, tmp_path):
    model = PLAIN.fleet[0]._replace(shift=(1.0, np.inf)) if name == "leaves_by" else PLAIN.fleet[0]
    before = replace(PLAIN, **DEMAND, fleet=(model,) * 2, allowed=ALLOWED if name == "serves" else None)
    before = replace(before, **RELOADS, own_reloads=OWN_RELOADS) if name == "reloads_at" else before
    other = before.fleet[0]._replace(**{name: VEHICLE_CHANGES[name]})
    data = replace(before, fleet=tuple(other if k in changed else vehicle for k, vehicle in enumerate(before.fleet)))
    assert (fingerprint(data), data.common_budget) != (fingerprint(before), before.common_budget)
    write(Instance(data), tmp_path / "copy.cops")
    for copy in (read(tmp_path / "copy.cops").data, part(data, range(4))):
        assert (copy.fleet, fingerprint(copy)) == (data.fleet, fingerprint(data))


def test_nights_and_days_are_hashed_and_written(tmp_path):
    out, prints = PLAIN.fleet[0]._replace(to_hotel=True), set()
    for second in (PLAIN.fleet[0], out, PLAIN.fleet[0]._replace(from_previous=True), out._replace(from_previous=True)):
        data = replace(PLAIN, hotels=HOTELS, fleet=(out, second), days=2, date=date(2027, 3, 1))
        write(Instance(replace(data, vehicle_names=("Van", "Van"))), tmp_path / "copy.cops", overwrite=True)
        copy = read(tmp_path / "copy.cops").data
        assert (copy.fleet, copy.date, copy.describe_vehicle(1)) == (data.fleet, data.date, "Van on day 2")
        prints.add(fingerprint(copy))
    assert len(prints) == 4


def test_a_later_field_is_hashed_only_once_it_is_set():
    assert fingerprint(LaterData(**FIELDS)) == fingerprint(PLAIN) == "9026ae65040bf5b5"
    assert len({fingerprint(data) for data in (PLAIN, LATER, replace(LATER, tolls=LATER.tolls + 1))}) == 3


def test_a_later_field_follows_its_vertices_and_subgroups():
    def later_fields(data):
        return data.tolls.tolist(), data.stars.tolist()

    assert later_fields(part(LATER, [0, 3])) == ([5, 8], [1, 4])
    free = replace(LATER, start_anywhere=True, fleet=(Vehicle(20, 0, None),))
    assert later_fields(with_start_cluster(free)) == ([5, 6, 7, 8], [1, 2, 3, 4, 0, 0, 0, 0])
    assert later_fields(with_fixed_start(free, exact=False, has_initial=False)[0]) == (
        [5, 6, 7, 8, -1],
        [1, 2, 3, 4, 0],
    )
    sampled = sample(Instance(LATER), samples=2, reach=9).data
    assert later_fields(sampled) == ([5, 6, 6, 7, 7, 8, 8], [1, 2, 2, 3, 3, 4, 4])
    assert "TOLL_SECTION 0 5 1 6 2 7 3 8" in " ".join(lines(LATER))


def test_a_field_that_is_undeclared_or_cannot_follow_is_an_error():
    @dataclass(frozen=True, kw_only=True)
    class Careless(InstanceData):
        tolls: float = 0

    with pytest.raises(TypeError, match="tolls must be annotated"):
        fields_of(Careless(**FIELDS))
    with pytest.raises(TypeError, match="subgroups must be given anew"):
        selected(PLAIN, {"vertex": np.array([0, 1])})
