"""The fuzzy problem: the paper's five sizes, and its factorial tuning at reduced length."""

import json
import statistics
from collections import Counter, defaultdict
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
    summarized,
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
# The paper has 8, 8 and 9 instances, and gives the sizes of the first two and of the largest.
CLASSES = {
    "small": [(10, 6), (20, 15), (12, 8), (14, 10), (16, 10), (18, 12), (25, 15), (30, 20)],
    "medium": [(customers, customers // 2) for customers in range(40, 80, 5)],
    "large": [(100 + 5 * n, 50 + 8 * n) for n in range(8)] + [(140, 115)],
}
WINS_SECONDS = 10
MORE_IS_BETTER = ("nps", "maximum_spread", "ratio", "hypervolume")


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
        campaign(instances, output, methods=[method], grid=grid, time_limit=1.5)
        yield from effects(output)


def wins(_: Path, folder: Path) -> Iterator[Table]:
    """Count on how many of 25 instances each algorithm is better, as Tables 8 to 10 do."""
    groups = {name: generated(sizes, [1]) for name, sizes in CLASSES.items()}
    instances = [instance for own in groups.values() for instance in own]
    output = folder / "runs.csv"
    rows = campaign(instances, output, methods=["nsga2", "mosa"], time_limit=WINS_SECONDS)
    fronts = {(row["instance"], row["method"]): json.loads(row["front"]) for row in rows}
    records = []
    for name, own in groups.items():
        counts: dict[str, Counter[int]] = defaultdict(Counter)
        for instance in own:
            pair = [fronts[instance.name, method] for method in ("mosa", "nsga2")]
            mosa, nsga2 = (lm.measures.all_measures(front, pair[0] + pair[1]) for front in pair)
            for key in mosa:
                lead = round(mosa[key] - nsga2[key], 9) * (1 if key in MORE_IS_BETTER else -1)
                counts[key][(lead > 0) - (lead < 0)] += 1
        records.append({"class": name} | {key: f"{n[1]}:{n[-1]}" for key, n in counts.items()})
    yield Table.of_records("wins of mosa : wins of nsga2", records)
    yield from summarized(output, "Means", "Wins, ties and losses")


SUITES: dict[str, Suite] = {
    "fuzzy-proofs": small,
    "fuzzy-large": large,
    "fuzzy-bounds": bounds,
    "fuzzy-reach": reach,
    "fuzzy-tuning": tuning,
    "fuzzy-wins": wins,
}
