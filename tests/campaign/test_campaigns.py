"""Campaigns on local processes and on a real Dask cluster, with runs and workers that fail."""

import csv
import inspect
import os
import signal
import subprocess

import pytest

import lrip_models as lm
from lrip_models.campaign import executors
from lrip_models.campaign.trial import perform
from support import CASES, OPTIMA, SLOW, command, lrip

QUICK = {"methods": ["ga"], "grid": {"iterations": [3]}}
posix = pytest.mark.skipif(os.name != "posix", reason="kills processes")


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@SLOW
def test_the_grid_the_summary_and_a_failing_run(tmp_path):
    (tmp_path / "best.csv").write_text(f"file,best_known\nsets/lrip-1.json,{OPTIMA['lrip-1']}\n")
    files = CASES / "lrip-1.json", CASES / "planar-1.json"
    options = "--method", "auto", "--method", "three-phase", "--param", "t=0.3,0.5,7", "--seeds", 2
    done = lrip(
        "bench", *files, *options, "--best-known", "best.csv", "-o", "runs.csv", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    rows = rows_in(tmp_path / "runs.csv")
    assert (
        sorted(row["status"] for row in rows) == ["error"] * 2 + ["feasible"] * 4 + ["optimal"] * 4
    )
    assert {row["best_known"] for row in rows if row["problem"] == "lrip"} == {
        str(OPTIMA["lrip-1"])
    }
    for text in ("three-phase t=0.3", "RPD", "Wilcoxon", "above best known", "t: must be"):
        assert text in done.stdout
    assert (tmp_path / "runs-effects.png").read_bytes().startswith(b"\x89PNG")


@SLOW
@posix
def test_a_killed_campaign_goes_on_where_it_was(tmp_path):
    words = command(
        "bench",
        "example:lrip",
        "--method",
        "ga",
        "--param",
        "iterations=150",
        "--seeds",
        12,
        "--workers",
        1,
        "-o",
        "runs.csv",
    )
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as first:
        assert any(line.startswith("2/12") for line in first.stderr)
        first.kill()
    before = rows_in(path := tmp_path / "runs.csv")
    assert 2 <= len(before) < 12
    with path.open("a") as file:
        file.write("a line cut sh")
    second = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
    remark, progress, *_ = second.stderr.splitlines()
    assert ("cut short" in remark, progress.split()[0]) == (True, f"{len(before) + 1}/12")
    assert rows_in(path)[: len(before)] == before
    assert sorted(int(row["seed"]) for row in rows_in(path)) == list(range(12))


@SLOW
@posix
def test_a_local_worker_that_dies_costs_one_run_until_next_time(tmp_path, monkeypatch):
    start, started = executors._start_worker, []

    def first_dies():
        started.append(start())
        if len(started) == 1:
            started[0].kill()
        return started[-1]

    monkeypatch.setattr(executors, "_start_worker", first_dies)
    for statuses in (["error", "feasible", "feasible"], ["feasible"] * 3):
        rows = lm.bench(["example:lrip"], tmp_path / "runs.csv", seeds=3, workers=1, **QUICK)
        assert [row["status"] for row in rows] == statuses
    assert len(rows_in(tmp_path / "runs.csv")) == 3


@SLOW
@posix
def test_a_cluster_loses_a_worker_midway(tmp_path):
    distributed = pytest.importorskip("distributed")
    lm.write(lm.read("example:lrip"), source := tmp_path / "only-here.json")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        workers = list(client.run(os.getpid).values())

        def sabotage(row, done, planned):
            if done == 1:
                source.unlink()
                os.kill(workers[0], signal.SIGKILL)

        grid = {"methods": ["ga"], "grid": {"iterations": [60]}, "seeds": 10}
        rows = lm.bench(
            [source],
            tmp_path / "a.csv",
            scheduler=cluster.scheduler_address,
            progress=sabotage,
            **grid,
        )
    local = lm.bench(["example:lrip"], tmp_path / "b.csv", **grid)
    assert [row["objective"] for row in rows] == [row["objective"] for row in local]
    assert len(rows_in(tmp_path / "a.csv")) == 10


def test_another_file_is_not_overwritten(tmp_path):
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    with pytest.raises(lm.InputError, match="left as it is"):
        lm.bench(["example:lrip"], tmp_path / "mine.csv", **QUICK)
    assert (tmp_path / "mine.csv").read_text() == "a,b\n1,2\n"


def one_route_each(instance, seed=0, depot=0):
    return {
        "routes": [
            {"depot": instance.depots[depot].id, "stops": [c.id]} for c in instance.customers[seed:]
        ]
    }


def test_a_users_function_is_checked_and_held_against_one_bound(tmp_path, monkeypatch):
    instance, trials = lm.generate("lrip", customers=5, depots=2), []

    def counted(waiting, lanes):
        trials.extend(trial["method"] for trial in waiting if "function" not in trial)
        return enumerate(map(perform, waiting))

    monkeypatch.setattr(executors, "locally", counted)
    methods = [one_route_each, lambda instance: 1 / 0, lambda instance: None]
    options = {"seeds": 2, "grid": {"depot": [0, 1]}, "results": tmp_path}
    rows = lm.bench([instance], tmp_path / "runs.csv", methods=methods, **options)
    assert trials == ["auto"]
    statuses = ["feasible", "infeasible"] * 2 + ["error"] * 2 + ["unknown"] * 2
    assert [row["status"] for row in rows] == statuses
    cost, optimum = (
        lm.validate(instance, one_route_each(instance)).objective,
        lm.solve(instance).objective,
    )
    assert (rows[0]["objective"], rows[0]["gap"]) == pytest.approx(
        (cost, 1 - optimum / cost), rel=1e-5
    )
    assert "customer C1: is on no route" in rows[1]["error"]
    assert lm.read_result(tmp_path / f"{rows[0]['run']}.json").objective == cost

    options["seeds"] = 3
    rows = lm.bench([instance], tmp_path / "runs.csv", methods=[one_route_each], **options)
    assert (trials, len(rows)) == (["auto"], 6)
    rows = lm.bench([instance], tmp_path / "both.csv", methods=["auto", one_route_each])
    assert trials == ["auto", "auto"]
    gaps = [row["gap %"] for row in lm.summarize(tmp_path / "both.csv").tables["Means"]]
    assert gaps == pytest.approx([0, 100 * (1 - optimum / cost)], abs=1e-4)


@SLOW
def test_a_function_on_the_command_line(tmp_path):
    (tmp_path / "mine.py").write_text(inspect.getsource(one_route_each))
    flags = "example:lrip", "-o", tmp_path / "runs.csv", "--method"
    assert "one_route_each" in lrip("bench", *flags, f"{tmp_path}/mine.py:one_route_each").stdout
    assert "has no function 'other'" in lrip("bench", *flags, f"{tmp_path}/mine.py:other").stderr
