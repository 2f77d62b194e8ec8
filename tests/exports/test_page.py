"""The page says what the plan is, and works in a real browser with no network and no script."""

import html
import json
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from cops_cli import Days, Instance, Limit, Obstacles, Solution, export, read, sample, solve
from cops_cli.model.solution import Skipped
from cops_cli.views.formatting import amount
from tests.plotting.ground import TOUR, yard
from tests.samples import COURTYARD, ORCHARD, ROOT

PHONE, DESKTOP = 360, 1280
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
HOSTILE = ("<script>document.title='run'</script>", '"><img src=x.png> &amp; {{ 7 * 7 }}', "</title></svg>" + "W" * 150)


@pytest.fixture
def page_of(tmp_path):
    def write(instance, solution):
        export(instance, solution, tmp_path / "plan.html")
        return tmp_path / "plan.html"

    return write


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def opened(browser):
    """Open a file offline. It must ask for nothing else, raise no complaint, and fit the width."""
    requests, complaints, files = [], [], []

    def show(path, width=PHONE, **options):
        tab = browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options).new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        files.append(path.as_uri())
        tab.goto(path.as_uri())
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        return tab

    yield show
    for context in browser.contexts:
        context.close()
    assert (requests, complaints) == (files, [])


def words(path):
    body = path.read_text("utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def tour_of_all(instance):
    places = tuple(range(instance.data.num_vertices))
    return instance, Solution(route=(*places, 0), subgroups=places)


def crew():
    instance = read(ROOT / "instances/jobs.csv", vehicles=ROOT / "instances/crew.csv")
    return instance, Solution(routes=((0, 6, 7, 5, 0), (8, 1, 2, 4, 8)))


def test_each_vehicle_has_its_times_its_break_and_its_loads(page_of):
    text = words(page_of(*crew()))
    assert "reward 47 6 stops travel 51.49 km 2 vehicles" in text
    assert "Ana duration 5 h 11 min of 6 h length 22.82 km weight 15 of 30 kg" in text
    assert "3.95 km, 16 min 1 08:16 Sink stay 1 h leave 09:16 reward 4" in text
    assert "2 10:50 Boiler stay 2 h break 12:50 to 13:35 leave 13:35" in text
    assert "Left out: 1 Tap reward 3 it needs 6.3 min more on Ana" in text
    assert "Van break 12:50 to 13:35 at Boiler" in text and "break at 2" in text
    assert "Door stay 1 h leave 12:39 start by 12:00" in text


def test_days_have_their_own_clock_waits_and_nights(page_of, put):
    table = "name,lat,lon,reward,service,open,close,phone\nInn,50,8,0,,,,\nMill,50,8,1,30,9:45,12:00,007\n"
    table += "Fort,50,8,2,90,,,\n"
    options = {"budget": "4h", "speed": 5, "depart": "9:00", "limits": [Limit("stops", 3, total=True)]}
    instance = read(put(table, "a.csv"), days=Days(2, date="2031-03-04"), **options)
    text = words(page_of(instance, Solution(routes=((0, 2, 0), (0, 1, 0)))))
    assert "E 10:30 Inn night here Go Day 2, Wed 2031-03-05" in text
    assert "1 09:00 Mill wait 45 min start 09:45 stay 30 min leave 10:15 start by 12:00 reward 1 phone 007" in text
    assert text.count("night here") == 1 and "stops 2 of 3" in text
    assert "Day 1, Tue 2031-03-04 night at Inn" in text and "night at S" in text


def test_a_night_at_a_hotel_ends_one_day_and_begins_the_next(page_of, put):
    places = put("name,x,y,reward\nHome,0,0,0\nMill,3,0,1\nInn,3,4,0\nHut,9,9,0\n", "a.csv")
    instance = read(places, budget=8, days=Days(2, hotels=["Inn", "Hut"]))
    text = words(page_of(instance, Solution(routes=((0, 1, 2), (2, 0)))))
    assert "1 Mill reward 1 4 N Inn night here Day 2" in text
    assert text.endswith("N Inn 5 E Home")


def test_a_link_leads_to_each_stop_and_the_map_crosses_the_antimeridian(page_of):
    islands = Instance.from_coordinates([[-16.5, 179.5], [-16.5, -179.5]], [0, 1], 900, metric="great-circle")
    source = page_of(*tour_of_all(islands)).read_text()
    links = [html.unescape(link) for link in re.findall('href="([^#][^"]*)"', source)]
    assert links[1] == "https://www.google.com/maps/dir/?api=1&destination=-16.500000%2C-179.500000"
    assert len(links) == 3
    west, east = map(float, re.search(r'class="line c0" d="M([\d.]+),\S+ ([\d.]+)', source).groups())
    bar, kilometres = map(float, re.search(r"V0H([\d.]+)V-4.*>(\d+) km<", source).groups())
    assert (east - west) / bar * kilometres == pytest.approx(106.6, rel=0.005)


def test_a_plane_has_no_links_and_a_bare_matrix_no_map(page_of):
    instance = read(COURTYARD)
    plane = page_of(instance, solve(instance, max_iterations=500))
    assert "<figure" in plane.read_text() and "https:" not in plane.read_text()
    assert "reward 33" in words(plane) and " subgroup " in words(plane)
    bare = page_of(*tour_of_all(Instance.from_matrix([[0, 2], [3, 0]], [0, 4], 9)))
    assert "<figure" not in bare.read_text() and "length 5 of 9 S vertex 0 2 1 vertex 1 reward 4" in words(bare)


def test_a_sampled_route_names_the_users_places(page_of):
    instance = sample(read(ORCHARD, budget=110), turning_radius=5, reach=2, samples=4)
    solution = solve(instance, max_iterations=500)
    text = words(page_of(instance, solution))
    assert all(f" {number} {stop.name} " in text for number, stop in enumerate(solution.stops[0][1:-1], 1))
    assert len(solution.route) > 2


def test_reasons_that_come_with_the_solution_are_kept(page_of, put):
    assert words(page_of(yard(put), replace(TOUR, skipped=(Skipped(3, "out_of_reach", 3),)))).endswith("out of reach")


def test_a_huge_plan_is_cut_short_and_says_so(page_of):
    points = np.random.default_rng(0).random((30_000, 2))
    instance = Instance.from_coordinates(points, np.ones(30_000), 20_000)
    path = page_of(instance, Solution(route=(*range(20_000), 0), skipped=()))
    assert path.stat().st_size < 4e6
    assert "19,999 stops" in words(path) and "This page lacks the last 15,000 stops" in words(path)


@pytest.mark.parametrize(
    ("number", "unit", "text"),
    [
        (59.7, "min", "1 h"),
        (0.5, "min", "30 s"),
        (0.9999, "km", "1 km"),
        (0.35, "km", "350 m"),
        (1234.567, "", "1234.57"),
    ],
)
def test_amounts_are_rounded_for_reading(number, unit, text):
    assert amount(number, unit) == text


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_hostile_names_stay_text(opened, page_of, put, width):
    a, b, c = (text.replace('"', '""') for text in HOSTILE)
    table = f'name,lat,lon,reward,"{b}"\n"{a}",50,8,0,\n"{b}",50.01,8,1,"{c}"\n"{c}",50,8.01,1,\n"{a}2",51,9,1,\n'
    instance = read(put(table, "a.csv"), budget=10)
    tab = opened(page_of(Instance(replace(instance.data, name=HOSTILE[2])), Solution(route=(0, 1, 2, 0))), width)
    assert tab.locator("h3 bdi").all_inner_texts() == [*HOSTILE, HOSTILE[0]]
    assert f"{HOSTILE[1]} {HOSTILE[2]}" in tab.locator("#stop-1-1 .facts").inner_text()
    assert tab.locator("#left-out li bdi").inner_text() == f"{HOSTILE[0]}2"
    assert tab.title() == HOSTILE[2] and tab.locator("script, img").count() == 0


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_in_a_dense_city_every_number_can_be_read_and_leads_to_its_stop(opened, page_of, width):
    places = (60, 25) + 0.001 * np.random.default_rng(3).normal(size=(39, 2)) ** 3
    city = Instance.from_coordinates(places, np.ones(39), 900, metric="great-circle")
    tab = opened(page_of(*tour_of_all(city)), width, java_script_enabled=False)
    assert tab.locator(".badge text").all_text_contents() == ["S", *map(str, range(1, 39))]
    discs = [disc.bounding_box() for disc in tab.locator(".badge circle").all()]
    assert min(disc["width"] for disc in discs) >= 24
    assert all(np.hypot(a["x"] - b["x"], a["y"] - b["y"]) > 0.9 * a["width"] for a, b in combinations(discs, 2))
    tab.locator("#at-stop-1-30").click()
    assert tab.locator("li:target .sign").inner_text() == "30"
    assert 0 <= tab.locator("li:target").bounding_box()["y"] < 750


def test_the_map_has_the_zone_with_its_hole_the_corners_and_the_credit(opened, page_of, put):
    tab = opened(page_of(yard(put), TOUR))
    start, corner, _, stop = np.array(re.findall(r"([\d.]+),([\d.]+)", tab.get_attribute(".line", "d"))[:4], float)
    unit = (stop - start)[0] / 10
    assert corner == pytest.approx(start + unit * np.array([4, 2]), abs=0.2)
    is_filled = "(zone, [x, y]) => zone.isPointInFill(new DOMPoint(x, y))"
    assert [tab.locator(".zone").evaluate(is_filled, [start[0] + x * unit, start[1]]) for x in (4.25, 5)] == [
        True,
        False,
    ]
    assert "© the surveyor" in tab.inner_text("figcaption")


def test_a_stop_says_when_it_closes_that_day(page_of, put):
    table = "name,lat,lon,reward,service,close,opening_hours\nInn,50,8,0,,,\n"
    table += "Mill,50,8,1,30,,Mo 08:00-20:00; Tu 08:00-12:00\nBar,50,8,1,30,,08:00-02:00\nFort,50,8,1,30,,\n"
    table += "Park,50,8,1,30,,24/7\nHut,50,8,1,30,,ask Bob\nShop,50,8,1,30,13:00,08:00-18:00\n"
    instance = read(put(table, "a.csv"), budget="8h", speed=5, depart="9:00", days=Days(2, date="2031-03-03"))
    text = words(page_of(instance, Solution(routes=((0, 0), (0, 1, 2, 3, 4, 5, 6, 0)))))
    assert re.findall(r"leave \S+ (.*?) reward", text) == [
        "closes 12:00",
        "closes 02:00 (+1 day)",
        "hours unknown",
        "open all day",
        "hours unknown stated as ask Bob",
        "closes 18:00 start by 13:00",
    ]
    assert "Mo 08:00" not in text


def test_nobody_asks_for_the_hours_of_a_hotel_or_an_end(page_of, put):
    places = put("name,x,y,opening_hours\nHome,0,0,\nMill,3,0,08:00-20:00\nInn,3,4,\n", "a.csv")
    instance = read(places, budget="8h", depart="9:00", days=Days(2, hotels=["Inn"]))
    text = words(page_of(instance, Solution(routes=((0, 1, 2), (2, 0)))))
    assert "closes 20:00" in text and "hours unknown" not in text and "N hotel night at N" in text


def test_a_flight_is_timed_to_the_second_and_a_night_runs_into_the_next_day(page_of, put):
    places = put("name,lat,lon,reward,service (s)\nPad,50,8,0,\nMast,50,8,1,1168\n", "a.csv")
    tour = Solution(route=(0, 1, 0))
    text = words(page_of(read(places, budget="19.5min", speed=5), tour))
    assert "duration 19:28 of 19:30 min" in text and "E 19:28 min Pad" in text
    assert "E 00:09:28 (+1 day) Pad" in words(page_of(read(places, budget="1h", speed=5, depart="23:50"), tour))


def test_zones_have_their_names_and_what_is_done_is_not_left_out(page_of):
    zones = Obstacles(ROOT / "instances/no-fly.geojson")
    instance = read(ROOT / "instances/turbines.csv", budget="20km", terrain=zones).replace(done=["Turbine C"])
    path = page_of(instance, Solution(route=(0, 1, 0)))
    assert set(re.findall('"zone-name"[^>]*>([^<]*)', path.read_text())) == {"Airstrip", "Bird reserve", "Farm"}
    assert "Done: 1 Turbine C Left out" in words(path) and words(path).count("Turbine C") == 1
    assert re.search(r'class="finished" d="M\d+,\d+h0"', path.read_text())


def test_each_named_place_that_is_left_out_has_a_reason_and_stands_by_the_alphabet(page_of, put, monkeypatch):
    monkeypatch.setattr("cops_cli.reasons.skipped._EFFORT", 30_000)  # which would do for a few
    names = [f"{letter}hall" for letter in "zYxWvUtSrQpOnMlKjIhGfEdCbA"]
    rows = "".join(f"{name},{k + 1},1,{30 - k}\n" for k, name in enumerate(names))
    instance = read(put(f"name,x,y,reward\nHome,0,0,0\nFar,0,30,1\n{rows}", "a.csv"), budget=60)
    path = page_of(instance, Solution(route=(0, 1, 0)))
    assert re.findall(r"(\w+) reward \d+ it needs", words(path)) == names[::-1]
    assert '<a href="#left-3">C</a>' in path.read_text() and '<li id="left-3"><bdi>Chall' in path.read_text()


def test_a_zones_name_stays_text(opened, page_of, put):
    ring = [[4, -2], [6, -2], [6, 2], [4, 2], [4, -2]]
    zone = {
        "type": "Feature",
        "properties": {"name": HOSTILE[0]},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    instance = read(put("x,y\n0,0\n10,0\n", "a.csv"), budget=50, terrain=Obstacles(put(json.dumps(zone), "z.geojson")))
    tab = opened(page_of(instance, Solution(route=(0, 1, 0))))
    assert tab.inner_text("figcaption bdi") == HOSTILE[0] and tab.locator("script").count() == 0


CONTRASTS = """() => [...document.querySelectorAll("body *")]
    .filter(e => e.checkVisibility() && !e.children.length && e.textContent)
    .map(e => {
        const style = getComputedStyle, disc = e.closest(".badge")?.querySelector("circle");
        let behind = e;
        while (style(behind).backgroundColor == "rgba(0, 0, 0, 0)") behind = behind.parentElement;
        const ink = e.closest("svg") ? style(e).fill : style(e).color;
        return [ink, disc ? style(disc).fill : style(behind).backgroundColor];
    })"""


def luminance(colour):
    """As WCAG 2 defines it."""
    parts = np.array(re.findall(r"\d+", colour), float) / 255
    return np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4) @ (0.2126, 0.7152, 0.0722)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_all_text_stands_out_in_both_themes(opened, page_of, theme):
    tab = opened(page_of(*crew()), color_scheme=theme)
    pairs = np.sort([list(map(luminance, pair)) for pair in tab.evaluate(CONTRASTS)]) + 0.05
    assert len(pairs) > 100 and (pairs[:, 1] / pairs[:, 0]).min() >= 4.5
    assert (luminance(tab.evaluate("getComputedStyle(document.body).backgroundColor")) < 0.1) == (theme == "dark")


@pytest.fixture
def printed(opened):
    """The words of each sheet."""
    if shutil.which("pdftotext") is None:
        pytest.skip("there is no pdftotext")

    def sheets(path):
        pdf = opened(path).pdf(format="A4")
        text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True).stdout
        return [" ".join(sheet.split()) for sheet in text.decode().split("\f")[:-1]]

    return sheets


