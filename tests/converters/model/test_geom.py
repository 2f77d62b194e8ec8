import cops_cli

GEOM = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEOM\nNODE_COORD_SECTION\n1 0 0\n2 0.5 0\n3 0 2\nEOF\n"


def test_geom_is_decimal_degrees_and_whole_metres(put, tmp_path):
    """Half a degree at a radius of 6,378,388 m is 55,661.9 m."""
    instance = cops_cli.read(put(GEOM), read_as="op", budget=120_000)
    assert cops_cli.solve(instance).length == 2 * 55_662
    cops_cli.write(instance, tmp_path / "geom.cops")
    assert cops_cli.read(tmp_path / "geom.cops").cost(0, 1) == 55_662
