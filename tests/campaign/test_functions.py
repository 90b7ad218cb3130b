"""Users' functions and models in a campaign: their versions, their arguments, where they run."""

import functools
import os
import sys
import threading
import time

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.campaign.functions import Function
from support import SLOW
from support.user_rules import optimum_by_pyomo

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
INSTANCE = lm.generate("lrip", customers=5, depots=2)
MINE = """
import os
from helper import routes
CHOICE = {{"depot": {depot}}}

def mine(instance, seed):
    print("a line for the terminal, and not for the campaign")
    return routes(instance, CHOICE["depot"])
"""
HELPER = """
def routes(instance, depot):
    home = instance.depots[depot].id
    return {"routes": [{"depot": home, "stops": [c.id]} for c in instance.customers]}
"""


def from_depot(instance, depot=0):
    home = instance.depots[depot].id
    return {"routes": [{"depot": home, "stops": [c.id]} for c in instance.customers]}


COSTS = [
    lm.validate(INSTANCE, from_depot(INSTANCE, n), model_check=False).objective for n in (0, 1)
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "helper.py").write_text(HELPER)

    def write(depot):
        (tmp_path / "mine.py").write_text(MINE.format(depot=depot))
        return [f"{tmp_path}/mine.py:mine"]

    yield write
    sys.modules.pop("helper", None)


def test_only_the_last_version_of_a_function_counts(tmp_path, files):
    path = tmp_path / "runs.csv"
    for depot, seeds, made in (0, 3, 3), (1, 2, 2), (0, 3, 0):
        new = []
        options = {
            "seeds": seeds,
            "workers": 1,
            "progress": lambda *step, new=new: new.append(step),
        }
        lm.bench([INSTANCE], path, methods=files(depot), **options)
        tables = lm.summarize(path).tables
        assert (len(new), tables["Means"][0]["runs"]) == (made, seeds)
        assert tables["Instances"][0]["mine: mean"] == pytest.approx(COSTS[depot])
    assert len(path.read_text().splitlines()) == 1 + 5


def made(text):
    exec(text, names := {"__name__": "__main__"})
    return Function(names["f"])


@pytest.mark.parametrize(
    "text",
    [
        "def f(i): return i + #",
        "RATE = #\ndef f(i): return RATE",
        "def g(): return 1 + #\ndef f(i): return [g() for _ in i]",
        "def make(rate): return lambda i: rate\nf = make(#)",
        "import functools\n@functools.cache\ndef g(): return #\ndef f(i): return g()",
        "class A:\n  def g(self): return #\ndef f(i): return A().g()",
    ],
)
def test_an_edit_of_anything_that_it_uses_is_a_new_version(text):
    first, same, other = (made(text.replace("#", value)).digest for value in "112")
    assert first == same != other


@pytest.mark.parametrize(
    ("text", "keeps_state"),
    [
        (
            "from math import sin\nimport os\nR = 1, 'a'\ndef f(i): return sin, os.sep, R",
            False,
        ),
        ("calls = []\ndef f(i): calls.append(i)", True),
        ("add = [].append\ndef f(i): add(i)", True),
        ("def f(i, seen={}): seen[i] = 1", True),
        ("n = 0\ndef f(i):\n  global n\n  n += 1", True),
        ("def f(i): f.calls += 1\nf.calls = 0", True),
        ("class A:\n  def g(self, i): self.last = i\nf = A().g", True),
    ],
)
def test_state_is_noticed(text, keeps_state):
    assert made(text).may_keep_state == keeps_state


def test_a_function_with_any_options_gets_the_seed_and_may_keep_state(tmp_path):
    calls = []

    def mine(instance, **options):
        calls.append(options)
        return from_depot(instance)

    grid = {"alpha": [(1, 2)]}
    rows = lm.bench(
        [INSTANCE], tmp_path / "runs.csv", methods=[mine], seeds=2, grid=grid, time_limit=9
    )
    assert calls == [{"seed": n, "time_limit": 9, "threads": 1, "alpha": (1, 2)} for n in (0, 1)]
    assert f"lrip-models={lm.__version__} " in rows[0]["versions"]
    assert all(f"{name}=" in rows[0]["versions"] for name in ("highs", "scip", "python"))
    assert f"{os.cpu_count()} cores" in rows[0]["machine"]


