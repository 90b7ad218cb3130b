"""Run any method on an extreme instance, and hold all that it claims against brute force."""

import math
import random
import tempfile
import time
from importlib import import_module
from typing import NamedTuple

import lrip_models as lm
from support import PROBLEMS
from support.extremes import extreme_instance
from support.route_bounds import bound_by_charges, crossdock_bound, fuzzy_bounds

ROUNDING, OPTIMAL = 2e-9, 1e-6
PROOF_SECONDS = 5
RUNS_AN_INSTANCE = 5
HEURISTICS = {
    "lrip": ["search", "ga"],
    "planar": ["search", "three-phase"],
    "multilevel": ["search", "hdc"],
    "crossdock": ["search", "ais", "afs", "ais-afs", "sa-ts"],
    "fuzzy": ["search", "nsga2", "mosa"],
}
UNCERTIFIED = {"max_shift", "service_level"}
FOR_RULES = {"method": "search", "iterations": 600, "formulation": "strong"}
MOST_CUSTOMERS = {"lrip": 8, "planar": 3, "multilevel": 8, "crossdock": 3, "fuzzy": 4}
MOST_IN_A_MODEL = {"lrip": 5, "multilevel": 5, "fuzzy": 3}


class Trial(NamedTuple):
    problem: str
    seed: int
    hardships: str
    options: dict
    status: str
    source: str | None
    seconds: float
    faults: list


def trials(seed):
    """Yield the runs on the instance of this seed."""
    problem, draw = PROBLEMS[seed % len(PROBLEMS)], random.Random(seed)
    size = min(draw.randint(2, MOST_CUSTOMERS[problem] + 1), MOST_CUSTOMERS[problem])
    fleets, safety = seed // 10 % 2 == 1, seed % 3 == 2
    data, hardships = extreme_instance(problem, seed, size, fleets, safety)
    ruled = problem == "lrip" and (fleets or safety or "travel_time" in data)
    brute_force = import_module(f"support.problems.{problem}{'_rules' * ruled}").brute_force
    instance, truth = lm.read(data), brute_force(data)
    truth = truth[0] if problem == "planar" else truth
    for number in range(RUNS_AN_INSTANCE):
        options = _options(problem, size, number, draw)
        if ruled:  # the paper's models and its ga refuse the rules
            options |= {k: v for k, v in FOR_RULES.items() if k in options}
        started = time.perf_counter()
        try:
            result = lm.solve(instance, **options)
            seconds, faults = (
                time.perf_counter() - started,
                list(_faults(data, truth, result, options)),
            )
            faults += _disagreements(instance, truth, result, certify=number == 0)
            outcome = result.status, result.bound_source
        except lm.InputError as error:  # a tiny demand can ask for millions of order multiples
            seconds, faults, outcome = (
                0.0,
                [str(error)] * ("too large" not in str(error)),
                ("refused", None),
            )
        except Exception as error:
            seconds, faults, outcome = 0.0, [f"{type(error).__name__}: {error}"], ("error", None)
        if number == 2 and problem in ("lrip", "multilevel") and not UNCERTIFIED & data.keys():
            faults += _false_certificate(instance, truth, options)
        if number == 0:
            faults += _false_route_bounds(instance, truth)
        yield Trial(problem, seed, hardships, options, *outcome, seconds, faults)


def _options(problem, size, number, draw):
    options = {
        "threads": draw.randint(1, 2),
        "seed": draw.randint(0, 99),
        "time_limit": PROOF_SECONDS,
    }
    if number in (2, 4) and draw.random() < 0.7:
        options["time_limit"] = round(10 ** draw.uniform(-2.5, 0), 3)
    if number == 3:
        method = draw.choice(HEURISTICS[problem])
        return options | {
            "method": method,
            "iterations": 600 if method in ("search", "mosa") else 4,
        }
    options["warm_start"] = number == 0 or draw.random() < 0.3
    if problem == "crossdock":
        options["integrated"] = number == 0 or draw.random() < 0.6
    if number in (1, 4) and size <= MOST_IN_A_MODEL.get(problem, size):
        names = ["strong", "paper", "nonlinear"][: 2 + (problem == "lrip")]
        options["formulation"] = formulation = draw.choice(names)
        linear = formulation != "nonlinear" and (problem, formulation) != ("planar", "paper")
        options["solver"] = draw.choice(["highs", "highs", "scip"]) if linear else "scip"
        if problem == "fuzzy" and draw.random() < 0.4:
            options |= {"method": "weighted-sum", "parameters": {"steps": 2}}
    return options


