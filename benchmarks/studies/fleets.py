"""Mixed fleets and shifts beside PyVRP, safety stock beside SCIP, and a planner's whole study."""

import math
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import NormalDist
from typing import Any

import lrip_models as lm
from lrip_models.core.table import Table
from measuring import BEST_KNOWN, Row, Suite, commands, measure, names_like, run_command
from studies.routing import beside_pyvrp

SERVICE_LEVEL = 0.95
STUDY = Path(__file__).parents[2] / "tests" / "data" / "study"
SCENARIOS = (
    "Growth: demand*=1.1",
    "Dear fuel: cost_per_distance*=1.2",
    "No Hamm: Hamm.status=closed",
    "Short shifts: max_shift=11h",
    "High service: service_level=99%",
)


def fleets(files: Path) -> Iterator[Row]:
    def group(name: str) -> str:
        return "Taillard" if name.endswith(".txt") else Path(name).parent.name

    return beside_pyvrp(files, names_like("mixed-fleet/*", "shifts/*"), group)


def with_safety_stock(files: Path, name: str) -> Any:
    """Deviations are 10 to 50% of the demands. Holding costs aim at 5 to 30% of the whole cost."""
    data = lm.read(files / name).model_dump(exclude_none=True)
    draw = random.Random(Path(name).stem)
    customers, depots = data["customers"], data["depots"]
    for customer in customers:
        customer["demand_sd"] = round(customer["demand"] * draw.uniform(0.1, 0.5), 2)
    demand = sum(customer["demand"] for customer in customers)
    fewest = math.ceil(demand / max(depot["throughput_capacity"] for depot in depots))
    deviation = math.hypot(*(customer["demand_sd"] for customer in customers))
    stock = NormalDist().inv_cdf(SERVICE_LEVEL) * deviation * math.sqrt(fewest)
    share = draw.uniform(0.05, 0.3)
    for depot in depots:
        typical = share / (1 - share) * BEST_KNOWN[name] / stock
        depot["holding_cost"] = round(typical * draw.uniform(0.8, 1.2), 2)
    return lm.read(data | {"name": f"{data['name']}-safety", "service_level": SERVICE_LEVEL})


def safety_stock(files: Path, folder: Path) -> Iterator[Table]:
    """Prove the files of up to 50 customers, and certify the others to 1%."""

    def runs(_: Path) -> Iterator[Row]:
        for name in names_like("prins/*"):
            instance = with_safety_stock(files, name)
            size, kept = len(instance.customers), folder / f"{instance.name}.json"
            limits = (120,) if size <= 50 else (60, "--gap", 0.01)
            row = measure(f"{size} customers", instance, *limits, keep=kept)
            result = lm.read_result(kept)
            yield row | {"safety %": 100 * result.costs["safety"] / result.objective}

    return commands(runs)(files, folder)


def cone_model(files: Path) -> Iterator[Row]:
    """SCIP has one core and the search's plan to start from. Two run at a time."""

    def job(name: str) -> Row:
        instance = with_safety_stock(files, name)
        options = "--solver", "scip", "--threads", 1
        return measure(f"{len(instance.customers)} customers", instance, 60, *options)

    with ThreadPoolExecutor(2) as workers:
        yield from workers.map(job, names_like("prins/coord20-*"))


def planners_study(_: Path, folder: Path) -> Iterator[Table]:
    named = [word for text in SCENARIOS for word in ("--scenario", text)]
    given = STUDY / "client.xlsx", "--plan", STUDY / "today-as-typed.xlsx", *named
    outputs = [
        word for suffix in ("json", "html", "xlsx") for word in ("-o", folder / f"study.{suffix}")
    ]
    wall, memory = run_command("scenarios", *given, "--time-limit", 120, "-q", *outputs)
    study = lm.read_study(folder / "study.json")
    rows = [
        (
            own.name,
            own.result.objective,
            own.result.gap and 100 * own.result.gap,
            own.result.runtime,
        )
        for own in (study.best, *study.scenarios, study.baseline, *study.forced)
    ]
    title = f"{wall:.0f} s and {memory:.0f} MB in all"
    yield Table(title, ("run", "cost", "certified gap %", "seconds"), rows)


SUITES: dict[str, Suite] = {
    "fleets": commands(fleets),
    "safety-stock": safety_stock,
    "safety-cone": commands(cone_model),
    "planners-study": planners_study,
}
