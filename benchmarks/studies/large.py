"""Location-routing with 1,000 to 30,000 customers."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import lrip_models as lm
import peers
from lrip_models.runtime.options import available_cores
from measuring import Row, Suite, commands, kept_result, measure

SECONDS = 120


def auto(instance: lm.LripInstance, seconds: float = SECONDS) -> Row:
    """Also give the gap net of purchases, and when the run first had a plan and a bound."""
    row = measure("auto", instance, seconds, keep=(path := kept_result(instance.name, seconds)))
    result = lm.read_result(path)
    net = result.objective - result.costs["purchase"]
    row["net gap %"] = 100 * (result.objective - result.lower_bound) / net
    both = (own.seconds for own in result.history if None not in (own.objective, own.lower_bound))
    return {**row, "first gap after s": next(both, None)}


def carrasco(files: Path) -> Iterator[Row]:
    """Run each file of the folder, and the plain plan straight after it."""
    cores = available_cores()
    with ProcessPoolExecutor(cores, get_context("spawn")) as workers:
        list(workers.map(time.sleep, [1] * cores))  # start the peer's processes off its clock
        for instance in map(lm.read, sorted((files / "carrasco").glob("*.dat"))):
            row = auto(instance)
            started = time.perf_counter()
            report = lm.validate(instance, peers.plain_plan(instance, workers), model_check=False)
            if not report.feasible or report.objective < row["lower_bound"]:
                raise SystemExit(
                    f"{instance.name}: the plain plan is infeasible, or below the bound"
                )
            yield {**row, "plain plan": report.objective, "its s": time.perf_counter() - started}


def generated(_: Path) -> Iterator[Row]:
    yield auto(lm.generate("lrip", customers=5000, depots=100, seed=1))


def largest(_: Path) -> Iterator[Row]:
    """Draw 30,000 customers with the parameters of the files `*-0-mmm`."""
    draw = random.Random(1)

    def site(name: str, **own: float) -> dict[str, object]:
        return {"id": name, "x": draw.randrange(1000), "y": draw.randrange(1000), **own}

    depots = [
        site(f"D{j}", fixed_cost=draw.randint(200, 400), throughput_capacity=600)
        for j in range(1500)
    ]
    customers = [site(f"C{i}", demand=draw.randint(10, 20)) for i in range(30_000)]
    yield auto(
        lm.LripInstance(name="30000", vehicle_capacity=150, depots=depots, customers=customers)
    )


SUITES: dict[str, Suite] = {
    "carrasco": commands(carrasco),
    "large": commands(generated),
    "largest": commands(largest),
}
