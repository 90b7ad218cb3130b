"""The two ways to measure: a campaign, or whole commands with their start-up and their memory."""

import csv
import fnmatch
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import lrip_models as lm
from lrip_models.campaign.faults import faults
from lrip_models.campaign.selection import grouped
from lrip_models.core.table import Table

Row = dict[str, Any]
Suite = Callable[[Path, Path], Iterator[Table]]  # gets the public files' folder, and its own

RUNS = Path(__file__).parent / "runs"
SEEDS = range(1, 6)
ROUNDED_VALUES = 0.05  # the published Akca and Barreto values are rounded
FIGURES = ("above best known %", "certified gap %", "seconds", "megabytes")

with (Path(__file__).parent / "best-known.csv").open() as table:
    BEST_KNOWN = {row["file"]: float(row["best_known"]) for row in csv.DictReader(table)}


def names_like(*patterns: str) -> list[str]:
    return [name for pattern in patterns for name in fnmatch.filter(BEST_KNOWN, pattern)]


def kept_result(name: str, seconds: float) -> Path:
    """A suite with a longer limit reads these, to pass over the files that are settled."""
    return RUNS / f"{Path(name).stem}-{seconds}s.json"


def kept_status(name: str, seconds: float) -> str | None:
    path = kept_result(name, seconds)
    return lm.read_result(path).status if path.exists() else None


def campaign(instances: Iterable[Any], output: Path, **settings: Any) -> list[Row]:
    rows = lm.bench(instances, output, **settings)
    if failed := faults(rows).rows:
        raise SystemExit(f"{output}: {failed}")
    return rows


def size_of(row: Row) -> str:
    return str(row["instance"].partition("-seed")[0])


def proofs(rows: Iterable[Row], key: Callable[[Row], str] = size_of) -> Table:
    lines = []
    for name, own in grouped(rows, key).items():
        seconds = [row["runtime"] for row in own]
        proven = sum(row["status"] == "optimal" for row in own)
        gap = max((100 * row["gap"] for row in own if row["gap"] is not None), default=None)
        lines.append((name, len(own), proven, statistics.median(seconds), max(seconds), gap))
    return Table("Proofs", ("", "runs", "proven", "median s", "worst s", "worst gap %"), lines)


def above(rows: Iterable[Row], exact: Iterable[Row], key: str = "objective") -> Table:
    """Compare each method with a figure of the exact runs, which no run may refute."""
    best = {row["instance"]: row for row in exact}
    lines = []
    for method, own in grouped(rows, lambda row: row["method"]).items():
        pairs = [(row, best[row["instance"]]) for row in own if row["objective"] is not None]
        for a, b in [*pairs, *((b, a) for a, b in pairs)]:
            if a["bound_scope"] == "global" and (a["lower_bound"] or 0) > b["objective"] * 1.000001:
                raise SystemExit(f"{a['instance']}: a solution refutes the bound of {a['method']}")
        gaps = [100 * (row["objective"] / other[key] - 1) for row, other in pairs]
        seconds = [row["runtime"] for row in own]
        figures = statistics.mean(gaps), max(gaps), sum(gap < 1e-4 for gap in gaps)
        lines.append((method, len(own), len(gaps), *figures, statistics.mean(seconds)))
    columns = "method", "runs", "solved", "mean %", "worst %", "no worse", "mean s"
    return Table(f"Above the exact runs' {key}", columns, lines)


def summarized(runs: Path, *titles: str) -> Iterator[Table]:
    """Yield some tables of a campaign's summary, and keep all of it as a page."""
    summary = lm.summarize(runs, runs.with_suffix(".html"))
    for title in filter(summary.tables.__contains__, titles):
        yield Table.of_records(title, summary.tables[title])


def effects(runs: Path) -> Iterator[Table]:
    return summarized(runs, "Main effects", "Means", "Means where no run failed", "Friedman's test")


def run_command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Run `lrip` as a user does. Return its wall time and its peak memory in MB."""
    words = [sys.executable, "-m", "lrip_models", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, env={**os.environ, **environment})
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"failed: {' '.join(words)}")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - started, usage.ru_maxrss / unit


def _keep_if_better_than_known(instance: Any, result: lm.Result) -> None:
    """Others can then validate it. A kept solution is only ever replaced by a better one."""
    known = next((own for name, own in BEST_KNOWN.items() if Path(name).stem == instance.name), 0.0)
    path = Path(__file__).parent / "solutions" / f"{instance.name}.json"
    if path.exists():
        known = lm.validate(instance, path, model_check=False).objective or known
    if (
        result.solution
        and result.objective is not None
        and result.objective < known - ROUNDED_VALUES
    ):
        path.parent.mkdir(exist_ok=True)
        lm.write(result.solution, path)


def measure(
    group: str,
    instance: Any,
    seconds: float,
    *options: object,
    verb: str = "solve",
    keep: Path | None = None,
) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "instance.json", keep or Path(folder) / "result.json"
        lm.write(instance, source)
        wall, memory = run_command(
            verb, source, *options, "--time-limit", seconds, "-q", "-o", target
        )
        result = lm.read_result(target)
    _keep_if_better_than_known(instance, result)
    return {
        "group": group,
        "instance": instance.name,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "certified gap %": result.gap and 100 * result.gap,
        "net gap %": result.net_gap and 100 * result.net_gap,
        "seconds": round(wall, 2),
        "megabytes": round(memory),
    }


def two_at_a_time(job: Callable[[Any], Row], instances: Iterable[Any]) -> Iterator[Table]:
    """Yield the rows of one-core jobs, and the median and the worst of each size's figures."""
    with ThreadPoolExecutor(2) as workers:
        rows = list(workers.map(job, instances))
    yield Table.of_records("runs", rows)
    lines = [
        (size, key, statistics.median(values), max(values))
        for size, own in grouped(rows, size_of).items()
        for key in own[0]
        if key.endswith(("%", "seconds", "megabytes"))
        and None not in (values := [r[key] for r in own])
    ]
    yield Table("Sizes", ("size", "figure", "median", "worst"), lines)


def against_best_known(row: Row, name: str) -> Row:
    best = BEST_KNOWN[name]
    if (row.get("lower_bound") or 0) > best + ROUNDED_VALUES:
        raise SystemExit(f"the bound {row['lower_bound']} is above the best known value of {name}")
    return {**row, "above best known %": row["objective"] and 100 * (row["objective"] / best - 1)}


def commands(runs: Callable[[Path], Iterable[Row]]) -> Suite:
    """Make a suite that lists whole commands, and sums up each group of them."""

    def suite(files: Path, _: Path) -> Iterator[Table]:
        rows, lines = list(runs(files)), []
        yield Table.of_records("runs", rows)
        for group, own in grouped(rows, lambda row: row["group"]).items():
            proven = sum(row.get("status") == "optimal" for row in own)
            for figure in FIGURES if len(own) > 1 else ():
                if values := [row[figure] for row in own if row.get(figure) is not None]:
                    summed = statistics.fmean(values), max(values)
                    lines.append((group, proven, figure, len(values), *summed))
        yield Table("Groups", ("group", "proven", "figure", "runs", "mean", "worst"), lines)

    return suite
