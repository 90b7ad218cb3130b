"""The command line, as a user runs it."""

import json
import os
import signal
import subprocess
import sys

import pytest

import lrip_models as lm
from support import CASES, OPTIMA, SLOW, case, command, lrip, quick_one_in

INSTANCE, SOLUTION = CASES / "lrip-1.json", CASES / "lrip-1.solution.json"


def test_solve_then_validate_the_result(tmp_path):
    solved = lrip("solve", INSTANCE, "-o", tmp_path / "result.json")
    assert solved.returncode == 0
    for text in ("optimal", "23,036.10", "holding", "order quantity", " 204\n", "Routes"):
        assert text in solved.stdout
    assert "incumbent 23,036.10" in solved.stderr
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["format"] == "lrip-result/1"
    assert sum(result["costs"].values()) == pytest.approx(OPTIMA["lrip-1"])
    assert str(result["solution"]["order_multiples"]) == "{'D2': 2, 'D3': 6}"  # and not 2.0
    checked = lrip("validate", INSTANCE, tmp_path / "result.json", "-o", tmp_path / "report.json")
    assert checked.returncode == 0
    assert json.loads((tmp_path / "report.json").read_text())["model_check"]["ran"]


@SLOW
def test_certify_keeps_the_given_solution_and_hands_back_a_better_one(tmp_path):
    outputs = "-o", tmp_path / "result.json", "--improved", tmp_path / "better.json"
    assert lrip("certify", INSTANCE, SOLUTION, *outputs).returncode == 0
    instance, result = lm.read(INSTANCE), lm.read_result(tmp_path / "result.json")
    assert result.status == "feasible"
    assert result.solution == lm.read_solution(SOLUTION, instance)
    assert result.objective == pytest.approx(24662.621120)
    assert result.lower_bound == pytest.approx(OPTIMA["lrip-1"])
    assert result.gap == pytest.approx(1 - OPTIMA["lrip-1"] / 24662.621120, rel=1e-4)
    better = lm.certify(instance, tmp_path / "better.json")
    assert (better.status, better.improvement) == ("optimal", None)


@pytest.mark.parametrize("name", ["validate", "certify"])
def test_an_infeasible_solution_exits_1(tmp_path, name):
    (tmp_path / "s.json").write_text('{"routes": [{"depot": "D1", "stops": ["C1", "[red]x"]}]}')
    done = lrip(name, INSTANCE, tmp_path / "s.json")
    assert done.returncode == 1
    assert "customer C7" in done.stdout
    assert "[red]x" in done.stdout


def test_an_infeasible_instance_exits_1(tmp_path):
    (tmp_path / "i.json").write_text(json.dumps({**case("lrip-1"), "vehicle_capacity": 18.5}))
    done = lrip("solve", tmp_path / "i.json")
    assert done.returncode == 1
    assert "customer C4 (19)" in done.stdout


@SLOW
def test_generate_convert_export(tmp_path):
    sizes = "--customers", 4, "--depots", 2, "--seed", 3
    assert lrip("generate", "lrip", *sizes, "-o", tmp_path / "a.json").returncode == 0
    assert lrip("convert", tmp_path / "a.json", "-o", tmp_path / "b.json").returncode == 0
    assert lm.read(tmp_path / "b.json") == lm.generate("lrip", customers=4, depots=2, seed=3)
    lrip("export", tmp_path / "b.json", "--formulation", "paper", "-o", tmp_path / "m.lp")
    assert "no_subtours(C1_C2_1)" in (tmp_path / "m.lp").read_text()


