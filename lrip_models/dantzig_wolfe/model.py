"""A relaxation, written as a MILP in which routes carry some of the variables."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats, Ints

Terms = dict[int, float]
SHARED = -1  # the block of the rows and variables that belong to no depot
ROUNDING = 1e-12


class Column(NamedTuple):
    """A route: its own cost, and what it adds to the carried variables, whose costs come on top."""

    cost: float
    carried: Terms


@dataclass(frozen=True)
class Model:
    """Variables lie between zero and `most`. A carried one is the sum of what the routes add."""

    cost: Floats
    most: Floats
    carried: Flags
    variable_block: Ints
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    lazy: Flags  # such a row joins the LP when it is violated or branched on
    step_cost: Floats  # above zero where a row's value is whole: about what one more costs
    likely_dual: Floats  # the LP's dual is at first held below this
    row_block: Ints

    @cached_property
    def row_sizes(self) -> Floats:
        return np.asarray(abs(self.matrix) @ self.most)


class ModelBuilder:
    def __init__(self) -> None:
        self.block = SHARED  # of all that is added from now on
        self._variables: list[tuple[float, float, bool, int]] = []
        self._rows: list[tuple[float, float, bool, float, float, int]] = []
        self._terms: list[Terms] = []

    def variable(self, cost: float, most: float = 1.0, *, carried: bool = False) -> int:
        self._variables.append((cost, most, carried, self.block))
        return len(self._variables) - 1

    def row(
        self,
        terms: Terms,
        lower: float = -math.inf,
        upper: float = math.inf,
        *,
        lazy: bool = False,
        step_cost: float = 0.0,
        likely_dual: float = math.inf,
    ) -> int:
        self._rows.append((lower, upper, lazy, step_cost, likely_dual, self.block))
        self._terms.append(terms)
        return len(self._rows) - 1

    def whole(
        self, terms: Terms, step_cost: float, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """State that a sum is a whole number in every solution, so that it may be branched on."""
        self.row(terms, lower, upper, lazy=True, step_cost=max(step_cost, 1e-100))

    def model(self) -> Model:
        cost, most, carried, block = np.array(self._variables, np.float64).T.copy()
        starts = np.cumsum([0, *map(len, self._terms)])
        values = [value for terms in self._terms for value in terms.values()]
        places = [variable for terms in self._terms for variable in terms]
        matrix = sparse.csr_array((values, places, starts), (len(self._rows), len(cost)), float)
        lower, upper, lazy, step_cost, likely, row_block = np.array(self._rows, np.float64).T.copy()
        columns = cost, most, carried > 0, block.astype(np.int32)
        rows = lower, upper, lazy > 0, step_cost, likely, row_block.astype(np.int32)
        return Model(*columns, matrix, *rows)


def combined(*parts: tuple[float, Terms]) -> Terms:
    """Return a sum of expressions, each times a factor."""
    total: Terms = {}
    for factor, terms in parts:
        for variable, value in terms.items():
            total[variable] = total.get(variable, 0.0) + factor * value
    return total


class Duals:
    """Any multipliers for the rows give a Lagrangian bound. They need not be optimal."""

    def __init__(self, model: Model, lower: Floats, upper: Floats, values: Floats) -> None:
        values = np.where(np.isfinite(lower), values, np.minimum(values, 0.0))
        self.values: Floats = np.where(np.isfinite(upper), values, np.maximum(values, 0.0))
        self.costs: Floats = model.cost - model.matrix.T @ self.values  # reduced
        sides = np.where(self.values > 0, lower, np.where(self.values < 0, upper, 0.0))
        noise = ROUNDING * np.abs(self.values) * (model.row_sizes + np.abs(sides))
        by_rows = self.values * sides - noise
        by_variables = np.where(model.carried, 0.0, np.minimum(self.costs, 0.0) * model.most)
        blocks = np.concatenate([model.row_block, model.variable_block])
        sums = np.bincount(blocks - SHARED, np.concatenate([by_rows, by_variables]))
        # A solution costs at least the sum of all these, plus its routes' reduced costs.
        self.shared = float(sums[0])
        self.by_block = sums[1:]


class Priced(NamedTuple):
    columns: list[Column]
    bound: float  # on every solution of the node that is below the cutoff; perhaps minus infinity
