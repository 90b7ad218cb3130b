"""The solutions of a node, and how a branch divides them."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from lrip_models.verifier.certificate import INDICES_END, Branch, CountKind, Row, Variable
from lrip_models.verifier.model import Model
from lrip_models.verifier.refusal import are_distinct_below, require

Key = tuple[str, int, int]
Range = tuple[int, int]
Decision = tuple[Branch, bool]  # with whether it leads to the first child

SOURCES: Key = ("sources", 0, 0)
ALL_ROUTES: Key = ("all routes", 0, 0)
COUNTING_ROWS: dict[str, tuple[CountKind, CountKind]] = {
    "entries": ("most entries", "least entries"),
    "visits": ("most visits", "least visits"),
}


class Root:
    """The variables of a part, and their ranges over all solutions."""

    def __init__(self, model: Model, band_counts: Sequence[int]) -> None:
        """Bound each variable, with the fewest depots and routes that can carry all demand."""
        total = sum(model.demand)
        supplies = sorted((depot.fleet.supply for depot in model.depots), reverse=True)
        needed = 1 + sum(room < total for room in itertools.accumulate(supplies))
        self.model = model
        self.total_demand = total
        self.largest_capacity = max(source.fleet.capacity for source in model.sources)
        self._largest_rooms = [
            (own.amounts, max(filter(None, own.rooms))) for own in model.measures if all(own.rooms)
        ]
        customers = range(len(model.demand))
        self.ranges: dict[Key, Range] = {
            SOURCES: (max(model.open_depots[0], needed), model.open_depots[1]),
            ALL_ROUTES: (max(1, self.routes_for(customers)), len(customers)),
        }
        for j, depot in enumerate(model.depots):
            self.ranges["open", j, 0] = int(depot.always_open), 1
            self.ranges["routes", j, 0] = 0, depot.fleet.vehicles
            self.ranges |= {("band", j, band): (0, 1) for band in range(band_counts[j])}
        self.totals: dict[Key, list[Key]] = {  # each is the sum of these variables
            total: [(kind, j, 0) for j in range(len(model.depots))]
            for total, kind in ((SOURCES, "open"), (ALL_ROUTES, "routes"))
        }
        for t, most in enumerate(model.type_routes):
            self.ranges["type routes", t, 0] = 0, most
            self.totals["type routes", t, 0] = []
        for k, source in enumerate(model.sources if model.type_routes else ()):
            self.ranges["source routes", k, 0] = 0, source.fleet.vehicles
            self.totals["type routes", source.type, 0].append(("source routes", k, 0))

    def routes_for(self, customers: Sequence[int]) -> int:
        """Return the fewest routes that hold these customers, by demand, volume and stops."""
        loads = [(self.model.demand, self.largest_capacity), *self._largest_rooms]
        return max(math.ceil(sum(own[i] for i in customers) / room) for own, room in loads)

    def key(self, variable: Variable | None) -> Key:
        key = (variable.kind, variable.source, variable.band) if variable else ("", 0, 0)
        require(key in self.ranges, f"there is no variable {key}")
        return key

    def require_known(self, entry: Branch | Row) -> None:
        lists_depots = entry.kind in ("any open", "cover")
        sources = len(self.model.depots if lists_depots else self.model.sources)
        customers = len(self.model.demand)
        require(
            are_distinct_below(entry.customers, customers),
            f"its customers must be distinct, and among the instance's {customers}",
        )
        require(
            are_distinct_below(entry.sources, sources),
            f"its sources must be distinct, and among the instance's {sources}",
        )

    def require_valid(self, branch: Branch) -> None:
        self.require_known(branch)
        if branch.kind == "count":
            self.key(branch.variable)
        elif branch.kind == "serves":
            is_pair = len(branch.sources) == len(branch.customers) == 1
            require(is_pair, "it needs a source and a customer")
        elif branch.kind == "drop arcs":
            digits = 2 * math.ceil((len(self.model.demand) + 1) ** 2 / 8)
            fit = [len(bits) for bits in branch.arcs] == [digits] * len(branch.sources)
            require(fit, f"it needs {digits} digits of arcs for each source")
        elif branch.kind in ("edge", "arc"):
            require(len(branch.customers) == 2, "it needs two customers")


def arcs_of(branch: Branch, source: int, nodes: int) -> NDArray[np.bool_]:
    """Flag the arcs of a source that a branch of the kind "drop arcs" names."""
    packed = np.frombuffer(bytes.fromhex(branch.arcs[branch.sources.index(source)]), np.uint8)
    return np.unpackbits(packed, count=nodes * nodes).reshape(nodes, nodes).astype(np.bool_)


class Region:
    """The solutions with variables in these ranges that keep these rows and avoid these arcs.

    Every solution is on one side or the other of each valid branch.
    """

    def __init__(self, root: Root, decisions: Iterable[Decision]) -> None:
        self.root = root
        self.model = root.model
        self.narrowed: dict[Key, Range] = {}
        self.rows: set[Row] = set()
        self._avoided: list[Decision] = []
        for branch, is_first in decisions:
            self._apply(branch, is_first)

    def range_of(self, key: Key) -> Range:
        return self.narrowed.get(key) or self.root.ranges[key]

    def range_of_total(self, key: Key) -> Range:
        """Cap a total's range at what its terms can add up to."""
        sums = [self.root.totals[key]]
        if key == ALL_ROUTES and self.model.type_routes:
            sums.append([("source routes", k, 0) for k in range(len(self.model.sources))])
        low, high = self.range_of(key)
        return low, min(high, *(sum(self.range_of(term)[1] for term in own) for own in sums))

    def has_routes(self, source: int) -> bool:
        depot = self.model.sources[source].depot
        keys = [("open", depot, 0), ("routes", depot, 0)]
        if self.model.type_routes:
            keys.append(("source routes", source, 0))
        return all(self.range_of(key)[1] >= 1 for key in keys)

    def arcs(self, source: int) -> NDArray[np.bool_]:
        """Flag the arcs that the branches leave to a source."""
        arcs = np.ones((len(self.model.demand) + 1,) * 2, np.bool_)
        for branch, is_first in self._avoided:
            if branch.kind == "drop arcs":
                if source in branch.sources:
                    arcs &= ~arcs_of(branch, source, len(arcs))
                continue
            a = branch.customers[0]
            b = branch.customers[-1]
            if branch.kind != "serves":
                arcs[a, b] = False
                arcs[b, a] &= branch.kind == "arc"
            elif (source == branch.sources[0]) == is_first:
                arcs[a, :] = False
                arcs[:, a] = False
        return arcs

    def _apply(self, branch: Branch, is_first: bool) -> None:
        """Keep the solutions on one side of a branch."""
        if branch.kind == "count":
            side = (0, branch.most) if is_first else (branch.most + 1, 10**9)
            self._narrow(self.root.key(branch.variable), *side)
        elif branch.kind == "any open" and is_first:
            for j in branch.sources:
                self._narrow(("open", j, 0), 0, 0)
        elif branch.kind == "any open":
            weights = (1,) * len(branch.sources)
            self.rows.add(Row(kind="cover", sources=branch.sources, weights=weights, number=1))
        elif branch.kind in ("entries", "visits"):
            kind = COUNTING_ROWS[branch.kind][not is_first]
            if (number := branch.most + (not is_first)) < INDICES_END:  # or no row can name it
                self.rows.add(
                    Row(
                        kind=kind, sources=branch.sources, customers=branch.customers, number=number
                    )
                )
        elif branch.kind == "drop routes":
            pass  # a pool keeps what it leaves
        elif branch.kind == "serves" or is_first:
            self._avoided.append((branch, is_first))
        elif branch.kind != "drop arcs":
            self.rows.add(Row(kind=branch.kind, customers=branch.customers))

    def _narrow(self, key: Key, least: int, most: int) -> None:
        low, high = self.range_of(key)
        self.narrowed[key] = max(low, least), min(high, most)
