"""GeoJSON, GPX, KML and IOF XML as maps and course setters write them."""

import io
import json
import zipfile

import pytest

from cops_cli import InputError, read

SQUARE = [[8, 50], [8.2, 50], [8.2, 50.2], [8, 50.2], [8, 50]]
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>Inn</name><Point><coordinates> 8.5,50.5,0 </coordinates></Point>
<ExtendedData><Data name="reward"><value>0</value></Data></ExtendedData></Placemark>
<Folder><name>Sights</name><Placemark><name><![CDATA[Café & park]]></name>
<ExtendedData><SchemaData><SimpleData name="reward">4</SimpleData></SchemaData></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>8,50 9,50 9,52 8,52 8,50</coordinates></LinearRing>
</outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>"""
GPX = """<gpx version="1.0" xmlns="http://www.topografix.com/GPX/1/0" xmlns:g="http://www.groundspeak.com/cache/1/0">
<wpt lat="50" lon="8"><ele>100</ele><name>Car</name></wpt>
<wpt lat="" lon=""><name>Final</name></wpt>
<wpt lat="50.1" lon="8"><ele>400</ele><name>GC1</name><g:cache><g:name>Oak</g:name><g:terrain>3.5</g:terrain>
<g:logs><g:log><g:terrain>1</g:terrain></g:log></g:logs></g:cache></wpt></gpx>"""
IOF = """<CourseData xmlns="http://www.orienteering.org/datastandard/3.0" iofVersion="3.0"><RaceCourseData>
<Map><Scale>10000</Scale></Map>
<Control><Id>31</Id><MapPosition x="30" y="40"/></Control>
<Control><Id>32</Id><MapPosition x="90" y="0"/></Control>
<Control><Id>F</Id><MapPosition x="0" y="10"/></Control>
<Control><Id>S</Id><MapPosition x="0" y="0"/></Control>
<Course><Name>Short</Name><CourseControl><Control>32</Control></CourseControl></Course>
<Course><Name>Score</Name><CourseControl type="Start"><Control>S</Control></CourseControl>
<CourseControl><Control>31</Control><Score>20</Score></CourseControl>
<CourseControl type="Finish"><Control>F</Control></CourseControl></Course></RaceCourseData></CourseData>"""


@pytest.fixture
def places(put):
    return lambda content, **options: read(put(content), budget=99, **options)


def feature(kind, coordinates, **more):
    return {"type": "Feature", "geometry": kind and {"type": kind, "coordinates": coordinates}, **more}


def collection(*features, crs=None):
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **system})


def kmz(text):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("files/legend.kml", "<kml/>")
        archive.writestr("doc.kml", text)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("kind", "coordinates", "position"),
    [
        ("Polygon", [SQUARE], [50.1, 8.1]),
        ("MultiPolygon", [[SQUARE]], [50.1, 8.1]),
        ("LineString", [[8, 50], [8, 50.3], [8.1, 50.3]], [50.2, 8]),
        ("MultiPoint", [[8, 50], [8, 50.1], [8, 50.3]], [50.1, 8]),
    ],
)
def test_a_shape_is_visited_at_its_middle(places, kind, coordinates, position):
    instance = places(collection(feature(kind, coordinates)))
    assert instance.data.degrees[0] == pytest.approx(position)
    assert "visited at one point" in instance.warnings[0]


def test_a_ring_is_not_visited_in_its_hole(places):
    hole = [[8.05, 50.05], [8.15, 50.05], [8.15, 50.15], [8.05, 50.15], [8.05, 50.05]]
    offset = max(abs(places(collection(feature("Polygon", [SQUARE, hole]))).data.degrees[0] - [50.1, 8.1]))
    assert 0.05 < offset < 0.1


@pytest.mark.parametrize(("kind", "coordinates"), [(None, None), ("Point", []), ("Point", [0, 0]), ("Polygon", [])])
def test_a_feature_without_a_position_is_skipped(places, kind, coordinates):
    instance = places(collection(feature("Point", [8, 50]), feature(kind, coordinates, properties={"name": "lost"})))
    assert len(instance.vertices) == 1
    assert "feature 2 (lost)" in instance.warnings[0]


def test_ids_on_only_some_features(places):
    instance = places(collection(feature("Point", [8, 50], id="node/7"), feature("Point", [9, 50])))
    assert list(instance.data.vertex_labels) == ["node/7", "feature-2"]


@pytest.mark.parametrize(
    "crs", ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4269", "urn:ogc:def:crs:EPSG::7844", "EPSG:3824"]
)
def test_any_geographic_system_is_on_the_globe(places, crs):
    instance = places(collection(feature("Point", [8, 50]), feature("Point", [8, 51]), crs=crs))
    assert (instance.cost(0, 1), instance.warnings) == (pytest.approx(111.2, abs=0.1), ())


def test_the_stretch_of_web_mercator_is_stated(places):
    assert "factor of 2.00" in places(collection(feature("Point", [0, 8399738]), crs="EPSG:3857")).warnings[0]


def test_heights_that_differ_draw_a_warning(places):
    def warnings(height):
        return places(collection(feature("Point", [8, 50, 5]), feature("Point", [8, 51, height]))).warnings

    assert (warnings(5), "heights, from 5 to 80" in warnings(80)[0]) == ((), True)


@pytest.mark.parametrize("saved", [str, kmz, lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16")])
def test_kml(places, saved):
    instance = places(saved(KML), columns={"cluster": "folder"})
    assert instance.data.names == {0: "Inn", 1: "Café & park"}
    assert instance.data.degrees.tolist() == [[50.5, 8.5], [51, 8.5]]
    assert (instance.clusters["Sights"], instance.subgroups[1].reward) == ((1,), 4)


def test_a_pocket_query(places):
    instance = places(
        GPX.replace("Car</name>", "Car</name><g:cache><g:terrain>0</g:terrain></g:cache>"),
        columns={"reward": "terrain"},
    )
    assert (instance.data.names, instance.subgroups[2].reward) == ({0: "Car", 2: "GC1"}, 3.5)
    assert "waypoint 2 (Final)" in instance.warnings[0]
    assert "heights, from 100 to 400" in instance.warnings[1]


def test_a_score_course_on_a_map_that_is_not_georeferenced(places):
    instance = places(IOF)
    assert (list(instance.data.vertex_labels), instance.start, instance.end) == (["S", 31, "F"], "S", "F")
    assert (instance.cost(0, 1), instance.data.rewards.tolist()) == (pytest.approx(0.5), [0, 20, 0])
    assert instance.warnings == ("read the course 'Score', and ignored 'Short'",)


@pytest.mark.parametrize("text", [KML.partition("\n")[2], GPX, IOF], ids=["kml", "gpx", "iof"])
@pytest.mark.parametrize("entity", ['"b"', 'SYSTEM "absent.txt"'])
def test_xml_has_no_entities(places, text, entity):
    with pytest.raises(InputError, match="has no DOCTYPE"):
        places(f"<!DOCTYPE a [<!ENTITY a {entity}>]>{text}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (KML[:-9], "not valid KML"),
        (kmz(KML).replace(b"Sights", b"Nights"), "damaged"),
        (KML.replace("8.5,50.5", "east,north"), "placemark 1: its coordinates"),
        ("<kml><NetworkLink/></kml>", "only a link to a map"),
        (IOF.replace("<Id>31", "<Id>13"), "names the control '31'"),
        (IOF.replace("Scale", "Size"), "neither a Position"),
        (collection(feature("Polygon", [[1, 2]])), "feature 1: its geometry is not valid"),
        (collection(feature(None, None)), "no place has a position"),
    ],
    ids=range(8),
)
def test_bad_map_data(places, content, cause):
    with pytest.raises(InputError, match=cause):
        places(content)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpx"])
def test_our_own_exports_are_read_again(cli, put, places, tmp_path, suffix):
    source = put("name,lat,lon,service\ninn,50,8,0\n=mill,50.01,8,5\n")
    cli("solve", source, "--budget", 99, "--speed", 5, "--depart", "9:00", "--export", path := tmp_path / f"a.{suffix}")
    data = places(path.read_bytes()).data
    assert (data.names, data.degrees.tolist(), data.timed) == ({0: "inn", 1: "=mill"}, [[50, 8], [50.01, 8]], False)


@pytest.mark.parametrize(("axes", "far", "on_globe"), [("x,y", 53, False), ("lon,lat", 50.02, True)])
@pytest.mark.parametrize("unit", ["km", "min"])
def test_an_export_by_a_matrix_keeps_its_kind_of_coordinates(cli, put, places, tmp_path, axes, far, on_globe, unit):
    source, matrix = put(f"name,{axes}\na,8,50\nb,8,{far}\n"), put(f"{unit},a,b\na,0,4\nb,4,0\n", "matrix")
    cli("solve", source, "--budget", 99, "--matrix", matrix, "--export", path := tmp_path / "a.csv")
    assert (places(path.read_bytes()).data.degrees is not None) == on_globe
