import pytest

from tests.geo.town import PLACES, osm_xml


@pytest.fixture(autouse=True)
def own_cache_of_roads(monkeypatch, tmp_path):
    """The compiled kernels stay where they are."""
    for module in ("router", "extract"):
        monkeypatch.setattr(f"cops_cli.geo.{module}.cache_directory", lambda: tmp_path / "cache")


@pytest.fixture
def town(put):
    """The files of the places and of their roads."""
    pytest.importorskip("osrm", reason="the extra `roads` needs Python 3.12")
    return put(PLACES, "places.csv"), put(osm_xml(), "town.osm")