def test_on_paper_each_route_has_a_named_sheet_with_positions(printed, page_of):
    cover, ana, van = printed(page_of(*crew()))
    assert cover.startswith("jobs") and "Left out" in cover and "Tap" in cover
    assert ana.startswith("Ana jobs") and "Sink 47.08, 15.38" in ana and "Boiler" not in ana
    assert van.startswith("Van jobs") and "Boiler 47.03, 15.47" in van and "Go" not in van.split()


def test_a_long_route_has_its_name_on_each_sheet_and_loses_no_stop(printed, page_of, put):
    rows = "".join(f"Shop{k}x,{k},{k % 7},1\n" for k in range(71))
    instance = read(put(f"name,x,y,reward\n{rows}", "a.csv"), budget=999, vehicles=2)
    _, *first, second = printed(page_of(instance, Solution(routes=((*range(70), 0), (0, 70, 0)))))
    assert len(first) > 1 and all(sheet.startswith("Vehicle 1") for sheet in first) and second.startswith("Vehicle 2")
    assert re.findall(r"Shop(\d+)x", " ".join(first)) == [*map(str, range(70)), "0"]


def test_a_crews_week_has_its_title_a_row_for_each_vehicle_and_due_dates(cli, put, tmp_path):
    put("name,lat,lon,reward,due date\nYard,50,8,0,\nMill,50,8,1,2031-03-10\n", "a.csv")
    options = 'days = 2\ndate = "2031-03-04"\ndepart = "9:00"\nbudget = "8h"\nspeed = 5\nvehicles = 2\n'
    job, plan = (
        put(f'places = "a.csv"\ntitle = "<Week> 10"\n{options}', "job.toml"),
        '{"routes": [[0], [0, 1, 0], [0], [0]]}',
    )
    assert cli("export", job, put(plan, "plan.json"), "-o", tmp_path / "a.html").exit_code == 0
    text = words(tmp_path / "a.html")
    assert text.startswith("<Week> 10") and "1 Tue 04 0 stops Wed 05 1 stop 2 Tue 04" in text
    assert "Mill due 2031-03-10" in text


