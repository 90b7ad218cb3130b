"""What the tests of all problems use."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lrip_models as lm

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "data" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
OPTIMA = {name: case["objective"] for name, case in EXPECTED.items() if name.startswith("lrip")}
PROBLEMS = ("lrip", "planar", "multilevel", "crossdock", "fuzzy")
SLOW = pytest.mark.slow
TAKES_MINUTES = pytest.mark.takes_minutes
quick_one_in = pytest.mark.quick_one_in


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not on PATH")


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def public_file(name):
    folder = os.environ.get("LRIP_BENCHMARKS")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip("set LRIP_BENCHMARKS to the folder of the public benchmark files")
    return Path(folder) / name


def command(*arguments):
    return [sys.executable, "-m", "lrip_models", *map(str, arguments)]


def lrip(*arguments, **options):
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, check=False, **options
    )


def distance(data, a, b):
    rule = data.get("distance", {})
    if rule.get("metric") == "matrix":
        length = rule["values"][rule["ids"].index(a["id"])][rule["ids"].index(b["id"])]
    elif rule.get("metric") == "haversine":
        ends = [(math.radians(site["x"]), math.radians(site["y"])) for site in (a, b)]
        points = [
            (math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)) for x, y in ends
        ]
        length = 2 * 6371.0088 * math.asin(math.dist(*points) / 2)
    else:
        length = math.hypot(a["x"] - b["x"], a["y"] - b["y"])
    length *= rule.get("scale", 1)
    rounding = {"ceil": math.ceil, "floor": math.floor, "nearest": lambda v: math.floor(v + 0.5)}
    return (
        rounding[rule["rounding"]](round(length, 10))
        if rule.get("rounding") in rounding
        else length
    )


def fits(load, limit, tolerance=1e-11):
    return limit is None or load <= limit * (1 + tolerance)


def submasks(mask):
    part = mask
    while part:
        yield part
        part = (part - 1) & mask


def matrix(ids, entry):
    return {"metric": "matrix", "ids": ids, "values": [[entry() for _ in ids] for _ in ids]}


def scale_keys(data, suffixes, factor):
    """Multiply every number under a key that ends in one of the suffixes."""

    def scaled(value, active):
        if isinstance(value, dict):
            return {k: scaled(v, active or k.endswith(suffixes)) for k, v in value.items()}
        if isinstance(value, list):
            return [scaled(part, active) for part in value]
        return value * factor if active and isinstance(value, int | float) else value

    return scaled(data, False)


def ordered_partitions(items):
    """Yield every way to put the items into lists."""
    if not items:
        yield []
        return
    first = items[0]
    for lists in ordered_partitions(items[1:]):
        yield [(first,), *lists]
        for k, own in enumerate(lists):
            for place in range(len(own) + 1):
                yield [*lists[:k], (*own[:place], first, *own[place:]), *lists[k + 1 :]]


def broken_rules(data, solution):
    """Return the rules that the plain check finds broken. A model that holds it must object too."""
    report = lm.validate(lm.read(data), solution)
    assert report.feasible == (not report.violations)
    if report.model_check.ran:
        assert bool(report.model_check.violations) == bool(report.violations)
    return {violation.rule for violation in report.violations}


def assert_solved(result, optimum):
    if optimum == math.inf:
        assert result.status == "infeasible"
        assert result.solution is None
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)
        assert result.lower_bound <= optimum * (1 + 1e-9)
