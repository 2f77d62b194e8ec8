"""The one view of a plan: its routes with their stops, times, breaks, nights, loads, units and labels."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress, pairwise
from typing import Any, NamedTuple

from cops_cli.errors import InputError
from cops_cli.model.instance import positions
from cops_cli.model.past import with_past
from cops_cli.model.solution import STOP_TIMES, Cost, Pause, Skipped, Solution, Stop, Waypoint
from cops_cli.rules import day_text
from cops_cli.rules.terminals import unpaid_subgroups
from cops_cli.verifier.costs import route_cost
from cops_cli.verifier.travel import loads, named_loads, route_length, trip_peaks, trip_spans
from cops_cli.verifier.trips import trip_duration
from cops_cli.views.formatting import against, amount, clock, figure, joined, minutes_text, money, some
from cops_cli.views.stops import break_along, load_changes, stops_along, waypoints_along
from cops_cli.views.units import Units
from cops_converters.model.data import Id, InstanceData
from cops_converters.model.limits import Bounds, filled
from cops_converters.model.metrics import lengths
from cops_converters.text.decoding import quoted

BREAK_TIMES = ("break_start", "break_end")


class Leg(NamedTuple):
    """The way to a stop. The first leg of a route costs nothing."""

    stop: Stop
    vertex: int  # the position of the stop
    point: int  # the id of the user's place, by which names and own columns are keyed
    length: float
    total: float
    heading: float | None  # in radians, with a turning radius
    stay: float  # the service time, which the first and the last stop do not take; at a call, the reload time
    pause: Pause | None  # the break, if it is taken at this stop

    @property
    def name(self) -> str:
        return self.stop.name or str(self.stop.id)

    def times(self, shown: Callable[[float], Any]) -> dict[str, Any]:
        """Those of the stop and of any break, by name: as clock times if the plan has them, or else as `shown`."""
        stop, pause = self.stop, self.pause
        times = dict(zip(STOP_TIMES, stop.clock or (shown(getattr(stop, key)) for key in STOP_TIMES), strict=True))
        if pause:
            times.update(zip(BREAK_TIMES, pause.clock or map(shown, (pause.start, pause.end)), strict=True))
        return times


class Trip(NamedTuple):
    """A stretch of a route between its ends and its calls at reload places. Without a call it is the whole route."""

    number: int  # from 1
    places: range  # in the route, with both ends: a call is the last place of one trip and the first of the next
    legs: list[Leg]  # at those places
    duration: float  # of its travel and service, which a trip limit bounds
    loads: dict[str, float]  # the most on board

    @property
    def length(self) -> float:
        return self.legs[-1].total - self.legs[0].total

    @property
    def leaves(self) -> float:
        return self.legs[0].stop.departure

    @property
    def arrives(self) -> float:
        return self.legs[-1].stop.arrival


class Gauge(NamedTuple):
    """A limit, and what a plan uses of it if there is a plan."""

    name: str
    used: float | None
    most: float
    unit: str
    least: float = 0
    is_rounded: bool = False  # as `against` does it
    moved: float = 0  # all that was on board at some time, which the least value is about

    @property
    def is_bounded(self) -> bool:
        return self.least > 0 or self.most < math.inf

    @property
    def share(self) -> float | None:
        return round(self.used / self.most, 3) if self.used is not None and 0 < self.most < math.inf else None

    @property
    def text(self) -> str:
        """Such as `30 of 50 kg` or, without a plan, `at most 50 kg`."""
        _, used, most, unit, least, is_rounded, moved = self
        if used is None and most == math.inf:
            return f"at least {figure(least, unit)}"
        if used is None:
            return f"{figure(least)} to {figure(most, unit)}" if least else f"at most {figure(most, unit)}"
        if is_rounded:
            return against(used, most, unit)
        text = f"{figure(used)} of {figure(most, unit)}" if most < math.inf else figure(used, unit)
        text += f" at once, {figure(moved)} in all" * (round(moved - used, 9) > 0)
        return text + f" (at least {figure(least)})" * (least > 0)

    def __str__(self) -> str:
        return f"{self.name} {self.text}"


class Account(NamedTuple):
    """What a route or a plan earns and costs."""

    reward: float
    costs: Cost

    @property
    def figures(self) -> dict[str, float]:
        return {"reward": self.reward, "cost": (cost := math.fsum(self.costs)), "profit": self.reward - cost}

    @property
    def balance(self) -> dict[str, str]:
        """The cost and the profit as texts. The cost has its kinds, as in `72.50 (fixed 70, length 2.50)`."""
        cost, profit = (money(self.figures[name]) for name in ("cost", "profit"))
        kinds = joined(*(f"{kind} {money(value)}" for kind, value in self.costs._asdict().items() if value))
        return {"cost": cost + f" ({kinds})" * bool(kinds), "profit": profit}

    def __str__(self) -> str:
        return joined(f"reward {money(self.reward)}", *map(" ".join, self.balance.items()))


class RouteView:
    """One vehicle on one day, which is entry `index` of the fleet. Without a plan it has no vertices."""

    def __init__(self, plan: "PlanView", index: int, vertices: list[int], waypoints: Sequence[Waypoint] = ()) -> None:
        data, self.units = plan.data, plan.units
        self.data, self.index, self.vehicle = data.seen_by(data.fleet[index]), index, data.fleet[index]
        self.vertices = vertices  # as positions
        self.waypoints = waypoints  # of a sampled instance
        self.moves = any(v != vertices[0] for v in vertices)
        self.ends_anywhere = self.vehicle.end is None and not self.vehicle.to_hotel
        self.calls = {a for a, _ in trip_spans(data, vertices)[1:]}  # the places in it at which it reloads
        places = [place for place in range(len(vertices)) if place not in self.calls]
        self.numbers = {place: number for number, place in enumerate(places)}  # from 0 at the start, but not of calls
        self.numbered = places[1 : None if self.ends_anywhere else -1]  # the places that count as stops

        self.day = day_text.day_number(data, index)  # from 1
        self.date = day_text.date_text(data, index)  # such as `Tue 2031-03-04`, or nothing
        self.has_night = day_text.has_night(data, index)  # whether the next day starts where this one ends

        self.vehicle_number = data.vehicle_numbers[index] if data.days == 1 else index // data.days + 1
        self.vehicle_label = data.vehicle_labels[index]  # its name, or else its number
        self.name = data.describe_vehicle(index)  # such as `Van on day 2`
        self.dated_name = joined(self.name, self.date)
        self.title = self.dated_name if len(data.fleet) > 1 or any(data.vehicle_names) else self.date

    @property
    def calendar(self) -> dict[str, Any]:
        """Its day, weekday and date, by name. Nothing for a plan of one day without a date."""
        day = {"day": self.day} if self.data.days > 1 else {}
        return day | dict(zip(("weekday", "date"), self.date.split(), strict=False))

    @property
    def night_text(self) -> str | None:
        return f"night at {self.legs[-1].name}" if self.has_night else None

    def stop_text(self, leg: Leg) -> str:
        """Its name, with its id where the name does not tell which place it is."""
        name, stop = self.data.telling_names.get(leg.point), leg.stop
        return "reload at " * stop.is_call + (name + f" ({stop.meal})" * bool(stop.meal) if name else stop.label)

    def sign(self, place: int) -> str:
        """The number of a stop, or S for a start, E for an end, N for a night at a hotel and R for a reload."""
        if 0 < place < len(self.vertices) - (not self.ends_anywhere):
            return str(self.numbers.get(place, "R"))
        is_hotel = self.vehicle.to_hotel if place else self.vehicle.from_previous
        return "N" if is_hotel else "E" if place else "S"

    @cached_property
    def midnight(self) -> float:
        """What to take off its times to show them on a clock."""
        return day_text.midnight_before(self.data, self.vehicle)

    def time_text(self, time: float) -> str:
        """A time of the plan on this day's clock, if there is one. Seconds matter on a route of under half an hour."""
        if self.data.clock:
            return clock(time - self.midnight, seconds=self._has_seconds)
        is_brief = self._has_seconds and 0 <= time < 60 and self.units.time == "min"
        return f"{minutes_text(time)} min" if is_brief else self.span_text(time, self.units.time)

    def span_text(self, size: float, unit: str) -> str:
        """A length or a span of time. Minutes are whole wherever the times are."""
        if unit != "min" or self._has_seconds or not size:
            return amount(size, unit)
        return amount(round(size), unit) if round(size) else "<1 min"

    @cached_property
    def _has_seconds(self) -> bool:
        return self.ends - self.begins < 30 and any(round(60 * leg.stop.arrival) % 60 for leg in self.legs)

    @property
    def offset(self) -> float:
        """What to take off its times to lay its day over the first, with a clock or without."""
        begins, first = self.vehicle.shift[0], self.data.fleet[self.index - self.day + 1].shift[0]
        return self.midnight if self.data.clock else begins - first if math.isfinite(begins + first) else 0

    @cached_property
    def legs(self) -> list[Leg]:
        """Worked out from the vertices, since a solution's file need not hold its stops."""
        data, route = self.data, self.vertices
        stops = stops_along(data, self.vehicle, route, route_length(data, route), self.waypoints)
        points = [place.vertex for place in self.waypoints or stops]
        ways = lengths(data, [route[0], *route[:-1]], route).tolist()
        headings = [waypoint.heading for waypoint in self.waypoints] or [None] * len(route)
        stays = [0.0] * len(route)
        if data.service is not None:
            stays[1:-1] = data.service[route[1:-1]].tolist()
        if data.reload_time is not None:
            stays = [float(data.reload_time[v]) if k in self.calls else stays[k] for k, v in enumerate(route)]
        pause = break_along(data, self.vehicle, route)
        pauses = (pause if pause and pause.place == place else None for place in range(len(route)))
        return list(map(Leg, stops, route, points, ways, accumulate(ways), headings, stays, pauses))

    @cached_property
    def trips(self) -> list[Trip]:
        data, route, trips = self.data, self.vertices, []
        for number, ((a, b), peaks) in enumerate(zip(trip_spans(data, route), trip_peaks(data, route), strict=True), 1):
            duration = trip_duration(data, self.vehicle, route[a : b + 1])
            most = dict(zip(data.quantities, peaks, strict=True))
            trips.append(Trip(number, range(a, b + 1), self.legs[a : b + 1], duration, most))
        return trips

    @property
    def length(self) -> float:
        return self.legs[-1].total

    @property
    def begins(self) -> float:
        return self.legs[0].stop.arrival

    @property
    def ends(self) -> float:
        return self.legs[-1].stop.departure

    @property
    def most_duration(self) -> float:
        """What its budget and its shift allow."""
        return min(self.vehicle.budget, self.vehicle.shift[1] - self.begins)

    def periods(self) -> dict[str, list[tuple[float, float]]]:
        """From when to when it travels, waits, serves, reloads and takes its break, as if its day were the first."""
        legs, offset = self.legs, self.offset
        travel = [(a.stop.departure - offset, b.stop.arrival - offset) for a, b in pairwise(legs)]
        stays = [(leg.stop.service - offset, leg.stop.service - offset + leg.stay) for leg in legs]
        breaks = [(leg.pause.start - offset, leg.pause.end - offset) for leg in legs if leg.pause]
        busy = sorted([(self.begins - offset,) * 2, *stays, *breaks, *travel])
        waiting = [(end, begin) for (_, end), (begin, _) in pairwise(busy)]
        periods = {"travel": travel, "waiting": waiting, "service": [stays[place] for place in self.numbers]}
        further = {"reload": [stays[place] for place in sorted(self.calls)], "break": breaks}
        return periods | {name: own for name, own in further.items() if own}

    def running_loads(self) -> list[list[float]]:
        """For each stop, what is on board on leaving it."""
        return [[round(x, 9) for x in row] for row in load_changes(self.data, self.vertices).cumsum(axis=0).tolist()]

    def cargo_texts(self, leg: Leg) -> list[str]:
        """Such as `drop off 3 kg` and `12 kg on board`. Only a sole quantity with a unit goes unnamed."""
        texts, data = [], self.data
        for q, (name, picked_up, dropped_off, on_board) in zip(data.cargo, leg.stop.cargo, strict=True):
            unit = data.units_of_quantities[q]
            unit = unit if unit and len(data.cargo) == 1 else f"{unit} {name}".lstrip()
            moves = (("drop off", dropped_off), ("pick up", picked_up))
            texts += [f"{verb} {figure(size, unit)}" for verb, size in moves if size]
            texts.append(f"{figure(on_board, unit)} on board")
        return texts

    def gauges(self) -> list[Gauge]:
        """Its duration, length and loads, for someone who is under way."""
        vehicle, timed, units = self.vehicle, self.data.timed, self.units
        longest = vehicle.range if timed else min(vehicle.range, vehicle.budget)
        length = Gauge("travel" if units.length == "min" else "length", self.length, longest, units.length)
        duration = Gauge("duration", self.ends - self.begins, self.most_duration, units.time)
        return [gauge._replace(is_rounded=True) for gauge in [duration] * timed + [length]] + self.load_gauges()

    def exact_gauges(self, length: float) -> list[Gauge]:
        """Its budget bounds the length or, with time data, the duration."""
        if not self.data.timed:
            return [Gauge("length", length, self.vehicle.budget, "")]
        duration = Gauge("duration", self.ends - self.begins, self.vehicle.budget, self.units.time)
        return [Gauge("length", length, math.inf, ""), duration]

    @property
    def shows_trips(self) -> bool:
        return self.data.reload_time is not None or self.vehicle.has_trip_limits

    def trip_title(self, trip: Trip) -> str:
        return f"trip {trip.number}" * (self.data.reload_time is not None)

    def trip_text(self, trip: Trip | None = None) -> str:
        """Its vehicle's trip limits, each beside what a trip uses."""
        vehicle, units, is_rounded = self.vehicle, self.units, trip is not None
        length = Gauge("length", trip and trip.length, vehicle.trip_range, units.length, is_rounded=is_rounded)
        duration = Gauge("duration", trip and trip.duration, vehicle.trip_duration, units.time, is_rounded=is_rounded)
        gauges = [length, duration, *_gauges(self.data, trip.loads if trip else {}, (), vehicle.trip_capacity)]
        return joined(*(own for own in gauges if own.is_bounded or (trip and own is length)))

    def limits_text(self, length: float | None = None) -> str:
        """Its vehicle's limits, each beside what the route uses if there is one."""
        distance = Gauge("length", length, self.vehicle.range, self.units.length)
        return joined(*self.load_gauges(), distance.is_bounded and distance)

    def load_gauges(self) -> list[Gauge]:
        """With a plan, a load that has no limit shows too: the most on board, of one trip if calls unload it."""
        data, route = self.data, self.vertices
        gauges = _gauges(data, named_loads(data, route) if route else {}, self.vehicle.least, self.vehicle.capacity)
        if not route:
            return [gauge for gauge in gauges if gauge.is_bounded]
        return [
            gauge._replace(used=load.peak if gauge.most < math.inf else gauge.used, moved=load.moved)
            for gauge, load in zip(gauges, loads(data, route), strict=True)
        ]


