"""The example of a problem in another package, installed as a user would."""

import itertools
import json
import math
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, SLOW, lrip

pytestmark = SLOW


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(ROOT / "examples" / "ring-star", folder / "source")
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", folder / "site", source]
    subprocess.run(pip, check=True, capture_output=True)
    (broken := folder / "site" / "broken-1.dist-info").mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[lrip_models.problems]\nbroken = absent:PROBLEM\n")

    def run(*arguments, status=0):
        done = lrip(*arguments, cwd=folder, env={**os.environ, "PYTHONPATH": str(folder / "site")})
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    run("generate", "ring-star", "--customers", 6, "--seed", 2, "-o", "ring.json")
    return run, folder, brute_force(json.loads((folder / "ring.json").read_text()))


def brute_force(data):
    home, *others = [(site["x"], site["y"]) for site in (data["depot"], *data["customers"])]
    return min(
        sum(map(math.dist, (home, *ring), (*ring, home)))
        + data["link_cost"] * sum(min(math.dist(a, b) for b in (home, *ring)) for a in others)
        for size in range(len(others) + 1)
        for ring in itertools.permutations(others, size)
    )


def test_it_is_solved_validated_and_certified(installed):
    run, folder, optimum = installed
    run("convert", "ring.json", "-o", "ring.xlsx")
    assert "optimal" in run("solve", "ring.xlsx", "-o", "best.json")
    assert json.loads((folder / "best.json").read_text())["objective"] == pytest.approx(optimum)
    assert "no violations in the strong formulation" in run("validate", "ring.json", "best.json")
    star = {"ring": [], "links": {f"C{n}": "D" for n in range(1, 7)}}
    (folder / "star.json").write_text(json.dumps(star))
    run("certify", "ring.json", "star.json", "-o", "certified.json")
    result = json.loads((folder / "certified.json").read_text())
    assert (result["status"], result["lower_bound"]) == ("feasible", pytest.approx(optimum))
    star["links"]["C1"] = "C2"
    (folder / "star.json").write_text(json.dumps(star))
    assert "not on the ring" in run("validate", "ring.json", "star.json", status=1)
    run("report", "ring.json", "best.json", "-o", "page.html")
    assert "<svg" in (folder / "page.html").read_text("utf-8")


def test_it_is_benched_with_a_changed_model(installed):
    run, folder, optimum = installed
    (folder / "mine.py").write_text(
        "import lrip_models as lm\n"
        "from ring_star import RingSolution\n"
        "def star(instance):\n"
        "    return RingSolution(ring=[], links={c.id: 'D' for c in instance.customers})\n"
        "def with_a_fee(instance):\n"
        "    model = lm.build_model(instance)\n"
        "    model.cost.expr += 10\n"
        "    return model\n"
    )
    methods = "--method=auto", "--method=search", "--method=mine.py:star"
    run("bench", "ring.json", *methods, "--model", "mine.py:with_a_fee", "-o", "runs.csv")
    run("summarize", "runs.csv", "-o", "table.csv")
    heads, cells = (line.split(",") for line in (folder / "table.csv").read_text().splitlines())
    row = dict(zip(heads, cells, strict=True))
    assert float(row["auto: best"]) == pytest.approx(optimum + 10)
    assert 0 <= float(row["search: gap %"]) < float(row["star: gap %"])


def test_a_broken_package_harms_only_its_own_problem(installed):
    run, _, _ = installed
    assert "cannot be loaded from absent:PROBLEM" in run(
        "generate", "broken", "-o", "a.json", status=2
    )
    assert "ring-star" in run("generate", "ring", "-o", "a.json", status=2)
    run("convert", "example:lrip", "-o", "a.xlsx")
    run("inspect", "a.xlsx")
