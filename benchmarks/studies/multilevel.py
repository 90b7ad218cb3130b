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
    sizes = dict.fromkeys(("products", "levels", "depots", "vehicle_types"), 1)
    return lm.generate("multilevel", customers=customers, seed=seed, **sizes)


def _loosened(instance: Any) -> Any:
    """Return it without deadlines, and with any number of vehicles."""
    data = instance.model_dump()
    for part in *data["sites"], *data["areas"][0]["fleet"]:
        part.pop("deadline" if "deadline" in part else "count")
    return lm.read(data)


def _in_order(instance: Any) -> float | None:
    """Return how much dearer than the optimum the best split of the stops' own order is, in %."""
    area = area_of(instance)
    if not (routes := split(area, range(len(area.volume)))):
        return None
    cost = lm.validate(instance, solution_of(instance, routes), model_check=False).objective
    return 100 * (cost / _optimum(instance) - 1)


def _optimum(instance: Any) -> float:
    result = lm.solve(instance)
    assert result.status == "optimal"
    return result.objective


def _lp_gap(instance: Any) -> float:
    model = lm.build_model(instance, "paper")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return 100 * (1 - pyo.value(model.cost) / _optimum(instance))


def network_relaxation(_: Path, __: Path) -> Iterator[Table]:
    """Measure what sections 5.1 to 5.3 would lose on the single-product problem that they solve.

    Their rules (23) to (27) let a route go on only to the customer with the next number, so the
    best that they leave is the best split of that order. Their bound is the LP relaxation (22).
    """
    instances = list(itertools.starmap(_one_product, itertools.product((6, 8, 10, 12), SEEDS)))
    figures = {
        "in order, above the optimum": map(_in_order, instances),
        "the same, with no deadlines or fleet limit": map(_in_order, map(_loosened, instances)),
        "LP bound, below the optimum": map(_lp_gap, instances),
    }
    lines = []
    for name, values in figures.items():
        own = [value for value in values if value is not None]
        spread = (min(own), statistics.fmean(own), max(own)) if own else (None,) * 3
        lines.append((name, len(instances), len(own), *spread))
    yield Table(
        "One product", ("figure", "instances", "with a plan", "least %", "mean %", "most %"), lines
    )


SUITES: dict[str, Suite] = {
    "multilevel-presets": presets,
    "multilevel-network": network_relaxation,
}
