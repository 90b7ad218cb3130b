"""A node's restricted master problem, as a linear program.

Columns, in order: the side variables, the artificial ones, the routes.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_cut_price.cuts import Cut, CutList, Kind
from lrip_models.branch_cut_price.duals import Duals
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.simplex.entries import NO_ENTRIES, Entries, entries_of, joined
from lrip_models.branch_cut_price.simplex.probing import Prober
from lrip_models.branch_cut_price.simplex.program import Program
from lrip_models.runtime.profiler import Profiler
from lrip_models.solvers.highs import Status

LARGEST_PENALTY_FACTOR = 1e5
# The LP sees no cost above so many times the magnitude. Any duals give a bound, so that is safe.
DEAREST = 1e6


@dataclass(frozen=True)
class Relaxation:
    value: float
    duals: Floats
    side: Floats
    routes: Routes  # those in use
    weights: Floats
    artificial: bool
    penalised: bool  # some of those artificials are not the box's


class Master:
    """Changes go to the LP and to the node alike, so the node can be put aside at any time."""

    def __init__(
        self,
        rows: Rows,
        node: Node,
        magnitude: float,
        seconds: Callable[[], float],
        stop: Flags,
        profiler: Profiler,
    ) -> None:
        """Load the LP as it was when the node saved its basis, and add the cuts made since."""
        self.rows = rows
        self.node = node
        self.problem = rows.problem
        self._seconds = seconds
        self.profiler = profiler
        self._magnitude = magnitude
        artificials = self.problem.customers + rows.tied + 1
        self._artificials = rows.variables + np.arange(artificials)
        self._first_route = rows.variables + artificials
        self._lp = Program(magnitude, stop)
        later = node.cuts[node.cuts_in_basis :]
        node.cuts = node.cuts[: node.cuts_in_basis]
        self.cuts = CutList(node.cuts, self.problem)
        self._load()
        self._keys = node.routes.keys(self.problem.symmetric)
        self._allowed = np.ones(len(node.routes), np.bool_)
        if node.basis is not None:
            self._lp.status = node.basis
        self.add_cuts(later)
        self.apply_restrictions()

    def _load(self) -> None:
        node = self.node
        rows = self.rows
        lp = self._lp
        lower = np.append(rows.lower, self.cuts.lower)
        lp.add_rows(lower, np.append(rows.upper, self.cuts.upper), NO_ENTRIES)
        side_costs = self._capped(self.problem.side.matrix.cost)
        lp.add_columns(side_costs, node.lower, node.upper, rows.side_entries(self.cuts))
        self._add_columns(self._penalties(), self._artificial_entries())
        costs = self._capped(node.routes.costs(self.problem.cost))
        self._add_columns(costs, rows.route_entries(node.routes, self.cuts))

    def _add_columns(self, costs: Floats, block: Entries) -> None:
        self._lp.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), block)

    def _capped(self, costs: Floats) -> Floats:
        return np.minimum(costs, DEAREST * self._magnitude)

    def _value(self) -> float:
        return float(self._lp.value() + self.problem.side.matrix.offset)

    def _artificial_entries(self) -> Entries:
        """Each customer has two artificials, up and down, and each other tied row has one.

        The last one serves all cuts that need routes.
        """
        customers = self.problem.customers
        in_cuts = self.rows.fixed + np.flatnonzero(self.cuts.demand_routes())
        rows = np.concatenate([np.arange(customers), np.arange(self.rows.tied), in_cuts])
        columns = np.minimum(np.arange(len(rows)), len(self._artificials) - 1)
        return Entries(rows, columns, np.where(np.arange(len(rows)) < customers, -1.0, 1.0))

    def _penalties(self) -> Floats:
        box = self.node.boxstep
        others = self.rows.tied - self.problem.customers + 1
        penalty = np.full(others, self._magnitude * self.node.penalty_factor)
        return np.concatenate([box.width - box.centre, box.width + box.centre, penalty])

    def raise_penalties(self, lp: Relaxation) -> bool:
        """Charge more for the artificials in use. Return False if that would upset the LP."""
        node = self.node
        node.boxstep = node.boxstep.moved(lp.duals[: self.problem.customers])
        node.penalty_factor = max(node.penalty_factor, node.boxstep.width / self._magnitude)
        if lp.penalised:
            node.penalty_factor *= 5
        self._lp.set_costs(self._artificials, self._penalties())
        return node.penalty_factor < LARGEST_PENALTY_FACTOR

    def settle_box(self, lp: Relaxation) -> None:
        self.node.boxstep = self.node.boxstep.settled(lp.duals[: self.problem.customers])
        self._lp.set_costs(self._artificials, self._penalties())

    def duals(self, values: Floats) -> Duals:
        return Duals(self.rows, self.cuts, self.node, values)

    def solve(self, cutoff: float) -> Relaxation | None:
        """Return None if the LP is infeasible, and its dual ray raises the bound to the cutoff."""
        with self.profiler.timing("LP"):
            status = self._lp.solve(self._seconds)
        if status == Status.kInfeasible and self._ray_reaches(cutoff):
            return None
        if status != Status.kOptimal:
            raise UnsolvedError
        values, duals = self._lp.solution()
        used = np.flatnonzero(values[self._first_route :] > 1e-7)
        return Relaxation(
            value=self._value(),
            duals=duals,
            side=values[: self.rows.variables],
            routes=self.node.routes[used],
            weights=values[self._first_route + used],
            artificial=bool(values[self._artificials].max() > 1e-7),
            penalised=bool(values[self._artificials[2 * self.problem.customers :]].max() > 1e-7),
        )

    def _ray_reaches(self, cutoff: float) -> bool:
        """Go along the dual ray. The artificials keep it from paying any route (Farkas' lemma)."""
        if (ray := self._lp.dual_ray()) is None:
            return False
        ray = np.where(self.rows.with_routes(self.cuts), np.minimum(ray, 0.0), ray)
        for length in self._magnitude * np.logspace(1, 19, 7):
            self.node.raise_bound(*self.duals(length * ray).bound_without_pricing())
            if self.node.bound >= cutoff:
                return True
        return False

    def prober(self) -> Prober | None:
        return self._lp.prober()

    def forms_of(self, cuts: Sequence[Cut]) -> Floats:
        """Return the left sides of these rows, as a table of rows by the LP's columns."""
        new = CutList(cuts, self.problem)
        forms = np.zeros((len(cuts), self._first_route + len(self.node.routes)))
        forms[new.side_row, new.side_column] = new.side_value
        forms[:, self._first_route :] = new.coefficients(self.node.routes).T
        return forms

    def apply_restrictions(self, barred: Flags | None = None) -> None:
        """Shut the routes that the node forbids. They stay in the LP, as they may be basic."""
        self._allowed &= self.node.allows(self.problem, self.node.routes)
        if barred is not None:
            self._allowed &= ~barred
        node = self.node
        allowed = self._allowed
        indices = np.append(np.arange(len(node.lower)), self._first_route + np.arange(len(allowed)))
        lower = np.append(node.lower, np.zeros(len(allowed)))
        upper = np.append(node.upper, np.where(allowed, np.inf, 0.0))
        self._lp.set_column_bounds(indices, lower, upper)

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new, and return how many."""
        known = set(compress(self._keys, self._allowed.tolist()))
        keys = routes.keys(self.problem.symmetric)
        fresh = {key: index for index, key in enumerate(keys) if key not in known}
        if not fresh:
            return 0
        routes = routes[np.array(list(fresh.values()))]
        costs = self._capped(routes.costs(self.problem.cost))
        self._add_columns(costs, self.rows.route_entries(routes, self.cuts))
        self.node.routes = self.node.routes.joined(routes)
        self._keys += fresh
        self._allowed = np.append(self._allowed, np.ones(len(routes), np.bool_))
        return len(routes)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            self._add_rows(cuts)
            self._set_cuts([*self.cuts.items, *cuts])

    def _add_rows(self, cuts: Sequence[Cut]) -> None:
        new = CutList(cuts, self.problem)
        counts = entries_of(new.coefficients(self.node.routes))
        needy = np.flatnonzero(new.demand_routes())
        parts = [
            Entries(new.side_row, new.side_column, new.side_value),
            Entries(needy, np.full(len(needy), self._first_route - 1), np.ones(len(needy))),
            counts._replace(columns=counts.columns + self._first_route),
        ]
        self._lp.add_rows(new.lower, new.upper, joined(parts))

    def _set_cuts(self, cuts: Sequence[Cut]) -> None:
        self.node.cuts = tuple(cuts)
        self.cuts = CutList(cuts, self.problem)

    def shrink(self, most_routes: int, kinds: Collection[Kind]) -> Flags:
        """Drop the dearest routes, and slack cuts of these kinds. Flag the rows that stay.

        Call this only straight after `solve`.
        """
        reduced = self._lp.reduced_costs()[self._first_route :]
        merit = np.where(self._allowed, reduced, np.inf)
        keep, slack = self._lp.basic()
        keep[: self._first_route] = True
        best = np.argsort(merit)[: min(most_routes, self._allowed.sum())]
        keep[self._first_route + best] = True
        slack[: self.rows.fixed] = False
        slack[self.rows.fixed :] &= np.array([c.kind in kinds for c in self.cuts.items], np.bool_)
        self._keep(~slack[self.rows.fixed :], keep[self._first_route :])
        return ~slack

    def drop_cuts(self, dropped: Flags) -> None:
        self._keep(~dropped, np.ones(len(self.node.routes), np.bool_))

    def _keep(self, cuts: Flags, routes: Flags) -> None:
        rows = np.append(np.ones(self.rows.fixed, np.bool_), cuts)
        self._lp.keep(rows, np.append(np.ones(self._first_route, np.bool_), routes))
        if not cuts.all():
            self._set_cuts(list(compress(self.cuts.items, cuts)))
        self.node.routes = self.node.routes[routes]
        self._allowed = self._allowed[routes]
        self._keys = list(compress(self._keys, routes.tolist()))

    def save_basis(self) -> None:
        self.node.basis = self._lp.status
        self.node.cuts_in_basis = len(self.cuts)
