"""The plain check: the problem's definition, written out with no help from any solver's code."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from lrip_models.checking.rules import Rules, length_of
from lrip_models.core.distance import rate_or_matrix
from lrip_models.core.report import Report, Violation
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.errors import InputError
from lrip_models.problems.crossdock.instance import CrossdockInstance, Customer, Vehicle
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution, Route

RULES = Rules(
    {
        "assign_once": "(3)",
        "budget": "(5)",
        "dock_balance": "(6)",
        "supply": "(8)",
        "max_weight": "(23), (25)",
        "max_volume": "(24), (26)",
        "fleet_size": "(27), (28)",
        "pickup_amount": "(29)",
        "delivery_amount": "(30)",
        "latest_start": "(33)",
    },
    without_cost=["assign_once"],
)

Loads = dict[str, dict[str, float]]  # by site and product
LoadsBySide = dict[tuple[str, str], Loads]  # by dock and side


def fleet_of(instance: CrossdockInstance, side: str) -> tuple[Vehicle, ...]:
    return instance.pickup_fleet if side == "pickup" else instance.delivery_fleet


def required_loads(instance: CrossdockInstance, plan: CrossdockSolution) -> LoadsBySide:
    """Return, for each open dock and side, where its routes may call and what they must move."""
    owed: LoadsBySide = {(d, side): {} for d in plan.open_docks() for side in SIDES}
    for shipment in plan.shipments:
        own = owed[shipment.dock, "pickup"].setdefault(shipment.supplier, {})
        own[shipment.product] = own.get(shipment.product, 0.0) + shipment.quantity
    for customer in instance.customers:
        if customer.id in plan.assignment:
            owed[plan.assignment[customer.id], "delivery"][customer.id] = customer.demand
    return owed


def totals(loads: Loads) -> dict[str, float]:
    parts = defaultdict(list)
    for load in loads.values():
        for product, amount in load.items():
            parts[product].append(amount)
    return {product: math.fsum(amounts) for product, amounts in parts.items()}


class Roads:
    """What an instance's routes carry, take and cost."""

    def __init__(self, instance: CrossdockInstance) -> None:
        self.instance = instance
        self.sites = {site.id: site for site in instance.sites()}
        self.customers = {customer.id: customer for customer in instance.customers}
        self.stops = self.customers | {supplier.id: supplier for supplier in instance.suppliers}
        self.products = {product.id: product for product in instance.products}
        self.vehicles = {side: {v.id: v for v in fleet_of(instance, side)} for side in SIDES}
        self.time = rate_or_matrix(
            instance.distance, instance.time_per_distance, instance.travel_time
        )
        self.arc = rate_or_matrix(instance.distance, instance.cost_per_distance, instance.arc_cost)

    def size(
        self, route: Route, measure: str, scales: dict[tuple[str, str], float] | None = None
    ) -> float:
        return math.fsum(
            getattr(self.products[p], measure) * amount * (scales or {}).get((call.id, p), 1.0)
            for call in route.stops
            for p, amount in call.load.items()
        )

    def cost(self, side: str, route: Route) -> float:
        path = [route.dock, *(call.id for call in route.stops), route.dock]
        travel = length_of((self.sites[name] for name in path), self.arc)
        return self.vehicles[side][route.vehicle].fixed_cost + travel

    def times(self, route: Route) -> list[tuple[float, float, float]]:
        """Return each stop's arrival, start of service and departure."""
        at = self.sites[route.dock]
        clock = 0.0
        times = []
        for site in (self.stops[call.id] for call in route.stops):
            arrival = clock + self.time(at, site)
            start = max(arrival, site.earliest) if isinstance(site, Customer) else arrival
            at = site
            clock = start + site.service_time
            times.append((arrival, start, clock))
        return times


