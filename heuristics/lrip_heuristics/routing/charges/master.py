"""The LP over some routes and cuts, which suggests prizes. No bound rests on its being solved.

Its columns are the depots and then the routes. Its rows visit each customer once, keep each
depot's load and its routes' classes of load within its limits, and hold the cuts.
Loads are in mean demands.
"""

import copy

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Longs, Records, Singles, kernel, record
from lrip_heuristics.routing.charges import primal_dual
from lrip_heuristics.routing.charges.cuts import (
    CAPACITY,
    LINK,
    SUBTOUR,
    Cuts,
    all_of,
    cuts_of,
    some_of,
)
from lrip_heuristics.routing.charges.pricing import ROUTE, NewRoutes
from lrip_heuristics.routing.charges.ragged import (
    Ragged,
    first_of_each,
    joined,
    no_lists,
    owners,
    selected,
    starts_of,
)
from lrip_heuristics.routing.charges.separation import Support
from lrip_heuristics.routing.data import eoq_multiples
from lrip_heuristics.routing.facility_location import FacilityLocation, fewest_to_hold
from lrip_heuristics.routing.sparse import SparseNetwork

IDLE_ROUTES = 1.5  # that are kept, for each customer

DEPOT = record(
    fixed=np.float64,
    slope=np.float64,  # the cost of a unit of load
    risk=np.float64,  # and that of a unit of variance
    multiple=np.float64,  # the order multiple at which those two hold
    room=np.float64,
    lower=np.float64,
    upper=np.float64,
    opened=np.float64,
    reduced=np.float64,
    price=np.float64,  # the dual of its room
    classes=np.float64,  # the most that its routes' classes add up to
    surcharge=np.float64,  # the dual of that
    cycle_cost=np.float64,  # on its routes that visit a customer twice
)