def test_a_replan_marks_the_stops_that_are_over(cli, tmp_path):
    plan, page = tmp_path / "plan.json", tmp_path / "noon.html"
    crew_of = (ROOT / "instances/jobs.csv", "--fleet", ROOT / "instances/crew.csv")
    assert cli("solve", *crew_of, "--max-iterations", 200, "-o", plan).exit_code == 0
    assert cli("replan", plan, "--now", "11:00", "--max-iterations", 200, "--export", page).exit_code == 0
    stops = re.findall(r'"steps">(<span class="done")?.*?leave ([\d:]+)', page.read_text())
    assert {(bool(done), leaves <= "11:00") for done, leaves in stops} == {(True, True), (False, False)}
    for maps in page.read_text().split("<main>"):  # that of all routes, and those of each
        assert len(re.findall("badge c. is-done", maps)) == sum(bool(done) for done, _ in stops)


def test_legs_and_waits_are_in_whole_minutes_wherever_the_times_are(page_of, put):
    places = put("name,x (m),y (m),service,open\nInn,0,0,,\nMill,240,0,60,9:08\nWell,260,0,,\n", "a.csv")
    text = words(page_of(read(places, budget="2h", speed="6km/h", depart="9:00"), Solution(route=(0, 1, 2, 0))))
    assert "240 m, 2 min 1 09:02 Mill wait 6 min start 09:08" in text and "20 m, <1 min 2 10:08 Well" in text
