"""The package works away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import openpyxl
import pytest

import lrip_models as lm
from support import CASES, EXPECTED, PROBLEMS, ROOT, SLOW, TAKES_MINUTES

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST_PYTHON = PROJECT["requires-python"].removeprefix(">=")
NEWEST_PYTHON = "3.15"  # the newest for which every dependency has a wheel; .ci/run reads this line


def run(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{arguments}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def copy_source(folder):
    ignored = shutil.ignore_patterns(".*", "__pycache__", "runs", "dist", "site")
    return shutil.copytree(ROOT, folder / "source", ignore=ignored)


def build_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return str(next((source / "dist").glob("*.whl")))


def install(folder, route):
    """Install a copy in the folder. Return its command, and the options to run that with."""
    source = copy_source(folder)
    target = folder / "installed"
    if route == "wheel":
        package = build_wheel(source)
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", str(target), package)
    shutil.rmtree(source)
    (folder / "heuristics.py").write_text("raise SystemExit('a file of the user')")
    options = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(target)}}
    code = "import lrip_models as m, lrip_heuristics as h; print(m.__file__, h.__file__)"
    assert run(sys.executable, "-c", code, **options).count(str(target)) == 2
    return str(target / "bin" / "lrip"), options


def test_an_installed_copy_has_the_bundled_example(tmp_path):
    command, options = install(tmp_path, "wheel")
    run(command, "convert", "example:lrip", "-o", "copy.json", **options)
    assert "north-west" in (tmp_path / "copy.json").read_text(encoding="utf-8")


@SLOW
def test_a_copy_installed_from_git_compiles_its_kernels_and_solves(tmp_path):
    command, options = install(tmp_path, "git")
    assert "optimal" in run(command, "solve", "example:lrip", **options)


def find_python(version, variable):
    """Return the interpreter that the variable names, or else one of this version, or skip."""
    if os.environ.get(variable):
        return os.environ[variable]
    for python in filter(None, (sys.executable, shutil.which(f"python{version}"))):
        # A version manager may put a command on PATH that only prints an error.
        answer = subprocess.run([python, "--version"], capture_output=True, text=True)
        if answer.stdout.startswith(f"Python {version}."):
            return python
    pytest.skip(f"python{version} is not on PATH, and {variable} is not set")


def lowest_versions():
    """Pin each dependency to the lower bound that pyproject.toml gives it."""
    assert all(">=" in dependency for dependency in PROJECT["dependencies"])
    return [dependency.replace(">=", "==") for dependency in PROJECT["dependencies"]]


def install_afresh(folder, python, pins):
    """Install the wheel and its dependencies in a new environment. Return a runner of `lrip`."""
    inherited = "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR"
    variables = {name: value for name, value in os.environ.items() if name not in inherited}
    options = {"cwd": folder, "env": variables}
    run(python, "-m", "venv", folder / "environment", env=variables)
    programs = folder / "environment" / "bin"
    # Ask apart from installing, so that versions which do not resolve fail and do not skip.
    probe = [programs / "pip", "index", "versions", "--retries=1", "--timeout=20", "pyomo"]
    if subprocess.run(probe, capture_output=True, **options).returncode:
        pytest.skip("pip can reach no package index")
    wheel = build_wheel(copy_source(folder))
    run(programs / "pip", "install", "--no-compile", "--only-binary=:all:", wheel, *pins, **options)
    return lambda *arguments: run(programs / "lrip", *arguments, **options)


def assert_known_result(path, name):
    result = json.loads(path.read_text(encoding="utf-8"))
    known = EXPECTED[name]
    assert result["status"] == "optimal", name
    if "front" in known:
        found = [[point["cost"], point["tardiness"]] for point in result["front"]]
        assert found == [pytest.approx(point) for point in known["front"]]
    else:
        assert result["objective"] == pytest.approx(known.get("integrated") or known["objective"])


def assert_everything_works(command, folder):
    """Solve a case of each problem to its known result, report on it, and call both solvers."""
    assert "certify" in command("--help")
    for problem in PROBLEMS:
        name = f"{problem}-1"
        instance = CASES / f"{name}.json"
        result = folder / f"{name}-result.json"
        flags = ["--integrated"] if problem == "crossdock" else []
        command("solve", instance, *flags, "-o", result)
        assert_known_result(result, name)
        command("report", instance, result, "-o", f"{name}.html")
        assert "<svg" in (folder / f"{name}.html").read_text(encoding="utf-8")
    instance = CASES / "lrip-1.json"
    command("convert", instance, "-o", "instance.xlsx")
    # Without a warm start, the solution is the solver's own.
    exact = "--method=exact", "--no-warm-start"
    for solver in ("highs", "scip"):
        command("solve", "instance.xlsx", *exact, "--solver", solver, "-o", "exact.json")
        assert_known_result(folder / "exact.json", "lrip-1")
    command("report", "instance.xlsx", "exact.json", "-o", "report.xlsx")
    assert len(openpyxl.load_workbook(folder / "report.xlsx").sheetnames) > 1


@SLOW
@TAKES_MINUTES
def test_the_wheel_works_with_the_newest_python_and_dependencies(tmp_path):
    python = find_python(NEWEST_PYTHON, "LRIP_NEWEST_PYTHON")
    assert_everything_works(install_afresh(tmp_path, python, []), tmp_path)


@SLOW
@TAKES_MINUTES
def test_the_wheel_works_with_the_oldest_python_and_dependencies(tmp_path):
    python = find_python(OLDEST_PYTHON, "LRIP_OLDEST_PYTHON")
    assert_everything_works(install_afresh(tmp_path, python, lowest_versions()), tmp_path)


def test_the_citation_names_the_version_of_the_package():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, re.MULTILINE) == [PROJECT["version"]]
    assert lm.__version__ == PROJECT["version"]
