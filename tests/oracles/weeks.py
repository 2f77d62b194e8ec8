"""Tiny random weeks as a user types them, and their best plans by enumeration, with none of the product's code."""

import math
import random
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

DAY = 1440
FIRST_DATE = "2031-06-07"  # a Saturday
DAYS = {"": {0, 1, 2}, "1": {0}, "Sun": {1}, "2031-06-09": {2}, "Su-Mo": {1, 2}, "1;3": {0, 2}, "weekends": {0, 1}}


class Place(NamedTuple):
    x: int
    y: int
    reward: int = 0
    service: int = 0
    day: str = ""
    required: str = ""
    kind: str = ""
    hours: tuple[int, int] | None = None  # after the first departure


class Week(NamedTuple):
    places: list[Place]  # the first is the depot
    count: int
    dawn: int
    rows: dict[str, tuple[int, int | None]]  # by days: how long after dawn the vehicle leaves, and its own budget
    budgets: list[int]
    has_hotel: bool  # the last place
    rest: tuple[int, int, int] | None
    rates: tuple[float, float] | None  # for length and duration
    stops_a_trip: int | None
    meals: list[tuple[str, int, int]]


def random_week(seed, with_meals=False):
    rng = random.Random(f"week {seed}")
    kinds = ["", "", "inn", "inn", "inn;bar"] if with_meals else [""] * 5
    places = [Place(0, 0)]
    for kind in kinds:
        x, y, opens = rng.randint(-30, 30), rng.randint(-30, 30), rng.randrange(0, 200, 10)
        day, required = rng.choice([*DAYS, *[""] * 7]), rng.choice(["yes", "no", *[""] * 12])
        hours = (opens, opens + 240) if rng.random() < 0.25 else None
        places.append(Place(x, y, rng.randint(1, 40), rng.choice([20, 40, 60]), day, required, kind, hours))
    if has_hotel := rng.random() < 0.3:
        places.append(Place(rng.randint(-30, 30), rng.randint(-30, 30)))
    sets = rng.choice([[""], ["1;3"], ["Sun"], ["1", "Su-Mo"], ["", "Sun"], ["weekends"]])
    rows = {days: (rng.choice([0, 0, 60, 150]), rng.choice([None, None, 250])) for days in sets}
    count, meals = rng.choice([2, 3]), [("inn", 60, 120), (rng.choice(["inn", "inn", "bar"]), 180, 260)]
    return Week(
        places,
        count,
        rng.choice([8, 22]) * 60,
        rows,
        [rng.choice([100, 200, 300, 400]) for _ in range(count)],
        has_hotel,
        (15, 150, 200) if rng.random() < 0.3 else None,
        (0.05, 0.02) if rng.random() < 0.3 else None,
        2 if rng.random() < 0.25 else None,
        meals[: rng.choice([1, 2, 2])] if with_meals else [],
    )


def arguments(week, folder):
    """For the command line, with the two tables written."""

    def at(time, day=math.inf):
        return f"{int((week.dawn + time) % day // 60):02}:{time % 60:02}"

    def hours(place):
        return "-".join(at(time, DAY) for time in place.hours or ())

    rows = (",".join(map(str, [*place[:-1], hours(place)])) for place in week.places)
    (folder / "jobs.csv").write_text("\n".join([",".join(Place._fields), *rows]))
    rows = (f"Ana,{days},{at(leaves)},{budget or ''}" for days, (leaves, budget) in week.rows.items())
    (folder / "crew.csv").write_text("\n".join(["name,days,from,budget", *rows]))
    words = [folder / "jobs.csv", "--fleet", folder / "crew.csv", "--days", week.count, "--date", FIRST_DATE]
    words += ["--budget", ",".join(map(str, week.budgets)), *["--hotels", len(week.places) - 1] * week.has_hotel]
    words += ["--break", f"{week.rest[0]}@{at(week.rest[1])}-{at(week.rest[2])}"] if week.rest else []
    words += ["--cost", "length={},duration={}".format(*week.rates)] if week.rates else []
    words += ["--reload", 0, "--trip-limit", f"stops={week.stops_a_trip}"] if week.stops_a_trip else []
    return words + [word for kind, a, b in week.meals for word in ("--meal", f"kind:{kind}@{at(a)}-{at(b)}")]


def best_of(week):
    """The most profit, or None if there is no plan."""
    stops, beds = range(1, len(week.places) - week.has_hotel), [0, *[len(week.places) - 1] * week.has_hotel]
    states = {(0, frozenset()): 0}
    for d in range(week.count):
        rows = [days for days in week.rows if days and d in DAYS[days]] or [days for days in week.rows if not days]
        if rows:
            leaves, budget = week.rows[rows[0]]
            cost, later = _costs(week, leaves, budget or week.budgets[d]), {}
            for ((start, served), total), end in product(states.items(), beds):
                free = [v for v in stops if v not in served and d in DAYS[week.places[v].day]]
                for order in (order for size in range(len(free) + 1) for order in permutations(free, size)):
                    key, gain = (end, served | {*order}), sum(week.places[v].reward for v in order)
                    later[key] = max(later.get(key, -math.inf), total + gain - cost(start, order, end))
            states = {key: total for key, total in later.items() if total > -math.inf}
    required = {v for v in stops if week.places[v].required == "yes"}
    return max((total for (end, served), total in states.items() if end == 0 and required <= served), default=None)


def _costs(week, leaves, budget):
    def is_due(kind, opens, closes):
        shortest = min(place.service for place in week.places if kind in place.kind)
        return leaves < closes and max(leaves, opens) + shortest < leaves + budget

    def walk(route, spans, slot):
        now, length = leaves, 0
        for k, v in enumerate(route):
            place = week.places[v]
            leg = math.dist(place[:2], week.places[route[max(k - 1, 0)]][:2])
            now, length = now + leg, length + leg
            for is_after in (0, 1):
                if slot == 2 * k + is_after:
                    if now > week.rest[2]:
                        return math.inf
                    now = max(now, week.rest[1]) + week.rest[0]
                if not is_after:
                    (opens, closes), (first, last) = place.hours or (0, math.inf), spans.get(v, (0, math.inf))
                    if (now := max(now, opens, first)) > min(closes - place.service, last) + 1e-6:
                        return math.inf
                    now += place.service
        if now > leaves + budget + 1e-6 or (week.rest and slot is None and now > week.rest[2]):
            return math.inf
        return week.rates[0] * length + week.rates[1] * (now - leaves) if week.rates and set(route[1:-1]) - {0} else 0

    @cache
    def cost(start, order, end):
        due, eaten = [meal for meal in week.meals if order and is_due(*meal)], [v for v in order if week.places[v].kind]
        if len(due) != len(eaten) or any(m[0] not in week.places[v].kind for m, v in zip(due, eaten, strict=True)):
            return math.inf
        spans, best = {v: meal[1:] for meal, v in zip(due, eaten, strict=True)}, math.inf
        for calls in product((0, 1) if week.stops_a_trip else (0,), repeat=max(len(order) - 1, 0)):
            if not week.stops_a_trip or "0" * week.stops_a_trip not in "".join(map(str, calls)):
                route = [start, *(w for v, c in zip(order, (*calls, 0), strict=False) for w in (v, 0)[: 1 + c]), end]
                best = min(best, *(walk(route, spans, s) for s in [None, *range(2 * len(route) * bool(week.rest))]))
        return best

    return cost
