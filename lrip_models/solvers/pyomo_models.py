"""Carry a model to a solver's process as plain data, and make it a Pyomo model again there.

A model itself cannot be pickled, as it holds its rules' functions.
"""

import io
import math
import pickle
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression, replace_expressions
from scipy import sparse

from lrip_models.solvers.job import Algebra, Matrix

PyomoObject = Any  # a variable, an expression or a constraint


def algebra_of(
    objective: PyomoObject, rows: Sequence[PyomoObject]
) -> tuple[Algebra, list[PyomoObject]]:
    """Return the data and the variable of each column."""
    columns: dict[int, int] = {}
    variables: list[PyomoObject] = []

    class Packer(pickle.Pickler):
        def persistent_id(self, part: PyomoObject) -> tuple[str, float] | None:
            if not hasattr(part, "parent_component"):
                return None
            if part.is_fixed():
                return "number", pyo.value(part)
            if columns.setdefault(id(part), len(variables)) == len(variables):
                variables.append(part)
            return "column", columns[id(part)]

    def plain(expression: PyomoObject) -> PyomoObject:
        return replace_expressions(expression, {}, remove_named_expressions=True)

    file = io.BytesIO()
    Packer(file).dump((plain(objective), [(row.lb, plain(row.body), row.ub) for row in rows]))
    return Algebra([(v.lb, v.ub, v.is_integer()) for v in variables], file.getvalue()), variables


def pyomo_model(data: Matrix | Algebra) -> pyo.ConcreteModel:
    """Return a model with the variables `x`, the constraints `rows` and the objective `cost`."""
    m = pyo.ConcreteModel()
    if isinstance(data, Algebra):
        columns = data.columns
    else:
        ends = map(_finite, data.lower.tolist()), map(_finite, data.upper.tolist())
        columns = list(zip(*ends, data.integer.tolist(), strict=True))
    m.x = pyo.Var(
        range(len(columns)),
        domain=lambda _, k: pyo.Integers if columns[k][2] else pyo.Reals,
        bounds=lambda _, k: columns[k][:2],
    )
    x = list(m.x.values())
    cost, rows = _unpacked(data, x) if isinstance(data, Algebra) else _linear(data, x)
    m.cost = pyo.Objective(expr=cost)
    m.rows = pyo.Constraint(
        range(len(rows)),
        rule=lambda _, k: rows[k][1] == rows[k][0] if rows[k][0] == rows[k][2] else rows[k],
    )
    return m


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _unpacked(data: Algebra, x: list[PyomoObject]) -> PyomoObject:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: tuple[str, int]) -> PyomoObject:
            kind, value = key
            if kind == "column":
                return x[value]
            fixed = pyo.Var(initialize=value)  # it may stand where only a variable can
            fixed.construct()
            fixed.fix()
            return fixed

    return Unpacker(io.BytesIO(data.pickled)).load()


def by_rows(data: Matrix) -> sparse.csr_array:
    shape = len(data.row_lower), len(data.cost)
    return sparse.csc_array((data.values, data.rows, data.starts), shape).tocsr()


def _linear(data: Matrix, x: list[PyomoObject]) -> tuple[PyomoObject, list[PyomoObject]]:
    def total(factors: list[float], columns: Sequence[int]) -> PyomoObject:
        pairs = zip(factors, columns, strict=True)
        return LinearExpression([MonomialTermExpression((c, x[k])) for c, k in pairs if c])

    table = by_rows(data)
    rows = []
    factors = table.data.tolist()
    columns = table.indices.tolist()
    starts = table.indptr.tolist()
    for k, sides in enumerate(zip(data.row_lower.tolist(), data.row_upper.tolist(), strict=True)):
        own = slice(starts[k], starts[k + 1])
        rows.append((_finite(sides[0]), total(factors[own], columns[own]), _finite(sides[1])))
    return total(data.cost.tolist(), range(len(x))), rows
