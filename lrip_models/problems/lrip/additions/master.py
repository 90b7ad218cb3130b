"""Put a user's rules, costs and variables into the route-based model."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Ints
from lrip_heuristics.routing.data import Network
from lrip_models.branch_cut_price.problem import RouteProblem, Tallies
from lrip_models.mip.users.changes import Range
from lrip_models.mip.users.propagation import ContradictionError, Rule, propagate
from lrip_models.problems.lrip.additions.quantities import ANY, Additions, Quantity
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.route_model import RouteModel

ON_ROUTES = ("serves", "drive")
BUDGET = 1e3  # times the dearest solution, for the cost of variables without bounds
Linear = tuple[dict[int, float], float]  # factors by side column, and a constant


class ExtendedModel:
    """Creating it raises a ContradictionError if the rules plainly cannot be kept.

    `left_out` gives a reason for each rule or cost that is not in `problem`.
    """

    def __init__(self, additions: Additions, instance: LripInstance, network: Network) -> None:
        """Tighten the ranges by propagation, and add the other rules and costs to the master."""
        self._customers = len(network.demand)
        self._costs = additions.costs
        self.ranges = ranges = dict(additions.ranges)
        self.left_out = list(additions.left_out)
        self.has_all_costs = additions.has_all_costs
        self.budgeted = False  # if so, a solution may exist even above the ceiling
        rules = propagate(additions.rules, ranges, _can_be_forced)
        multiples = {
            j: [n for n in own if ranges.get(Quantity("orders", j, n), (0, 1))[1]]
            for j, own in additions.multiples.items()
        }
        self._model = model = RouteModel(instance, network, multiples)
        self._columns: dict[Quantity, Linear] = {}
        self._tallies: dict[frozenset[tuple[Quantity, float]], int] = {}
        self._add_idle_depots(additions.idle_costs)
        self._forbid_arcs()
        self._charge_arcs()
        for quantity, span in ranges.items():
            if quantity.kind not in ("own", *ON_ROUTES):
                self._narrow(quantity, span)
        self._charge(
            {q: cost for q, cost in self._costs.items() if q.kind not in ("own", *ON_ROUTES)}
        )
        model.side.offset += additions.constant
        self._ceiling = math.inf
        for rule in self._with_finite_ranges(rules, additions):
            self._add_row(rule)
        self._charge(
            {q: c for q, c in self._costs.items() if q.kind == "own" and self._is_finite(q)}
        )
        least = (min(c * end for end in ranges[q][:2]) for q, c in self._costs.items())
        self.only_adds_cost = additions.constant + sum(least) >= 0
        self._same_costs = not (
            self._costs or additions.constant or multiples or additions.idle_costs
        )

    def problem(self) -> RouteProblem:
        dearest = self._model.most_travel() + self._model.side.most_cost()
        ceiling = min(self._ceiling, dearest + 0.01 * abs(dearest) + 1e-9)
        return self._model.problem(self._tally_table(), None if self._same_costs else ceiling)

    def _is_finite(self, quantity: Quantity) -> bool:
        return math.isfinite(self.ranges[quantity].upper - self.ranges[quantity].lower)

    def _with_finite_ranges(
        self, rules: list[Rule[Quantity]], additions: Additions
    ) -> list[Rule[Quantity]]:
        """A bound from duals needs finite ranges. A wide budget limits a variable with a cost."""
        own = {q: cost for q, cost in self._costs.items() if q.kind == "own"}
        if not all(map(self._is_finite, own)):
            side = self._model.side
            budget = BUDGET * max(self._model.most_travel() + side.most_cost() - side.offset, 1.0)
            within = dict(self.ranges)
            with contextlib.suppress(ContradictionError):
                propagate([*rules, Rule("", own, -math.inf, budget)], within, _can_be_forced)
                self.ranges |= {q: span for q, span in within.items() if q.kind == "own"}
                self.budgeted = True
                self._ceiling = side.offset + budget
        named = {quantity for rule in rules for quantity in rule.terms} | own.keys()
        endless = sorted(quantity for quantity in named if not self._is_finite(quantity))
        self.left_out += [f"{additions.own[q.first].name} has no finite bounds" for q in endless]
        self.has_all_costs &= own.keys().isdisjoint(endless)
        return [rule for rule in rules if rule.terms.keys().isdisjoint(endless)]

    def _add_idle_depots(self, costs: Mapping[Quantity, float]) -> None:
        side = self._model.side
        groups = defaultdict(list)
        for quantity, cost in costs.items():
            if self.ranges.get(quantity, (0, 0))[1]:
                groups[quantity[:2]].append(column := side.variable(1, cost, whole=True))
                self._columns[quantity] = {column: 1.0}, 0.0
        for (_, j), columns in groups.items():
            side.row(dict.fromkeys([self._model.open[j], *columns], 1.0), upper=1.0)

    def _sources(self, depot: int, vehicle: int) -> Flags:
        vehicles, depots = np.divmod(np.arange(len(self._model.cost)), len(self._model.open))
        return np.asarray(
            ((depot == ANY) | (depots == depot)) & ((vehicle == ANY) | (vehicles == vehicle))
        )

    def _arcs_of(self, quantity: Quantity) -> tuple[Ints, float]:
        """Return the flat places of the arcs that count, and by how much each does."""
        depot = self._customers
        kind, first, second, vehicle = quantity
        if kind == "serves":  # half on the way in, and half on the way out
            return self._arcs_at(self._sources(first, vehicle), second), 0.5
        sources = self._sources(max(first - depot, second - depot, ANY), vehicle)
        arcs = np.flatnonzero(sources), min(first, depot), min(second, depot)
        return np.ravel_multi_index(arcs, self._model.cost.shape).astype(np.int32), 1.0

    def _arcs_at(self, sources: Flags, customer: int) -> Ints:
        others = np.delete(np.arange(self._customers + 1), customer)
        own = np.full(len(others), customer)
        arcs = np.flatnonzero(sources)[:, None], np.append(others, own), np.append(own, others)
        return np.ravel_multi_index(arcs, self._model.cost.shape).astype(np.int32).ravel()

    def _forbid_arcs(self) -> None:
        """Take the arcs that the ranges rule out from the graph, so that they need no row."""
        model = self._model
        barred = list[Ints]()
        for quantity, span in self.ranges.items():
            if quantity.kind in ON_ROUTES and not span.upper:
                barred.append(self._arcs_of(quantity)[0])
            elif quantity.kind == "serves" and span.lower:
                others = ~self._sources(quantity.first, quantity.vehicle)
                barred.append(self._arcs_at(others, quantity.second))
        if barred:
            usable: Flags = (
                np.ones(model.cost.shape, np.bool_) if model.usable is None else model.usable
            )
            usable.flat[np.concatenate(barred)] = False
            model.usable = usable

    def _charge_arcs(self) -> None:
        """Each customer is entered and left once, so lifting its arcs keeps all costs positive."""
        cost = self._model.cost
        for quantity, rate in self._costs.items():
            if quantity.kind in ON_ROUTES:
                places, share = self._arcs_of(quantity)
                cost.flat[places] += rate * share
        least = cost.min(axis=0)
        lift = np.maximum(0.0, -np.minimum(least.min(axis=0), least.min(axis=1)))
        lift[-1] = 0.0
        if lift.any():
            cost += lift[:, None] + lift
            self._model.side.offset -= 2 * float(lift.sum())

    def _column(self, quantity: Quantity) -> Linear:
        model, (kind, j, n, vehicle) = self._model, quantity
        if quantity not in self._columns and kind == "own":
            lower, upper, whole = self.ranges[quantity]
            lower, upper = (
                (math.ceil(lower - 1e-9), math.floor(upper + 1e-9)) if whole else (lower, upper)
            )
            self._columns[quantity] = {model.side.variable(upper - lower, whole=whole): 1.0}, lower
        if kind == "routes" and vehicle != ANY:
            return {model.source_routes[vehicle * len(model.open) + j]: 1.0}, 0.0
        if kind in ("open", "routes", "depot_load"):
            columns = {"open": model.open, "routes": model.routes, "depot_load": model.load}[kind]
            return {columns[j]: 1.0}, 0.0
        if kind in ("orders", "load_at") and (j, n) in model.orders:
            return {model.orders[j, n]: 1.0} if kind == "orders" else model.load_at[j, n], 0.0
        return self._columns.get(quantity, ({}, 0.0))  # what cannot be above zero has no column

    def _narrow(self, quantity: Quantity, span: Range) -> None:
        factors, _ = self._column(quantity)
        if quantity.kind == "load_at":
            self._model.side.row(factors, span.lower, span.upper)
        elif factors:
            self._model.side.narrow(next(iter(factors)), span.lower, span.upper)

    def _linear(self, terms: Mapping[Quantity, float]) -> Linear:
        """Return a sum of quantities in the master's columns. Sums over arcs become tallies."""
        factors: dict[int, float] = defaultdict(float)
        constant = 0.0
        on_routes = dict[Quantity, float]()
        for quantity, factor in terms.items():
            span = self.ranges[quantity]
            if quantity.kind not in ON_ROUTES:
                columns, base = self._column(quantity)
                constant += factor * base
                for column, share in columns.items():
                    factors[column] += factor * share
            elif span.lower == span.upper:
                constant += factor * span.lower
            else:
                on_routes[quantity] = factor
        for sign in (1, -1):
            if part := {q: sign * factor for q, factor in on_routes.items() if sign * factor > 0}:
                largest = max(part.values())
                factors[self._tally({q: f / largest for q, f in part.items()})] += sign * largest
        return factors, constant

    def _tally(self, weights: dict[Quantity, float]) -> int:
        if (key := frozenset(weights.items())) not in self._tallies:
            most = min(math.fsum(weights.values()), 3.0 * self._customers)
            whole = all(weight == 1 for weight in weights.values())
            self._tallies[key] = self._model.side.variable(most, whole=whole)
        return self._tallies[key]

    def _add_row(self, rule: Rule[Quantity]) -> None:
        factors, constant = self._linear(rule.terms)
        largest = max(map(abs, factors.values()), default=0.0)
        if largest:  # otherwise propagation has judged it
            scale = 2.0 ** -round(math.log2(largest))
            sides = scale * (rule.lower - constant), scale * (rule.upper - constant)
            self._model.side.row({column: scale * f for column, f in factors.items()}, *sides)

    def _charge(self, costs: Mapping[Quantity, float]) -> None:
        factors, constant = self._linear(costs)
        self._model.side.offset += constant
        for column, cost in factors.items():
            self._model.side.charge(column, cost)

    def _tally_table(self) -> Tallies | None:
        """Return the weight with which each arc counts in each sum that the user's rows need."""
        if not self._tallies:
            return None
        rows = []
        places = []
        weights = []
        direction = False
        for row, terms in enumerate(self._tallies):
            for quantity, weight in sorted(terms):
                arcs, share = self._arcs_of(quantity)
                rows.append(np.full(len(arcs), row))
                places.append(arcs)
                weights.append(np.full(len(arcs), weight * share))
                reverse = quantity._replace(first=quantity.second, second=quantity.first), weight
                direction |= quantity.kind == "drive" and reverse not in terms
        entries = np.concatenate(weights), (np.concatenate(rows), np.concatenate(places))
        return Tallies(
            variables=np.array(list(self._tallies.values()), np.int32),
            weights=sparse.csr_array(entries, (len(self._tallies), self._model.cost.size)),
            count_order=any(q.kind == "drive" for terms in self._tallies for q, _ in terms),
            count_direction=direction,
        )


def _can_be_forced(quantity: Quantity) -> bool:
    return quantity.kind != "drive"
