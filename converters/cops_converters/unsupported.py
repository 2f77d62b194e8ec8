"""What cops cannot honour: rules that it does not model, other problems and other kinds of file."""

import re
from typing import NamedTuple

from cops_converters.model.errors import InputError


class Keys(NamedTuple):
    names: str  # a pattern for its keys; a section is the same with _SECTION
    subject: str
    neutral: str = ""  # a pattern for the values that change nothing
    advice: str = "delete it to solve the problem without"


_ONE, _OFF, _UNLIMITED = r"1([.,]0*)?", r"0([.,]0*)?|NO|NONE|FALSE", "INF|NONE"
_GIVE_VEHICLES = "delete it and give --vehicles"
_GIVE_SERVICE = "delete it and give --service-time, a SERVICE_TIME_SECTION or a CSV's column service"
_GIVE_WINDOWS = "delete it and give a TIME_WINDOW_SECTION, or a CSV's columns open and close"
_GIVE_LOADS = "delete it and give --limit, or CAPACITY with a DEMAND_SECTION"
# These apply only to what the file's reader has not read, so a row may stay when one format comes to honour it.
_RULES = (
    Keys(
        r"((N|NB|NO|NUM|NUMBER|MAX)_?(OF_)?)?(VEHICLES|TRUCKS|AGENTS|ROBOTS|TOURS|SALESMEN)",
        "a fleet",
        _ONE,
        _GIVE_VEHICLES,
    ),
    Keys(r"(VEHICLES?|FLEET)_(COUNT|NUMBER|SIZE|DEPOT|SECTION)", "a fleet", _ONE, _GIVE_VEHICLES),
    Keys(r"(SERVICE|VISIT|DWELL|STOP)(_?(TIME|DURATION)S?)?", "service times", _OFF, _GIVE_SERVICE),
    Keys(r"TIME_?WINDOWS?|TW", "time windows", _OFF, _GIVE_WINDOWS),
    Keys(r"(READY|RELEASE|DUE|OPENING|CLOSING)_(TIME|DATE)S?|DEADLINES?|OPEN|CLOSE", "time windows", "", _GIVE_WINDOWS),
    Keys(r"(VEHICLES?_)?SPEED|VELOCITY", "a speed", _ONE, "delete it and give --speed"),
    Keys(r"DEPART", "a departure time", _OFF, "delete it and give --depart"),
    Keys(r"((VEHICLES?|MAX|TOTAL)_?)?CAPACIT(Y|IES)|MAX_?(LOAD|WEIGHT)", "a capacity", _UNLIMITED, _GIVE_LOADS),
    Keys(r"(TOTAL_)?(LEAST|MIN)_(LOAD|WEIGHT)", "a least load", _OFF, _GIVE_LOADS),
    Keys(r"DEMANDS?", "loads", _OFF, _GIVE_LOADS),
    Keys(r"LINEHAUL|BACKHAUL|PICKUP(_AND_DELIVERY)?|DELIVERY", "loads", _OFF),
    Keys(
        r"DISTANCE|DURATION|(VEHICLES?_)?MAX_?(DISTANCE|DURATION|LENGTH|TIME|STOPS|VISITS)",
        "a limit",
        _UNLIMITED,
        "delete it and give --budget, --limit length=MOST or --limit stops=MOST",
    ),
    Keys(r"\w*(TIME|DEMAND)\w*_SECTION", "times or loads"),
    Keys(r"FIXED_EDGES|EDGE_DATA|PRECEDENCES?|CONFLICTS?|MUTUALLY_EXCLUSIVE_GROUP", "rules for edges or visits"),
    Keys(r"(REQUIRED|MANDATORY)(_(CLUSTER|SET|NODE|VERTICE|CLIENT|VISIT)S)?", "visits that must be made"),
    Keys(r"(DONE|SKIP)_SECTION", "places that are done or skipped", "", "delete it and give --done or --skip"),
    Keys(r"SUBGROUP_ORDERS?", "an order within subgroups", "NONE", "delete it and give --order"),
    Keys(r"DEPOT|(START|END)_(NODE|VERTEX|POINT|DEPOT|SET|CLUSTER)", "another start or end"),
    Keys(r"(PRIZE|PROFIT|SCORE|REWARD|NODE_SCORE|PENALTY)_SECTION", "other rewards"),
    Keys(r"HOTELS?", "hotels", _OFF, "delete it and give --hotels"),
    Keys(r"START_ANYWHERE", "a free start", _OFF, "delete it and give --start-anywhere"),
    Keys(r"EDGE_WEIGHT_ROUNDING", "another rounding"),
)
# A value in other words only describes, as in `DISTANCE: euclidean`.
_SETTING = re.compile(r"\W*\d.*|YES|TRUE|ANY|NONE|NEAREST|CEIL|TOGETHER|ORDERED|CONSECUTIVE|REVERSIBLE")
_STATEMENT = re.compile(r"[#\s]*([A-Za-z][^\d:=,;|\t]*)[\s:=,;|]+(\d+(?:[.,:]\d+)?)[\s,;|]*")

