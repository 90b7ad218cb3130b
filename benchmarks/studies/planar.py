"""The planar problem: the paper's three tables, and the largest size for a minute."""

import itertools
import math
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from operator import itemgetter
from pathlib import Path
from typing import Any

import lrip_models as lm
from lrip_models.core.table import Table
from measuring import SEEDS, Row, Suite, above, campaign, commands, effects, measure, proofs

TABLE_1 = (4, 6, 8, 10, 13, 15, 17, 20)
TABLE_2 = (10, 30, 50, 70, 100, 120, 180, 250, 350)
TABLE_3 = (3, 4, 5, 6, 7, 8, 15, 20, 40)
SPREAD = 4


def generated(sizes: tuple[int, ...], seeds: Any = SEEDS) -> list[Any]:
    return [lm.generate("planar", customers=size, seed=seed) for size in sizes for seed in seeds]


def small(_: Path, folder: Path) -> Iterator[Table]:
    exact = campaign(generated(TABLE_1), folder / "auto.csv", threads=2, time_limit=120)
    yield proofs(exact)
    yield above(campaign(generated(TABLE_1), folder / "paper.csv", methods=["three-phase"]), exact)


def formulations(_: Path, folder: Path) -> Iterator[Table]:
    rows = []
    for solver, names in ("scip", ["paper", "strong"]), ("highs", ["strong"]):
        grid = {"solver": [solver], "formulation": names}
        rows += campaign(generated((4, 6, 8), [1]), folder / "runs.csv", grid=grid, time_limit=20)
    yield proofs(rows, lambda row: f"{row['instance']} {row['formulation']} {row['solver']}")


def _side_by_side(instance: Any) -> tuple[float, ...]:
    """The search gets as long as the paper's algorithm took, and one core as well."""
    for method in ("search", "three-phase"):  # load the kernels off the clock
        lm.solve(generated((3,), [1])[0], method=method, iterations=1, threads=1)
    paper = lm.solve(instance, method="three-phase", time_limit=15, threads=1)
    ours = lm.solve(instance, method="search", time_limit=paper.runtime, threads=1)
    costs = [row["cost"] for row in paper.details["phases"]]
    net = costs[0] - paper.costs["depots"]
    gains = [100 * (costs[min(k, len(costs) - 1)] - costs[-1]) / net for k in range(3)]
    saved = 100 * (1 - ours.objective / paper.objective)
    return paper.runtime, ours.runtime, saved, 100 * paper.gap, 100 * ours.gap, *gains


def search(_: Path, folder: Path) -> Iterator[Table]:
    with ProcessPoolExecutor(2, get_context("spawn")) as workers:
        jobs = {size: workers.map(_side_by_side, generated((size,), SEEDS[:3])) for size in TABLE_2}
        runs = {size: list(zip(*job, strict=True)) for size, job in jobs.items()}
    columns = (
        *("customers", "three-phase s", "search s", "saved %", "three-phase gap %", "search gap %"),
        *("(27) at start", "after Weiszfeld", "after diversification", "least saved %"),
    )
    lines = [(size, *map(statistics.mean, own), min(own[2])) for size, own in runs.items()]
    yield Table("Means of three instances", columns, lines)


def large(_: Path) -> Iterator[Row]:
    yield measure("auto", generated((350,), [1])[0], 60)


def tuning(_: Path, folder: Path) -> Iterator[Table]:
    grid = {"t": [0.3, 0.5, 0.7], "l": [0.2, 0.6, 1.0, 1.4]}
    instances, output = generated(TABLE_3, [1]), folder / "runs.csv"
    campaign(instances, output, methods=["three-phase"], grid=grid, seeds=2)
    yield from effects(output)


def second_series(customers: int, rate: int) -> Any:
    """Section 4.4 has cheaper depots, and spreads the customers further, by a factor of our own."""
    data = generated((customers,), [1])[0].model_dump()
    for site in data["factory"], *data["customers"]:
        site.update(x=SPREAD * site["x"], y=SPREAD * site["y"])
    name = f"planar-{customers}-rate{rate}"
    return lm.read(data | {"name": name, "depot_cost": 7500, "cost_per_distance": rate})


def _best_by_count(instance: Any, folder: Path, **grid: list[int]) -> dict[int, float]:
    """Return the least cost of ten runs by the depots in use, as one without customers goes."""
    options = {"methods": ["three-phase"], "seeds": 10, "grid": grid, "results": folder}
    least: dict[int, float] = {}
    for row in campaign([instance], folder / "runs.csv", **options):
        if solution := lm.read_result(folder / f"{row['run']}.json").solution:
            count = len(solution.depots)
            least[count] = min(row["objective"], least.get(count, math.inf))
    return least


def depot_counts(_: Path, folder: Path) -> Iterator[Table]:
    """Hold the number of depots that the algorithm chooses against others."""
    records = []
    for instance in itertools.starmap(second_series, itertools.product((30, 50, 70), (1, 10, 20))):
        chosen, cost = min(_best_by_count(instance, folder).items(), key=itemgetter(1))
        fewest = math.ceil(instance.total_demand / instance.depot_capacity)
        counts = [count for count in range(max(fewest, chosen - 2), chosen + 3) if count != chosen]
        others = _best_by_count(instance, folder, depots=counts)
        rival = min(others.keys() - {chosen}, key=others.__getitem__)
        ours = lm.solve(instance, method="search", time_limit=2)
        records.append(
            {
                "instance": instance.name,
                "fewest": fewest,
                "chosen": chosen,
                "best other": rival,
                "dearer %": 100 * (others[rival] / cost - 1),
                "search's": len(ours.solution.depots),
                "search dearer %": 100 * (ours.objective / cost - 1),
            }
        )
    yield Table.of_records("numbers of depots", records)


SUITES: dict[str, Suite] = {
    "planar-proofs": small,
    "planar-formulations": formulations,
    "planar-search": search,
    "planar-large": commands(large),
    "planar-tuning": tuning,
    "planar-depots": depot_counts,
}
