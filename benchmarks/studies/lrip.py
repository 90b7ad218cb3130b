"""The location, routing and inventory problem: public files, the paper's sizes, and start-up."""

import json
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

import pyomo.environ as pyo

import lrip_models as lm
import peers
from lrip_models.core.table import Table
from lrip_models.runtime.options import available_cores
from measuring import (
    SEEDS,
    Row,
    Suite,
    above,
    against_best_known,
    campaign,
    commands,
    kept_result,
    kept_status,
    measure,
    names_like,
    proofs,
    run_command,
)

GERMANY = Path(__file__).parents[2] / "tests" / "data" / "cases" / "rules" / "germany.json"
PAPER_SIZES = [(2, 4), (2, 5), (3, 6), (2, 7), (3, 7), (2, 10), (3, 12), (5, 15), (5, 20), (6, 25)]


def search(pattern: str, seconds: float, files: Path) -> Iterator[Row]:
    cores = available_cores()
    with ProcessPoolExecutor(cores, get_context("spawn")) as workers:
        list(workers.map(time.sleep, [1] * cores))  # start the peer's processes off its clock
        for name in names_like(pattern):
            instance = lm.read(files / name)
            yield against_best_known(
                measure("search", instance, seconds, "--method", "search"), name
            )
            started = time.perf_counter()
            solution = peers.locate_then_route(instance, seconds, workers, cores)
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
    for name in names_like(pattern):
        row = measure("auto", lm.read(files / name), seconds, keep=kept_result(name, seconds))
        yield against_best_known(row, name)


def prins_for_longer(files: Path) -> Iterator[Row]:
    """Give 600 s to each file that `gap-prins` has not proven."""
    for name in names_like("prins/*"):
        if kept_status(name, 60) != "optimal":
            row = measure("auto", lm.read(files / name), 600, keep=kept_result(name, 600))
            yield against_best_known(row, name)


def second_core(files: Path, _: Path) -> Iterator[Table]:
    """The runs on one core go two at a time, so that the machine is as busy for both."""

    def seconds(name: str, threads: int) -> float:
        return float(measure("", lm.read(files / name), 120, "--threads", threads)["seconds"])

    names = names_like("prins/coord50-5-[12]b.*", "prins/coord100-5-[23]*", "prins/coord100-10-2*")
    with ThreadPoolExecutor(2) as workers:
        one = list(workers.map(partial(seconds, threads=1), names))
    two = [seconds(name, 2) for name in names]
    lines = list(zip(names, one, two, strict=True))
    lines.append(("geometric mean", geometric_mean(one), geometric_mean(two)))
    yield Table("Seconds to a proof", ("file", "one core", "two cores"), lines)


def paper_sizes(_: Path, folder: Path) -> Iterator[Table]:
    instances = [
        lm.generate("lrip", customers=customers, depots=depots, seed=seed)
        for depots, customers in PAPER_SIZES
        for seed in SEEDS
    ]
    exact = campaign(instances, folder / "auto.csv", threads=2, time_limit=30)
    yield proofs(exact)
    yield above(campaign(instances, folder / "ga.csv", methods=["ga"]), exact)


def formulations(_: Path) -> Iterator[Row]:
    for depots, customers in [(3, 7), (3, 12), (6, 25)]:
        instance = lm.generate("lrip", customers=customers, depots=depots, seed=1)
        for name in ("paper", "strong", "routes"):
            for start in ("--warm-start", "--no-warm-start"):
                choice = ("--method", "auto") if name == "routes" else ("--formulation", name)
                yield measure(
                    f"{depots}x{customers} {name} {start[2:]}", instance, 20, *choice, start
                )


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


