"""The multilevel problem: the paper's 30 sizes, and its single-product algorithm."""

import itertools
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import lrip_models as lm
from lrip_heuristics.multilevel.construction import split
from lrip_models.core.table import Table
from lrip_models.problems.multilevel.arrays import area_of, solution_of
from measuring import SEEDS, Suite, above, campaign, proofs


def presets(_: Path, folder: Path) -> Iterator[Table]:
    instances = [lm.generate("multilevel", preset=number, seed=1) for number in range(1, 31)]
    exact = campaign(instances, folder / "auto.csv", threads=2, time_limit=30)
    yield proofs(exact, lambda row: "all presets")
    yield above(campaign(instances, folder / "hdc.csv", methods=["hdc"], time_limit=15), exact)


def _one_product(customers: int, seed: int) -> Any:
    return lm.generate(
        "multilevel",
        customers=customers,
        products=1,
        levels=1,
        depots=1,
        vehicle_types=1,
        seed=seed,
    )


def network_relaxation(_: Path, __: Path) -> Iterator[Table]:
    """Measure what sections 5.1 to 5.3 would lose on the single-product problem that they solve.

    Their rules (23) to (27) let a route go on only to the customer with the next number, so the
    best that they leave is the best split of that order. Their bound is the LP relaxation (22).
    """
    lines = []
    for customers, seed in itertools.product((6, 8, 10, 12), SEEDS):
        instance = _one_product(customers, seed)
        optimum = lm.solve(instance)
        assert optimum.status == "optimal"
        routes = split(area_of(instance), range(customers))
        in_order = lm.validate(instance, solution_of(instance, routes), model_check=False)
        model = lm.build_model(instance, "paper")
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
        dearer = 100 * (in_order.objective / optimum.objective - 1) if routes else None
        lines.append((instance.name, dearer, 100 * (1 - pyo.value(model.cost) / optimum.objective)))
    yield Table("Runs", ("instance", "in order, dearer %", "LP bound, lower %"), lines)
    dearer, lower = (
        [own for own in column if own is not None] for column in list(zip(*lines, strict=True))[1:]
    )
    sums = [
        (name, len(own), min(own), statistics.fmean(own), max(own))
        for name, own in (("in order", dearer), ("LP bound", lower))
        if own
    ]
    yield Table("All", ("figure", "instances", "least %", "mean %", "most %"), sums)


SUITES: dict[str, Suite] = {
    "multilevel-presets": presets,
    "multilevel-network": network_relaxation,
}