def check(instance: CrossdockInstance, solution: CrossdockSolution) -> Report:
    """Check the names, then the plan, then each dock's pickups and deliveries against the plan."""
    roads = Roads(instance)
    violations = list(_unknown_names(roads, solution))
    if not violations:
        violations += _plan_violations(instance, solution)
        owed = required_loads(instance, solution)
        driven = defaultdict(list)
        for side in SIDES:
            for route in solution.routes(side):
                driven[route.dock, side].append(route)
        for dock, side in owed | driven:
            due = owed.get((dock, side), {})
            routes = driven[dock, side]
            scales = _shipment_scales(owed, dock) if due and side == "pickup" else {}
            violations += _side_violations(roads, dock, side, due, routes, scales)

    def costs() -> dict[str, float]:
        routing = (roads.cost(side, route) for side in SIDES for route in solution.routes(side))
        location = location_costs(instance, solution).values()
        return {"location": math.fsum(location), "routing": math.fsum(routing)}

    return RULES.report(instance, violations, costs)


def location_costs(instance: CrossdockInstance, plan: CrossdockSolution) -> dict[str, float]:
    owed = required_loads(instance, plan)
    opened = [dock for dock in instance.docks if (dock.id, "delivery") in owed]
    fees = (instance.inbound(s.supplier, s.dock, s.product) or 0.0 for s in plan.shipments)
    return {
        "fixed": math.fsum(dock.fixed_cost for dock in opened),
        "inbound": math.fsum(fees),
        "outbound": math.fsum(instance.outbound(d, c) for c, d in plan.assignment.items()),
        "overflow": math.fsum(
            dock.overflow_penalty.get(product, 0.0) * max(0.0, amount - dock.room(product))
            for dock in opened
            for product, amount in totals(owed[dock.id, "delivery"]).items()
        ),
    }


def _unknown_names(roads: Roads, solution: CrossdockSolution) -> Iterator[Violation]:
    """Yield the names that the instance lacks, and the shipments for which it has no fee."""
    instance = roads.instance
    docks, suppliers, customers = (
        {site.id for site in sites}
        for sites in (instance.docks, instance.suppliers, instance.customers)
    )
    yield from RULES.unknown("customer", "assignment", solution.assignment, customers)
    yield from RULES.unknown("dock", "assignment", solution.assignment.values(), docks)
    for number, shipment in enumerate(solution.shipments, 1):
        where = f"shipment {number}"
        unknown = [
            *RULES.unknown("supplier", where, [shipment.supplier], suppliers),
            *RULES.unknown("dock", where, [shipment.dock], docks),
            *RULES.unknown("product", where, [shipment.product], roads.products),
        ]
        yield from unknown
        link = shipment.supplier, shipment.dock, shipment.product
        if not unknown and instance.inbound(*link) is None:
            yield RULES.broken("unknown_shipment", where, None, "has no entry in inbound_cost")
    for side, kind, sites in ("pickup", "supplier", suppliers), ("delivery", "customer", customers):
        for number, route in enumerate(solution.routes(side), 1):
            where = f"{side} route {number}"
            goods = {p for call in route.stops for p in call.load}
            yield from RULES.unknown("dock", where, [route.dock], docks)
            yield from RULES.unknown(
                "vehicle of this fleet", where, [route.vehicle], roads.vehicles[side]
            )
            yield from RULES.stops(kind, where, [call.id for call in route.stops], sites)
            yield from RULES.unknown("product", where, sorted(goods), roads.products)


def _differs(rule: str, where: str, what: str, actual: float, due: float) -> Iterator[Violation]:
    if abs(actual - due) > SPLIT_TOLERANCE * max(actual, due):
        message = f"{what} {actual:.12g}, where {due:.12g} is due"
        yield RULES.broken(rule, where, abs(actual - due), message)


def _scale(actual: float, due: float) -> float:
    """Return what undoes an amount's rounding. Limits hold for what is due, so no error adds up."""
    return due / actual if 0 < abs(actual - due) <= SPLIT_TOLERANCE * max(actual, due) else 1.0


def _shipment_scales(owed: LoadsBySide, dock: str) -> dict[str, float]:
    inflow, outflow = (totals(owed[dock, side]) for side in SIDES)
    return {p: _scale(amount, outflow.get(p, 0.0)) for p, amount in inflow.items()}