def meet(instance, seed, folder):
    """Succeed only while another process does the same."""
    (folder / f"{os.getpid()}.here").touch()
    deadline = time.monotonic() + 60
    while len(list(folder.glob("*.here"))) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    return from_depot(instance) if time.monotonic() < deadline else None


@SLOW
def test_functions_run_in_parallel_unless_they_cannot_travel(tmp_path, files):
    lock = threading.Lock()

    def stays(instance):
        with lock:
            return from_depot(instance, 1)

    methods = [functools.partial(meet, folder=tmp_path), *files(1), stays, lambda i: sys.exit("no")]
    with pytest.warns(lm.InputNote, match="stays runs in this process"):
        rows = lm.bench([INSTANCE], tmp_path / "runs.csv", methods=methods, seeds=2, workers=2)
    assert [row["objective"] for row in rows[:6]] == [COSTS[0]] * 2 + [COSTS[1]] * 4
    assert rows[-1]["error"] == "SystemExit: no"
    assert not (tmp_path / f"{os.getpid()}.here").exists()


def without_first_depot(instance):
    model = lm.build_model(instance)
    model.not_there = pyo.Constraint(expr=model.open[instance.depots[0].id] == 0)
    model.cost.expr += 1000
    return model


@SLOW
def test_a_cluster_needs_none_of_the_users_files(tmp_path, files):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        rows = lm.bench(
            [INSTANCE],
            tmp_path / "runs.csv",
            methods=[*files(1), lambda instance: 1 / 0 if os.getpid() else None],
            model=without_first_depot,
            scheduler=cluster.scheduler_address,
        )
    assert [row["status"] for row in rows] == ["feasible", "error"]
    assert rows[0]["objective"] == pytest.approx(COSTS[1] + 1000)


@SLOW
def test_all_methods_obey_a_changed_model_or_are_checked_against_it(tmp_path):
    optimum = optimum_by_pyomo(without_first_depot(INSTANCE))
    plain = lm.solve(INSTANCE, method="ga", iterations=5).solution
    assert INSTANCE.depots[0].id in {route.depot for route in plain.routes}
    options = {"methods": ["auto", "ga", from_depot], "model": without_first_depot, "workers": 1}
    grid = {"depot": [0, 1], "iterations": [5]}
    rows = lm.bench([INSTANCE], tmp_path / "runs.csv", grid=grid, **options)
    assert [row["status"] for row in rows] == ["optimal", "infeasible", "infeasible", "feasible"]
    assert {row["bound_scope"] for row in rows} == {"model"}
    assert [row["lower_bound"] for row in rows] == pytest.approx([optimum] * 4, rel=1e-6)
    assert all("not_there" in row["error"] for row in rows[1:3])
    assert rows[3]["gap"] == pytest.approx(1 - optimum / (COSTS[1] + 1000), rel=1e-4)
    summary = lm.summarize(tmp_path / "runs.csv")
    assert "those of the model without\\_first\\_depot" in str(summary)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": lm.build_model(INSTANCE)}, "give a function"),
        (
            {"model": lambda instance: instance.nothing},
            r"test_functions.py: line \d+: <lambda> failed",
        ),
        ({"model": without_first_depot, "grid": {"formulation": ["paper"]}}, "its own formulation"),
        ({"methods": [lambda instance, gap: None], "grid": {"gap": [1]}}, "needs another name"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(tmp_path, options, cause):
    with pytest.raises(lm.InputError, match=cause):
        lm.bench([INSTANCE], tmp_path / "runs.csv", **options)
    assert not (tmp_path / "runs.csv").exists()