@quick_one_in(4)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", SOLUTION], "the key 'problem' is missing"),
        (["solve", INSTANCE, "--integrated"], "lrip has no stages"),
        (["solve", INSTANCE, "--weights", "1,1"], "lrip has one objective"),
        (["solve", INSTANCE, "--method", "ga", "--param", "t=1"], "has no parameter 't'"),
        (["solve", "--customers", "c.csv"], "give either an INSTANCE"),
        (
            ["solve", "example:planar", "--method", "hdc"],
            "choose from auto, search, three-phase, exact",
        ),
        (["export", INSTANCE, "--stage", "1", "-o", "x.lp"], "lrip has no stages"),
        (["generate", "planar", "--docks", "2", "-o", "x.json"], "its sizes are customers"),
        (["plot", INSTANCE, "--kind", "front", "-o", "x.png"], "choose from map"),
        (["plot", INSTANCE, "-o", "x.gif"], "must end in .png"),
        (["report", INSTANCE, SOLUTION, "-o", "absent/x.html"], "cannot be written"),
        (["bench", INSTANCE, "--method", "mosa", "-o", "x.csv"], "lrip has auto, search, ga"),
        (["solve", INSTANCE, "--solver", "higgs"], "highs"),
        (["solve", INSTANCE, "--formulation", "nonlinear", "--solver", "highs"], "only linear"),
        (["solve", INSTANCE, "--method", "ga", "--solver", "scip"], "takes no formulation"),
        (["solve", INSTANCE, "--method", "tabu"], "choose from auto, search, ga, exact"),
        (["solve", INSTANCE, "--time-limit", "0"], "time_limit: must be positive"),
        (["solve", INSTANCE, "-o", "absent/result.json"], "cannot be written"),
        (["solve", INSTANCE, "-o", INSTANCE], "overwrite the instance"),
        (["validate", INSTANCE, INSTANCE], "this is an instance"),
        (["generate", "lrip", "--customers", "0", "-o", "x.json"], "customers must be"),
        (["export", INSTANCE, "--formulation", "nonlinear", "-o", "x.lp"], "export it as .nl"),
    ],
)
def test_bad_usage_exits_2(tmp_path, arguments, message):
    done = lrip(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@quick_one_in(4)
@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize(
    ("options", "phase"),
    [
        (["--method", "search"], "quick bound"),
        (["--iterations", 1000], "branch and price"),
        (["--solver", "highs", "--iterations", 1000], "highs"),
        (["--solver", "scip", "--iterations", 1000], "scip"),
    ],
)
def test_ctrl_c_saves_the_best_result(tmp_path, options, phase):
    instance = lm.generate("lrip", customers=90, depots=4)
    lm.write(instance, tmp_path / "i.json")
    arguments = "solve", "i.json", "--time-limit", 900, "-o", "r.json", *options
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command(*arguments), cwd=tmp_path, start_new_session=True, **pipes
    ) as run:
        try:
            assert any(line.rstrip().endswith(phase) for line in run.stderr)
            os.killpg(run.pid, signal.SIGINT)
            summary = run.communicate(timeout=120)[0]
        finally:
            run.kill()
    result = lm.read_result(tmp_path / "r.json")
    assert (run.returncode, result.interrupted) == (0, True)
    assert "Interrupted" in summary
    assert lm.validate(instance, result, model_check=False).feasible
    assert 0 < result.lower_bound <= result.objective


def test_help_loads_no_heavy_library():
    heavy = {"numpy", "pyomo", "numba", "pydantic"}
    code = f"import sys, lrip_models.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_auto_and_its_warm_up_leave_nothing_to_compile_on_the_clock():
    code = """
import lrip_models as lm
from numba import core
from lrip_models.problems.lrip import methods
import gc
def loaded():
    found = (o for o in gc.get_objects() if isinstance(o, core.dispatcher.Dispatcher))
    return {(o.__name__, len(o.signatures)) for o in found if o.signatures}
methods.compile_kernels("auto")
before = loaded()
lm.solve(lm.generate("lrip", customers=30, seed=2), iterations=2000, time_limit=20)
print(loaded() - before)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_gap_ends_the_run_early_without_claiming_optimality():
    result = lm.solve(lm.generate("lrip", customers=60), gap=0.3, time_limit=900)
    assert result.status == "feasible"
    assert 1e-6 < result.gap <= 0.3


def test_an_infeasible_start_is_refused():
    with pytest.raises(lm.InputError, match="customer C1: is on no route"):
        lm.solve(lm.read(INSTANCE), start={"routes": []})
