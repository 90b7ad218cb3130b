"""The sections "Variables" and "Nodes"."""

from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from . import file
from .refutation import must, must_name_distinct_members


class Variable(NamedTuple):
    kind: str
    source: int = 0
    band: int = 0


@dataclass(frozen=True)
class Node:
    ranges: dict
    forbidden: frozenset = frozenset()  # of (source, tail, head)
    imposed: tuple = ()
    path: tuple = (0,)  # the places of the nodes from the root to this one
    required: tuple | None = None  # in the second child of a `drop`: the arcs or None, and the gain
    ceilings: tuple = ()  # the proof and the gain of each `drop routes` whose first child it is in

    def cut(self, variables, least=0, most=None):
        ranges = dict(self.ranges)
        for variable in variables:
            old = ranges[variable]
            stop = old.stop if most is None else min(old.stop, most + 1)
            ranges[variable] = range(max(old.start, least), stop)
        return replace(self, ranges=ranges)

    def forbid(self, sources, arcs):
        more = {(k, *arc) for k in sources for arc in arcs}
        return replace(self, forbidden=self.forbidden | more)

    def impose(self, **row):
        filled = file.row(row | {"number": 0}) | {"number": row.get("number", 0)}
        return replace(self, imposed=(*self.imposed, filled))

    def upper_end(self, kind, source):
        return self.ranges[Variable(kind, source)].stop - 1

    def variable(self, entry):
        must(entry is not None and Variable(**entry) in self.ranges, "a variable exists")
        return Variable(**entry)


def root_of(part, bands):
    largest_first = sorted((depot.most_load for depot in part.depots), reverse=True)
    needed = 1 + sum(load < part.total_demand for load in accumulate(largest_first))
    ranges = {
        Variable("sources"): range(max(needed, part.fewest_open), part.most_open + 1),
        Variable("all routes"): range(max(1, part.routes_for(range(part.n))), part.n + 1),
    }
    for j, depot in enumerate(part.depots):
        ranges[Variable("open", j)] = range(depot.always_open, 2)
        ranges[Variable("routes", j)] = range(depot.vehicles + 1)
        ranges |= {Variable("band", j, b): range(2) for b in range(len(bands[j]))}
    for t, count in enumerate(part.types.values()):
        ranges[Variable("type routes", t)] = range(count + 1)
    for k, source in enumerate(part.sources if part.types else []):
        ranges[Variable("source routes", k)] = range(source.vehicles + 1)
    return Node(ranges)


def named_arcs(part, branch):
    nodes = part.n + 1
    must(len(branch["arcs"]) == len(branch["sources"]), "each source has its arcs")
    named = set()
    for k, digits in zip(branch["sources"], branch["arcs"], strict=True):
        must(len(digits) == 2 * ((nodes**2 + 7) // 8), "there is a bit for each pair of nodes")
        bits = "".join(f"{int(digit, 16):04b}" for digit in digits)
        named |= {(k, *divmod(place, nodes)) for place in range(nodes**2) if bits[place] == "1"}
    return frozenset(named)


def children_of(part, node, branch, second):
    must_name_distinct_members(part, branch)
    node = replace(node, required=None)
    kind = branch["kind"]
    sources = branch["sources"]
    customers = branch["customers"]
    all_sources = set(range(len(part.sources)))
    if kind == "count":
        variables = [node.variable(branch["variable"])]
        return node.cut(variables, most=branch["most"]), node.cut(variables, branch["most"] + 1)
    if kind == "any open":
        closed = node.cut([Variable("open", k) for k in sources], most=0)
        weights = [1] * len(sources)
        return closed, node.impose(kind="cover", sources=sources, weights=weights, number=1)
    if kind == "serves":
        must(len(sources) == len(customers) == 1, "one source serves one customer")
        i = customers[0]
        arcs = [arc for j in range(part.n + 1) for arc in ((i, j), (j, i))]
        return node.forbid(sources, arcs), node.forbid(all_sources - set(sources), arcs)
    if kind in ("entries", "visits"):
        row = {"sources": sources, "customers": customers}
        return (
            node.impose(kind=f"most {kind}", number=branch["most"], **row),
            node.impose(kind=f"least {kind}", number=branch["most"] + 1, **row),
        )
    if kind == "drop routes":
        must(
            not second["branch"] and second["proof"] is not None, "a leaf has the dropping's proof"
        )
        gain = max(0, branch["gain"])
        listed = replace(node, ceilings=(*node.ceilings, (second["proof"], gain)))
        return listed, replace(node, required=(None, gain))
    if kind == "drop arcs":
        named = named_arcs(part, branch)
        without = replace(node, forbidden=node.forbidden | named)
        return without, replace(node, required=(named, branch["gain"]))
    must(len(customers) == 2, "an arc or edge has two customers")
    arcs = [customers, customers[::-1]] if kind == "edge" else [customers]
    return node.forbid(all_sources, arcs), node.impose(kind=kind, customers=customers)


def reached_nodes(part, bands, entries):
    """Return the nodes that the root reaches, by their places."""
    nodes = {0: root_of(part, bands)}
    waiting = [0]
    while waiting:
        place = waiting.pop()
        entry = entries[place]
        if entry["branch"] is None:
            continue
        must(len(entry["children"]) == 2, "a branch has two children")
        must(max(entry["children"]) < len(entries), "a child exists")
        children = children_of(part, nodes[place], entry["branch"], entries[entry["children"][1]])
        for child_place, child in zip(entry["children"], children, strict=True):
            must(child_place not in nodes, "a child is a new node")
            nodes[child_place] = replace(child, path=(*child.path, child_place))
            waiting.append(child_place)
    return nodes
