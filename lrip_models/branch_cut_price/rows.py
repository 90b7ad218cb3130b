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
        self.side_sizes: Floats = abs(self.side_columns) @ side.matrix.upper  # the most in each row
        right = np.concatenate([np.ones(customers), np.zeros(self.tied - customers)])
        self.lower: Floats = np.concatenate([right, side.matrix.row_lower])
        self.upper: Floats = np.concatenate([right, side.matrix.row_upper])

    def with_routes(self, cuts: CutList) -> Flags:
        """Flag the rows in which routes stand. None has a negative coefficient."""
        return np.append(np.arange(self.fixed) < self.tied, ~cuts.of(Kind.COVER))

    def side_in_cuts(self, cuts: CutList) -> sparse.csc_array:
        terms = cuts.side_value, (cuts.side_row, cuts.side_column)
        return sparse.csc_array(terms, (len(cuts), self.variables))

    def route_columns(self, routes: Routes, cuts: CutList) -> sparse.csc_array:
        """Return the routes' coefficients in all rows, as a matrix of rows by routes."""
        problem = self.problem
        every = np.arange(len(routes))
        customers = problem.customers
        sources = problem.sources
        dense = np.zeros((len(routes), self.tied + len(cuts)), np.int16)
        dense[:, :customers] = routes.visits()
        dense[every, customers + routes.source] = 1
        dense[every, customers + sources + routes.source] = 1
        dense[:, self.tied :] = cuts.coefficients(routes)
        places = np.flatnonzero(dense != 0)
        column, row = np.divmod(places, dense.shape[1])
        values = dense.ravel()[places].astype(np.float64)
        is_load = (row >= customers) & (row < customers + sources)
        values[is_load] = routes.loads(problem.demand) / problem.side.load_unit
        row[row >= self.tied] += self.fixed - self.tied
        starts = np.searchsorted(column, np.arange(len(routes) + 1))
        shape = self.fixed + len(cuts), len(routes)
        columns = sparse.csc_array((values, row.astype(np.int32), starts.astype(np.int32)), shape)
        return columns + self._tallied(routes, shape) if problem.side.tallies else columns

    def _tallied(self, routes: Routes, shape: tuple[int, int]) -> sparse.csc_array:
        assert self.problem.side.tallies
        weights = self.problem.side.tallies.weights
        tails, heads = routes.arcs()
        route, place = np.nonzero(tails != heads)
        driven = routes.source[route], tails[route, place], heads[route, place]
        arcs = np.ravel_multi_index(driven, self.problem.cost.shape)
        uses = sparse.csc_array((np.ones(len(arcs)), (arcs, route)), (weights.shape[1], shape[1]))
        counts = (weights @ uses).tocoo()
        places = (self.first_tally + counts.row).astype(np.int32), counts.col.astype(np.int32)
        return sparse.csc_array((counts.data, places), shape)

    def milp(self, routes: Routes, cuts: CutList, lower: Floats, upper: Floats) -> Matrix:
        """Return the integer program over these routes. They follow the side variables."""
        side = self.problem.side.matrix
        left = sparse.vstack([self.side_columns, self.side_in_cuts(cuts)], format="csc")
        columns = sparse.hstack([left, self.route_columns(routes, cuts)], format="csc")
        ones = np.ones(len(routes))
        return Matrix(
            cost=np.concatenate([side.cost, routes.costs(self.problem.cost)]),
            offset=side.offset,
            lower=np.concatenate([lower, 0 * ones]),
            upper=np.concatenate([upper, ones]),
            integer=np.concatenate([side.integer, ones > 0]),
            row_lower=np.concatenate([self.lower, cuts.lower]),
            row_upper=np.concatenate([self.upper, cuts.upper]),
            starts=columns.indptr.astype(np.int32),
            rows=columns.indices.astype(np.int32),
            values=columns.data,
        )
