"""iCalendar (RFC 5545). Times are floating, so they read the same in every time zone."""

import uuid
from collections import Counter
from datetime import datetime, timedelta
from typing import Any

from icalendar import Calendar, Event

from cops_cli.arguments import whole_number
from cops_cli.exports.features import NOT_XML, lon_lat
from cops_cli.rules.day_text import date_of
from cops_cli.views.formatting import joined
from cops_cli.views.plan import Leg, PlanView
from cops_converters.model.errors import refusing


def write(plan: PlanView) -> str:
    data, changes, counts = plan.data, plan.solution.changes, Counter[object]()
    calendar = Calendar(prodid="-//cops//cops//EN", version="2.0")
    calendar.calendar_name = NOT_XML.sub(" ", plan.title)
    midnight, spots = datetime.fromisoformat(str(data.date)), [] if data.degrees is None else lon_lat(data.points)
    revision = whole_number('the revision in "changes"', changes.get("revision", 0), 0, 10**9)
    has_ids = not data.columns or any(role == "id" for _, role, _ in data.columns)  # and no mere numbers of rows
    shown = {route.name: date_of(data, route.index) for route in plan.routes}

    def add(key: object, on: str, summary: object, **more: Any) -> Event:
        """The key survives a move to another day or vehicle. There the event outranks its cancellation here."""
        counts[key] += 1  # on all routes, so that namesakes differ between the exports of two days
        more["uid"] = uuid.uuid5(uuid.NAMESPACE_URL, ascii((data.name, str(data.date), key, counts[key])))
        more["sequence"] = max(0, 2 * revision - ("status" in more))
        event = Event.new(summary=NOT_XML.sub(" ", str(summary)), **more)
        if on in shown or not plan.is_part:
            calendar.add_component(event)
        return event

    def add_at(leg: Leg, key: object, summary: str, *span: float) -> None:
        start, end = (midnight + timedelta(seconds=round(60 * time)) for time in span)
        place, about = (NOT_XML.sub(" ", text) for text in (leg.name, joined(route.title, *route.cargo_texts(leg))))
        times = {"start": start, "end": end if end > start else None}
        event = add(key, route.name, summary, location=place, description=about, **times)
        if spots:
            event.add("geo", tuple(spots[leg.vertex][1::-1]))

    def cancel(key: object, on: str, summary: object) -> None:
        add(key, on, summary, start=shown.get(on, data.date), status="CANCELLED")

    with refusing('"changes" is not as `cops replan` writes it', TypeError, KeyError, ValueError):
        removed = dict.fromkeys(
            (old["id"], old["name"] or old["id"], old["from"]) for old in changes.get("removed", ())
        )
        moved_from = {old["id"]: str(old["from"]) for old in changes.get("moved", ())}
        old_calls = dict(changes.get("calls", {}))
    for route in plan.all_routes:
        for place, leg in enumerate(route.legs):
            stop, span = leg.stop, (leg.stop.service, leg.stop.service + leg.stay)
            key = stop.id if has_ids else stop.name or stop.id
            if stop.is_call:
                add_at(leg, ("reload", route.name), f"Reload at {leg.name}", *span)
            elif route.name not in shown and stop.id in moved_from:
                cancel(key, moved_from[stop.id], leg.name)
            elif route.sign(place).isdigit():
                add_at(leg, key, joined(leg.name, stop.meal), *span)
            if leg.pause:
                add_at(leg, ("break", route.name), "Break", leg.pause.start, leg.pause.end)
        if changes and route.vehicle.rest and not counts["break", route.name]:
            cancel(("break", route.name), route.name, "Break")
    for on, calls in old_calls.items():
        for _ in range(counts["reload", on], whole_number('a number of calls in "changes"', calls, 0, 10**4)):
            cancel(("reload", on), on, "Reload")
    for id_, name, on in removed:
        cancel(id_ if has_ids else name, on, name)
    return calendar.to_ical().decode()
