"""The section "Rows"."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations

from .refutation import must, must_name_distinct_members
from .tree import Variable

AT_LEAST = 1
AT_MOST = -1


@dataclass
class Counter:
    """What gives a route its coefficient in a rank-1 row."""

    weights: dict
    divisor: int
    memory: set

    def step(self, count, tail, head):
        """Return what the coefficient gains on this arc, and the count after it."""
        kept = count if (tail, head) in self.memory else 0
        return divmod(kept + self.weights.get(head, 0), self.divisor)


@dataclass
class Row:
    sign: int  # that its dual must have
    right_side: int
    counts_arc: Callable = lambda source, tail, head: False
    factors: dict = field(default_factory=dict)
    counter: Counter | None = None


def checked_row(part, bands, node, entry):
    """Return the row of this entry, and refute one that does not hold at the node."""
    must_name_distinct_members(part, entry)
    kind = entry["kind"]
    inside = entry["customers"]
    sources = entry["sources"]
    number = entry["number"]
    demand = part.demand_of(inside)
    depots = {own.depot for k, own in enumerate(part.sources) if k in sources}

    def visits(k, tail, head):
        return k in sources and head in inside

    def within(k, tail, head):
        return tail in inside and head in inside

    def enters(*arc):
        return visits(*arc) and not within(*arc)

    if kind == "link":
        must(len(depots) == 1, "a link row has sources of one depot")
        return Row(AT_MOST, 0, visits, {Variable("open", *depots): -len(inside)})
    if kind == "capacity":
        must(number <= part.routes_for(inside), "a capacity row needs so many vehicles")
        return Row(AT_MOST, len(inside) - number, within)
    if kind == "supply":
        others = {own.depot for k, own in enumerate(part.sources) if k not in sources}
        elsewhere = sum(part.depots[j].most_load for j in others)
        must(
            number <= max(0, part.vehicles_for(demand - elsewhere)),
            "a supply row needs so many vehicles",
        )
        return Row(AT_LEAST, number, enters)
    if kind == "cover":
        return cover_row(part, node, entry)
    if kind == "overload":
        variable = node.variable(entry["variable"])
        must(depots == {variable.source}, "an overload row has sources of its variable's depot")
        must(overloads(part, bands, variable, demand), "an overload row's customers do not fit")
        return Row(AT_MOST, len(inside), visits, {variable: 1})
    if kind == "rank one":
        return rank_one_row(part, entry)
    must(entry in node.imposed, "a branch's row is imposed")
    sign = AT_MOST if kind.startswith("most") else AT_LEAST
    if kind.endswith("entries"):
        return Row(sign, number, enters)
    if kind.endswith("visits"):
        return Row(sign, number, visits)
    return Row(AT_LEAST, 1, within if kind == "edge" else lambda k, *arc: list(arc) == inside)


def overloads(part, bands, variable, demand):
    if variable.kind == "band":
        band = bands[variable.source][variable.band]
        return band is None or demand > band.most
    return variable.kind == "open" and demand > part.depots[variable.source].most_load


def cover_row(part, node, entry):
    must(len(entry["weights"]) == len(entry["sources"]), "each source of a cover has a weight")
    weights = dict(zip(entry["sources"], entry["weights"], strict=True))
    if entry not in node.imposed:
        must(1 <= entry["number"] <= 10_000, "a cover's number is from 1 to 10,000")
        count = len(part.depots)
        for size in range(count + 1):
            for chosen in combinations(range(count), size):
                heavy = sum(weights.get(k, 0) for k in chosen) >= entry["number"]
                load = sum(part.depots[k].most_load for k in chosen)
                must(heavy or load < part.total_demand, "no lighter set covers the demand")
    factors = {Variable("open", k): weight for k, weight in weights.items()}
    return Row(AT_LEAST, entry["number"], factors=factors)


def rank_one_row(part, entry):
    weights = entry["weights"]
    divisor = entry["number"]
    memory = entry["memory"]
    must(len(weights) == len(entry["customers"]), "each customer of a rank-1 row has a weight")
    must(1 <= divisor <= 100, "a rank-1 row's number is from 1 to 100")
    must(all(weight < divisor for weight in weights), "weights are below the number")
    must(len(memory) % 2 == 0 and all(end <= part.n for end in memory), "memory lists arcs")
    counter = Counter(
        dict(zip(entry["customers"], weights, strict=True)),
        divisor,
        set(zip(memory[::2], memory[1::2], strict=True)),
    )
    return Row(AT_MOST, sum(weights) // divisor, counter=counter)
