"""Make a solver's amounts exact: move them as little as it takes to meet the dues and the limits.

Shipments, calls and vehicles stay as the solver chose them. If no amounts fit those, none exist.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.problems.crossdock.arrays import tidy
from lrip_models.problems.crossdock.formulations.symbols import (
    MEASURES,
    SPLIT_ROOM,
    Side,
    Symbols,
    sides_of,
    totals,
)
from lrip_models.problems.crossdock.solution import SIDES, Call, CrossdockSolution, Route
from lrip_models.solvers.builder import MatrixBuilder
from lrip_models.solvers.highs import Status, load_matrix, run_here

STEP = 1e-6  # the LP counts changes in this unit, so that its own tolerance is a millionth as large
PRICE_OF_EXCESS = 1e4  # a limit is passed only where nothing else will do
MOST_FREE_ROUTES_TRIED = 50


class Part(NamedTuple):
    """An amount that makes up some of a due. `fills` has the share of each limit in one unit."""

    due: Hashable
    amount: float
    fills: dict[Hashable, float]


def _rounded(amount: float, due: float) -> float:
    """A solver uses up the tolerance, so 2.5 comes as 2.50000025. Prefer the plain number."""
    plain = (value for value in (0.0, float(f"{amount:.5g}")) if abs(value - amount) <= STEP * due)
    return next(plain, amount)


def _fitted(parts: Sequence[Part], dues: dict[Hashable, float]) -> list[float] | None:
    """Return the nearest amounts that meet the dues within the limits, if there are any.

    An LP minimises the sum of the changes in each part's share of its due.
    """
    parts = [part._replace(amount=_rounded(part.amount, dues.get(part.due, 0.0))) for part in parts]
    sums: dict[Hashable, float] = defaultdict(float)
    for part in parts:
        sums[part.due] += part.amount
    if any(due and key not in sums for key, due in dues.items()):
        return None
    sizes = [dues.get(part.due, 0.0) for part in parts]
    shares = [part.amount / (sums[part.due] or 1.0) for part in parts]
    lp = MatrixBuilder()
    members = defaultdict(list)
    filled = defaultdict(list)
    for number, (part, size) in enumerate(zip(parts, sizes, strict=True)):
        lp.variable(1 / STEP, 1.0)  # how far its share rises, and then how far it falls
        lp.variable(shares[number] / STEP, 1.0)
        if size:
            members[part.due].append((number, 1.0))
            for limit, fill in part.fills.items():
                filled[limit].append((number, fill * size))

    def change(terms: list[tuple[int, float]]) -> tuple[dict[int, float], float]:
        """Return a sum's change, and how far the sum is below one."""
        moves = {2 * n + down: -rate if down else rate for n, rate in terms for down in (0, 1)}
        return moves, (1 - math.fsum(rate * shares[n] for n, rate in terms)) / STEP

    fits_already = True
    for moves, missing in map(change, members.values()):
        lp.row(moves, missing, missing)
        fits_already &= abs(missing) < 1e-6
    for moves, room in map(change, filled.values()):
        lp.row(moves | {lp.variable(SPLIT_TOLERANCE / STEP, PRICE_OF_EXCESS): -1.0}, upper=room)
        fits_already &= room > -1e-6
    if not fits_already:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        load_matrix(highs, lp.matrix())
        run_here(highs)
        if highs.getModelStatus() != Status.kOptimal:
            return None
        steps = np.array(highs.getSolution().col_value)[: 2 * len(parts)]
        shares = (shares + STEP * (steps[::2] - steps[1::2])).tolist()
    return [
        tidy(size * share) if share > 1e-12 else 0.0
        for size, share in zip(sizes, shares, strict=True)
    ]


