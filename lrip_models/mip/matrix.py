"""A linear Pyomo model as arrays."""

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from lrip_models.core.formulation import Component, Model
from lrip_models.solvers.job import Matrix


def compile_matrix(model: Model) -> tuple[Matrix, list[Component]]:
    """Return the arrays and the variable of each column. Unused variables get no column."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([int(row[1]) for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
    right = np.asarray(form.rhs, np.float64)
    columns = form.A.tocsc()
    variables = list(form.columns)
    matrix = Matrix(
        cost=form.c.toarray()[0].astype(np.float64),
        offset=float(form.c_offset[0]),
        lower=np.array([-np.inf if v.lb is None else v.lb for v in variables], np.float64),
        upper=np.array([np.inf if v.ub is None else v.ub for v in variables], np.float64),
        integer=np.array([v.is_integer() for v in variables], np.bool_),
        row_lower=np.where(sense <= 0, right, -np.inf),
        row_upper=np.where(sense >= 0, right, np.inf),
        starts=columns.indptr.astype(np.int32),
        rows=columns.indices.astype(np.int32),
        values=columns.data.astype(np.float64),
    )
    return matrix, variables
