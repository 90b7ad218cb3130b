"""Bound each point of a given front, and the hypervolume that the front lacks."""

import itertools
import math
import time
from collections.abc import Sequence

from lrip_models.api.solving import carry_out, load_kernels, solve
from lrip_models.api.validation import Checked, front_of
from lrip_models.core.data import Data
from lrip_models.core.formulation import Model
from lrip_models.core.front import Front, Line, Point, farthest_first, no_dearer, no_later
from lrip_models.core.hypervolume import hypervolume_of
from lrip_models.core.problem import problem_of
from lrip_models.core.result import OWN_BOUND, Result, relative_gap
from lrip_models.core.schema import Instance, SolutionT, SolutionT_co
from lrip_models.core.suspicions import notes_on
from lrip_models.errors import InternalError
from lrip_models.runtime.algorithms import algorithms_of
from lrip_models.runtime.bounds import refutes
from lrip_models.runtime.log import Listener
from lrip_models.runtime.options import Options
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run

LEAST_SECONDS = 3.0  # that a solver gets for one point, if there are so many left


def certified_front(
    instance: Instance[SolutionT_co],
    checks: Sequence[Checked[SolutionT_co]],
    options: Options,
    progress: Listener | None,
    model: Model | None,
) -> Result[SolutionT_co]:
    """Return a result whose front is the given one. Its bound is that of the cheapest point."""
    given = front_of(checks).points
    if model is None or checks[0].report.scope == "global":
        result, known = _by_our_algorithms(instance, given, options, progress)
    else:
        result, known = _by_a_solver(instance, given, options, progress, model)
    bound = -math.inf if result.lower_bound is None else result.lower_bound
    points = [_with_gap(point, known, bound) for point in given]
    missing = [true.cost for true in known.points if not any(_is_as_good(p, true) for p in given)]
    proven = (p.cost for p in points if p.proven and p.cost < min(missing, default=math.inf))
    complete = known.complete and not missing
    notes = list(result.notes)
    if left_out := len(checks) - len(given):
        notes.append(f"{left_out} of the {len(checks)} given points are dominated, and left out.")
    fields: Data = {
        "status": "optimal" if complete else "feasible",
        "front": points,
        "complete": complete,
        "proven_up_to": max(proven, default=None),
        "hypervolume": hypervolume_of(given, known, bound),
        "lower_bound": points[0].lower_bound,
        "notes": notes,
    }
    return result.model_copy(update=fields | _cheapest(instance, known, points[0], model is None))


def _cheapest(
    instance: Instance[SolutionT_co],
    known: Front[SolutionT_co],
    first: Point[SolutionT_co],
    has_costs: bool,
) -> Data:
    """Return the best solution that is as punctual as the first point, as a result holds one."""
    if not has_costs:  # a point does not say what a changed model charges for
        return {"solution": None, "objective": None}
    best = next(point for point in known.points if no_later(point.tardiness, first.tardiness))
    costs = problem_of(instance).check(instance, best.solution).costs
    gap = relative_gap(best.cost, first.lower_bound)
    return {"solution": best.solution, "objective": best.cost, "costs": costs, "gap": gap}


def _by_our_algorithms(
    instance: Instance[SolutionT_co],
    given: Sequence[Point[SolutionT_co]],
    options: Options,
    progress: Listener | None,
) -> tuple[Result[SolutionT_co], Front[SolutionT_co]]:
    """Solve for the whole front, starting from the given points."""
    problem = problem_of(instance)
    method = algorithms_of(problem).method("auto", instance)
    options = options.model_copy(update={"front": True})
    run = Run(problem, instance, options, load_kernels(instance, options, time.perf_counter()))
    run.log.listener = progress
    run.log.notes += notes_on(instance)
    for point in given:
        run.offer(point.solution)
    carry_out(run, lambda: method.solve(run))
    assert run.front is not None
    return result_of(run), run.front


def _by_a_solver(
    instance: Instance[SolutionT_co],
    given: Sequence[Point[SolutionT_co]],
    options: Options,
    progress: Listener | None,
    model: Model,
) -> tuple[Result[SolutionT_co], Front[SolutionT_co]]:
    """Solve a user's model with no limit on tardiness, and then at as many points as it can."""
    started = time.perf_counter()
    known = Front[SolutionT_co]()
    known.points = list(given)
    order = itertools.chain([None, given[0]], farthest_first(given, given[:1]))
    results: list[Result[SolutionT_co]] = []
    for done, point in enumerate(order):
        left = options.time_limit - (time.perf_counter() - started)
        if results and (
            left < min(LEAST_SECONDS, options.time_limit) / 3 or results[-1].interrupted
        ):
            break
        found = solve(
            instance,
            model=model,
            start=(point or given[0]).solution,
            tardiness_limit=point.tardiness if point else None,
            time_limit=max(left / (len(given) + 1 - done), min(LEAST_SECONDS, left)),
            seed=options.seed,
            threads=options.threads,
            progress=progress,
        )
        results.append(found)
        if found.solution is not None and found.objective is not None:
            late = found.tardiness or 0.0
            known.add(Point(cost=found.objective, tardiness=late, solution=found.solution))
        if found.lower_bound is not None:
            known.lines.append(Line(found.lower_bound, 0.0, point.tardiness if point else math.inf))
    notes = list(dict.fromkeys(note for own in results for note in own.notes))
    standing = [own for own in known.lines if not any(_refutes(p, own) for p in known.points)]
    if len(standing) < len(known.lines):
        notes.append("A checked solution refuted a bound from a solver, which was dropped.")
    known.lines = standing
    sources = (own.bound_source for own in results if own.bound_source not in (None, OWN_BOUND))
    fields = {
        "lower_bound": None,  # the lines have it
        "bound_source": next(sources, results[0].bound_source),
        "notes": notes,
        "runtime": time.perf_counter() - started,
        "interrupted": results[-1].interrupted,
    }
    return results[0].model_copy(update=fields), known


def _refutes(point: Point[SolutionT], line: Line) -> bool:
    return refutes(point.cost, line.at(point.tardiness))


def _is_as_good(point: Point[SolutionT], other: Point[SolutionT]) -> bool:
    return no_dearer(point.cost, other.cost) and no_later(point.tardiness, other.tardiness)


def _with_gap(point: Point[SolutionT], known: Front[SolutionT], bound: float) -> Point[SolutionT]:
    least = known.least_cost(point.tardiness, bound)
    if refutes(point.cost, least):
        raise InternalError(f"the bound {least!r} is above {point.cost!r}; please report this")
    beaten = any(_is_as_good(own, point) and not _is_as_good(point, own) for own in known.points)
    marks = {
        "proven": point.cost <= known.proven_up_to and not beaten,
        "lower_bound": min(least, point.cost) if least > -math.inf else None,
        "gap": relative_gap(point.cost, least) if least > -math.inf else None,
    }
    return point.model_copy(update=marks)
