"""Write a MILP row by row. Pyomo would do, but loading it takes longer than many proofs."""

import math

import numpy as np
from scipy import sparse

from lrip_models.solvers.job import Matrix


class MatrixBuilder:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float, bool]] = []
        self.offset = 0.0
        self._sides: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(self, upper: float, cost: float = 0.0, *, whole: bool = False) -> int:
        """Add a variable from zero to a finite upper bound, and return its column."""
        self._columns.append((cost, 0.0, upper, whole))
        return len(self._columns) - 1

    def narrow(self, column: int, lower: float, upper: float) -> None:
        cost, low, high, whole = self._columns[column]
        self._columns[column] = cost, max(low, lower), min(high, upper), whole

    def charge(self, column: int, cost: float) -> None:
        """Add to a variable's cost. No cost is negative: a gain is a cost of what is not used."""
        before, lower, upper, whole = self._columns[column]
        self._columns[column] = max(before + cost, 0.0), lower, upper, whole
        if before + cost < 0:
            self.offset += (before + cost) * upper
            self.row({column: 1.0, self.variable(upper, -before - cost): 1.0}, upper, upper)

    def most_cost(self) -> float:
        return self.offset + math.fsum(cost * upper for cost, _, upper, _ in self._columns)

    def row(
        self, terms: dict[int, float], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        row = len(self._sides)
        self._entries += [(row, column, value) for column, value in terms.items() if value]
        self._sides.append((lower, upper))

    def total(self, whole: int, parts: list[int]) -> int:
        """Make one variable the sum of others, and return that row."""
        self.row({whole: -1.0} | dict.fromkeys(parts, 1.0), 0.0, 0.0)
        return len(self._sides) - 1

    def matrix(self) -> Matrix:
        cost, lower, upper, whole = np.array(self._columns, np.float64).T.copy()
        row_lower, row_upper = np.array(self._sides, np.float64).T.copy()
        rows, columns, values = zip(*self._entries, strict=True)
        table = sparse.csc_array((values, (rows, columns)), (len(row_lower), len(cost)), np.float64)
        parts = table.indptr.astype(np.int32), table.indices.astype(np.int32), table.data
        return Matrix(cost, self.offset, lower, upper, whole > 0, row_lower, row_upper, *parts)
