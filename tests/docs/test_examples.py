"""Every command and code block of the manual runs. CONTRIBUTING.md says how a block is marked."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lrip_models as lm
from support import ROOT, SLOW
from support.pages import NOTEBOOKS, PAGES, README, blocks_of, markdown_of, name_of

PROGRAMS = Path(sys.executable).parent
# These would run the tests within the tests, or what test_site.py runs.
MADE_ELSEWHERE = "demo", "test", "test-slow", "lint", "compiled", "docs"
# A page's script runs in an empty folder, and must not change the environment that tests it.
PRELUDE = f"""
make() {{
  case " {" ".join(MADE_ELSEWHERE)} " in *" $1 "*) return;; esac
  command make -C "{ROOT}" -o .venv/installed-dev BIN="{PROGRAMS}" "$@"
}}
pip() {{ command pip "$@" --no-deps --no-index --no-build-isolation --target "$PWD/installed"; }}
pytest() {{ (cd "{ROOT}" && command pytest -q -p no:cacheprovider "$@"); }}
"""


def environment_in(folder):
    """Give the folder what the pages expect of a clone."""
    for name in "examples", "tests", ".pre-commit-config.yaml":
        (folder / name).symlink_to(ROOT / name)
    (folder / ".venv").symlink_to(PROGRAMS.parent)
    subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
    (folder / "public" / "prins").mkdir(parents=True)
    paths = [folder / "installed", *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {
        "PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "LRIP_BENCHMARKS": str(folder / "public"),
        "PRE_COMMIT_HOME": str(folder / ".hooks"),
        "MAKEFLAGS": "",
    }


def printed_by(command, folder, environment, typed=""):
    """Run it, and then end what it has left in the background."""
    out, errors = folder / ".out", folder / ".errors"
    with out.open("w") as stdout, errors.open("w") as stderr:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            text=True,
            start_new_session=True,
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=stderr,
        )
        try:
            process.communicate(typed, timeout=900)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 0, errors.read_text()[-3000:]
    return out.read_text(encoding="utf-8")


def save_files(blocks, folder):
    for block in (block for block in blocks if block.role == "file"):
        (folder / block.path).parent.mkdir(exist_ok=True)
        with (folder / block.path).open("a", encoding="utf-8") as file:
            file.write(block.text)


def script_of(blocks, language):
    return "\n".join(b.text for b in blocks if b.language == language and b.role != "edit")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=() if page == README else SLOW) for page in PAGES if blocks_of(page)],
    ids=name_of,
)
def test_a_page_runs(page, tmp_path):
    blocks, environment = blocks_of(page), environment_in(tmp_path)
    save_files(blocks, tmp_path)
    commands = PRELUDE + script_of(blocks, "sh")
    printed_by(["bash", "-e", "-c", commands], tmp_path, environment, typed="continue\nquit\n")
    printed = printed_by([sys.executable, "-c", script_of(blocks, "python")], tmp_path, environment)
    for block in (block for block in blocks if block.role == "prints"):
        assert block.text in printed


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name_of)
def test_no_block_goes_untested(page):
    blocks = blocks_of(page)
    assert 2 * len(blocks) == len(re.findall(r"^\s*(```|~~~)", markdown_of(page), re.MULTILINE))
    assert page in PAGES or not blocks  # in a notebook, code belongs in a cell
    for block in blocks:
        if block.role == "part of":
            assert block.text in (ROOT / block.path).read_text(encoding="utf-8")
        elif block.role == "edit":
            assert page.name == "CONTRIBUTING.md"
        elif block.role == "file" and block.language != "python":
            assert page.name == "tables.md" or block.path in script_of(blocks, "sh")
        elif block.role not in ("prints", "diagram"):
            assert block.language in ("sh", "python"), block.text


def test_ci_makes_the_targets_that_the_pages_leave_to_it():
    script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    made = re.findall(r"^make ([a-z-]+)$", script, re.MULTILINE)
    made += re.search(r"^test:.*\n\t\$\(MAKE\) -j 2 (.*)", makefile, re.MULTILINE)[1].split()
    assert {*made, "docs"} == set(MADE_ELSEWHERE)


@pytest.mark.filterwarnings("ignore::lrip_models.InputNote")
def test_the_sample_tables_are_read(tmp_path):
    blocks = blocks_of(ROOT / "docs" / "tables.md")
    save_files(blocks, tmp_path)
    folders = "mixed", "by-change", "by-scenario"
    assert {Path(b.path).parts[0] for b in blocks if b.role == "file"} == {*folders, "routes.csv"}
    customers = "id,x (km),y (km),demand (t),volume (m3)\nC1,1,0,1,2\nC2,2,0,1,2\nC4,3,0,1,2\n"
    for folder in (tmp_path / name for name in folders):
        (folder / "customers.csv").write_text(customers)
        (folder / "depots.csv").write_text("id,x,y\nNorth,0,0\nHamm,0,1\nD1,0,2\nD2,0,3\n")
        (folder / "settings.csv").write_text("max_shift,8 h\nspeed,60 km/h\nvolume_capacity,90\n")
    van, artic = lm.read(tmp_path / "mixed").vehicle_types
    assert (van.capacity, van.count, van.depots, artic.count) == (1.2, 4, ("North",), None)
    for name, scenarios in ("by-change", 3), ("by-scenario", 2):
        study = lm.scenarios(lm.read(tmp_path / name), alternatives=False)
        assert len(study.scenarios) == scenarios
    plan = lm.read_solution(tmp_path / "routes.csv", lm.read(tmp_path / "by-change"))
    assert [(r.depot, r.stops) for r in plan.routes] == [("D1", ["C4", "C2"]), ("D2", ["C1"])]


WITH_THE_NEW_RULE = """
import lrip_models as lm

data = lm.generate("lrip", customers=4, depots=2, seed=1).model_dump()
free = lm.solve(lm.read(data), method="exact")
for depot in data["depots"]:
    depot["max_customers"] = 2
instance = lm.read(data)
print(*(violation.rule for violation in lm.validate(instance, free.solution).violations))
result = lm.solve(instance, method="exact")
print(result.status, *(len(route.stops) for route in result.solution.routes))
"""


@SLOW
def test_the_steps_for_a_new_planning_rule_work(tmp_path):
    edits = [block.text for block in blocks_of(ROOT / "CONTRIBUTING.md") if block.role == "edit"]
    package = shutil.copytree(ROOT / "lrip_models", tmp_path / "lrip_models")
    places = [
        ("problems/lrip/entries.py", r" +lead_time: "),
        ("problems/lrip/keys.py", r"ALL_RULES = "),
        ("formats/quantities/keys.py", r' +"vehicles": '),
        ("problems/lrip/check.py", r" +own = routes\[depot.id\]"),
        ("problems/lrip/formulations/planning_rules.py", r" +if s.forbidden:"),
    ]
    for edit, (name, before) in zip(edits, places, strict=True):
        text = (package / name).read_text(encoding="utf-8")
        line = re.search(f"^{before}", text, re.MULTILINE)
        indent = " " * (len(line[0]) - len(line[0].lstrip()))
        added = "".join(indent + own for own in edit.splitlines(keepends=True))
        text = text[: line.start()] + added + text[line.start() :]
        text = text.replace("ALL_RULES = ", "ALL_RULES = CUSTOMER_LIMITS | ")
        (package / name).write_text(text, encoding="utf-8")
    printed = printed_by([sys.executable, "-c", WITH_THE_NEW_RULE], tmp_path, os.environ)
    assert printed == "max_customers\noptimal 2 2\n"