class AmountRepair:
    """Fits the amounts of a plan, or of its routes, to what is due."""

    def __init__(self, s: Symbols, plan: CrossdockSolution, sides: Sequence[Side] | None) -> None:
        """`sides` are those of a second stage. Without them, the shipments are free to change."""
        self._s = s
        self._fixed_shipments = sides is not None
        self._supply = {supplier.id: supplier.supply for supplier in s.instance.suppliers}
        shipments = (x for x in plan.shipments if self._supply[x.supplier].get(x.product))
        self._listed = {(x.supplier, x.dock, x.product) for x in shipments}
        self._needs: dict[Hashable, float] = {}  # of each dock, for each product
        if sides is None:
            sides = [side for side in sides_of(s.instance, plan) if side.kind == "delivery"]
            self._needs = {(x.dock, p): q for x in sides for p, q in totals(x.most).items()}
        self._dues = self._needs | {
            (side.dock, site, p): amount
            for side in sides
            for site, load in side.most.items()
            for p, amount in load.items()
        }

    def of_plan(self, plan: CrossdockSolution) -> CrossdockSolution | None:
        parts = [
            Part((x.dock, x.product), x.quantity, self._supplied(x.supplier, x.product))
            if self._supply[x.supplier].get(x.product)
            else Part(None, 0.0, {})
            for x in plan.shipments
        ]
        if (amounts := _fitted(parts, self._needs)) is None:
            return None
        pairs = zip(plan.shipments, amounts, strict=True)
        shipments = [x.model_copy(update={"quantity": amount}) for x, amount in pairs]
        return plan.model_copy(update={"shipments": shipments})

    def of_routes(self, solution: CrossdockSolution) -> CrossdockSolution | None:
        """Fit the loads of all calls, and the shipments to them if those are free to change."""
        slots = list(self._slots(solution))
        if (amounts := _fitted([part for *_, part in slots], self._dues)) is None:
            return None
        loads: dict[tuple[str, int, str], dict[str, float]] = defaultdict(dict)
        for (kind, n, site, product, _), amount in zip(slots, amounts, strict=True):
            if amount:
                loads[kind, n, site][product] = amount

        def loaded(kind: str) -> Iterator[Route]:
            for n, route in enumerate(solution.routes(kind)):
                calls = [Call(id=call.id, load=loads[kind, n, call.id]) for call in route.stops]
                yield route.model_copy(update={"stops": calls})

        fitted = solution.with_routes(list(loaded("pickup")), list(loaded("delivery")))
        return fitted if self._fixed_shipments else _shipping_what_is_collected(fitted)

    def without_idle_vehicles(self, solution: CrossdockSolution) -> CrossdockSolution:
        """A solver may send any number of vehicles that cost nothing."""
        solution = solution.with_routes(
            *(self._merged(kind, solution.routes(kind)) for kind in SIDES)
        )
        free = [
            (k, r) for k in SIDES for r in solution.routes(k) if not self._s.price(k, *_tour(r))
        ]
        for kind, route in free[:MOST_FREE_ROUTES_TRIED]:
            routes = {side: list(solution.routes(side)) for side in SIDES}
            routes[kind].pop([_tour(own) for own in routes[kind]].index(_tour(route)))
            solution = self.of_routes(solution.with_routes(*routes.values())) or solution
        return solution

    def _merged(self, kind: str, routes: Sequence[Route]) -> list[Route]:
        """Share each tour's load evenly among as few of its vehicles as can carry it."""
        alike = defaultdict(list)
        merged = []
        for route in routes:
            alike[_tour(route)].append(route)
        for (_, vehicle, sites), own in alike.items():
            loads = [
                totals({str(n): r.stops[k].load for n, r in enumerate(own)})
                for k in range(len(sites))
            ]
            carried = [(self._fills(kind, vehicle, p), load[p]) for load in loads for p in load]
            full = max(sum(fills[measure] * q for fills, q in carried) for measure in MEASURES)
            count = min(len(own), max(math.ceil(full - 1e-11), any(loads)))
            if count == len(own):
                merged += own
            elif count:
                shares = ({p: tidy(q / count) for p, q in load.items()} for load in loads)
                calls = [Call(id=site, load=load) for site, load in zip(sites, shares, strict=True)]
                merged += [own[0].model_copy(update={"stops": calls})] * count
        return merged

    def _slots(self, solution: CrossdockSolution) -> Iterator[tuple[str, int, str, str, Part]]:
        """Yield the side, route, site and product of everything that a call may move."""
        for kind in SIDES:
            for n, route in enumerate(solution.routes(kind)):
                for p in self._s.products:
                    own = self._fills(kind, route.vehicle, p)
                    fills: dict[Hashable, float] = {(kind, n, key): own[key] for key in own}
                    for call in route.stops:
                        part = Part((route.dock, call.id, p), call.load.get(p, 0.0), fills)
                        if kind == "delivery" or self._fixed_shipments:
                            yield kind, n, call.id, p, part
                        elif (call.id, route.dock, p) in self._listed:
                            supplied = fills | self._supplied(call.id, p)
                            yield kind, n, call.id, p, Part((route.dock, p), part.amount, supplied)

    def _fills(self, kind: str, vehicle: str, product: str) -> dict[str, float]:
        s = self._s
        own = s.fleet(kind)[vehicle]
        return {key: SPLIT_ROOM * s.fill(own, key)[product] / s.unit[product] for key in MEASURES}

    def _supplied(self, supplier: str, product: str) -> dict[Hashable, float]:
        return {(supplier, product): 1 / self._supply[supplier][product]}


def _tour(route: Route) -> tuple[str, str, tuple[str, ...]]:
    return route.dock, route.vehicle, tuple(call.id for call in route.stops)


def _shipping_what_is_collected(solution: CrossdockSolution) -> CrossdockSolution:
    collected = defaultdict(list)
    for route in solution.pickup_routes:
        for call in route.stops:
            for product, amount in call.load.items():
                collected[call.id, route.dock, product].append(amount)
    shipments = [
        x.model_copy(update={"quantity": tidy(math.fsum(collected[x.supplier, x.dock, x.product]))})
        for x in solution.shipments
    ]
    return solution.model_copy(update={"shipments": shipments})
