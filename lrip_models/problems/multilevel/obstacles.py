"""Plain reasons why an instance has no solution."""

import math

from lrip_models.checking.rules import earliest_arrivals, sure_excess
from lrip_models.core.tolerances import SURE_TOLERANCE
from lrip_models.problems.multilevel.check import Roads, supply_violations
from lrip_models.problems.multilevel.instance import Area, MultilevelInstance

MOST_STOPS_TO_TRACE = 1000


def obstacle(instance: MultilevelInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    needs = instance.needs()
    for area in instance.areas:
        for violation in supply_violations(instance, area, needs, SURE_TOLERANCE):
            return str(violation)
    roads = Roads(instance)
    for area in instance.areas:
        if area.stops and (reason := _area_obstacle(roads, area)):
            return f"area {area.id}: {reason}"
    return None


def _area_obstacle(roads: Roads, area: Area) -> str | None:
    """Look for a fleet that is too small, or a stop that no vehicle holds or reaches in time."""
    fleet = [vehicle for vehicle in area.fleet if vehicle.count != 0]
    total = math.fsum(roads.volumes[stop] for stop in area.stops)
    room = sum((v.count or math.inf) * (v.capacity or math.inf) for v in fleet)
    if not fleet or sure_excess(total, room):
        return (
            f"its fleet is too small: it holds a volume of {room:.12g}, and {total:.12g} is needed"
        )
    stops = [roads.sites[stop] for stop in area.stops]
    soonest = dict.fromkeys(area.stops, 0.0)
    if any(site.deadline is not None for site in stops) and len(stops) <= MOST_STOPS_TO_TRACE:
        soonest = earliest_arrivals(
            roads.sites[area.depot], stops, roads.time, lambda site, at: at + site.service_time
        )
    for site in stops:
        volume = roads.volumes[site.id]
        able = [vehicle for vehicle in fleet if not sure_excess(volume, vehicle.capacity)]
        if not able:
            return (
                f"site {site.id} needs a volume of {volume:.12g}, which none of its vehicles holds"
            )
        arrival = min(vehicle.ready_time for vehicle in able) + soonest[site.id]
        if sure_excess(arrival, site.deadline):
            return (
                f"site {site.id} has the deadline {site.deadline:.12g}, "
                f"and no vehicle can be there before {arrival:.12g}"
            )
    return None
