"""Reasons as sentences, in the user's names and units."""

import math
from collections.abc import Sequence

from cops_cli.model.solution import Need
from cops_cli.routes.route import Excess
from cops_cli.routes.single_trips import Obstacle
from cops_cli.rules.units import unit_of_lengths
from cops_cli.views import formatting
from cops_cli.views.description import place_name
from cops_cli.views.formatting import cluster_text
from cops_cli.views.units import Units
from cops_converters.model.data import InstanceData

_MOST_NAMED = 8
_MOST_LATE = 2
_FOR_ALL = {
    Obstacle.SKIPPED: "{} is to be skipped",
    Obstacle.HOTEL: "{} is a hotel, which pays nothing",
    Obstacle.RELOAD: "{} is a reload place, which pays nothing",
    Obstacle.NOT_ALLOWED: "no vehicle may serve {}",
    Obstacle.CLOSED: "{} is closed whenever a vehicle is on duty",
    Obstacle.TOO_HEAVY: "{} alone is over a limit, on every vehicle",
    Obstacle.OUT_OF_RANGE: "{} is beyond every vehicle's range, even alone",
    Obstacle.OUT_OF_REACH: "{} is out of reach, even alone",
    Obstacle.CLOSES_EARLY: "{} closes before a vehicle can get there",
    Obstacle.OPENS_LATE: "{} opens too late for a vehicle to serve it and end in time",
    Obstacle.RELEASED_LATE: "{} is released too late for a vehicle to serve it in time",
}
_FOR_SOME = {
    Obstacle.NOT_ALLOWED: "may not serve it",
    Obstacle.CLOSED: "is off duty while it is open",
    Obstacle.TOO_HEAVY: "cannot carry it",
    Obstacle.OUT_OF_RANGE: "lacks the range",
    Obstacle.OUT_OF_REACH: "cannot reach it",
    Obstacle.CLOSES_EARLY: "gets there after it closes",
    Obstacle.OPENS_LATE: "would end too late if it waited until it opens",
    Obstacle.RELEASED_LATE: "would be too late if it waited for the release",
}


def rounded_up(amount: float) -> float:
    """To three digits or a whole number, so that the figure shown is enough."""
    digits = max(0, 2 - math.floor(math.log10(amount)))
    return math.ceil((amount - 1e-9) * 10**digits) / 10**digits


def listed(items: Sequence[str], more: int = 0) -> str:
    items = [*items, f"{more:,} more"] if more else items
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


