"""What each depot, route and customer costs: the plan's cost, split among its calls."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from lrip_models.core.table import Cell, Listed, Table, total
from lrip_models.problems.lrip.check import open_depots, route_lengths, safety_stocks
from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.fleet import vehicles_by_id
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts, whole_ids, with_parts_named
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.tables import route_fills

METHOD = (
    "A route's travel cost is split among its stops by their distances from the depot, and its "
    "dispatch cost by their loads. A depot's fixed, ordering, holding and purchase costs are split "
    "by load, and its safety stock by the variance of demand. Where all these are zero, the shares "
    "are equal. A depot that is kept open without a route, and what a changed model adds, are "
    "charged to no customer. Costs are for a year, and loads and distances for a period. A share "
    "is not what dropping that customer would save."
)
GROUPS = {
    "fixed": "fixed",
    "dispatch": "transport",
    "travel": "transport",
    "ordering": "stock",
    "holding": "stock",
    "safety": "stock",
    "purchase": "purchase",
    "model_extension": "model extension",
}
IDLE = "(depots without a route)"
EXTENSION = "(changed model)"

KeyT = TypeVar("KeyT")


class Share(NamedTuple):
    """One call and its costs by kind. A cost that no call causes has no route and no customer."""

    depot: Depot | None
    route: int | None
    customer: Customer | None
    distance: float  # from the depot, as the mean of there and back
    costs: dict[str, float]


def shares_of(
    instance: LripInstance, solution: LripSolution, costs: dict[str, float]
) -> list[Share]:
    """Split the costs of a completed solution of an instance whose customers are in parts."""
    shares = _calls(instance, solution)
    by_depot = _grouped(shares, lambda share: share.depot and share.depot.id)
    safety = safety_stocks(instance, solution)
    q = instance.periods_per_year
    for depot in open_depots(instance, solution):
        if not (calls := by_depot.get(depot.id)):
            shares.append(Share(depot, None, None, 0.0, {"fixed": depot.fixed_cost}))
            continue
        loads = [_load([call]) for call in calls]
        _split(calls, "fixed", depot.fixed_cost, loads)
        variances = [call.customer.demand_sd**2 for call in calls if call.customer]
        _split(calls, "safety", depot.holding_cost * safety.get(depot.id, 0.0), variances)
        if load := math.fsum(loads):
            n = solution.order_multiples[depot.id]
            _split(calls, "ordering", depot.order_cost * q / n, loads)
            _split(calls, "holding", depot.holding_cost * (n - 1) * load / 2, loads)
            _split(calls, "purchase", depot.unit_cost * q * load, loads)
    if extension := costs.get("model_extension"):
        shares.append(Share(None, None, None, 0.0, {"model_extension": extension}))
    return shares


def _calls(instance: LripInstance, solution: LripSolution) -> list[Share]:
    """Return the calls, each with its share of its route's costs."""
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    vehicles = vehicles_by_id(instance)
    between = instance.distance.measure()
    q = instance.periods_per_year
    shares = []
    lengths = route_lengths(instance, solution)
    for number, (route, length) in enumerate(zip(solution.routes, lengths, strict=True), 1):
        depot, vehicle = depots[route.depot], vehicles[route.vehicle]
        stops = [customers[stop] for stop in route.stops]
        calls = [
            Share(depot, number, own, (between(depot, own) + between(own, depot)) / 2, {})
            for own in stops
        ]
        dispatch = q * (depot.dispatch_cost + vehicle.dispatch_cost)
        _split(calls, "dispatch", dispatch, [stop.demand for stop in stops])
        travel = q * vehicle.cost_per_distance * length
        _split(calls, "travel", travel, [call.distance for call in calls])
        shares += calls
    return shares


def _split(calls: Sequence[Share], kind: str, cost: float, weights: Sequence[float]) -> None:
    """Shares are equal if the weights are all zero, or if an arc that may not be driven is one."""
    whole = math.fsum(weights)
    for call, weight in zip(calls, weights, strict=True):
        call.costs[kind] = cost * (weight / whole if 0 < whole < math.inf else 1 / len(calls))


def _make_exact(shares: Sequence[Share], objective: float) -> None:
    """Round all shares to the total's last binary digit, so that adding them rounds nothing."""
    step = math.ulp(objective)
    entries = [(share.costs, kind) for share in shares for kind in share.costs]
    for costs, kind in entries:
        costs[kind] -= math.remainder(costs[kind], step)
    if entries:
        costs, kind = max(entries, key=lambda entry: entry[0][entry[1]])
        costs[kind] += objective - _cost(shares)