# By a pattern for the value of TYPE.
_PROBLEMS = {
    "SOP": "a Sequential Ordering Problem, TSPLIB's other .sop, and not a Set Orienteering Problem",
    "A?GTSP": "a Generalized TSP, whose sets have no rewards",
    r"\w*VRP\w*": "a multi-vehicle routing problem (VRP) of a kind or in a layout that cops does not read",
    "A?TSPTW": "a TSP with Time Windows",
    "M-?TSP": "a Multiple TSP",
    r"(1-|M-)?PDP?TSP\w*|PDP(TW)?|TSPPD\w*": "a pickup and delivery problem",
    "THOP|TTP": "a Thief Orienteering or Travelling Thief Problem, with items for a knapsack",
    "HCP": "a Hamiltonian Cycle Problem",
    "TOUR": "a tour, not an instance",
}

_AS_GEOJSON = "export its places as GeoJSON or CSV"
_AS_TABLE = "put its jobs in a table of places, with a column reward"
# By patterns that all match a file's beginning, taken as Latin-1 if it is no text: what it is, and what to do.
_OTHER_KINDS = {
    (r"\A\s*\{", r'"fileType"\s*:\s*"Plan"|"groundStation"\s*:'): ("a QGroundControl plan", _AS_GEOJSON),
    (r"\AQGC WPL",): ("a MAVLink mission", _AS_GEOJSON),
    (r"\A\s*\{", r'"model"\s*:', r'"shipments"\s*:'): ("a request to Google's Route Optimization", _AS_TABLE),
    (r"\A\s*\{", r'"vehicle_id"\s*:|"services"\s*:\s*\['): ("a GraphHopper routing problem", _AS_TABLE),
    (r"\A\s*\{", r'"(jobs|shipments)"\s*:\s*\['): ("a VROOM request", _AS_TABLE),
    (r"\A\s*\{", r'"unassigned"\s*:', r'"summary"\s*:'): ("a VROOM solution", "give the places themselves"),
    (r"\A\s*\{", r'"legs"\s*:\s*\[', r'"(routes|trips?)"\s*:'): ("a routing service's route", "ask for a matrix"),
    (r"\A\s*\{", r'"type"\s*:\s*"Topology"'): ("TopoJSON", _AS_GEOJSON),
    (r"\A\s*\{", r'"osm3s"\s*:'): ("raw data from Overpass", _AS_GEOJSON),
    (r"\A\s*\{", r'"esriGeometry'): ("Esri JSON", _AS_GEOJSON),
    (r"\A\s*<", r"<osm\b"): ("OpenStreetMap XML", _AS_GEOJSON),
    (r"\A\s*<", r"<TrainingCenterDatabase\b"): ("a recorded activity (TCX)", "export waypoints as GPX"),
    (r"\A\s*<", r"<IOFVersion\b"): ("IOF XML 2", "export the course as IOF XML 3.0"),
    (r"\A\s*<", r"<(Result|Start|Entry|Competitor|Class)List\b"): ("an IOF list of runners", "export the course"),
    (r"\A\s*<", r"(?i)<html\b"): ("a web page", "download the file itself"),
    (r"\A\s*<",): ("XML, but neither GPX, KML nor an IOF course", _AS_GEOJSON),
    (r"(?s)\A.{6}OSMHeader",): ("an OpenStreetMap extract", _AS_GEOJSON),
    (r"\ASQLite format 3",): ("a GeoPackage or another SQLite database", _AS_GEOJSON),
    (r"\A\0\0'\n",): ("a shapefile", _AS_GEOJSON),
    (r"\APAR1[^ -~]",): ("a Parquet file", "save it as CSV, or pass `read` a DataFrame"),
    (r"(?s)\APK.{28}mimetypeapplication/vnd.oasis",): ("an OpenDocument file", "save it as .xlsx or CSV"),
}


def refuse_other_kinds(beginning: str) -> None:
    """Refuse a file of a known kind that holds no instance."""
    for patterns, (kind, advice) in _OTHER_KINDS.items():
        if all(re.search(pattern, beginning) for pattern in patterns):
            raise InputError(f"this is {kind}, which cops does not read: {advice}")


def is_neutral(name: str, value: str) -> bool:
    """Whether a key states a rule at the value that changes nothing, as `VEHICLES: 1` does."""
    rule = _rule(name)
    return rule is not None and re.fullmatch(rule.neutral, value.upper()) is not None


def refuse_rule(name: str, value: str | None, line: int) -> None:
    """Refuse a key that no reader took, or a section (whose value is None), if it changes the problem."""
    if (rule := _rule(name)) is None:
        return
    if value is not None and (is_neutral(name, value) or not _SETTING.fullmatch(value.upper())):
        return
    cause = f"{name} states a constraint that COPS does not have in this format ({rule.subject})"
    raise InputError(f"{cause}: {rule.advice}", line=line)


def refuse_statement(text: str, line: int) -> None:
    """The same for a line of free text, such as `Vehicles 2`."""
    if match := _STATEMENT.fullmatch(text[:200]):
        refuse_rule(match[1].strip(), match[2], line)


def refuse_problem(kind: str, line: int | None) -> None:
    """Refuse the file if `kind` is the abbreviation of another problem."""
    for pattern, problem in _PROBLEMS.items():
        if re.fullmatch(pattern, kind):
            raise InputError(f"this is {problem}", line=line)


def _rule(name: str) -> Keys | None:
    """The rule that a key or a section states, however it is punctuated and whatever its unit."""
    word = "_".join(re.findall(r"[A-Z]+", re.sub(r"\(.*?\)", "", name.upper())))
    return next((rule for rule in _RULES if re.fullmatch(f"({rule.names})(_SECTION)?", word)), None)