class Words:
    def __init__(self, data: InstanceData) -> None:
        self._data, self._cluster_labels = data, data.cluster_labels
        units = Units.of(data)
        self._length_unit, self._duration_unit = units.cost, units.budget

    def name_of(self, cluster: int) -> str | None:
        """Of its place, if it has just one and that has a name, or else the file's text for it."""
        data = self._data
        if data.names:
            points = {data.places[v] for g in data.clusters[cluster] for v in data.subgroups[g]}
            if data.sampling is not None:
                points = {int(data.sampling.clients[g]) for g in data.clusters[cluster]}
            if len(points) == 1 and (name := data.names.get(points.pop())):
                return name
        label = self._cluster_labels[cluster]
        return None if label == data.cluster_ids[cluster] else str(label)

    def cluster(self, cluster: int) -> str:
        return cluster_text(self._data.cluster_ids[cluster], self.name_of(cluster))

    def clusters(self, clusters: Sequence[int]) -> str:
        return listed(list(map(self.cluster, clusters[:_MOST_NAMED])), max(0, len(clusters) - _MOST_NAMED))

    def vertex(self, vertex: int) -> str:
        return place_name(self._data, vertex)

    def time(self, amount: float) -> str:
        """Minutes are rounded up as far as a reader would round them."""
        if self._duration_unit != "min":
            return _with_unit(amount, self._duration_unit)
        steps = 60 if amount < 1 else 10 if amount < 10 else 1
        return formatting.amount(math.ceil(amount * steps * (1 - 1e-12)) / steps, "min")

    def amount(self, amount: float, quantity: int) -> str:
        return _with_unit(amount, self._data.units_of_quantities[quantity])

    def obstacle(self, vertex: int, common: int, plainest: int, subject: str) -> tuple[str, str]:
        """A code and a sentence. Where vehicles fail in different ways, the code is of the one that comes closest."""
        if vertex in self._data.cut_off:
            return "out_of_reach", f"{subject} {self._data.cut_off[vertex]}"
        if common := common & (Obstacle.NO_TIME - 1):
            obstacle = Obstacle(common & -common)
            if obstacle == Obstacle.OUT_OF_RANGE and any(v.trip_duration < math.inf for v in self._data.fleet):
                return _code(obstacle), f"a trip to {subject} is too long for every vehicle, even alone"
            asks = self._asks(vertex) if obstacle == Obstacle.NOT_ALLOWED else ""
            return _code(obstacle), _FOR_ALL[obstacle].format(subject) + asks
        causes = [obstacle for obstacle in Obstacle if obstacle & plainest]
        sentence = "each vehicle " + " or ".join(_FOR_SOME[obstacle] for obstacle in causes)
        return _code(causes[-1]), sentence if subject == "it" else f"as for {subject}, {sentence}"

    def _asks(self, vertex: int) -> str:
        skills, vehicle = self._data.needs.get(self._data.places[vertex], ((), ""))
        parts = [*skills, *[f"the vehicle {vehicle}"] * bool(vehicle)]
        parts += [f"the day {days}"] if (days := self._data.place_days.get(self._data.places[vertex])) else []
        return f" (it asks for {listed(parts)})" if parts else ""

    def need(self, over: Excess) -> Need:
        data = self._data
        of = None if over.of is None else (data.vertex_ids if over.rule == "window" else data.quantities)[over.of]
        vehicle = None if over.vehicle is None else data.vehicle_labels[over.vehicle]
        return Need(over.rule, rounded_up(over.amount), over.vehicle, vehicle, of)

    def needs(self, excesses: list[Excess], own: Sequence[int]) -> str:
        """`own` are the vertices that are added."""
        budgets = {(over.vehicle, rounded_up(over.amount)) for over in excesses if over.rule == "budget"}
        more: dict[int | None, list[str]] = {}
        harms, late = [], sorted((over for over in excesses if over.rule == "window"), key=lambda over: -over.amount)
        for rule, exact, _, k, of in excesses:
            amount, q = rounded_up(exact), of or 0
            if rule == "break":
                harms.append(f"start the break{self.on(k, word='of')} {self.time(amount)} late")
            elif rule == "least":
                short = f"{self.amount(amount, q)} short of the least {self._data.quantities[q]}"
                harms.append(f"leave the route{self.on(k, word='of')} {short}")
            elif rule != "window" and not (rule == "shift" and (k, amount) in budgets):
                more.setdefault(k, []).append(self._more(rule, amount, q))
        for over in late[:_MOST_LATE]:
            subject = "be" if [over.of] == list(own) else f"make {self.vertex(over.of or 0)}"
            harms.append(f"{subject} late by {self.time(rounded_up(over.amount))}{self.on(over.vehicle)}")
        if len(late) > _MOST_LATE:
            harms.append(f"make {len(late) - _MOST_LATE:,} more late by no more than that")
        wants = [listed(parts) + (" in total" if k is None else self.on(k)) for k, parts in more.items()]
        return ", and ".join(f"{verb} {listed(parts)}" for verb, parts in (("needs", wants), ("would", harms)) if parts)

    def on(self, *vehicles: int | None, word: str = "on") -> str:
        """Nothing where the fleet has only one."""
        names = [self._data.describe_vehicle(k) for k in vehicles if k is not None and len(self._data.fleet) > 1]
        return f" {word} {listed(names)}" if names else ""

    def _more(self, rule: str, amount: float, q: int) -> str:
        if rule == "trip_duration":
            return f"trips longer by {self.time(amount)}"
        if rule.startswith("trip_"):
            return f"{self._more(rule.removeprefix('trip_'), amount, q)} for a trip"
        if rule in ("capacity", "total"):
            name = self._data.quantities[q]
            return f"{self.amount(amount, q)} more {'stop' if (name, amount) == ('stops', 1) else name}"
        if rule == "range":
            return f"{_with_unit(amount, unit_of_lengths(self._data) or self._length_unit)} more range"
        if rule == "shift":
            return f"a shift longer by {self.time(amount)}"
        return f"{self.time(amount)} more" + " budget" * (not self._duration_unit)


def _code(obstacle: Obstacle) -> str:
    return "closed" if obstacle in Obstacle.CLOSES_EARLY | Obstacle.OPENS_LATE else str(obstacle.name).lower()


def _with_unit(amount: float, unit: str) -> str:
    return f"{amount:.12g} {unit}".rstrip()
