"""The benchmark suites. Each yields one row for each run."""

import csv
import fnmatch
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import lrip_models as lm
import peer
from lrip_models.options import available_cores

Row = dict[str, Any]
Suite = Callable[[Path], Iterator[Row]]

PAPER_SIZES = [(2, 4), (2, 5), (3, 6), (2, 7), (3, 7), (2, 10), (3, 12), (5, 15), (5, 20), (6, 25)]
ROUNDED_VALUES = 0.05  # the published Akca and Barreto values are rounded

with (Path(__file__).parent / "best-known.csv").open() as table:
    BEST_KNOWN = {row["file"]: float(row["best_known"]) for row in csv.DictReader(table)}


def run_command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Run `lrip` as a user does. Return its wall time and its peak memory in MB."""
    words = [sys.executable, "-m", "lrip_models", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, env={**os.environ, **environment})
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"failed: {' '.join(words)}")
    return time.perf_counter() - started, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def measure(
    group: str, instance: Any, seconds: float, *options: object, verb: str = "solve"
) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "instance.json", Path(folder) / "result.json"
        lm.write(instance, source)
        wall, memory = run_command(
            verb, source, *options, "--time-limit", seconds, "-q", "-o", target
        )
        result = lm.read_result(target)
    return {
        "group": group,
        "instance": instance.name,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "certified_gap": result.gap,
        "seconds": round(wall, 2),
        "megabytes": round(memory),
    }


def against_best_known(row: Row, name: str) -> Row:
    best = BEST_KNOWN[name]
    return {
        **row,
        "above_best_known": row["objective"] and row["objective"] / best - 1,
        "refuted": (row.get("lower_bound") or 0) > best + ROUNDED_VALUES,
    }


def search(pattern: str, seconds: float, files: Path) -> Iterator[Row]:
    cores = available_cores()
    with ProcessPoolExecutor(cores, get_context("spawn")) as workers:
        list(workers.map(time.sleep, [1] * cores))  # start the peer's processes off its clock
        for name in fnmatch.filter(BEST_KNOWN, pattern):
            instance = lm.read(files / name)
            yield against_best_known(
                measure("search", instance, seconds, "--method", "search"), name
            )
            started = time.perf_counter()
            solution = peer.solve(instance, seconds, workers, cores)
            row = {
                "group": "peer",
                "instance": instance.name,
                "status": "unknown",
                "objective": None,
            }
            row["seconds"] = round(time.perf_counter() - started, 2)
            if solution and (report := lm.validate(instance, solution, model_check=False)).feasible:
                row.update(status="feasible", objective=report.objective)
            yield against_best_known(row, name)


def auto(pattern: str, seconds: float, files: Path) -> Iterator[Row]:
    for name in fnmatch.filter(BEST_KNOWN, pattern):
        yield against_best_known(measure("auto", lm.read(files / name), seconds), name)


def paper_sizes(_: Path) -> Iterator[Row]:
    for depots, customers in PAPER_SIZES:
        for seed in range(1, 6):
            instance = lm.generate("lrip", customers=customers, depots=depots, seed=seed)
            yield measure(f"{depots}x{customers}", instance, 30)


def formulations(_: Path) -> Iterator[Row]:
    for depots, customers in [(3, 7), (3, 12), (6, 25)]:
        instance = lm.generate("lrip", customers=customers, depots=depots, seed=1)
        for name in ("paper", "strong", "routes"):
            for start in ("--warm-start", "--no-warm-start"):
                choice = ("--method", "auto") if name == "routes" else ("--formulation", name)
                yield measure(
                    f"{depots}x{customers} {name} {start[2:]}", instance, 20, *choice, start
                )
        yield measure(f"{depots}x{customers} ga", instance, 20, "--method", "ga")


def certify(files: Path) -> Iterator[Row]:
    """Certify a solution of the genetic algorithm after one generation, and one of the search."""
    name = "prins/coord100-5-3.dat"
    instance = lm.read(files / name)
    poor = lm.solve(instance, method="ga", iterations=1)
    for group, start in {
        "poor": poor,
        "good": lm.solve(instance, method="search", time_limit=5),
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            lm.write(start, path := Path(folder) / "start.json")
            yield against_best_known(measure(group, instance, 30, path, verb="certify"), name)


def large(_: Path) -> Iterator[Row]:
    yield measure("auto", lm.generate("lrip", customers=5000, depots=100, seed=1), 120)


def start_up(_: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for group in ("first solve", "second solve"):
            wall, _memory = run_command("solve", "example:lrip", "-q", NUMBA_CACHE_DIR=cache)
            yield {"group": group, "seconds": round(wall, 2)}
    for _repeat in range(5):
        yield {"group": "help", "seconds": round(run_command("--help")[0], 2)}


SUITES: dict[str, Suite] = {
    "start-up": start_up,
    "search-prins": partial(search, "prins/*", 10),
    "search-barreto": partial(search, "barreto/*", 10),
    "search-schneider": partial(search, "schneider/*", 60),
    "large": large,
    "paper-sizes": paper_sizes,
    "prove-20": partial(auto, "prins/coord20-*", 10),
    "prove-akca": partial(auto, "akca/*", 300),
    "gap-prins": partial(auto, "prins/*", 60),
    "gap-schneider": partial(auto, "schneider/*", 300),
    "certify": certify,
    "formulations": formulations,
}
