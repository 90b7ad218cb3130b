"""The methods `auto`, `search`, `exact`, and the paper's `weighted-sum`, `nsga2` and `mosa`."""

import functools
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from lrip_heuristics.effort import Effort
from lrip_heuristics.fuzzy import mosa as annealing
from lrip_heuristics.fuzzy.bound import cost_bound
from lrip_heuristics.fuzzy.data import MultiTripRoute
from lrip_heuristics.fuzzy.search import Search
from lrip_models.core.schema import NonNegative, Schema, Share, Steps
from lrip_models.errors import InputError
from lrip_models.problems.fuzzy import keys
from lrip_models.problems.fuzzy.arrays import data_of
from lrip_models.problems.fuzzy.dynamic_programme.programme import DynamicProgramme
from lrip_models.problems.fuzzy.generate import generate
from lrip_models.problems.fuzzy.planner import FuzzyPlanner, FuzzyRun
from lrip_models.problems.fuzzy.relaxation.bound import RouteBound
from lrip_models.runtime.algorithms import Algorithms, Method, auto, search


def _not_both_zero(weights: tuple[float, float]) -> tuple[float, float]:
    if not any(weights):
        raise ValueError("the weights must not both be zero")
    return weights


class WeightedSumParameters(Schema):
    steps: Steps = 10
    weights: Annotated[tuple[NonNegative, NonNegative], AfterValidator(_not_both_zero)] | None = (
        None
    )


class Nsga2Parameters(Schema):
    population: Annotated[Steps, Field(ge=2, le=10_000)] = 40
    mutation_rate: Share = 0.06
    mutation: Literal["swap", "shift"] = "swap"
    crossover: Literal["ox", "pmx"] = "ox"


class MosaParameters(Schema):
    temperature: NonNegative = 100
    cooling: Share = 0.7
    moves: Steps = 100


def _bounded(run: FuzzyRun) -> FuzzyPlanner:
    planner = FuzzyPlanner(run)
    planner.begin(construct=False)
    return planner


def exact(run: FuzzyRun) -> None:
    FuzzyPlanner(run).epsilon_constraints()


def weighted_sum(run: FuzzyRun) -> None:
    from lrip_models.problems.fuzzy.scalarisation import weighted_sums  # loads Pyomo

    if run.front is None:
        raise InputError("weighted sums take no tardiness limit; all other methods do")
    given = run.options.parameters_as(WeightedSumParameters)
    sweep = [(1 - step / given.steps, step / given.steps) for step in range(given.steps + 1)]
    weighted_sums(run, [given.weights] if given.weights else sweep)


def nsga2(run: FuzzyRun) -> None:
    from lrip_heuristics.fuzzy import nsga2 as genetic

    planner = _bounded(run)
    given = run.options.parameters_as(Nsga2Parameters)
    options = run.options
    operators = given.mutation == "shift", given.crossover == "pmx"
    settings = genetic.Settings(given.population, float(given.mutation_rate), *operators)
    run.enter("nsga2")
    planner.offer_all(
        genetic.evolve(planner.data, settings, options.seed, options.iterations, run.stopped)
    )


def mosa(run: FuzzyRun) -> None:
    planner = _bounded(run)
    given = run.options.parameters_as(MosaParameters)
    options = run.options
    settings = annealing.Settings(float(given.temperature), float(given.cooling), given.moves)
    run.enter("mosa")
    effort = run.effort(run.clock.remaining(), options.iterations)
    planner.offer_all(annealing.anneal(planner.data, settings, options.seed, effort))


@functools.cache
def compile_kernels(method: str) -> None:
    """Run the method's compiled parts on a tiny instance."""
    data = data_of(generate(seed=0, customers=2, depots=1))
    briefly = Effort(0.0, 1, lambda: False)
    cost_bound(data, False, 0.0, lambda: False)
    if method == "nsga2":
        from lrip_heuristics.fuzzy import nsga2 as genetic

        list(genetic.evolve(data, genetic.Settings(2, 0.5, False, False), 0, 1, lambda: False))
    elif method == "mosa":
        annealing.anneal(data, annealing.Settings(1.0, 0.5, 1), 0, briefly)
    else:
        Search(data, 0, 2, lambda schedules: None).run(briefly)
    if method not in ("search", "nsga2", "mosa"):
        DynamicProgramme(data, np.array([[np.inf, -1.0]]), 1, lambda: False).schedules()
    if method == "auto":
        bound = RouteBound(data, [MultiTripRoute(0, 0, [[0], [1]])], 1e3, 1.0, 1, lambda: False)
        bound.tree(1e3, lambda: 1e3).solve_root(lambda: 1.0, lambda bound: None)


ALGORITHMS = Algorithms(
    methods={
        "auto": Method(auto, keys.PAPER),
        "search": Method(search, keys.PAPER),
        "weighted-sum": Method(
            weighted_sum, keys.PAPER, WeightedSumParameters, takes_formulation=True
        ),
        "nsga2": Method(nsga2, keys.PAPER, Nsga2Parameters),
        "mosa": Method(mosa, keys.PAPER, MosaParameters),
        "exact": Method(exact, keys.PAPER, takes_formulation=True),
    },
    planner=FuzzyPlanner,
    compile_kernels=compile_kernels,
)