class Master:
    """`duals` are those of the customers' rows."""

    def __init__(self, network: SparseNetwork, location: FacilityLocation, classes: Floats) -> None:
        """Start with no routes, and with the duals that facility location suggests."""
        self._network = network
        self.unit = float(network.demand.mean()) or 1.0
        self.load = network.demand / self.unit
        self.duals = location.multiplier.copy()
        self.within_reach: Flags = np.ones(len(self.load), np.bool_)  # of some depot's pricing
        self.routes: Records = np.zeros(0, ROUTE)
        self.stops = no_lists()
        rules = network.rules
        room = network.depots["capacity"]
        fewest = fewest_to_hold(room, network.demand.sum() * (1 - 1e-9))
        self._count = float(max(fewest, rules.fewest_depots)), float(rules.most_depots)
        location.evaluate()
        self.depots: Records = np.zeros(len(room), DEPOT)
        self.depots["room"] = room / self.unit
        self.depots["classes"] = classes
        self.depots["lower"] = rules.depots["kept"]
        self.depots["upper"] = rules.depots["kept"] | (rules.depots["vehicles"] > 0)
        self.depots["opened"] = location.mean_opened
        self.depots["price"] = location.fillings["price"] * self.unit
        self.linearise(location)
        self.cuts = all_of(*(self._first_links(*own) for own in enumerate(location.charge)))
        self.improve(0, 1.0)

    def __copy__(self) -> "Master":
        other = object.__new__(Master)
        other.__dict__.update({name: copy.copy(own) for name, own in self.__dict__.items()})
        other.cuts = self.cuts._replace(rows=self.cuts.rows.copy())
        return other

    def _first_links(self, j: int, charge: Floats) -> Cuts:
        """Give a depot the links whose duals bring its prizes down to these charges."""
        dual = self.duals - self.stock_costs(j) - charge
        own = np.flatnonzero(dual > 0)
        links = cuts_of(LINK, j, Ragged(np.arange(len(own) + 1), own.astype(np.int32)))
        links.rows["dual"] = dual[own]
        return links

    def close(self, closed: Flags) -> None:
        """Keep these depots shut, and drop their routes and cuts."""
        self.depots["upper"][closed] = self.depots["opened"][closed] = 0.0
        kept = ~closed[self.routes["depot"]]
        self.routes = self.routes[kept]
        self.stops = selected(self.stops, kept)
        self.cuts = some_of(self.cuts, ~np.append(closed, False)[self.cuts.rows["depot"]])

    def has_room(self) -> bool:
        """Say whether the depots that may open are enough in number, and can hold the demand."""
        usable = self.depots["upper"] > 0
        holds = self.depots["room"][usable].sum() >= self.load.sum() * (1 - 1e-9)
        return bool(holds and usable.sum() >= max(self._count[0], 1))

    def stock_costs(self, depot: int) -> Floats:
        """Return what each customer's stock costs at a depot, with the price of its room."""
        own = self.depots[depot]
        costs: Floats = (own["slope"] + own["price"]) * self.load
        return costs + own["risk"] * self._network.variance if own["risk"] else costs

    def link_duals(self, depot: int) -> Floats:
        rows, members = self.cuts
        own = np.flatnonzero(rows["depot"] == depot)
        own = own[rows["kind"][own] == LINK]
        duals = np.zeros(len(self.load))
        duals[members.items[members.start[own]]] = rows["dual"][own]
        return duals

    def customers_of(self, depot: int) -> Flags:
        """Flag the stops of a depot's routes that have a share."""
        flags = np.zeros(len(self.load), np.bool_)
        start, stops = self.stops
        for route in np.flatnonzero((self.routes["depot"] == depot) & (self.routes["share"] > 0)):
            flags[stops[start[route] : start[route + 1]]] = True
        return flags

    def support(self) -> Support:
        used = self.routes["share"] > 0
        routes = self.routes[used]
        return Support(
            selected(self.stops, used),
            routes["depot"].astype(np.int64),
            routes["share"],
            len(self.load),
        )

    def add_routes(self, batches: list[NewRoutes]) -> None:
        """Add the routes that are new, and drop the idle ones that are dearest."""
        old = self.routes
        idle = np.sort(old["reduced"][old["share"] == 0])
        most = int(IDLE_ROUTES * len(self.load)) + 100
        kept = (old["share"] > 0) | (old["reduced"] < (idle[most] if most < len(idle) else np.inf))
        stops = joined(self.stops, *(batch.stops for batch in batches))
        routes = np.concatenate((old, *(batch.rows for batch in batches)), dtype=ROUTE)
        keep = first_of_each(
            stops, routes["cost"].view(np.int64) // 2**24 * 2**16 + routes["depot"]
        )
        keep[: len(old)] &= kept
        self.routes = routes[keep]
        self.stops = selected(stops, keep)

    def add_cuts(self, *found: Cuts) -> None:
        """Add those that are new, and drop those without a dual."""
        cuts = all_of(some_of(self.cuts, self.cuts.rows["dual"] > 0), *found)
        anchors = cuts.members.items[cuts.members.start[:-1]] * (cuts.rows["kind"] == SUBTOUR)
        labels = (anchors.astype(np.int64) << 32) + cuts.rows["depot"]
        self.cuts = some_of(cuts, first_of_each(cuts.members, labels))

    def prizes(self) -> tuple[Floats, float]:
        """Return the customers' duals with their capacity cuts', and the most that a plan pays.

        It pays a cut's dual as a toll on each arc within its set.
        """
        rows, members = some_of(self.cuts, self.cuts.rows["kind"] == CAPACITY)
        raised = np.bincount(members.items, rows["dual"][owners(members)], len(self.duals))
        inner_arcs = np.diff(members.start) - rows["least"]
        return self.duals + raised, float((rows["dual"] * inner_arcs).sum() * (1 + 1e-12))

    def prizes_within(self, charge: Floats) -> Floats:
        """Lower the prizes until no depot gains more by these charges than the duals allow it."""
        prizes = self.prizes()[0]
        for j in np.flatnonzero(self.depots["upper"]).tolist():
            np.minimum(prizes, charge[j] + self.stock_costs(j) + self.link_duals(j), out=prizes)
        return prizes

    def linearise(self, location: FacilityLocation) -> None:
        """Cost each depot's stock at the order multiple that is best for its load there."""
        loads = np.minimum(location.fillings["count"] * self.unit, self._network.depots["capacity"])
        given: Records = self._network.depots
        multiple = self.depots["multiple"]
        for j in np.flatnonzero((loads > 0) | (multiple == 0)).tolist():
            multiple[j] = eoq_multiples(given, j, loads[j : j + 1])[0] if loads[j] else 1.0
        self.depots["fixed"] = given["fixed"] + given["ordering"] / multiple
        self.depots["slope"] = self.unit * (given["unit"] + given["holding"] * (multiple - 1))
        if len(variance := self._network.variance):  # take the root's tangent
            typical = variance.sum() * max(
                np.median(loads[loads > 0].tolist() or 0.0) / (self._network.demand.sum() or 1.0),
                1 / len(variance),
            )
            pooled = location.pooled_variance()
            root = np.sqrt(np.where(pooled > 0, np.maximum(pooled, typical / 4), typical))
            self.depots["fixed"] += given["safety"] * root / 2
            self.depots["risk"] = given["safety"] / (2 * root)

    def _route_loads(self) -> Floats:
        return np.add.reduceat(self.load[self.stops.items], self.stops.start[:-1])

    def improve(self, iterations: int, balance: float) -> None:
        """Move the shares and the duals towards the optimum, from where they are."""
        depots = self.depots
        routes = self.routes
        rows, members = self.cuts
        customers = len(self.load)
        order = np.argsort(members.items, kind="stable")
        cuts_at = Ragged(
            starts_of(np.bincount(members.items, minlength=customers)),
            owners(members)[order].astype(np.int32),
        )
        loads = self._route_loads()
        # A depot without a limit of its own needs no row, which would only shorten its steps.
        room = depots["room"] * (depots["room"] < self.load.sum())
        matrix = _columns(
            np.stack((room, depots["classes"])),
            routes["depot"].astype(np.int64),
            np.stack((loads, routes["load_class"])),
            self.stops,
            self.cuts,
            cuts_at,
        )
        own = depots[routes["depot"]]
        cost = routes["cost"] + own["slope"] * loads + own["cycle_cost"] * routes["has_cycle"]
        if len(variance := self._network.variance):
            cost += own["risk"] * np.add.reduceat(variance[self.stops.items], self.stops.start[:-1])
        program = primal_dual.Program(
            *matrix,
            cost=np.append(depots["fixed"], cost),
            least=np.concatenate((self.within_reach, np.zeros(2 * len(depots)), rows["least"])),
            equations=customers,
            lower=depots["lower"].copy(),
            upper=depots["upper"].copy(),
            total=self._count,
        )
        primal = np.append(depots["opened"], routes["share"])
        dual = np.concatenate((self.duals, depots["price"], depots["surcharge"], rows["dual"]))
        reduced = primal_dual.iterate(program, primal, dual, iterations, balance)
        depots["opened"], routes["share"] = np.split(primal, [len(depots)])
        depots["reduced"], routes["reduced"] = np.split(reduced, [len(depots)])
        ends = customers + len(depots) * np.arange(3)
        self.duals, depots["price"], depots["surcharge"], rows["dual"] = np.split(dual, ends)


