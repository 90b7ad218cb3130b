"""The cross-dock problem: the paper's seven sizes by every method, and one large instance."""

import itertools
import math
import statistics
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

import lrip_models as lm
from lrip_heuristics.crossdock import swarms
from lrip_heuristics.crossdock.data import CrossdockData, Routed, for_location
from lrip_models.core.table import Table
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.definition import StageCheck
from lrip_models.problems.crossdock.methods import PAPER_ITERATIONS
from measuring import (
    SEEDS,
    Row,
    Suite,
    above,
    campaign,
    effects,
    grouped,
    measure,
    proofs,
    size_of,
    summarized,
    two_at_a_time,
)

ALGORITHMS = ["ais", "afs", "ais-afs", "sa-ts"]
# The paper gives only the levels that it chose: 100, 100, 0.4 and 0.9.
LEVELS = {
    "population": [50, 100, 150],
    "iterations": [50, 100, 150],
    "step": [0.2, 0.4, 0.6],
    "mutation": [0.5, 0.7, 0.9],
}
# The sizes of its six large instances are missing from the text.
LARGE_SIZES = [(5 * n, 2 + n, 15 * n, 3 + n // 3) for n in range(2, 8)]
STAGES = "location", "routing"


def presets(_: Path, folder: Path) -> Iterator[Table]:
    instances = [lm.generate("crossdock", preset=n, seed=s) for n in range(1, 8) for s in SEEDS]
    staged = campaign(instances, folder / "staged.csv", threads=2)
    yield proofs(staged)
    whole = campaign(instances, folder / "whole.csv", grid={"integrated": [True]}, time_limit=60)
    yield proofs(whole)
    for row, other in zip(whole, staged, strict=True):
        row["saved"] = 100 * (1 - row["objective"] / other["objective"])
    savings = {size: [row["saved"] for row in own] for size, own in grouped(whole, size_of).items()}
    savings["all"] = [row["saved"] for row in whole]
    lines = [(size, statistics.mean(own), min(own), max(own)) for size, own in savings.items()]
    yield Table("Saved by the integrated model", ("", "mean %", "least %", "most %"), lines)
    paper = campaign(instances, folder / "paper.csv", methods=ALGORITHMS)
    ours = campaign(instances, folder / "search.csv", methods=["search"], threads=2, time_limit=5)
    yield above(paper + ours, whole)
    yield above(paper + ours, whole, "lower_bound")
    yield from summarized(folder / "paper.csv", "Wins, ties and losses")


def generated(size: tuple[int, ...]) -> list[Any]:
    sizes = dict(zip(("suppliers", "docks", "customers", "products"), size, strict=True))
    return [lm.generate("crossdock", seed=seed, **sizes) for seed in SEEDS]


def large(_: Path, folder: Path) -> Iterator[Table]:
    instance = generated((50, 10, 200, 5))[0]
    rows = [measure("search", instance, 60, "--method", "search")]
    endless = {"iterations": [10**9]}
    for row in campaign([instance], folder / "paper.csv", methods=ALGORITHMS, grid=endless):
        rows.append(
            {"group": row["method"], "objective": row["objective"], "seconds": row["runtime"]}
        )
    yield Table.of_records("runs", rows)


def bounds(_: Path, __: Path) -> Iterator[Table]:
    instances = generated((8, 4, 30, 3)) + generated((4, 3, 12, 2))
    yield from two_at_a_time(
        lambda i: measure("auto", i, 60, "--integrated", "--threads", 1), instances
    )


def large_bounds(_: Path, __: Path) -> Iterator[Table]:
    rows = [measure("auto", i, 60, "--integrated") for i in generated((50, 10, 200, 5))]
    yield Table.of_records("runs", rows)


def taguchi(_: Path, folder: Path) -> Iterator[Table]:
    """Tune the hybrid on the array L9. The signal-to-noise ratio is for smaller-the-better."""
    instances = [lm.generate("crossdock", preset=n, seed=1) for n in (5, 6, 7)]
    instances += [generated(size)[0] for size in LARGE_SIZES[:2]]
    output = folder / "runs.csv"
    rows = campaign(
        instances, output, methods=["ais-afs"], grid=LEVELS, design="orthogonal", seeds=5
    )
    yield from effects(output)
    best = {
        name: min(row["objective"] for row in own)
        for name, own in grouped(rows, lambda row: row["instance"]).items()
    }
    ratios = {
        levels: -10
        * math.log10(statistics.fmean((r["objective"] / best[r["instance"]]) ** 2 for r in own))
        for levels, own in grouped(rows, lambda row: tuple(map(row.get, LEVELS))).items()
    }
    lines = [
        (
            factor,
            level,
            f"{statistics.fmean(r for own, r in ratios.items() if own[place] == level):.3f}",
        )
        for place, (factor, levels) in enumerate(LEVELS.items())
        for level in levels
    ]
    yield Table("Signal-to-noise ratios", ("factor", "level", "dB"), lines)


def _stage_costs(rows: list[Row], folder: Path) -> list[Row]:
    results = [lm.read_result(folder / f"{row['run']}.json") for row in rows]
    return [{**row, **own.costs} for row, own in zip(rows, results, strict=True)]


def six_large(_: Path, folder: Path) -> Iterator[Table]:
    """Compare the four algorithms by stage, as Tables 7 and 8 do."""
    instances = [generated(size)[0] for size in LARGE_SIZES]
    output = folder / "runs.csv"
    rows = _stage_costs(
        campaign(instances, output, methods=ALGORITHMS, seeds=3, results=folder), folder
    )
    yield from summarized(output, "Means", "Wins, ties and losses", "Friedman's test")
    records = []
    for stage, (name, own) in itertools.product(STAGES, grouped(rows, size_of).items()):
        least = {m: min(row[stage] for row in own if row["method"] == m) for m in ALGORITHMS}
        rpd = {method: 100 * (cost / min(least.values()) - 1) for method, cost in least.items()}
        records.append({"stage": stage, "instance": name, **rpd})
    yield Table.of_records("RPD % of the best of three runs", records)


def _found_by(method: str, data: CrossdockData) -> list[Routed]:
    """Run one of the four with the paper's settings, and return each solution that was its best."""
    found: list[Routed] = []
    steps = swarms.ALGORITHMS[method](swarms.Keys(data, 0, found.append), swarms.Settings())
    list(itertools.islice(steps, PAPER_ITERATIONS + 1))
    return found


def _gaps_by_stage(instance: Any, exact: Any, method: str) -> Row:
    """Solve each stage by itself, the second for the first one's optimum, as Tables 4 and 5 do."""
    arrays = Arrays(instance)
    plans = map(arrays.plan_of, _found_by(method, for_location(arrays.data)))
    location = min(map(StageCheck(instance).location, plans), default=math.inf)
    planned = arrays.data_for(exact.solution)
    # The swarms cannot rank an infinite cost.
    planned = planned._replace(outbound=np.minimum(planned.outbound, 1e3 * exact.objective))
    solutions = map(arrays.solution_of, _found_by(method, planned))
    reports = [
        lm.validate(instance, own, model_check=False)
        for own in solutions
        if own.assignment == exact.solution.assignment
    ]
    routing = min((own.costs["routing"] for own in reports if own.feasible), default=math.inf)
    pairs = zip(STAGES, (location, routing), strict=True)
    gaps = {stage: 100 * (cost / exact.costs[stage] - 1) for stage, cost in pairs}
    return {"instance": instance.name, "method": method, **gaps}


def stage_gaps(_: Path, __: Path) -> Iterator[Table]:
    """Leave out an instance whose best first stage cannot be routed."""
    records = []
    for number, seed in itertools.product(range(1, 8), SEEDS[:3]):
        exact = lm.solve(instance := lm.generate("crossdock", preset=number, seed=seed))
        if exact.stages and all(stage.status == "optimal" for stage in exact.stages):
            records += [_gaps_by_stage(instance, exact, method) for method in ALGORITHMS]
    yield Table.of_records("gaps in %", records)
    lines = []
    for stage, (method, own) in itertools.product(
        STAGES, grouped(records, itemgetter("method")).items()
    ):
        gaps = [row[stage] for row in own if row[stage] < math.inf]
        lines.append((stage, method, len(own), len(gaps), statistics.fmean(gaps), max(gaps)))
    yield Table("By method", ("stage", "method", "instances", "solved", "mean %", "worst %"), lines)


SUITES: dict[str, Suite] = {
    "crossdock-presets": presets,
    "crossdock-large": large,
    "crossdock-taguchi": taguchi,
    "crossdock-six-large": six_large,
    "crossdock-stages": stage_gaps,
    "crossdock-bounds": bounds,
    "crossdock-large-bounds": large_bounds,
}