def _faults(data, truth, result, options):
    cheapest = (truth[0][0] if truth else math.inf) if result.problem == "fuzzy" else truth
    if result.status == "infeasible" and cheapest < math.inf:
        yield f"infeasible, but the optimum is {cheapest!r}"
    if (
        result.status == "unknown"
        and "in time" in result.reason
        and result.runtime < options["time_limit"] - 1e-3
    ):
        yield "the time had not run out"
    if result.bound_scope == "plan":
        brute_force = import_module("support.problems.crossdock").brute_force
        optima = brute_force(data, False), brute_force(data, plan=result.solution.model_dump())
        for stage, optimum in zip(result.stages, optima, strict=True):
            yield from _false_claims(stage, optimum)
    elif result.front:
        yield from _false_points(result, truth)
    else:
        yield from _false_claims(result, cheapest)
    must_prove = result.problem in ("lrip", "multilevel") and options["time_limit"] == PROOF_SECONDS
    if must_prove and result.method == "auto" and result.status not in ("optimal", "infeasible"):
        yield f"not proven: {result}"


def _false_certificate(instance, truth, options):
    with tempfile.TemporaryDirectory() as folder:
        result = lm.solve(instance, **options, certificate=f"{folder}/proof.gz")
        found = lm.verify(instance, result.certificate, threads=1)
    yield from _false_claims(result, truth)
    if not found.verified:
        yield f"the certificate is refuted: {found.reason}"
    if (math.inf if found.infeasible else found.lower_bound or 0) > truth * (1 + 1e-12):
        yield f"the verified bound {found.lower_bound!r} is above the optimum {truth!r}"


def _false_route_bounds(instance, truth):
    """At this size other algorithms finish first, or an optimal incumbent would cap these."""
    if instance.problem in ("lrip", "multilevel") and 0 < truth < math.inf:
        for target, ball in (math.inf, 99), (1.001 * truth, 99), (2 * truth, 3):
            if not (bound := bound_by_charges(instance, target, ball)[0]) <= truth * (1 + ROUNDING):
                yield f"the route charges' bound {bound!r} is above the optimum {truth!r}"
    if instance.problem == "crossdock" and 0 < truth < math.inf:
        bound = max(crossdock_bound(instance, truth, table, 0.2) for table in (False, True))
        if bound > truth * (1 + ROUNDING):
            yield f"the route-based bound {bound!r} is above the optimum {truth!r}"
    if instance.problem == "fuzzy":
        for cost, bound, line in fuzzy_bounds(instance, truth, 2, 0.3):
            if bound > cost * (1 + ROUNDING) or any(
                line.at(t) > c * (1 + ROUNDING) for c, t in truth
            ):
                yield f"the route-based bound {bound!r} or {line} is above the front {truth}"


def _false_claims(result, optimum):
    if (result.lower_bound or 0) > optimum * (1 + ROUNDING):
        yield f"the bound {result.lower_bound!r} is above the optimum {optimum!r}"
    if result.status == "optimal" and result.objective > optimum * (1 + OPTIMAL + ROUNDING):
        yield f"optimal at {result.objective!r}, but the optimum is {optimum!r}"
    # The planar brute force places its depots to four digits only.
    exact = getattr(result, "problem", None) != "planar"
    if result.objective is not None and result.objective < optimum * (
        1 - (ROUNDING if exact else 1e-3)
    ):
        yield f"a solution at {result.objective!r} beats brute force, at {optimum!r}"


def _false_points(result, truth):
    def covers(a, b):
        return a[0] <= b[0] * (1 + 1e-11) and a[1] <= b[1] * (1 + OPTIMAL) + 1e-9

    points = [(point.cost, point.tardiness) for point in result.front]
    if not truth or (result.lower_bound or 0) > truth[0][0] * (1 + ROUNDING):
        yield f"the bound {result.lower_bound!r} is above the front {truth}"
    for true in truth:
        proven = result.complete or true[0] < (result.proven_up_to or 0)
        if proven and not any(covers(point, true) for point in points):
            yield f"the proven front lacks {true}"
        for point, found in zip(points, result.front, strict=True):
            if true[1] <= point[1] * (1 + 1e-10) and found.lower_bound > true[0] * (1 + ROUNDING):
                yield f"the bound {found.lower_bound!r} of {point} is above {true}"
            as_good = covers(true, point) and true[0] <= point[0] * (1 + 1e-13)
            if found.proven and as_good and not covers(point, true):
                yield f"the proven point {point} is beaten by {true}"


def _disagreements(instance, truth, result, certify):
    """`validate` and `certify` must accept what `solve` gives."""
    if (solution := result.front[-1].solution if result.front else result.solution) is None:
        return
    report = lm.validate(instance, solution, model_check=certify)
    if not report.feasible:
        yield f"validate rejects the solution: {report.violations[0]}"
    if certify and result.problem != "crossdock":  # for which it is the run that was just made
        certified = lm.certify(instance, solution, time_limit=PROOF_SECONDS, threads=1)
        if result.front:
            truth = min(
                cost for cost, late in truth if late <= report.tardiness * (1 + 1e-9) + 1e-12
            )
        yield from (f"certify: {fault}" for fault in _false_claims(certified, truth))