def users_rules(files: Path) -> Iterator[Row]:
    """The clock starts before the model is built."""
    germany, prins = lm.read(GERMANY), lm.read(files / "prins" / "coord50-5-3.dat")
    questions = {
        "keep Kassel DC": (germany, 25, lambda m: m.open["Kassel DC"] == 1),
        "one depot": (germany, 25, lambda m: sum(m.open.values()) == 1),
        "three depots": (germany, 25, lambda m: sum(m.open.values()) == 3),
        "four depots": (prins, 60, lambda m: sum(m.open.values()) == 4),
    }
    for group, (instance, seconds, rule) in questions.items():
        started, model = time.perf_counter(), lm.build_model(instance)
        model.rule = pyo.Constraint(expr=rule(model))
        result = lm.solve(instance, model=model, time_limit=seconds)
        figures = {key: getattr(result, key) for key in ("instance", "status", "objective", "gap")}
        yield {"group": group, **figures, "seconds": round(time.perf_counter() - started, 2)}


def germany_study(_: Path) -> Iterator[Row]:
    plan = GERMANY.with_name("germany-today.txt")
    with tempfile.TemporaryDirectory() as folder:
        flags = "--vary", "depots=1..6", "--plan", plan, "--time-limit", 115, "-q"
        wall, _memory = run_command("scenarios", GERMANY, *flags, "-o", f"{folder}/study.json")
        study = json.loads(Path(folder, "study.json").read_text(encoding="utf-8"))
    for own in study["scenarios"]:
        figures = {key: own["result"][key] for key in ("status", "objective", "runtime")}
        yield {"group": own["name"], **figures, "whole command": round(wall, 1)}


def reading(_: Path) -> Iterator[Row]:
    """Read a large workbook and a long matrix, and write their pages."""
    with tempfile.TemporaryDirectory() as name:
        folder, small = Path(name), lm.generate("lrip", customers=990, depots=10, seed=1)
        lm.write(lm.generate("lrip", customers=5000, depots=100, seed=1), folder / "workbook.xlsx")
        lm.write(small, f"{folder}/matrix/")
        settings = (folder / "matrix" / "settings.csv").read_text(encoding="utf-8-sig")
        (folder / "matrix" / "settings.csv").write_text(settings.replace("euclidean", "matrix"))
        ids, lengths = small.distance_matrix()
        pairs = (
            f"{a},{b},{d:.2f}\n"
            for a, row in zip(ids, lengths, strict=True)
            for b, d in zip(ids, row, strict=True)
        )
        (folder / "matrix" / "distance.csv").write_text("from,to,distance\n" + "".join(pairs))
        for source in folder / "workbook.xlsx", folder / "matrix":
            wall, memory = run_command("convert", source, "-o", data := folder / "data.json")
            run_command(
                "solve",
                data,
                "--method",
                "search",
                "--time-limit",
                3,
                "-q",
                "-o",
                folder / "r.json",
            )
            run_command("report", data, folder / "r.json", "-o", page := folder / "page.html")
            size = {"page megabytes": page.stat().st_size / 1e6}
            yield {
                "group": source.stem,
                "seconds": round(wall, 2),
                "megabytes": round(memory),
                **size,
            }


def start_up(_: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for group in ("first solve", "second solve"):
            wall, _memory = run_command("solve", "example:lrip", "-q", NUMBA_CACHE_DIR=cache)
            yield {"group": group, "seconds": round(wall, 2)}
    for _repeat in range(5):
        yield {"group": "help", "seconds": round(run_command("--help")[0], 2)}


SUITES: dict[str, Suite] = {
    "start-up": commands(start_up),
    "search-prins": commands(partial(search, "prins/*", 10)),
    "search-barreto": commands(partial(search, "barreto/*", 10)),
    "search-schneider": commands(partial(search, "schneider/*", 60)),
    "paper-sizes": paper_sizes,
    "prove-akca": commands(partial(auto, "akca/*", 300)),
    "gap-prins": commands(partial(auto, "prins/*", 60)),
    "gap-prins-600": commands(prins_for_longer),
    "gap-tuzun": commands(partial(auto, "tuzun/*", 60)),
    "gap-schneider": commands(partial(auto, "schneider/*", 60)),
    "gap-600": commands(partial(auto, "schneider/600*", 10)),
    "second-core": second_core,
    "germany": commands(germany_study),
    "reading": commands(reading),
    "users-rules": commands(users_rules),
    "certify": commands(certify),
    "formulations": commands(formulations),
}
