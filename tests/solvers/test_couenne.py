"""The adapter on output that Couenne 0.5.8 once gave, and on Couenne itself where it is on PATH."""

import os
import shutil
import sys
import time

import pytest

import lrip_models as lm
from lrip_models.errors import SolverError
from lrip_models.mip import translation
from lrip_models.mip.cones import SmoothedNorms
from lrip_models.solvers import couenne
from lrip_models.solvers.job import Job, NlFile, Settings
from lrip_models.solvers.process import run_job
from support import ROOT, assert_solved

RECORDED = ROOT / "tests" / "data" / "couenne"
REPLAY = """#!{python}
import os, pathlib, shutil, sys, time
assert sys.argv[1:] == ["model.nl", "-AMPL"]
for name in ("model.nl", "couenne.opt"):
    shutil.copy(name, {folder!r})
pathlib.Path({folder!r}, "pid").write_text(str(os.getpid()))
recorded = pathlib.Path({recorded!r})
print(recorded.with_suffix(".log").read_text(), flush=True)
time.sleep({pause})
if not recorded.with_suffix(".sol").exists():
    sys.exit(1)
shutil.copy(recorded.with_suffix(".sol"), "model.sol")
"""


@pytest.fixture
def replay(tmp_path, monkeypatch):
    if os.name != "posix":
        pytest.skip("the stand-in for Couenne is a script")

    def install(name, pause=0):
        text = REPLAY.format(
            python=sys.executable, folder=str(tmp_path), recorded=str(RECORDED / name), pause=pause
        )
        (tmp_path / "couenne").write_text(text)
        (tmp_path / "couenne").chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


def job(variables, gap=0.0):
    return Job(
        "couenne", NlFile("", variables, None), None, Settings(60, gap), shutil.which("couenne")
    )


@pytest.mark.parametrize(
    ("name", "variables", "status", "low", "high", "first"),
    [
        ("optimal", 130, "optimal", 13642.637 * (1 - 1e-6), 13642.63734, 21.046232566113154),
        ("limit-with-solution", 264, "stopped", 12955.807, 12955.8075, 20.292243609751548),
        ("limit-without-solution", 1480, "stopped", -float("inf"), 24600, None),
        ("infeasible", 81, "failed", -float("inf"), -float("inf"), None),
    ],
)
def test_recorded_runs(replay, name, variables, status, low, high, first):
    replay(name)
    solutions = []
    outcome = run_job(job(variables), lambda: False, solutions.append)
    assert (outcome.status, outcome.start_accepted) == (status, None)
    assert low <= outcome.bound <= high
    assert [(len(values), values[0]) for values in solutions] == [(variables, first)] * bool(first)


def test_a_gap_tolerance_is_passed_on_and_taken_off_the_bound(replay, tmp_path):
    replay("optimal")
    assert run_job(job(130, gap=0.01), lambda: False, lambda _: None).bound < 13642.637 * 0.99
    options = (tmp_path / "couenne.opt").read_text()
    assert options.startswith("time_limit 50.5\nallowable_fraction_gap 1.000e-02\n")


def test_code_220_gives_its_values_and_proves_nothing(replay):
    replay("too-dear-and-220")
    solutions = []
    outcome = run_job(job(144), lambda: False, solutions.append)
    assert (outcome.status, outcome.bound, len(solutions)) == ("failed", -float("inf"), 1)


def test_a_relative_entry_on_path_works(replay, tmp_path, monkeypatch):
    replay("infeasible")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", ".")
    lm.solve(lm.generate("lrip", customers=3), solver="couenne")
    assert (tmp_path / "pid").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("option-on-command-line", 'Unknown keyword "time_limit"'), ("sqrt-at-zero", "evaluate sqrt")],
)
def test_a_refusal_is_passed_on(replay, name, cause):
    replay(name)
    with pytest.raises(SolverError, match=cause):
        run_job(job(1), lambda: False, lambda _: None)


def test_a_solution_file_cut_short_is_refused():
    with pytest.raises(SolverError, match="cut short"):
        couenne.read_solution((RECORDED / "optimal.sol").read_text()[:200])


def test_stopping_keeps_the_bound_and_ends_the_program(replay, tmp_path):
    replay("limit-with-solution", pause=600)
    bounds = []
    outcome = run_job(
        job(264), lambda: max(bounds, default=0) > 12955, lambda _: None, bounds.append
    )
    assert outcome.bound == pytest.approx(12955.8075)
    state = tmp_path / f"/proc/{(tmp_path / 'pid').read_text()}/stat"
    for _ in range(200):
        if not state.exists() or " Z " in state.read_text():
            return
        time.sleep(0.05)
    pytest.fail("the program still runs")


@pytest.mark.parametrize(("problem", "formulation"), [("planar", "paper"), ("lrip", "nonlinear")])
def test_the_model_file_holds_a_start_for_every_variable(replay, tmp_path, problem, formulation):
    replay("infeasible")
    result = lm.solve(lm.generate(problem, customers=3), formulation=formulation, solver="couenne")
    assert (result.status, result.bound_source) == ("optimal", "lrip-models")
    lines = (tmp_path / "model.nl").read_text().splitlines()
    assert f"x{lines[1].split()[0]}" in [line.split()[0] for line in lines]


def test_without_couenne_the_message_names_the_ways_out(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lm.InputError, match=r"coin-or/Couenne.*--solver scip"):
        lm.solve(lm.read("example:planar"), solver="couenne")


LIVE = pytest.mark.skipif(not shutil.which("couenne"), reason="Couenne is not on PATH")


@LIVE
@pytest.mark.parametrize(
    ("problem", "formulation"),
    [("lrip", "nonlinear"), ("lrip", "strong"), ("planar", "paper"), ("planar", "strong")],
)
def test_couenne_itself(problem, formulation):
    instance = lm.generate(problem, customers=3, **{"depots": 2} if problem == "lrip" else {})
    result = lm.solve(instance, formulation=formulation, solver="couenne", time_limit=300)
    assert_solved(result, lm.solve(instance).objective)
    assert not [note for note in result.notes if "failed" in note]


@LIVE
def test_couenne_gives_its_solution_when_it_is_stopped():
    model = lm.build_model(lm.generate("planar", customers=4), "paper")
    SmoothedNorms(model, "couenne")
    solutions, bounds = [], []
    prepared = translation.prepare(model, "couenne", warm=False)
    # Its first bound may come before its first solution.
    outcome = prepared.solve(
        Settings(300), lambda: len(bounds) > 1, solutions.append, bounds.append
    )
    assert outcome.status == "stopped"
    assert solutions
