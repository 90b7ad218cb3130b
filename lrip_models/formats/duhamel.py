"""The street graphs of Duhamel and others. Distances are shortest paths."""

import re
from collections import defaultdict

from lrip_models.core.data import Data
from lrip_models.errors import InputError, note
from lrip_models.formats.numbers import is_number
from lrip_models.formats.other_problems import MIXED_FLEET, refusal
from lrip_models.formats.text import Line

_PAIR = re.compile(r"(\w+)\s*=\s*([^\s,*]+)")
_FIELDS = {
    "node": ("node", "x", "y"),
    "arc": ("from", "to", "longueur", "duree"),
    "noeud": ("rank", "qty", "duree"),
    "hubs": ("rank", "capacity", "cost"),
    "truck": ("capacity", "range", "cost"),
}
NO_RANGE = 999_999
_Values = list[list[float | None]]


def recognises(lines: list[Line]) -> bool:
    return any(
        re.match(r"Node ?=.*SUCC", " ".join(line.words), re.IGNORECASE) for line in lines[:30]
    )


def translate(lines: list[Line], source: str) -> Data:
    """Return an lrip instance whose matrices hold the shortest paths between the sites."""
    entries = _entries(lines, source)
    points = {node["node"]: {"x": node["x"], "y": node["y"]} for node in entries["node"]}
    for entry in (entry for own in entries.values() for entry in own):
        for key in {"from", "to", "rank"} & entry.keys():
            if entry[key] not in points:
                raise InputError(f"{source}: line {entry['line']}: there is no node {entry[key]:g}")
    hubs = entries["hubs"]
    customers = entries["noeud"]
    truck = entries["truck"][0]
    ids = [f"{k}{n + 1}" for k, own in (("D", hubs), ("C", customers)) for n in range(len(own))]
    sites = [
        {"id": name, **points[e["rank"]]} for name, e in zip(ids, hubs + customers, strict=True)
    ]
    lengths, times = _shortest_paths(entries["arc"], [entry["rank"] for entry in hubs + customers])
    note(f"{source}: the file does not say what is minimised, so Longueur is taken as the cost")
    if truck["range"] < NO_RANGE:
        note(
            f"{source}: the truck's Range, {truck['range']:g}, has no stated unit, and is "
            "not imposed"
        )
    for site, hub in zip(sites, hubs, strict=False):
        site.update(
            fixed_cost=hub["cost"], throughput_capacity=hub["capacity"], dispatch_cost=truck["cost"]
        )
    for site, customer in zip(sites[len(hubs) :], customers, strict=True):
        site.update(demand=customer["qty"], service_time=customer["duree"])
    return {
        "problem": "lrip",
        "vehicle_capacity": truck["capacity"],
        "distance": {"metric": "matrix", "ids": ids, "values": lengths},
        "travel_time": {"ids": ids, "values": times},
        "depots": sites[: len(hubs)],
        "customers": sites[len(hubs) :],
    }


def _entries(lines: list[Line], source: str) -> dict[str, list[dict[str, float]]]:
    """Return the file's records by their kinds, each with its numbers and its line."""
    entries = defaultdict(list)
    for line in lines:
        text = " ".join(line.words).lower()
        if (kind := re.split("[ =,]", text)[0]) in _FIELDS:
            pairs = dict(_PAIR.findall(text))
            for key in _FIELDS[kind]:
                if not is_number(pairs.get(key, "")) or (key not in "xy" and pairs[key][0] == "-"):
                    raise InputError(
                        f"{source}: line {line.number}: {key} must be a number, and not negative"
                    )
            entries[kind].append(
                {"line": line.number} | {k: float(pairs[k]) for k in _FIELDS[kind]}
            )
    for kind in _FIELDS:
        if not entries[kind]:
            raise InputError(
                f"{source}: no line starts with {kind.title()}; the file may be truncated"
            )
    if len(entries["truck"]) > 1:
        raise refusal(source, MIXED_FLEET)
    return entries


def _shortest_paths(arcs: list[dict[str, float]], nodes: list[float]) -> tuple[_Values, _Values]:
    """Return the lengths of the shortest ways, and the times along them. None is no way."""
    import networkx

    graph = networkx.DiGraph()
    graph.add_nodes_from(nodes)
    for arc in sorted(arcs, key=lambda arc: -arc["longueur"]):  # of parallel arcs, the last stays
        graph.add_edge(arc["from"], arc["to"], weight=arc["longueur"], time=arc["duree"])
    lengths = []
    times = []
    for start in nodes:
        before, length = networkx.dijkstra_predecessor_and_distance(graph, start)
        time = {start: 0.0}
        for node in list(length)[1:]:  # they come by rising length
            time[node] = time[before[node][0]] + graph.edges[before[node][0], node]["time"]
        lengths.append([round(length[n], 9) if n in length else None for n in nodes])
        times.append([round(time[n], 9) if n in time else None for n in nodes])
    return lengths, times
