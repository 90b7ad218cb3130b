"""The section "Plain causes"."""

from math import inf

from .distances import limit, number
from .model import WIDENING, accepts, need


def has_plain_cause(instance, parts):
    if instance["problem"] == "lrip":
        return any(lrip_causes(instance, parts[0]))
    return lacks_supply(instance, WIDENING) or any(any(area_causes(part)) for part in parts)


def lrip_causes(instance, part):
    depots = instance["depots"]
    customers = instance["customers"]
    most_open = limit(instance, "max_depots")
    kept = {k for k, depot in enumerate(depots) if depot.get("status") == "open"}
    with_fleet = {k for k, source in enumerate(part.sources) if source.vehicles}
    usable = with_fleet & kept if len(kept) == most_open else with_fleet
    accepted = [{k for k, depot in enumerate(depots) if accepts(own, depot)} for own in customers]
    listed = [i for i, customer in enumerate(customers) if customer.get("depots") is not None]

    def most_loads(sources):
        return sorted((part.sources[k].most_load for k in sources & usable), reverse=True)

    yield most_open < max(part.fewest_open, len(kept))
    yield part.fewest_open > len(kept) + min(part.n, len(with_fleet - kept))
    yield any(not own & usable for own in accepted)
    yield max(part.demands) > limit(instance, "vehicle_capacity") * WIDENING
    yield max(part.demands) > most_loads(usable)[0]
    yield part.total_demand > sum(most_loads(usable)[: part.most_open])
    for i in listed:
        confined = [j for j in listed if accepted[j] <= accepted[i]]
        yield part.demand_of(confined) > sum(most_loads(accepted[i]))
    reached = {k: within_reach(part.sources[k], part.n) for k in usable}
    for i, own in enumerate(accepted):
        yield not any(i in reached[k] for k in own & usable)


def soonest_starts(source, n):
    starts = {n: source.earliest[n]}
    for _ in range(n):
        for tail, head in source.travel:
            if tail in starts and head != n:
                start = source.start_at(head, tail, starts[tail])
                starts[head] = min(starts.get(head, inf), start)
    return starts


def shortest_returns(source, n):
    returns = {n: 0}
    for _ in range(n):
        for (tail, head), travel in source.travel.items():
            if head in returns and tail != n:
                time = source.service[tail] + travel + returns[head]
                returns[tail] = min(returns.get(tail, inf), time)
    return returns


def within_reach(source, n):
    starts = soonest_starts(source, n)
    returns = shortest_returns(source, n)
    return {
        i
        for i in starts.keys() & returns.keys()
        if starts[i] <= source.latest[i] and starts[i] + returns[i] <= source.latest[n]
    }


def lacks_supply(instance, widening):
    return any(
        sum(need(instance, stop, product) for stop in area["stops"])
        > number(area["supply"], str(product["id"])) * widening
        for area in instance["areas"]
        if area.get("supply") is not None
        for product in instance["products"]
    )


def area_causes(part):
    yield not part.sources
    yield part.total_demand > sum(source.most_load for source in part.sources)
    reached = [(source, within_reach(source, part.n)) for source in part.sources]
    for i, demand in enumerate(part.demands):
        yield not any(demand <= source.capacity and i in own for source, own in reached)
