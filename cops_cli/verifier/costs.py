"""What a route costs, as the verifier works it out."""

from cops_cli.model.solution import Cost
from cops_converters.model.data import InstanceData, Vehicle


def route_cost(data: InstanceData, vehicle: Vehicle, route: list[int], length: float, duration: float) -> Cost:
    """Nothing without a stop. A vertex at which it ends freely is one, and a reload place is none."""
    ends_freely = vehicle.end is None and not vehicle.to_hotel
    if data.is_reload[route[1:] if ends_freely else route[1:-1]].all():
        return Cost()
    rates = vehicle.rates
    overtime = max(0.0, duration - rates.regular)
    return Cost(rates.fixed, rates.length * length, rates.duration * duration, rates.overtime * overtime)
