"""A solver's status is only a claim. Our own algorithms get a moment to find what refutes it."""

from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.runtime.algorithms import planner_for
from lrip_models.runtime.run import Run

MOST_SECONDS = 1.0
MOST_SHARE = 0.1


def cross_check_run(run: Run[InstanceT, SolutionT], searched: bool) -> Run[InstanceT, SolutionT]:
    """Return a sub-run with what is known, what a search finds, and what we can prove quickly."""
    cross_check = run.sub_run(gap=0.0, warm_start=False)
    _copy_solutions(run, cross_check)
    planner = planner_for(cross_check)
    if not searched:
        planner.short_search()
    if planner.can_prove():
        seconds = min(MOST_SECONDS, MOST_SHARE * run.options.time_limit)
        run.set_budget(cross_check, seconds, run.options.threads)
        planner_for(cross_check).prove(seconds)
    return cross_check


def fall_back_on(
    cross_check: Run[InstanceT, SolutionT], run: Run[InstanceT, SolutionT], solver: str
) -> None:
    """Finish without the solver, which has ended short of a proof."""
    _copy_solutions(cross_check, run)
    if run.settled() or not (planner := planner_for(run)).can_prove():
        return
    run.log.note(f"As {solver} fell short of a proof, the algorithm of the method auto took over.")
    run.adopt_proof(cross_check)
    if not run.finished():
        planner.prove(run.clock.remaining())


def _copy_solutions(source: Run[InstanceT, SolutionT], target: Run[InstanceT, SolutionT]) -> None:
    for known in source.front.points if source.front else filter(None, [source.best]):
        target.offer(known.solution)
