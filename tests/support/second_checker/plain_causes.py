"""The section "Plain causes"."""

from math import inf

from .distances import limit, number
from .model import WIDENING, accepts, need
from .pieces import lists, split_customers, types_of


def has_plain_cause(instance, parts):
    if instance["problem"] == "lrip":
        return any(lrip_causes(instance, parts[0]))
    return lacks_supply(instance, WIDENING) or any(any(area_causes(part)) for part in parts)


def lrip_causes(instance, part):
    depots = instance["depots"]
    customers = split_customers(instance)
    kinds = types_of(instance)
    most_open = limit(instance, "max_depots")
    kept = {j for j, depot in enumerate(depots) if depot.get("status") == "open"}
    with_fleet = [source for source in part.sources if source.vehicles]
    usable = [own for own in with_fleet if own.depot in kept or len(kept) != most_open]
    yield most_open < max(part.fewest_open, len(kept))
    yield part.fewest_open > len(kept) + min(part.n, len({own.depot for own in with_fleet} - kept))

    accepted = {
        i: {j for j, depot in enumerate(depots) if lists(customer, "depots", depot)}
        for i, customer in enumerate(customers)
        if customer.get("depots") is not None
    }
    for amounts, rooms in (
        (part.demands, [limit(kind, "capacity") * WIDENING for kind in kinds]),
        (part.volumes, [limit(kind, "volume_capacity") * WIDENING for kind in kinds]),
        ([1] * part.n, [part.most_stops] * len(kinds)),
    ):
        by_types = 0
        for t, count in enumerate(part.types.values() or [part.n]):
            if vehicles := sum(own.vehicles for own in usable if own.kind == t):
                by_types += rooms[t] * min(count, vehicles)
        yield sum(amounts) > by_types
        carried = []
        for j, depot in enumerate(part.depots):
            most = max(
                (depot.vehicles * rooms[own.kind] for own in usable if own.depot == j), default=0
            )
            carried.append(min(most, depot.most_load) if amounts is part.demands else most)
        yield sum(amounts) > sum(sorted(carried, reverse=True)[: part.most_open])
        for group in accepted.values():
            confined = sum(amounts[i] for i, own in accepted.items() if own <= group)
            yield confined > sum(carried[j] for j in group)

    def served_by(source):
        return {
            i
            for i in within_reach(source, part.n) & within_length(source, part)
            if accepts(customers[i], depots[source.depot], kinds[source.kind])
            and part.demands[i] <= min(source.capacity, source.most_load)
            and part.volumes[i] <= source.volume_capacity
        }

    yield len(set().union(*map(served_by, usable))) < part.n


def within_length(source, part):
    there = {part.n: 0}
    back = {part.n: 0}
    for _ in range(part.n):
        for (tail, head), length in source.length.items():
            there[head] = min(there.get(head, inf), there.get(tail, inf) + length)
            back[tail] = min(back.get(tail, inf), back.get(head, inf) + length)
    return {i for i in range(part.n) if there.get(i, inf) + back.get(i, inf) <= part.longest}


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
