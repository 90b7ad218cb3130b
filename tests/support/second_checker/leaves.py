"""The sections "Proofs", "A leaf's bound" and "A part's bound"."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import ceil, inf, lcm
from typing import NamedTuple

from . import file
from .bands import bands_of
from .pricing import full_cost, least_reduced_cost, routes_below
from .refutation import must
from .rows import checked_row
from .tree import Variable, reached_nodes


class Duals(NamedTuple):
    proof: dict
    rows: list  # of (row, y)
    reduced_costs: list  # the least of each source's routes, or 0
    least_using: Callable | None = None  # the same at a node, for the routes that use some arcs

    def price(self, variable):
        return -sum(y * row.factors.get(variable, 0) for row, y in self.rows)


def least_leaf_bound(part, entry):
    must(part.sources, "a part has a source")
    bands = bands_of(part, entry["bands"])
    nodes = reached_nodes(part, bands, entry["nodes"])

    @cache
    def duals_of(place):
        if place is None:
            zeros = [0] * len(part.sources)
            proof = file.proof({key: [0] * size for key, size in sizes_of_duals(part).items()})
            return Duals(proof, [], zeros)
        proof = entry["proofs"][place]
        return checked_duals(part, bands, nodes[proof["node"]], proof, entry, routes_under)

    @cache
    def routes_under(ceilings, k):
        """Return a source's routes that keep these ceilings, over the arcs of the proofs' nodes."""
        place, gain = ceilings[-1]
        proof = entry["proofs"][place]
        pricing = part, k, nodes[proof["node"]], proof, duals_of(place).rows
        above = routes_under(ceilings[:-1], k) if ceilings[1:] else routes_below(gain, *pricing)
        cost = full_cost(*pricing)
        return [stops for stops in above if cost(stops) < gain]

    for place, node in nodes.items():
        if entry["nodes"][place]["branch"] is None:
            proof = entry["nodes"][place]["proof"]
            if proof is not None:
                must(proof < len(entry["proofs"]), "a leaf's proof exists")
                must(entry["proofs"][proof]["node"] in node.path, "a proof is at or above its leaf")
                arcs_drop = node.required and node.required[0] is not None
                if arcs_drop or (node.required and not node.ceilings):
                    neighbours_of(part, entry["proofs"][proof], entry)

    return min(
        leaf_bound(part, bands, node, duals_of(entry["nodes"][place]["proof"]))
        for place, node in nodes.items()
        if entry["nodes"][place]["branch"] is None
    )


def sizes_of_duals(part):
    sizes = {"customers": part.n, "loads": len(part.sources), "routes": len(part.sources)}
    depots = len(part.depots) if part.types else 0
    return sizes | {"depot_loads": depots, "depot_routes": depots, "type_routes": len(part.types)}


def has_routes(part, node, k):
    j = part.sources[k].depot
    own = node.upper_end("source routes", k) if part.types else 1
    return min(node.upper_end("open", j), node.upper_end("routes", j), own) >= 1


def neighbours_of(part, proof, entry):
    must(proof["neighbours"] < len(entry["neighbours"]), "a proof's neighbours exist")
    neighbours = entry["neighbours"][proof["neighbours"]]
    must(len(neighbours) == part.n, "each customer has neighbours")
    must(all(j < part.n for own in neighbours for j in own), "neighbours are customers")
    return neighbours


def checked_duals(part, bands, node, proof, entry, routes_under):
    for key, size in sizes_of_duals(part).items():
        must(len(proof[key]) == size, f"{key} has {size} duals")
    rows = []
    for place, y in proof["rows"]:
        must(place < len(entry["rows"]), "a proof's row exists")
        row = checked_row(part, bands, node, entry["rows"][place])
        must(y * row.sign >= 0, "a row's dual has the right sign")
        rows.append((row, y))

    def least_using(k, at, required):
        if not has_routes(part, at, k):
            return inf
        neighbours = neighbours_of(part, proof, entry)
        return least_reduced_cost(part, k, at, proof, rows, neighbours, required)

    def least(k):
        if node.ceilings and has_routes(part, node, k):
            costs = map(full_cost(part, k, node, proof, rows), routes_under(node.ceilings, k))
            return min([0, *costs])
        return min(0, least_using(k, node, None))

    return Duals(proof, rows, list(map(least, range(len(part.sources)))), least_using)


def leaf_bound(part, bands, leaf, duals):
    proof = duals.proof
    sources = range(len(part.sources))
    depots = range(len(part.depots))

    def least_of_total(total, kind, members, dual):
        cap = sum(leaf.upper_end(kind, own) for own in members)
        if total.kind == "all routes" and part.types:
            cap = min(cap, sum(leaf.upper_end("source routes", k) for k in sources))
        return min((dual * x for x in leaf.ranges[total] if x <= cap), default=inf)

    by_types = 0
    for t, dual in enumerate(proof["type_routes"]):
        members = [k for k in sources if part.sources[k].kind == t]
        by_types += least_of_total(Variable("type routes", t), "source routes", members, dual)
        by_types += sum(min(source_values(part, k, leaf, duals), default=inf) for k in members)
    gain = 0
    if leaf.required and duals.least_using:
        arcs, most = leaf.required
        costs = [] if arcs is None else [duals.least_using(k, leaf, arcs) for k in sources]
        gain = max(0, min([most, *costs]))
    return (
        part.constant
        + gain
        + sum(proof["customers"])
        + sum(y * row.right_side for row, y in duals.rows)
        + least_of_total(Variable("sources"), "open", depots, proof["sources"])
        + least_of_total(Variable("all routes"), "routes", depots, proof["all_routes"])
        + sum(min(state_values(part, j, bands[j], leaf, duals), default=inf) for j in depots)
        + by_types
    )


def source_values(part, k, leaf, duals):
    source = part.sources[k]
    proof = duals.proof
    per_route = proof["routes"][k] + duals.reduced_costs[k]
    per_route -= proof["depot_routes"][source.depot] + proof["type_routes"][source.kind]
    per_load = proof["loads"][k] - proof["depot_loads"][source.depot]
    for count in leaf.ranges[Variable("source routes", k)]:
        if count == 0 or has_routes(part, leaf, k):
            most = min(source.most_load, count * source.capacity)
            yield per_route * count + min(0, per_load * most)


def state_values(part, j, bands, leaf, duals):
    depot = part.depots[j]
    proof = duals.proof
    if part.types:
        route_dual, load_dual = proof["depot_routes"][j], proof["depot_loads"][j]
    else:
        route_dual, load_dual = proof["routes"][j] + duals.reduced_costs[j], proof["loads"][j]
    opened = leaf.ranges[Variable("open", j)]
    routes = leaf.ranges[Variable("routes", j)]
    chosen = [leaf.ranges[Variable("band", j, b)] for b in range(len(bands))]
    if all(0 in own for own in (opened, routes, *chosen)):
        yield 0
    if 1 not in opened:
        return
    opening = depot.fixed_cost + duals.price(Variable("open", j)) - proof["sources"]
    per_route = depot.route_cost + route_dual - proof["all_routes"]
    for b, band in enumerate(bands):
        if band is None or not all(int(c == b) in own for c, own in enumerate(chosen)):
            continue
        in_band = opening + band.ordering + duals.price(Variable("band", j, b))
        per_load = load_dual + band.holding_rate
        for count in routes:
            if count == 0 and not depot.always_open:
                continue
            if count > 0 and b == 0 and 0 not in part.demands:
                continue
            most = min(band.most, count * depot.capacity)
            if band.least <= most:
                yield in_band + per_route * count + min(per_load * band.least, per_load * most)


def dearest_solution(part):
    sources = part.sources
    cost = part.constant + sum(own.fixed_cost + own.order_cost for own in part.depots)
    for i, demand in enumerate(part.demands):
        cost += max(own.cost.get((tail, i), 0) for own in sources for tail in range(part.n + 1))
        cost += max(
            part.depots[own.depot].route_cost + own.cost.get((i, part.n), 0) for own in sources
        )
        cost += max(own.unit_cost * demand for own in part.depots)
    return cost


def part_bound(part, least_leaf):
    if least_leaf > dearest_solution(part):
        return inf
    bound = max(least_leaf, part.constant)
    if any(depot.order_cost for depot in part.depots):
        return bound
    costs = [part.constant]
    for depot in part.depots:
        costs += [depot.fixed_cost, depot.route_cost]
        costs += [depot.unit_cost * demand for demand in part.demands]
    for source in part.sources:
        costs += source.cost.values()
    denominator = lcm(*(cost.denominator for cost in costs))
    return Fraction(ceil(bound * denominator), denominator)
