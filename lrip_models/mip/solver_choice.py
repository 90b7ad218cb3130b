"""Find the solver that was asked for."""

import functools
import importlib.util
import logging
import shutil
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from lrip_models.errors import InputError, suggestion
from lrip_models.solvers.dialects import family_of
from lrip_models.solvers.job import OWN_ADAPTERS, Algebra, Job, Matrix, NlFile, Settings

_PACKAGES = {"highs": "highspy", "scip": "pyscipopt"}
_LINEAR_ONLY = ("highs", "cbc", "glpk")
# CPLEX's Python package has no program, which Pyomo's plain "cplex" looks for.
_INTERFACES = {"cplex": ("cplex", "cplex_direct"), "glpsol": ("glpk",)}


def takes_only_linear(solver: str | None) -> bool:
    return solver is not None and any(word in _LINEAR_ONLY for word in solver.split("_"))


def choose_solver(name: str | None, linear: bool) -> str:
    """Return the solver to use, or say why the one asked for cannot be."""
    name = name or ("highs" if linear else "scip")
    if takes_only_linear(name) and not linear:
        raise InputError(f"the solver {name} takes only linear models; use scip for this one")
    if name == "couenne" and shutil.which("couenne") is None:
        raise InputError(
            "couenne is not available: no program of that name is on PATH. Build it from "
            "COIN-OR's source (GitHub: coin-or/Couenne), or take it from AMPL's open-source "
            "solvers. Or use --solver scip, which is installed and solves the same models."
        )
    if name in _PACKAGES and importlib.util.find_spec(_PACKAGES[name]) is None:
        raise InputError(f"the solver {name} is not installed; run: pip install {_PACKAGES[name]}")
    if name not in OWN_ADAPTERS:
        interface_of(name)
    return name


def job_for(
    solver: str, model: Matrix | NlFile | Algebra, start: list[float] | None, settings: Settings
) -> Job:
    if solver not in OWN_ADAPTERS:
        name, plugin = interface_of(solver)
        return Job(name, model, start, settings, plugin=plugin)
    program = shutil.which("couenne") if solver == "couenne" else None
    return Job(solver, model, start, settings, program and str(Path(program).absolute()))


@functools.cache
def interface_of(solver: str) -> tuple[str, str]:
    """Return Pyomo's name for the solver, and the module that registers it."""
    for name in _INTERFACES.get(solver, (solver,)):
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            found = pyo.SolverFactory(name)
            available = bool(found.available(exception_flag=False))
        if available and type(found).__module__ == "__main__":
            raise InputError(
                f"the solver {solver} is defined in this script, where its own process cannot "
                "import it; move it to a module, or call it yourself and use extract_solution"
            )
        if available:
            return name, type(found).__module__
    known = [*OWN_ADAPTERS, *(name for name in pyo.SolverFactory if not name.startswith("_"))]
    if solver in known or family_of(solver) or solver in _INTERFACES:
        raise InputError(f"the solver {solver} is not installed: Pyomo does not find it")
    raise InputError(
        f"unknown solver {solver!r}: Pyomo has none of that name, and no such program is on PATH"
        + suggestion(solver, known)
    )