def _plan_violations(instance: CrossdockInstance, plan: CrossdockSolution) -> Iterator[Violation]:
    """Check the first stage: the assignment, the budget, the supplies and each dock's balance."""
    owed = required_loads(instance, plan)
    sent = defaultdict(list)
    for customer in instance.customers:
        if customer.id not in plan.assignment:
            yield RULES.broken("assign_once", f"customer {customer.id}", 1, "has no dock")
    spent = math.fsum(dock.fixed_cost for dock in instance.docks if (dock.id, "pickup") in owed)
    yield from RULES.over("budget", "open docks", "cost", spent, instance.budget)
    scales = {dock: _shipment_scales(owed, dock) for dock in plan.open_docks()}
    for shipment in plan.shipments:
        scale = scales[shipment.dock][shipment.product]
        sent[shipment.supplier, shipment.product].append(shipment.quantity * scale)
    supply = {supplier.id: supplier.supply for supplier in instance.suppliers}
    for (supplier, product), amounts in sent.items():
        limit = supply[supplier].get(product, 0.0)
        where = f"supplier {supplier}"
        yield from RULES.over(
            "supply", where, f"ships of {product}", math.fsum(amounts), limit, SPLIT_TOLERANCE
        )
    for dock in plan.open_docks():
        inflow, outflow = (totals(owed[dock, side]) for side in SIDES)
        for product in inflow | outflow:
            flows = inflow.get(product, 0.0), outflow.get(product, 0.0)
            yield from _differs("dock_balance", f"dock {dock}", f"gets of {product}", *flows)


def _side_violations(
    roads: Roads,
    dock: str,
    side: str,
    owed: Loads,
    routes: Sequence[Route],
    shipment_scales: dict[str, float],
) -> Iterator[Violation]:
    """Check the pickups or the deliveries of one dock."""
    yield from RULES.fleet(
        f"dock {dock}", fleet_of(roads.instance, side), (r.vehicle for r in routes)
    )
    moved: dict[str, dict[str, list[float]]] = {site: defaultdict(list) for site in owed}
    for call in (call for route in routes for call in route.stops if call.id in owed):
        for product, amount in call.load.items():
            moved[call.id][product].append(amount)
    scales = {
        (site, p): _scale(math.fsum(parts), owed[site].get(p, 0.0)) * shipment_scales.get(p, 1.0)
        for site, own in moved.items()
        for p, parts in own.items()
    }
    for number, route in enumerate(routes, 1):
        where = f"{side} route {number} of {dock}"
        vehicle = roads.vehicles[side][route.vehicle]
        for measure, limit in ("weight", vehicle.max_weight), ("volume", vehicle.max_volume):
            size = roads.size(route, measure, scales)
            yield from RULES.over(f"max_{measure}", where, "carries", size, limit, SPLIT_TOLERANCE)
        for site, calls in Counter(call.id for call in route.stops).items():
            if calls > 1:
                yield RULES.broken("call_once", where, calls - 1, f"calls {calls} times at {site}")
        for call, (_, start, _) in zip(route.stops, roads.times(route), strict=True):
            latest = roads.customers[call.id].latest if call.id in roads.customers else None
            yield from RULES.over("latest_start", where, f"serves {call.id} at", start, latest)
            if call.id not in owed:
                message = f"calls at {call.id}, which has nothing to do with this dock"
                yield RULES.broken("foreign_call", where, None, message)
    for site, due in owed.items():
        for product in {**due, **moved[site]}:
            amounts = math.fsum(moved[site][product]), due.get(product, 0.0)
            what = f"the routes of {dock} move of {product}"
            yield from _differs(f"{side}_amount", f"site {site}", what, *amounts)


class StageCheck:
    """The check of one stage. A part of a solution that breaks a rule costs infinity."""

    def __init__(self, instance: CrossdockInstance) -> None:
        self._instance = instance
        self._roads = Roads(instance)

    def feasible_plan(self, solution: CrossdockSolution) -> CrossdockSolution:
        """Return a solution without its routes, or refuse it."""
        plan = solution.with_routes([], [])
        for violation in check(self._instance, plan).violations:
            if not violation.rule.endswith("_amount"):
                raise InputError(f"the plan is not feasible: {violation}")
        return plan

    def location(self, plan: CrossdockSolution) -> float:
        if any(_plan_violations(self._instance, plan)):
            return math.inf
        return math.fsum(location_costs(self._instance, plan).values())

    def routing(self, dock: str, side: str, owed: Loads, routes: Sequence[Route]) -> float:
        if any(_side_violations(self._roads, dock, side, owed, routes, {})):
            return math.inf
        return math.fsum(self._roads.cost(side, route) for route in routes)
