"""The rows of the master problem, as a matrix for any routes and cuts.

In order: each customer once; each source's load; each source's routes; the tallies; the side model;
the cuts.
"""

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_cut_price.cuts import CutList, Kind
from lrip_models.branch_cut_price.problem import RouteProblem
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.simplex.entries import Entries, entries_of, joined
from lrip_models.solvers.job import Matrix


class Rows:
    def __init__(self, problem: RouteProblem) -> None:
        """Lay out the rows that every node has, and the side variables' entries in them."""
        self.problem = problem
        customers = problem.customers
        side = problem.side
        self.variables = len(side.matrix.cost)
        sums = [side.load, side.routes, *([side.tallies.variables] if side.tallies else [])]
        self.first_tally = customers + 2 * problem.sources
        self.tied = customers + sum(map(len, sums))  # the rows in which routes stand, cuts apart
        self.fixed = self.tied + len(side.matrix.row_lower)
        ties = np.arange(customers, self.tied), np.concatenate(sums)
        minus = -np.ones(self.tied - customers)
        tying = sparse.csc_array((minus, ties), (self.tied, self.variables))
        own = (side.matrix.values, side.matrix.rows, side.matrix.starts)
        own_rows = sparse.csc_array(own, (self.fixed - self.tied, self.variables))
        self.side_columns = sparse.vstack([tying, own_rows], format="csc")
        listed = self.side_columns.tocoo()
        self._side_entries = Entries(listed.row, listed.col, listed.data)
        self.side_by_rows = self.side_columns.T
        self.side_sizes: Floats = abs(self.side_columns) @ side.matrix.upper  # the most in each row
        right = np.concatenate([np.ones(customers), np.zeros(self.tied - customers)])
        self.lower: Floats = np.concatenate([right, side.matrix.row_lower])
        self.upper: Floats = np.concatenate([right, side.matrix.row_upper])

    def with_routes(self, cuts: CutList) -> Flags:
        """Flag the rows in which routes stand. None has a negative coefficient."""
        return np.append(np.arange(self.fixed) < self.tied, ~cuts.of(Kind.COVER))

    def route_entries(self, routes: Routes, cuts: CutList) -> Entries:
        """Return the routes' coefficients in all rows."""
        problem = self.problem
        customers = problem.customers
        every = np.arange(len(routes))
        visits = entries_of(routes.visits())
        counts = entries_of(cuts.coefficients(routes))
        loads = routes.loads(problem.demand) / problem.side.load_unit
        parts = [
            visits,
            Entries(customers + routes.source, every, loads),
            Entries(customers + problem.sources + routes.source, every, np.ones(len(routes))),
            counts._replace(rows=counts.rows + self.fixed),
        ]
        return joined(parts + ([self._tallied(routes)] if problem.side.tallies else []))

    def side_entries(self, cuts: CutList) -> Entries:
        """Return the side variables' coefficients in all rows."""
        in_cuts = Entries(cuts.side_row + self.fixed, cuts.side_column, cuts.side_value)
        return joined([self._side_entries, in_cuts])

    def _tallied(self, routes: Routes) -> Entries:
        assert self.problem.side.tallies
        weights = self.problem.side.tallies.weights
        tails, heads = routes.arcs()
        route, place = np.nonzero(tails != heads)
        driven = routes.source[route], tails[route, place], heads[route, place]
        arcs = np.ravel_multi_index(driven, self.problem.cost.shape)
        shape = weights.shape[1], len(routes)
        uses = sparse.csc_array((np.ones(len(arcs)), (arcs, route)), shape)
        counts = (weights @ uses).tocoo()
        return Entries(self.first_tally + counts.row, counts.col, counts.data)

    def milp(self, routes: Routes) -> Matrix:
        """Return the integer program over these routes. They follow the side variables."""
        side = self.problem.side.matrix
        own = self.route_entries(routes, CutList((), self.problem))
        places = own.rows.astype(np.int32), own.columns.astype(np.int32)
        block = sparse.csc_array((own.values, places), (self.fixed, len(routes)))
        columns = sparse.hstack([self.side_columns, block], format="csc")
        ones = np.ones(len(routes))
        return Matrix(
            cost=np.concatenate([side.cost, routes.costs(self.problem.cost)]),
            offset=side.offset,
            lower=np.concatenate([side.lower, 0 * ones]),
            upper=np.concatenate([side.upper, ones]),
            integer=np.concatenate([side.integer, ones > 0]),
            row_lower=self.lower,
            row_upper=self.upper,
            starts=columns.indptr.astype(np.int32),
            rows=columns.indices.astype(np.int32),
            values=columns.data,
        )
