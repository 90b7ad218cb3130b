"""Routing files beside two peers: VRPSolverEasy for proofs, and PyVRP for costs."""

import csv
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import lrip_models as lm
import peers
from lrip_models.core.table import Table
from measuring import (
    BEST_KNOWN,
    Row,
    Suite,
    against_best_known,
    commands,
    kept_status,
    measure,
    names_like,
    run_command,
)

SECONDS = 60


def read(files: Path, name: str) -> Any:
    """Outside set X, the published optima hold for the fleet in the name."""
    fleet = re.search(r"/[^X]-n\d+-k(\d+)", name)
    return lm.read(files / name, vehicles=fleet and int(fleet[1]), rounding=fleet and "nearest")


def _peer_data(instance: Any, best: float) -> dict[str, Any]:
    if instance.problem == "lrip":
        depot, capacity = instance.depots[0], instance.vehicle_capacity
        sites, count = [depot, *instance.customers], depot.vehicles
    else:
        vehicle = instance.areas[0].fleet[0]
        sites, capacity, count = instance.sites, vehicle.capacity, vehicle.count

    def plain(site: Any) -> dict[str, float]:
        demand = getattr(site, "demand", 0)
        times = {key: getattr(site, key, 0) for key in ("earliest", "latest", "service_time")}
        return {
            "demand": int(sum(demand.values()) if isinstance(demand, dict) else demand),
            **times,
        }

    data = {"sites": list(map(plain, sites)), "distance": instance.distance_matrix()[1].tolist()}
    limits = {"capacity": int(capacity), "vehicles": count or len(sites), "seconds": SECONDS}
    return {**data, **limits, "upper_bound": best + 1}


def _exact_peer(instance: Any, name: str) -> Row:
    words = [os.environ["LRIP_PEER_PYTHON"], str(Path(__file__).parents[1] / "exact_peer.py")]
    data = json.dumps(_peer_data(instance, BEST_KNOWN[name]))
    try:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                words,
                input=data,
                capture_output=True,
                text=True,
                check=True,
                cwd=folder,
                timeout=SECONDS + 30,
            )
    except subprocess.TimeoutExpired:
        return {"proven": False, "seconds": SECONDS, "lower_bound": None}
    return dict(json.loads(done.stdout.splitlines()[-1]))


def _ours(instance: Any, path: Path) -> Row:
    row = measure("", instance, SECONDS, "--threads", 1, keep=path)
    result = lm.read_result(path)
    spent: dict[str, float] = {}
    for entry in result.breakdown["time_spent"]:
        activity = str(entry["activity"]).split(",")[0]
        spent[activity] = spent.get(activity, 0.0) + float(entry["seconds"] or 0)
    roots = {
        f"root gap %, {e['after']}": e["gap %"] for e in result.breakdown.get("root_bounds", ())
    }
    own = {
        "proven": result.status == "optimal",
        "seconds": result.runtime,
        "lower_bound": result.lower_bound,
    }
    return {**own, "megabytes": row["megabytes"], **spent, **roots}


def exact_peer(files: Path, folder: Path) -> Iterator[Table]:
    """Each has one core, and they run side by side. Neither's time counts starting Python."""
    if "LRIP_PEER_PYTHON" not in os.environ:
        print("Set LRIP_PEER_PYTHON to a Python that has VRPSolverEasy 0.1.3.", file=sys.stderr)
        return
    names, jobs = names_like("cvrp/*", "solomon/*"), {}
    with ThreadPoolExecutor(2) as workers:
        for name in names:
            instance = read(files, name)
            jobs[name, "ours"] = workers.submit(_ours, instance, folder / f"{Path(name).stem}.json")
            jobs[name, "peer"] = workers.submit(_exact_peer, instance, name)
    rows = [{"file": name, "who": who, **job.result()} for (name, who), job in jobs.items()]
    for row in rows:
        bound = (
            None
            if row["lower_bound"] is None
            else min(row["lower_bound"] / BEST_KNOWN[row["file"]], 1)
        )
        row["bound below %"] = 0.0 if row["proven"] else bound and 100 * (1 - bound)
        if row["who"] == "ours":
            against_best_known({**row, "objective": None}, row["file"])
    yield Table.of_records("runs", rows)
    bounded = {
        name
        for name in names
        if all(r["bound below %"] is not None for r in rows if r["file"] == name)
    }
    lines = []
    for who in ("ours", "peer"):
        own = [row for row in rows if row["who"] == who]
        seconds = statistics.geometric_mean(
            min(r["seconds"], SECONDS) if r["proven"] else SECONDS for r in own
        )
        gap = statistics.fmean(r["bound below %"] for r in own if r["file"] in bounded)
        lines.append((who, len(own), sum(r["proven"] for r in own), seconds, len(bounded), gap))
    columns = (
        "who",
        "files",
        "proven",
        "geometric mean s",
        "files with both bounds",
        "bound below %",
    )
    yield Table("Side by side", columns, lines)
    if (published := files / "routeopt-times.csv").exists():
        yield _beside_routeopt(published, [row for row in rows if row["who"] == "ours"])


