"""Put a formulation's blocks together: the first stage, the second, or both in one model.

A location block has the variables that `LocationNames` lists. A routing block, one for each dock
and side, is told what it must move and where it may call: by the plan, or by those variables.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from lrip_models.core.formulation import Component, Expression, Model, Scope
from lrip_models.mip.pyomo_tools import assign, chosen, is_users
from lrip_models.problems.crossdock.arrays import tidy
from lrip_models.problems.crossdock.formulations.amounts import AmountRepair
from lrip_models.problems.crossdock.formulations.symbols import Side, Symbols, sides_of, totals
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import SIDES, Call, CrossdockSolution, Route, Shipment


class RoutingTask(NamedTuple):
    """What a routing block must move, and where it may call."""

    amount: Callable[[str, str], Expression]  # by site and product
    may_call: Callable[[str], Expression]
    given: Sequence[Route] | None  # routes that the block must be able to hold
    only_given: bool


class LocationNames(NamedTuple):
    open: str
    listed: str
    quantity: str
    overflow: str


@dataclass(frozen=True)
class Blocks:
    names: LocationNames
    add_location: Callable[[Model, Symbols], None]  # also sets `location_cost` and `assigned`
    load_assignment: Callable[[Model, dict[str, str]], None]
    add_routing: Callable[[Model, Symbols, Side, RoutingTask], None]  # also sets the block's `cost`
    add_cuts: Callable[[Model, Symbols], None]
    load_routing: Callable[[Model, Symbols, Sequence[Route]], None]
    read_routing: Callable[[Model, Symbols], list[Route]]

    def build(self, instance: CrossdockInstance, scope: Scope[CrossdockSolution]) -> Model:
        """Return the model of the scope's stage, or of both stages if it names none."""
        if plan := plan_in(scope):
            return self.routing_model(
                Symbols(instance, scope.widened), plan, sides_of(instance, plan)
            )
        m = pyo.ConcreteModel(name=instance.name)
        m.symbols = s = Symbols(instance, scope.widened)
        m.plan = None
        m.N = pyo.Set(initialize=[site.id for site in instance.suppliers], doc="suppliers")
        m.O = pyo.Set(initialize=list(s.dock), doc="docks")
        m.M = pyo.Set(initialize=[site.id for site in instance.customers], doc="customers")
        m.R = pyo.Set(initialize=s.products, doc="products")
        m.links = pyo.Set(initialize=list(s.inbound), dimen=3)
        self.add_location(m, s)
        sides = [] if scope.stage == 1 else sides_of(instance, None)
        self._add_sides(m, sides, lambda side: self._linked_task(m, side, scope))
        m.cost = pyo.Objective(expr=m.location_cost + m.routing_cost, doc="(1) and (14)")
        return m

    def routing_model(self, s: Symbols, plan: CrossdockSolution, sides: Sequence[Side]) -> Model:
        """Return the second stage's model for these sides of a fixed plan."""
        m = pyo.ConcreteModel(name=s.instance.name)
        m.symbols = s
        m.plan = plan

        def task(side: Side) -> RoutingTask:
            amounts = s.scaled(side.most)
            given = [route for route in plan.routes(side.kind) if route.dock == side.dock]
            return RoutingTask(lambda i, r: amounts[i, r], lambda _: 1, given, False)

        self._add_sides(m, sides, task)
        m.cost = pyo.Objective(expr=m.routing_cost, doc="(14)")
        return m

    def _add_sides(
        self, m: Model, sides: Sequence[Side], task: Callable[[Side], RoutingTask]
    ) -> None:
        m.sides = pyo.Set(initialize=[side.key for side in sides], dimen=2)
        m.side = pyo.Block(m.sides)
        for side in sides:
            m.side[side.key].served = side
            self.add_routing(m.side[side.key], m.symbols, side, task(side))
        self.add_cuts(m, m.symbols)
        m.routing_cost = pyo.Expression(expr=sum(block.cost for block in m.side.values()))

    def _linked_task(self, m: Model, side: Side, scope: Scope[CrossdockSolution]) -> RoutingTask:
        """Return a side's task in terms of the location block's variables."""
        dock = side.dock
        given = scope.solution
        routes = [r for r in given.routes(side.kind) if r.dock == dock] if given else None
        _, listed, quantity, _ = map(m.component, self.names)
        only = given is not None and not scope.optimum
        if side.kind == "delivery":
            demand = m.symbols.demand
            return RoutingTask(
                lambda c, r: demand[c, r] * m.assigned[dock, c],
                lambda c: m.assigned[dock, c],
                routes,
                only,
            )
        return RoutingTask(
            lambda i, r: quantity[i, dock, r] if (i, dock, r) in m.links else 0,
            lambda i: sum(listed[i, dock, r] for r in m.R if (i, dock, r) in m.links),
            routes,
            only,
        )

    def load(self, m: Model, instance: CrossdockInstance, solution: CrossdockSolution) -> None:
        """Set the routing blocks from a solution, and the location block if the model has one."""
        s: Symbols = m.symbols
        if m.plan is None:
            amounts = {(x.supplier, x.dock, x.product): x.quantity for x in solution.shipments}
            if len(amounts) < len(solution.shipments):
                raise LookupError("the model lists each shipment once")
            excess = {
                (side.dock, r): max(0.0, amount - s.dock[side.dock].room(r)) / s.unit[r]
                for side in sides_of(instance, solution)
                if side.kind == "delivery"
                for r, amount in totals(side.most).items()
            }
            opened, listed, quantity, overflow = map(m.component, self.names)
            assign(opened, dict.fromkeys(solution.open_docks(), 1))
            assign(listed, dict.fromkeys(amounts, 1))
            assign(quantity, {link: amount / s.unit[link[2]] for link, amount in amounts.items()})
            assign(overflow, excess)
            self.load_assignment(m, solution.assignment)
        for (dock, kind), block in m.side.items():
            self.load_routing(block, s, [r for r in solution.routes(kind) if r.dock == dock])

    def read(self, m: Model, instance: CrossdockInstance) -> CrossdockSolution:
        """Where no amounts fit the solver's choices, return its own, for the check to reject."""
        s = m.symbols
        planned = m.plan is not None
        plan = m.plan if planned else self._read_plan(m, s)
        amounts = AmountRepair(s, plan, [b.served for b in m.side.values()] if planned else None)
        if not planned and not m.sides:
            plan = amounts.of_plan(plan) or plan
            # Where a shipment is free, a solver may list it for nothing.
            kept = [
                x for x in plan.shipments if x.quantity or s.inbound[x.supplier, x.dock, x.product]
            ]
            return plan.model_copy(update={"shipments": kept})
        routes: dict[str, list[Route]] = {side: [] for side in SIDES}
        for (_, kind), block in m.side.items():
            routes[kind] += self.read_routing(block, s)
        given = plan.with_routes(routes["pickup"], routes["delivery"])
        if (fitted := amounts.of_routes(given)) is None:
            return given
        return fitted if is_users(m) else amounts.without_idle_vehicles(fitted)

    def _read_plan(self, m: Model, s: Symbols) -> CrossdockSolution:
        _, listed, quantity, _ = map(m.component, self.names)
        shipments = [
            Shipment(
                supplier=i, dock=p, product=r, quantity=_unscaled(s, r, quantity[i, p, r].value)
            )
            for i, p, r in chosen(listed)
        ]
        return CrossdockSolution(
            assignment={c: max(m.O, key=lambda p: pyo.value(m.assigned[p, c])) for c in m.M},
            shipments=shipments,
            pickup_routes=[],
            delivery_routes=[],
        )


def location_cost(m: Model, s: Symbols, fixed: Expression, listed: Component) -> Expression:
    """Add the fees and the overflow penalties to the docks' fixed cost."""
    inbound = sum(fee * listed[link] for link, fee in s.inbound.items())
    outbound = sum(s.instance.outbound(p, c) * m.assigned[p, c] for p in m.O for c in m.M)
    penalties = sum(s.penalty(p, r) * m.overflow[p, r] for p in m.O for r in m.R)
    return fixed + inbound + outbound + penalties


def _unscaled(s: Symbols, product: str, value: float | None) -> float:
    return tidy(value * s.unit[product]) if value and value > 0 else 0.0


def call_at(s: Symbols, site: str, moved: Mapping[str, float | None]) -> Call:
    amounts = {product: _unscaled(s, product, moved[product]) for product in s.products}
    return Call(id=site, load={product: amount for product, amount in amounts.items() if amount})


def plan_in(scope: Scope[CrossdockSolution]) -> CrossdockSolution | None:
    return scope.solution if scope.stage == 2 else None
