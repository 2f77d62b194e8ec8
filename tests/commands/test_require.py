"""`--require` takes clusters, and places by id or by name."""

import json

import pytest

from cops_cli import InputError
from cops_cli.io.reading import load
from cops_cli.model.job import Job

PLACES = """\
id,name,x,y,reward,subgroup,cluster
H,Inn,0,0,0,,
a,"Mill, old",1,0,1,,
b,Weir,2,0,1,,
c,Gate,3,0,1,north,castle
d,Tower,4,0,2,south,castle
e,Shop,5,0,1,,
f,Shop,6,0,9,,
"""


@pytest.mark.parametrize(
    ("given", "required"),
    [
        (["Weir"], {"b"}),
        (["WEIR, castle"], {"b", "castle"}),
        (["Mill, old", "e"], {"a", "e"}),
        (["b,weir"], {"b"}),
    ],
)
def test_places_and_clusters(put, given, required):
    clusters = load(Job(put(PLACES)).updated({"budget": 20, "require": given})).required
    assert {cluster.removeprefix("subgroup point ") for cluster in clusters} == required


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("Shop", "several places are named 'Shop': give one of the ids e, f"),
        ("Gate", "only some of the alternatives of cluster castle"),
        ("Pond", "no place has that id or name"),
    ],
)
def test_what_names_no_one_cluster_is_refused(put, word, cause):
    with pytest.raises(InputError, match=cause):
        load(Job(put(PLACES)).updated({"budget": 20, "require": [word]}))


def test_a_required_place_is_visited(cli, put):
    places = put("name,x,y,reward\nInn,0,0,0\nRich,1,0,9\nPoor,-1,0,1\n")
    result = json.loads(cli("solve", places, "--budget", 2, "--require", "poor", "--json").stdout)
    assert [stop["name"] for stop in result["stops"][0]] == ["Inn", "Poor", "Inn"]
