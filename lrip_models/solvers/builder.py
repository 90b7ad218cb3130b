"""Write a MILP row by row. Pyomo would do, but loading it takes longer than many proofs."""

import math

import numpy as np
from scipy import sparse

from lrip_models.solvers.job import Matrix


class MatrixBuilder:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float, bool]] = []
        self._sides: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(self, upper: float, cost: float = 0.0, *, whole: bool = False) -> int:
        """Add a variable from zero to a finite upper bound, and return its column."""
        self._columns.append((cost, 0.0, upper, whole))
        return len(self._columns) - 1

    def row(
        self, terms: dict[int, float], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        self._entries += [
            (len(self._sides), column, value) for column, value in terms.items() if value
        ]
        self._sides.append((lower, upper))

    def total(self, whole: int, parts: list[int]) -> None:
        """Make one variable the sum of others."""
        self.row({whole: -1.0} | dict.fromkeys(parts, 1.0), 0.0, 0.0)

    def matrix(self, offset: float = 0.0) -> Matrix:
        cost, lower, upper, whole = np.array(self._columns, np.float64).T.copy()
        row_lower, row_upper = np.array(self._sides, np.float64).T.copy()
        rows, columns, values = zip(*self._entries, strict=True)
        table = sparse.csc_array((values, (rows, columns)), (len(row_lower), len(cost)), np.float64)
        parts = table.indptr.astype(np.int32), table.indices.astype(np.int32), table.data
        return Matrix(cost, offset, lower, upper, whole > 0, row_lower, row_upper, *parts)
