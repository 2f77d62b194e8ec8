"""The waypoints of a GPX file."""

import re

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.table import Table, of_records
from cops_converters.text.decoding import decode_xml


def read(content: bytes, options: ReadOptions) -> Table:
    """The elements in a waypoint's `extensions` are columns, and so are its own texts if `--column` names them."""
    import gpxpy
    from gpxpy.gpx import GPXException

    text = decode_xml(content)
    if found := re.search("<!(DOCTYPE|ENTITY)", text):
        cause = "GPX has no DOCTYPE, whose entities could expand without limit: delete it"
        raise InputError(cause, line=text.count("\n", 0, found.start()) + 1)
    try:
        waypoints = gpxpy.parse(re.sub(r"^\s*<\?xml[^>]*>", "", text)).waypoints  # the text is decoded already
    except (GPXException, ValueError, RecursionError) as error:
        raise InputError(f"this is not valid GPX: {str(error)[:200]}") from None
    if not waypoints:
        raise InputError("this GPX file has no waypoints (wpt): the points of tracks and routes are not read")
    wanted = {str(column).lower() for column in options.columns.values()}
    places: list[dict[str, object]] = []
    for point in waypoints:
        texts = {"cmt": point.comment, "desc": point.description, "type": point.type, "sym": point.symbol}
        leaves = (leaf for extension in point.extensions for leaf in extension.iter() if len(leaf) == 0)
        place = {str(leaf.tag).rpartition("}")[2]: leaf.text for leaf in leaves}
        place |= {key: value for key, value in texts.items() if key in wanted}
        places.append(place | {"name": point.name, "latitude": point.latitude, "longitude": point.longitude})
    return of_records(places, "waypoint")