def _beside_routeopt(published: Path, rows: list[Row]) -> Table:
    """RouteOpt needs a commercial solver, so these are its authors' times, on their machine."""
    with published.open(encoding="utf-8") as file:
        theirs = {row["file"]: row["routeopt_s"] for row in csv.DictReader(file)}
    lines = [
        (name, row["seconds"] if row["proven"] else "open", theirs[name])
        for row in rows
        if (name := Path(row["file"]).stem) in theirs
    ]
    return Table("Seconds to a proof", ("file", "ours", "RouteOpt, published"), lines)


def with_rules(files: Path) -> Iterator[Row]:
    return beside_pyvrp(files, names_like("cordeau/*", "solomon/*"), lambda name: "all")


def beside_pyvrp(files: Path, names: list[str], group: Callable[[str], str]) -> Iterator[Row]:
    """PyVRP gets as long as our run took. It has one thread, so two files go at once."""
    rows = []
    for name in names:
        row = measure(f"auto, {group(name)}", read(files, name), SECONDS)
        rows.append(against_best_known(row, name))
        yield rows[-1]
    with ProcessPoolExecutor(2, get_context("spawn")) as workers:
        instances = [read(files, name) for name in names]
        plans = workers.map(peers.pyvrp_with_rules, instances, [row["seconds"] for row in rows])
        for name, instance, plan in zip(names, instances, plans, strict=True):
            report = lm.validate(instance, plan, model_check=False)
            row = {"group": f"PyVRP, {group(name)}", "instance": instance.name}
            yield against_best_known(
                row | {"objective": report.objective if report.feasible else None}, name
            )


def _verified(files: Path, name: str, seconds: float, folder: Path) -> Row:
    """Each step has one core. `verify` refuses a bound that is 1e-5 short of the claim."""
    path = folder / f"{Path(name).stem}.json.gz"
    row = measure("", read(files, name), seconds, "--threads", 1, "--certificate", path)
    against_best_known(row, name)
    wall, memory = run_command(
        "verify", files / name, path, "--threads", 1, "-q", "-o", f"{path}.out"
    )
    found = json.loads(Path(f"{path}.out").read_text())
    if not found["verified"]:
        raise SystemExit(f"{name}: {found['reason']}")
    return {
        "file": name,
        "verified optimal": found["gap"] <= 1e-6,
        "verified gap %": 100 * found["gap"],
        "solve s": row["seconds"],
        "verifying, times the solve": wall / row["seconds"],
        "kilobytes": path.stat().st_size / 1000,
        "megabytes": max(row["megabytes"], round(memory)),
    }


def _certificate_tables(job: Callable[[str], Row], names: list[str]) -> Iterator[Table]:
    with ThreadPoolExecutor(2) as workers:
        rows = list(workers.map(job, names))
    yield Table.of_records("runs", rows)
    figures = {key: [row[key] for row in rows] for key in list(rows[0])[3:]}
    lines = [(key, statistics.geometric_mean(own), max(own)) for key, own in figures.items()]
    yield Table("All files", ("figure", "geometric mean", "worst"), lines)


def certificates(files: Path, folder: Path) -> Iterator[Table]:
    def job(name: str) -> Row:
        plain = measure("", read(files, name), 600, "--threads", 1)
        row = _verified(files, name, 600, folder)
        return {**row, "times a plain solve": row["solve s"] / plain["seconds"]}

    names = names_like("prins/coord20-*", "prins/coord50-*", "cvrp/X-n101-k25*", "akca/*")
    _verified(files, names[0], SECONDS, folder)  # compile the checker
    yield from _certificate_tables(job, names)


def large_certificates(files: Path, folder: Path) -> Iterator[Table]:
    """A certificate slows a run, so pass over the files that `gap-prins-600` has left open."""
    large = names_like("prins/coord[12]00-*")
    names = [name for name in large if kept_status(name, 600) in (None, "optimal")]
    yield from _certificate_tables(lambda name: _verified(files, name, 600, folder), names)


SUITES: dict[str, Suite] = {
    "exact-peer": exact_peer,
    "rules": commands(with_rules),
    "certificates": certificates,
    "certificates-prins": large_certificates,
}
