"""A linear program in HiGHS that is changed a little and solved again, many times over.

It only suggests duals: no bound rests on its value or its verdict.
"""

from collections.abc import Callable
from dataclasses import replace

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.solvers.highs import Status, load_matrix, new_highs, run_here
from lrip_models.solvers.job import Matrix, cost_scale

Indices = NDArray[np.integer]
DUAL, PRIMAL = 1, 4  # HiGHS's numbers for the simplex methods
_SIDES = {
    highspy.HighsBasisStatus.kBasic: 0,
    highspy.HighsBasisStatus.kLower: 1,
    highspy.HighsBasisStatus.kUpper: -1,
}


class UnsolvedError(Exception):
    """HiGHS ran out of time, or into numerical trouble."""


class LinearProgram:
    """Costs, values and duals are in the caller's units. HiGHS sees them scaled to `magnitude`.

    Each change picks the simplex method for which the basis stays feasible.
    """

    def __init__(self, magnitude: float) -> None:
        self.scale = cost_scale(magnitude)
        self.method = DUAL
        self._highs = new_highs(output_flag=False, threads=1, presolve="off")

    def load(self, matrix: Matrix) -> None:
        load_matrix(self._highs, replace(matrix, cost=matrix.cost * self.scale, offset=0.0))

    def add_columns(self, costs: Floats, upper: Floats, block: sparse.csc_array) -> None:
        count = len(costs)
        self._highs.addCols(count, costs * self.scale, np.zeros(count), upper, *_entries(block))
        self.method = PRIMAL

    def add_rows(self, lower: Floats, upper: Floats, block: sparse.csr_array) -> None:
        self._highs.addRows(len(lower), lower, upper, *_entries(block))
        self.method = DUAL

    def delete_columns(self, columns: Indices) -> None:
        self._highs.deleteCols(*_counted(columns))

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(*_counted(rows))

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(*_counted(columns), costs * self.scale)
        self.method = PRIMAL

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(*_counted(np.arange(len(lower))), lower, upper)
        self.method = DUAL

    def run(self, seconds: float) -> Status:
        """Go on from the present basis, within this time."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self.method)
        highs.setOptionValue("time_limit", highs.getRunTime() + min(seconds, 1e6))
        run_here(highs)
        return highs.getModelStatus()

    def solve(self, seconds_left: Callable[[], float]) -> Status:
        """Run to the end, and believe bad news only from a fresh start."""
        status = self.run(seconds_left())
        if status not in (Status.kOptimal, Status.kTimeLimit):
            self.start_afresh()
            status = self.run(seconds_left())
        return status

    def start_afresh(self) -> None:
        """An LP that failed may fail again after `clearSolver`, and yet solve once reloaded."""
        self._highs.passModel(self._highs.getLp())
        self.method = DUAL

    def value(self) -> float:
        return float(self._highs.getObjectiveValue() / self.scale)

    def solution(self) -> tuple[Floats, Floats]:
        """Return the columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual) / self.scale

    def scaled_reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def dual_ray(self) -> Floats | None:
        _, found, ray = self._highs.getDualRay()
        return ray if found and np.any(ray) else None

    def basic(self) -> tuple[Flags, Flags]:
        """Flag the basic columns, and the rows whose slack is basic."""
        basic = np.asarray(self._highs.getBasicVariables()[1])
        columns = np.zeros(self._highs.getNumCol(), np.bool_)
        rows = np.zeros(self._highs.getNumRow(), np.bool_)
        columns[basic[basic >= 0]] = True
        rows[-1 - basic[basic < 0]] = True
        return columns, rows

    def statuses(self) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
        """Return 0 for each basic row and column, 1 at a lower bound and -1 at an upper one."""
        basis = self._highs.getBasis()
        rows, columns = (
            np.array([_SIDES.get(status, 1) for status in own], np.int8)
            for own in (basis.row_status, basis.col_status)
        )
        return rows, columns

    def set_statuses(self, rows: NDArray[np.int8], columns: NDArray[np.int8]) -> None:
        basis = highspy.HighsBasis()
        statuses = {side: status for status, side in _SIDES.items()}
        basis.row_status = [statuses[side] for side in rows.tolist()]
        basis.col_status = [statuses[side] for side in columns.tolist()]
        self._highs.setBasis(basis)


def _counted(indices: Indices) -> tuple[int, Ints]:
    return len(indices), indices.astype(np.int32)


def _entries(block: sparse.sparray) -> tuple[int, Ints, Ints, Floats]:
    return block.nnz, block.indptr[:-1].astype(np.int32), block.indices.astype(np.int32), block.data
