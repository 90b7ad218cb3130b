"""The fuzzy problem: the paper's five sizes, and its factorial tuning at reduced length."""

import json
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lrip_models as lm
from lrip_models.core.table import Table
from measuring import (
    SEEDS,
    Row,
    Suite,
    campaign,
    effects,
    grouped,
    measure,
    proofs,
    size_of,
    two_at_a_time,
)

HEURISTICS = ["search", "nsga2", "mosa"]
FACTORS = {
    "nsga2": {
        "population": [20, 40, 60],
        "mutation_rate": [0.03, 0.06, 0.09],
        "mutation": ["swap", "shift"],
        "crossover": ["pmx", "ox"],
    },
    "mosa": {"temperature": [50, 100, 150], "cooling": [0.6, 0.7, 0.8], "moves": [50, 100, 150]},
}


def generated(sizes: list[tuple[int, int]], seeds: Any) -> list[Any]:
    return [lm.generate("fuzzy", customers=n, depots=m, seed=s) for n, m in sizes for s in seeds]


def measures(rows: list[Row]) -> Table:
    """Measure each front against all those of its instance together."""
    fronts = {row["run"]: json.loads(row["front"] or "[]") for row in rows}
    union = {
        instance: [point for row in own for point in fronts[row["run"]]]
        for instance, own in grouped(rows, lambda row: row["instance"]).items()
    }
    records = []
    for (size, method), own in grouped(rows, lambda row: (size_of(row), row["method"])).items():
        solved = [row for row in own if fronts[row["run"]]]
        each = [lm.measures.all_measures(fronts[r["run"]], union[r["instance"]]) for r in solved]
        record = {"size": size, "method": method, "runs": len(own), "solved": len(solved)}
        if each:
            record |= {name: statistics.fmean(m[name] for m in each) for name in each[0]}
            shares = [100 * m["hypervolume"] for m in each]
            record |= {"hypervolume": statistics.fmean(shares), "least": min(shares)}
            record["most"] = max(shares)
            gaps = (1 - (r["lower_bound"] or 0) / fronts[r["run"]][0][0] for r in solved)
            record["cost gap %"] = 100 * statistics.fmean(gaps)
        records.append(record)
    return Table.of_records("mean measures, with the hypervolume in %", records)


def small(_: Path, folder: Path) -> Iterator[Table]:
    instances = generated([(6, 3), (10, 6)], SEEDS)
    exact = campaign(instances, folder / "auto.csv", threads=2, time_limit=600)
    yield proofs(exact)
    rows = campaign(instances, folder / "heuristics.csv", methods=HEURISTICS, time_limit=5)
    weighted = campaign(instances[: len(SEEDS)], folder / "weights.csv", methods=["weighted-sum"])
    yield measures(exact + rows + weighted)


def large(_: Path, folder: Path) -> Iterator[Table]:
    instances = generated([(20, 15), (100, 50), (140, 115)], SEEDS[:2])
    rows = campaign(instances, folder / "runs.csv", methods=HEURISTICS, time_limit=30)
    yield measures(rows)
    yield measures([row for row in rows if row["method"] != "search"])  # the paper's comparison


def bounds(_: Path, folder: Path) -> Iterator[Table]:
    def front_and_knee(instance: Any) -> Row:
        front, knee = folder / f"{instance.name}.json", folder / f"{instance.name}.knee.json"
        row = measure("auto", instance, 60, "--threads", 1, keep=front)
        result = lm.read_result(front)
        lm.write(result.pick("knee"), knee)
        certified = measure("certify", instance, 60, knee, "--threads", 1, verb="certify")
        gaps = [100 * point.gap for point in result.front]
        return {
            "instance": instance.name,
            "cheapest %": gaps[0],
            "knee %": 100 * result.pick("knee").gap,
            "median point %": statistics.median(gaps),
            "worst point %": max(gaps),
            "certified knee %": certified["certified gap %"],
            **{key: max(row[key], certified[key]) for key in ("seconds", "megabytes")},
        }

    yield from two_at_a_time(front_and_knee, generated([(140, 115), (100, 50), (20, 15)], SEEDS))


def reach(_: Path, __: Path) -> Iterator[Table]:
    """Find the most customers whose whole front is proven in ten minutes."""
    rows = []
    for instance in generated([(customers, 6) for customers in range(12, 17)], SEEDS[:1]):
        rows.append(measure("auto", instance, 600))
        if rows[-1]["status"] != "optimal":
            break
    yield Table.of_records("runs", rows)


def tuning(_: Path, folder: Path) -> Iterator[Table]:
    instances = generated([(20, 15), (100, 50)], [1])
    for method, grid in FACTORS.items():
        output = folder / f"{method}.csv"
        rows = campaign(instances, output, methods=[method], grid=grid, time_limit=1.5)
        yield from effects(rows, folder / f"{method}.png")


SUITES: dict[str, Suite] = {
    "fuzzy-proofs": small,
    "fuzzy-large": large,
    "fuzzy-bounds": bounds,
    "fuzzy-reach": reach,
    "fuzzy-tuning": tuning,
}