@kernel
def _columns(
    limits: Floats, depots: Longs, uses: Floats, stops: Ragged, cuts: Cuts, cuts_at: Ragged
) -> tuple[Longs, Ints, Singles]:
    """Return the matrix by columns. `cuts_at` lists the cuts that each customer is in.

    `limits` has a row of the depots' limits for each row of the routes' `uses`, with 0 for none.
    """
    customers = len(cuts_at.start) - 1
    kinds, sources = limits.shape
    first_cut = customers + limits.size
    most = limits.size + len(cuts.rows) + uses.size + len(stops.items)
    for stop in stops.items:
        most += cuts_at.start[stop + 1] - cuts_at.start[stop]
    start = np.zeros(sources + len(depots) + 1, np.int64)
    row = np.empty(most, np.int32)
    value = np.empty(most, np.float32)
    count = 0
    for depot in range(sources):
        for limit in range(kinds):
            row[count], value[count] = customers + limit * sources + depot, limits[limit, depot]
            count += 1
        for cut in range(len(cuts.rows)):
            if cuts.rows[cut].depot == depot and cuts.rows[cut].kind == LINK:
                row[count], value[count] = first_cut + cut, 1.0
                count += 1
        start[depot + 1] = count
    last_seen = np.full(len(cuts.rows), -2)  # the place of the latest stop in each cut
    written = np.zeros(len(cuts.rows), np.int64)  # where the cut's coefficient then went
    for route in range(len(depots)):
        first = stops.start[route]
        column = count
        for limit in range(kinds):
            row[count] = customers + limit * sources + depots[route]
            value[count] = -uses[limit, route] * (limits[limit, depots[route]] > 0)
            count += 1
        for place in range(first, stops.start[route + 1]):
            stop = stops.items[place]
            row[count], value[count] = stop, 1.0
            count += 1
            for cut in cuts_at.items[cuts_at.start[stop] : cuts_at.start[stop + 1]]:
                kind = cuts.rows[cut].kind
                if kind != CAPACITY and cuts.rows[cut].depot != depots[route]:
                    continue
                if last_seen[cut] < first:
                    written[cut] = count
                    row[count], value[count] = first_cut + cut, 0.0
                    count += 1
                enters = kind != LINK and (place == first or last_seen[cut] != place - 1)
                is_first = kind != CAPACITY and stop == cuts.members.items[cuts.members.start[cut]]
                value[written[cut]] += int(enters) - int(is_first)
                last_seen[cut] = place
        end = count
        count = column
        for place in range(column, end):
            row[count], value[count] = row[place], value[place]
            count += value[place] != 0.0
        start[sources + route + 1] = count
    return start, row[:count], value[:count]
