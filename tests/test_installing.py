"""The package works away from the checkout, and so does what the docs show."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT, SLOW, lrip

README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").rglob("*.md"))


def run(*arguments, **options):
    return subprocess.run(arguments, check=True, capture_output=True, text=True, **options).stdout


def install(folder, route):
    """Install a copy in the folder. Return its command, and the options to run that with."""
    source = folder / "source"
    target = folder / "installed"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "runs"))
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
        package = str(next((source / "dist").glob("*.whl")))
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
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_compiles_its_kernels_and_solves(tmp_path, route):
    command, options = install(tmp_path, route)
    assert "optimal" in run(command, "solve", "example:lrip", **options)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [README, *(pytest.param(page, marks=SLOW) for page in DOCS)], ids=name_of
)
def test_a_page_runs(page, tmp_path):
    for example in blocks(page, "json"):
        if '"lrip-instance/1"' in example:
            (tmp_path / "network.json").write_text(example)
        elif example.startswith('{"routes"'):
            (tmp_path / "solution.json").write_text(example)
    # Each has a process of its own, as for a reader, so none can lean on what another has loaded.
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("lrip "):
            done = lrip(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
            assert done.returncode == 0, (line, done.stderr)
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", [README, *DOCS], ids=name_of)
def test_a_pages_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