def _grouped(shares: Iterable[Share], key: Callable[[Share], KeyT]) -> dict[KeyT, list[Share]]:
    groups = defaultdict(list)
    for share in shares:
        groups[key(share)].append(share)
    return groups


def _load(shares: Iterable[Share]) -> float:
    return math.fsum(share.customer.demand for share in shares if share.customer)


def _cost(shares: Iterable[Share], group: str | None = None) -> float:
    costs = (item for share in shares for item in share.costs.items())
    return math.fsum(cost for kind, cost in costs if group in (None, GROUPS[kind]))


def _uncaused(share: Share) -> str:
    return IDLE if share.depot else EXTENSION


class _Ledger:
    """The three tables, which group the same shares in different ways."""

    def __init__(
        self,
        instance: LripInstance,
        solution: LripSolution,
        costs: dict[str, float],
        objective: float,
    ) -> None:
        solution = with_parts_named(instance, solution)
        self.whole = whole_ids(instance)
        instance = in_parts(instance)
        self.periods = instance.periods_per_year
        self.lengths = route_lengths(instance, solution)
        self.fills = route_fills(instance, solution)
        self.shares = shares_of(instance, solution, costs)
        _make_exact(self.shares, objective)
        self.groups = list(dict.fromkeys(GROUPS[kind] for kind in GROUPS if costs.get(kind)))

    def table(
        self,
        column: str,
        groups: dict[Cell, list[Share]],
        figures: Callable[[list[Share]], dict[str, Cell]],
        caption: str = "",
    ) -> Table:
        records = [
            {column: key, **figures(own), **self._costs(own)}
            for key, own in (*groups.items(), ("(total)", self.shares))
        ]
        table = Table.of_records(f"cost by {column}", records).without_empty_columns()
        return Table(table.title, table.columns, table.rows, self.groups, caption, has_total=True)

    def _costs(self, shares: list[Share]) -> dict[str, Cell]:
        cost, units = _cost(shares), self.periods * _load(shares)
        by_group = {group: _cost(shares, group) for group in self.groups}
        return {**by_group, "cost": cost, "cost per unit": cost / units if units else None}

    def _driving(self, shares: list[Share]) -> dict[str, Cell]:
        routes = sorted({share.route - 1 for share in shares if share.route})
        fills = [self.fills[n] for n in routes if self.fills]
        return {
            "load": _load(shares),
            "fill %": math.fsum(fills) / len(fills) if fills else None,
            "distance": math.fsum(self.lengths[n] for n in routes),
        }

    def _depots(self, shares: list[Share]) -> Cell:
        ids = dict.fromkeys(share.depot.id for share in shares if share.depot)
        return Listed.of(list(ids)) if ids and shares is not self.shares else None

    def _of_depot(self, shares: list[Share]) -> dict[str, Cell]:
        limits = {s.depot.id: s.depot.throughput_capacity for s in shares if s.depot}.values()
        capacity = total(limits)
        return {
            "routes": len({share.route for share in shares} - {None}),
            **self._driving(shares),
            "capacity used %": 100 * _load(shares) / capacity if capacity else None,
        }

    def _of_route(self, shares: list[Share]) -> dict[str, Cell]:
        calls = sum(share.customer is not None for share in shares)
        return {"depot": self._depots(shares), "calls": calls, **self._driving(shares)}

    def _of_customer(self, shares: list[Share]) -> dict[str, Cell]:
        distance = max(share.distance for share in shares) if shares is not self.shares else 0
        return {
            "depot": self._depots(shares),
            "load": _load(shares),
            "distance from depot": distance if 0 < distance < math.inf else None,
        }

    def _customer(self, share: Share) -> Cell:
        own = share.customer
        return self.whole.get(own.id, own.id) if own else _uncaused(share)

    def tables(self) -> list[Table]:
        def depot(share: Share) -> Cell:
            return share.depot.id if share.depot else EXTENSION

        def route(share: Share) -> Cell:
            return share.route or _uncaused(share)

        customers = _grouped(self.shares, self._customer)
        dearest_first = dict(sorted(customers.items(), key=lambda item: -_cost(item[1])))
        return [
            self.table("depot", _grouped(self.shares, depot), self._of_depot, METHOD),
            self.table("route", _grouped(self.shares, route), self._of_route),
            self.table("customer", dearest_first, self._of_customer),
        ]


def cost_to_serve(
    instance: LripInstance, solution: LripSolution, costs: dict[str, float], objective: float
) -> list[Table]:
    """Tabulate the cost by depot, route and customer. Each table adds up to the total."""
    ledger = _Ledger(instance, solution, costs, objective)
    return ledger.tables() if ledger.shares else []