class PlanView:
    """Of a valid solution. Without one that has routes, `routes` and `chosen` are empty."""

    def __init__(self, data: InstanceData, solution: Solution | None = None) -> None:
        data = with_past(data, solution.past if solution else ())
        self.data, self.solution, self.units = data, solution or Solution(), Units.of(data)
        self.title = str((self.solution.job and self.solution.job.title) or data.name)
        self.fleet_text = day_text.fleet_text(data)  # such as `2 vehicles and 3 days`
        self.credit = "" if data.terrain is None else data.terrain.credit  # to whom the shapes of the legs are owed
        self.break_times = BREAK_TIMES * any(v.rest for v in data.fleet)  # what `Leg.times` may give beside a stop's
        self.chosen: list[int] = []  # the subgroups, as positions
        self.routes: list[RouteView] = []
        if self.solution.routes:
            subgroup, vertex = positions(data.subgroup_ids), positions(data.vertex_ids)
            self.chosen = [subgroup[g] for g in self.solution.subgroups]
            routes = [[vertex[v] for v in route] for route in self.solution.routes]
            waypoints = waypoints_along(data, routes, self.chosen) or [()] * len(routes)
            self.routes = [RouteView(self, k, route, waypoints[k]) for k, route in enumerate(routes)]
        self.all_routes, self.is_part = self.routes, False  # `narrow` leaves some out of `routes`
        self.hours: Mapping[int, str] = {}  # for an export: those that the windows were made from, by point

    def narrow(self, vehicle: Id | None, day: int | str | None) -> None:
        """Keep only the routes of a vehicle, by its label, and of a day, by number, date or weekday."""
        for kind, wanted in (("vehicle", vehicle), ("day", day)):
            if wanted is not None:
                names = [[r.vehicle_label] if kind == "vehicle" else [r.day, *r.date.split()] for r in self.routes]
                hits = [str(wanted).casefold() in (str(name).casefold() for name in own) for own in names]
                if not any(hits):
                    known = some((str(own[0]) for own in names), 10)
                    raise InputError(f"the plan has no {kind} {quoted(str(wanted))}: choose from {known}")
                self.routes, self.is_part = list(compress(self.routes, hits)), True

    @property
    def fleet(self) -> list[RouteView]:
        """Each vehicle on each day, without its route."""
        return [RouteView(self, k, []) for k in range(len(self.data.fleet))]

    @property
    def trips(self) -> list[tuple[RouteView, Trip]]:
        return [(route, trip) for route in self.routes for trip in route.trips]

    @property
    def reward(self) -> float:
        if self.is_part:
            return math.fsum(self.rewards[route.index] for route in self.routes)
        return math.fsum(self.data.rewards[self.chosen])

    @property
    def on_offer(self) -> float:
        """The most that any budget could collect: the best subgroup of each cluster, and no subgroup twice."""
        data = self.data
        best = data.clusters.maxima((data.rewards * ~unpaid_subgroups(data))[data.clusters.members])
        for cluster in data.terminal_clusters if len(data.fleet) > 1 else ():  # each vehicle picks its own terminal
            vehicles = sum(cluster in vehicle.terminal_clusters for vehicle in data.fleet)
            best[cluster] = sum(sorted(data.rewards[data.clusters[cluster]])[-vehicles:])
        return min(math.fsum(best), math.fsum(data.rewards))

    @property
    def choices(self) -> list[tuple[Id, Id]]:
        """The labels of each served cluster with alternatives, and of its chosen subgroup. Samples are no choices."""
        data, chosen = self.data, set(self.chosen)
        rows = () if data.sampling is not None else zip(data.cluster_labels, data.clusters, strict=True)
        return [(label, data.subgroup_labels[g]) for label, row in rows if len(row) > 1 for g in row if g in chosen]

    @cached_property
    def subgroup_at(self) -> dict[int, Id]:
        """By vertex, the label of the chosen subgroup that holds it; of several, the last."""
        labels = self.data.subgroup_labels
        return {v: labels[g] for g in self.chosen for v in self.data.subgroups[g]}

    @cached_property
    def reward_at(self) -> dict[int, float]:
        """By vertex. A subgroup pays at the last of its places that the routes list, so these add up to the reward."""
        rewards = dict.fromkeys((v for route in self.all_routes for v in route.vertices), 0.0)
        order = positions(rewards)
        for g in self.chosen:
            if vertices := self.data.subgroups[g]:
                last = max(vertices, key=lambda v: order.get(v, -1))  # a place that is done is on no route
                rewards[last] = rewards.get(last, 0.0) + float(self.data.rewards[g])
        return rewards

    @cached_property
    def rewards(self) -> tuple[float, ...]:
        """By route. A place that several share pays on the first, and what was all done before on none."""
        left = dict(self.reward_at)
        return tuple(math.fsum(left.pop(v, 0.0) for v in route.vertices) for route in self.all_routes)

    @cached_property
    def accounts(self) -> list[Account]:
        """By route, if there are costs."""
        routes = self.all_routes if self.data.has_costs else ()
        costs = (route_cost(self.data, r.vehicle, r.vertices, r.length, r.ends - r.begins) for r in routes)
        return list(map(Account, self.rewards, costs)) if routes else []

    @property
    def account(self) -> Account:
        return Account(self.reward, Cost.of_all(self.accounts[r.index].costs for r in self.routes if self.accounts))

    @property
    def heading(self) -> str:
        """With what was maximised."""
        earned = f"profit {self.account.balance['profit']}" if self.accounts else f"reward {figure(self.reward)}"
        return f"{self.title}: {earned}"

    @property
    def travel_text(self) -> str:
        return amount(math.fsum(route_length(route.data, route.vertices) for route in self.routes), self.units.length)

    def total_gauges(self) -> list[Gauge]:
        """The limits on all routes together."""
        data, by_route = self.data, [loads(route.data, route.vertices) for route in self.routes]
        moved = {
            name: math.fsum(own[q].moved for own in by_route) for q, name in enumerate(data.quantities) if by_route
        }
        return [gauge for gauge in _gauges(data, moved, data.total_least, data.total_capacity) if gauge.is_bounded]


def missed(skipped: Iterable[Skipped]) -> list[Skipped]:
    """Of the clusters that a plan leaves out. A hotel or a reload place is not missed."""
    return [entry for entry in skipped if entry.reason not in ("hotel", "reload")]


def _gauges(data: InstanceData, loads: Mapping[str, float], least: Bounds, most: Bounds) -> list[Gauge]:
    limits = zip(data.quantities, data.units_of_quantities, *filled(data, least, most), strict=True)
    return [Gauge(name, loads.get(name), high, unit, low) for name, unit, low, high in limits]
