"""A solver's status is only a claim. Our own algorithms get a moment to find what refutes it."""

from lrip_models.runtime.run import Run

MOST_SECONDS = 1.0
MOST_SHARE = 0.1


def witness_for(run: Run, searched: bool) -> Run:
    """Return a run aside with what is known, what a search finds, and what we can prove quickly."""
    witness = run.aside(gap=0.0, warm_start=False)
    _copy_solutions(run, witness)
    planner = run.problem.planner(witness)
    if not searched:
        planner.short_search()
    if planner.can_prove():
        seconds = min(MOST_SECONDS, MOST_SHARE * run.options.time_limit)
        run.allow(witness, seconds, run.options.threads)
        run.problem.planner(witness).prove(seconds)
    return witness


def fall_back_on(witness: Run, run: Run, solver: str) -> None:
    """Finish without the solver, which has ended short of a proof."""
    _copy_solutions(witness, run)
    if run.settled() or not (planner := run.problem.planner(run)).can_prove():
        return
    run.note(f"As {solver} fell short of a proof, the algorithm of the method auto took over.")
    run.adopt_proof(witness)
    if not run.finished():
        planner.prove(run.remaining())


def _copy_solutions(source: Run, target: Run) -> None:
    for known in source.front.points if source.front else filter(None, [source.best]):
        target.offer(known.solution)
