"""Recheck the proof of a bound."""

import itertools
import math
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from lrip_models.api.certificates import certificate_size, require_certifiable
from lrip_models.api.files import FilePath
from lrip_models.core.parsing import parse
from lrip_models.core.problem import problem_of
from lrip_models.core.report import Report
from lrip_models.core.result import relative_gap
from lrip_models.core.schema import Instance, sites_of
from lrip_models.core.tolerances import COST_TOLERANCE
from lrip_models.core.verification import Verification
from lrip_models.errors import InputError
from lrip_models.runtime.options import available_cores
from lrip_models.verifier.certificate import Certificate
from lrip_models.verifier.derivation import derived_bound
from lrip_models.verifier.limits import Budget
from lrip_models.verifier.problems import models_of, plain_cause
from lrip_models.verifier.reading import read_certificate, require_small_solution
from lrip_models.verifier.refusal import RefutedError, at, require

AGREEMENT = 1e-5


def verify(
    instance: Instance,
    certificate: FilePath,
    *,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Derive a lower bound from a certificate, in exact arithmetic and without any solver.

    Args:
        instance: An instance of lrip or multilevel.
        certificate: The file that `solve` or `certify` wrote. It need not be trusted.
        threads: How many cores to use; by default all.
        progress: Is called with the number of proofs that are checked, and the number of all.

    Returns:
        A `Verification`. A certificate that is refuted is no error.

    Raises:
        InputError: The file is no certificate or is too large, or the problem has no certificates.
    """
    started = time.perf_counter()
    problem = problem_of(instance)
    require_certifiable(instance)
    if threads is not None and threads < 1:
        raise InputError("threads must be positive")
    given, stored_bytes = read_certificate(Path(certificate))
    found: dict[str, object] = {"claimed_bound": given.claimed_bound, "verified": False}
    try:
        require(given.problem == problem.name, f"it is a certificate of {given.problem:.20}")
        report = _checked_solution(instance, given, f"{certificate}: solution")
        if not given.parts and (cause := plain_cause(instance)):
            bound = math.inf
            found["reason"] = cause
        else:
            bound = _bound(instance, given, stored_bytes, threads or available_cores(), progress)
        if report and report.feasible and (objective := report.objective) is not None:
            found["objective"] = objective
            bound = _at_most_the_cost(bound, objective)
            found["gap"] = relative_gap(objective, bound)
        found |= {"infeasible": True} if bound == math.inf else {"lower_bound": bound}
        for violation in report.violations if report else ():
            raise RefutedError(f"its solution is not feasible: {violation}")
        _require_claim_met(bound, given.claimed_bound)
        found["verified"] = True
    except RefutedError as error:
        found["reason"] = str(error)
    found["nodes"] = sum(len(part.nodes) for part in given.parts)
    found["runtime"] = round(time.perf_counter() - started, 3)
    return Verification.model_validate({"problem": problem.name, "instance": instance.name} | found)


def _checked_solution(instance: Instance, given: Certificate, place: str) -> Report | None:
    if given.solution is None:
        return None
    problem = problem_of(instance)
    sites = max(len(sites_of(instance)), certificate_size(instance))  # split customers are more
    require_small_solution(given.solution, sites, place)
    return problem.check(instance, parse(problem.solution_type, given.solution, place))


def _bound(
    instance: Instance,
    given: Certificate,
    stored_bytes: int,
    threads: int,
    progress: Callable[[int, int], None] | None,
) -> float:
    """Add up the parts' bounds, and round down. The sum is infinite if there is no solution."""
    models = models_of(instance)
    require(given.parts or not models, "it has no parts, and no plain cause rules out a solution")
    require(
        len(models) == len(given.parts),
        f"it has {len(given.parts)} parts, and the instance {len(models)}",
    )
    budget = Budget(models, stored_bytes)
    total = Fraction(0)
    done = itertools.count(1)
    proofs = sum(len(part.proofs) for part in given.parts)
    for number, (model, part) in enumerate(zip(models, given.parts, strict=True)):
        with at(f"part {number}"):
            require(model.sources, "it has no vehicles")
            bound = derived_bound(
                model,
                part,
                budget,
                threads,
                lambda: progress(next(done), proofs) if progress else None,
            )
        if bound is None:
            return math.inf
        total += bound
    return float(total) if float(total) <= total else math.nextafter(float(total), -math.inf)


def _at_most_the_cost(bound: float, objective: float) -> float:
    """A bound that a checked solution refutes would be a defect of ours, and is never reported."""
    shown = "that there is no solution" if bound == math.inf else f"a bound of {bound:.12g}"
    require(
        bound <= objective * (1 + COST_TOLERANCE),
        f"it shows {shown}, but its own solution is feasible and costs {objective:.12g}",
    )
    return min(bound, objective)


def _require_claim_met(bound: float, claimed: float | None) -> None:
    if claimed is None:
        require(bound == math.inf, "it does not show that there is no solution")
    else:
        short = f"it shows a bound of {bound:.12g}, and claims {claimed}"
        require(bound >= claimed - AGREEMENT * abs(claimed), short)
