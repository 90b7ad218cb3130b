"""A read-only install, another Numba, a killed run, and a cluster without workers."""

import os
import subprocess
import sys
import time

import numba
import pytest

import lrip_models as lm
from lrip_heuristics import compiled
from lrip_models.campaign import executors
from support import CASES, PROBLEMS, SLOW, lrip

posix_only = pytest.mark.skipif(os.name != "posix", reason="the stand-in for a solver is a script")


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    monkeypatch.setattr(compiled, "uncached", set())

    def double(x):
        return 2 * x

    assert compiled.kernel(double)(4) == 8
    assert compiled.uncached == {"double"}


def test_private_options_that_numba_lacks_are_left_out():
    assert compiled.known_options(_nrt=False, _gone=True) == {"_nrt": False}


@SLOW
@posix_only
def test_a_killed_run_leaves_no_folder(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "couenne").write_text(f"#!/bin/sh\ntouch {tmp_path}/started\nsleep 600\n")
    (tmp_path / "couenne").chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "lrip_models", "solve", "example:lrip", "--solver", "couenne"]
    environment = {**os.environ, "PATH": path, "TMPDIR": str(scratch)}
    with subprocess.Popen([*command, "--time-limit", "300", "-q"], env=environment) as run:
        wait_until((tmp_path / "started").exists)
        assert list(scratch.iterdir())
        run.kill()
    wait_until(lambda: not list(scratch.iterdir()))


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_a_workers_standard_input_is_not_its_pipe():
    code = (
        "import os, sys; from lrip_models.solvers.pipes import take_standard_streams\n"
        "reading, writing = take_standard_streams(); print('noise')\n"
        "os.write(writing, sys.stdin.buffer.read() + b'|' + os.read(reading, 9))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=b"job", capture_output=True, check=True
    )
    assert done.stdout == b"|job"


@SLOW
def test_a_cluster_without_workers_is_named(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 2)
    settings = {"n_workers": 0, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**settings) as cluster,
        pytest.raises(lm.InputError, match="no worker"),
    ):
        lm.bench(["example:lrip"], tmp_path / "runs.csv", scheduler=cluster.scheduler_address)


@SLOW
@pytest.mark.parametrize("problem", PROBLEMS)
def test_kernels_also_run_as_plain_python(problem, tmp_path):
    case = CASES / f"{problem}-1.json"
    plain = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = lrip("solve", str(case), "--threads", "1", "-o", "result.json", cwd=tmp_path, env=plain)
    assert done.returncode == 0, done.stderr
    interpreted = lm.read_result(tmp_path / "result.json")
    compiled_result = lm.solve(lm.read(case))
    assert interpreted.status == compiled_result.status == "optimal"
    assert interpreted.lower_bound == pytest.approx(compiled_result.lower_bound, rel=1e-5)
