"""The cross-dock problem: the paper's seven sizes by every method, and one large instance."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lrip_models as lm
from lrip_models.campaign import analysis
from lrip_models.core.table import Table
from measuring import (
    SEEDS,
    Suite,
    above,
    campaign,
    grouped,
    measure,
    proofs,
    size_of,
    two_at_a_time,
)

ALGORITHMS = ["ais", "afs", "ais-afs", "sa-ts"]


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
    yield analysis.paired_tests(paper)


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


SUITES: dict[str, Suite] = {
    "crossdock-presets": presets,
    "crossdock-large": large,
    "crossdock-bounds": bounds,
    "crossdock-large-bounds": large_bounds,
}
